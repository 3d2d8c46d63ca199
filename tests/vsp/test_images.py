import numpy as np
import pytest

from exact import acoustic, plane_reflector, ricker
from flowcore_seismic.borehole.steps import splice_cfp
from flowcore_seismic.focusing.design import choose_spectrum
from flowcore_seismic.focusing.steps import first_focusing, focusing_operators
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.vsp.steps import (
    borehole_shot,
    pseudo_vsp,
    sector_scan,
    well_image_gather,
    well_offset_section,
)
from vsp.cases import WAVELET, A, B, relative

SHORT = A.but(samples=250)


def peaks(traces, vertical):
    return np.array([vertical.start + vertical.step * vertex(t, int(t.argmax())) for t in traces])


@pytest.mark.parametrize(
    ("source", "imaging"),
    [
        ("dipole", "deconvolution"),
        ("point", "deconvolution"),
        ("dipole", "first-break"),
        ("monopole", "first-break"),
    ],
)
def test_case_a_images_at_one_half(source, imaging):
    shots = SHORT.but(source=source).line([0, 100, 200])
    gather = well_image_gather(shots, A.model, WAVELET, well_x=200, depth=250, imaging=imaging)
    limit = 0.01 if source == "dipole" else 0.015  # its grazing waves miss the spread
    assert gather.offset.tolist() == [0, 100, 200]
    assert gather.amplitude[:, gather.vertical.index(200)] == pytest.approx(0.5, abs=limit)
    assert peaks(gather.amplitude, gather.vertical) == pytest.approx(200, abs=1)


def test_two_way_operators_remove_the_false_image_of_a_multiple():
    shots = SHORT.but(free_surface=True).line([0])
    settings = {"well_x": 50, "depth": 400}
    false = well_image_gather(shots, A.model, WAVELET, **settings)
    clean = well_image_gather(
        shots, A.model, WAVELET, scheme="two-way", free_surface=True, **settings
    )
    assert false.stack[-1] == pytest.approx(-0.25, abs=0.02)
    assert abs(clean.stack[-1]) < 0.005


@pytest.mark.parametrize(("error", "sign"), [(0, 0), (-200, -1), (200, 1)])
def test_gathers_curve_up_when_too_slow_and_down_when_too_fast(error, sign):
    shots, model = B.but(samples=250).line([0, 100, 200]), EarthModel.constant(1500 + error)
    gather = well_image_gather(shots, model, WAVELET, well_x=200, depth=420)
    depths = peaks(gather.amplitude, gather.vertical)
    assert depths[0] == pytest.approx(300 * (1 + error / 1500), abs=1)
    assert (sign * np.diff(depths) > 3).all() if sign else np.ptp(depths) < 1


def test_a_gather_in_one_way_time_is_flat_at_the_vertical_time():
    settings = {"well_x": 200, "depth": 250, "vertical": "one-way-time", "imaging": "correlation"}
    gather = well_image_gather(SHORT.line([0, 100, 200]), A.model, WAVELET, **settings)
    assert peaks(gather.amplitude, gather.vertical) == pytest.approx(200 / 1500, abs=1e-3)


@pytest.fixture(scope="module")
def dipping():
    """A plane with R = 0.2 at every angle, 300 m down at x = 0 and dipping 15°."""
    wavelet, coefficient = ricker(), acoustic((2000, 1000), (2000, 1500))
    places = np.arange(-40, 201, 20), np.arange(-900, 901, 15)
    shots = plane_reflector(coefficient, *places, depth=300, dip=15, duration=0.8)
    return shots, EarthModel.constant(2000), wavelet


def assert_on_the_plane(image, reach):
    inside = np.abs(image.x.values) <= reach
    depths = 300 + image.x.values[inside] * np.tan(np.radians(15))
    assert peaks(image.amplitude[inside], image.vertical) == pytest.approx(depths, abs=1.5)
    assert image.amplitude[inside].max(axis=1) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("operators", ["auto", "short"])
def test_a_section_of_deviated_wells_puts_a_dip_in_its_place(dipping, operators):
    settings = {"offset": (-20, -120), "well_z": (0, 400), "operators": operators}
    assert_on_the_plane(well_offset_section(*dipping, **settings), 80)


def test_a_sector_scan_images_inside_its_fan(dipping):
    image = sector_scan(*dipping, depth=400, dz=2, opening=30, shot_x=0)
    assert_on_the_plane(image, 100)
    assert not image.amplitude[0, : image.vertical.index(350)].any()


@pytest.fixture(scope="module")
def line():
    return A.but(samples=330).line(np.arange(-900, 901, 15))


def focused(line, side):
    operators = focusing_operators(line, A.model, WAVELET, x=0, z=200, half_length=0, side=side)
    return first_focusing(line, operators, WAVELET)


def test_a_depth_slice_through_the_upgoing_vsps_is_the_cfp_gather(line):
    cfp, spectrum = focused(line, "detection"), choose_spectrum(line, WAVELET, None)[1]
    settings = {"well_x": 0, "depth": 200, "dz": 100, "scheme": "one-way"}
    places, times = np.arange(-240, 241, 60), slice(cfp.time.index(0), cfp.time.index(0.5))
    vsps = [pseudo_vsp(line, A.model, WAVELET, shot_x=x, **settings) for x in places]
    # A CFP gather is zero-phase and scaled by the wavelet, so the slice is filtered alike.
    spectra = spectrum.transform(np.array([vsp["up"][-1] for vsp in vsps]))
    traces = np.fft.irfft(np.pad(spectra, ((0, 0), (spectrum.bins.start, 0))), spectrum.length)
    gather = cfp.data[0, np.searchsorted(cfp.station, places), times]
    assert relative(traces[:, : gather.shape[1]] * spectrum.length / 2, gather) < 0.03

    spliced = splice_cfp(cfp, vsps[0], copies=1).data[0]
    (changed,) = np.flatnonzero((spliced != cfp.data[0]).any(axis=1))
    assert cfp.station[changed] == -240
    assert np.corrcoef(spliced[changed], cfp.data[0, changed])[0, 1] > 0.99


def test_a_borehole_shot_peaks_at_its_focus_at_time_zero(line):
    cfp = focused(line, "emission")
    vsp = borehole_shot(cfp, A.model, depth=400)
    level, sample = np.unravel_index(np.abs(vsp["up"]).argmax(), vsp["up"].shape)
    assert (vsp.z[level], vsp.time.values[sample]) == pytest.approx((200, 0), abs=1e-6)

    other = borehole_shot(cfp, A.model, well_x=90, depth=80)
    arrival = other.time.values[np.abs(other["up"][-1]).argmax()]
    assert arrival == pytest.approx(np.hypot(90, 120) / 1500, abs=0.008)
