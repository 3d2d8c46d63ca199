import functools
from dataclasses import replace

import numpy as np
import pytest

import exact
from flowcore import InputError
from flowcore_seismic.dip.steps import local_dip
from flowcore_seismic.focusing.steps import (
    first_focusing,
    focusing_beam,
    focusing_operators,
    reflectivity_matrix,
    second_focusing,
)
from flowcore_seismic.gathers import EarthModel, ShotRecords, axis
from flowcore_seismic.imaging.steps import confocal_image, imaging_principle
from flowcore_seismic.radon.steps import gridpoint_radon
from flowcore_seismic.tapering.steps import focusing_mute, taper_gridpoint

FASTER = exact.acoustic((2000, 1000), (2500, 1000))
CONSTANT, WAVELET = EarthModel.constant(2000), exact.ricker()
UPPER, LOWER = (2000, 1100, 1800), (2500, 1400, 2100)


@functools.cache
def survey(dip, reach=1500):
    line = np.arange(-reach, reach + 1, 20.0 if reach < 2000 else 25.0)
    line = line[500 + line * np.tan(np.radians(dip)) > 30]
    return exact.plane_reflector(FASTER, line, line, dip=dip, duration=1 + reach / 2500)


def gridpoint(
    shots, first="detection", model=CONSTANT, wavelet=WAVELET, z=500, half_length=None, **place
):
    operator = focusing_operators(
        shots, model, wavelet, x=0, z=z, side=first, half_length=0, **place
    )
    cfp = first_focusing(shots, operator, wavelet)
    row = focusing_operators(
        shots, model, wavelet, after=cfp, x=0, z=z, half_length=half_length, **place
    )
    return second_focusing(cfp, row)


def curve(gather, shots, model=CONSTANT):
    return imaging_principle(gridpoint_radon(gather), shots, model)


def error_to_30_degrees(function):
    truth = FASTER(np.sin(np.radians(function["angle"])) / 2000)
    return np.abs(function["real"] + 1j * function["imag"] - truth)[
        np.abs(function["angle"]) <= 30
    ].max()


@pytest.mark.parametrize("along", ["reflector", "flat"])
@pytest.mark.parametrize("first", ["detection", "emission"])
@pytest.mark.parametrize("dip", [0, 11.3, 20])
def test_both_routes_give_the_coefficient(dip, first, along):
    gather = taper_gridpoint(gridpoint(survey(dip), first, dip=dip, along=along))
    function = curve(gather, survey(dip))
    # A flat row under a 20° dip needs waves at 70°, which the spread barely holds.
    assert error_to_30_degrees(function) < (0.006 if (dip, along) == (20, "flat") else 0.005)
    assert function["illumination"][np.abs(function["angle"]) < 25].min() > 0.9


@pytest.mark.parametrize("first", ["detection", "emission"])
def test_operators_for_a_varying_medium_agree(first):
    almost = EarthModel(
        x=np.array([-3000.0, 3000]),
        z=np.array([0.0, 2000]),
        vp=np.array([[2000.0] * 2, [2000.1] * 2]),
    )
    gather = taper_gridpoint(gridpoint(survey(11.3), first, almost, dip=11.3))
    assert error_to_30_degrees(curve(gather, survey(11.3), almost)) < 0.005


@pytest.mark.slow
def test_critical_points_lie_at_400_microseconds_a_metre():
    dip = 11.3
    shots = survey(dip, reach=3000)
    function = curve(taper_gridpoint(gridpoint(shots, dip=dip, half_length=2000)), shots)
    for sign in (-1, 1):
        assert function["p"][
            (function["real"] * (sign * function["p"] > 0)).argmax()
        ] == pytest.approx(sign * 400e-6, abs=11e-6)
        beyond = np.abs(function["p"] - sign * 430e-6).argmin()
        assert function["imag"][beyond] == pytest.approx(
            FASTER(function["p"][beyond]).imag, abs=0.2
        )


@pytest.mark.parametrize("dip", [0, 11.3, 20])
def test_two_cfp_gathers_give_the_dip(dip):
    operators = focusing_operators(survey(dip), CONSTANT, WAVELET, x=0, z=500, offsets=(-60, 60))
    found = local_dip(first_focusing(survey(dip), operators, WAVELET))
    assert found.dip.item() == pytest.approx(dip, abs=0.3)


def test_ignoring_the_dip_shifts_the_curve_by_the_dip():
    function = curve(taper_gridpoint(gridpoint(survey(11.3), dip=0)), survey(11.3))
    assert error_to_30_degrees(function) > 0.05
    shifted = function.columns | {"angle": function["angle"] + 11.3}
    assert error_to_30_degrees(shifted) < 0.005


@pytest.mark.parametrize("first", ["detection", "emission"])
@pytest.mark.parametrize("mode", ["ps", "sp", "ss"])
def test_every_mode_follows_zoeppritz(mode, first):
    coefficient, speeds = (
        exact.elastic(UPPER, LOWER, mode),
        [UPPER["ps".index(wave)] for wave in mode],
    )
    line, wavelet = np.arange(-1400, 1401, 15.0), exact.ricker(16)
    shots = exact.plane_reflector(
        coefficient, line, line, dip=5, speeds=speeds, mode=mode, wavelet=wavelet, duration=2
    )
    model = EarthModel.from_layers([0], *np.array(UPPER)[:, None])
    function = curve(taper_gridpoint(gridpoint(shots, first, model, wavelet, dip=5)), shots, model)
    error = np.abs(function["real"] - coefficient(function["p"]).real)
    assert error[np.abs(function["p"]) <= 0.8 / LOWER[0]].max() < 0.02


def thin_layers():
    """A coarse survey over many density layers, above a faster half-space at 500 m."""
    random = np.random.default_rng(2)
    depths = np.r_[np.arange(100, 400, 6.0), np.arange(600, 900, 6.0)]
    strengths = random.normal(0, 0.06, len(depths))
    offsets = np.arange(-6000, 6001, 60.0)
    one = exact.plane_reflector(FASTER, [0], offsets, duration=2.6)
    frequencies = np.fft.rfftfreq(2048, 0.004)
    spectra = np.zeros((len(offsets), len(frequencies)), complex)
    for depth, strength in zip(depths, strengths, strict=True):
        r = np.hypot(offsets, 2 * depth)[:, None]  # the far field of a dipole's image
        spectra += (
            strength
            * 2
            * depth
            / r
            * np.sqrt(1j * frequencies / (2000 * r))
            * np.exp(-2j * np.pi * frequencies * r / 2000)
        )
    traces = (
        one.data + np.fft.irfft(spectra * WAVELET.spectrum(frequencies))[:, : one.time.size] / 0.004
    )
    source_x, receiver_x = (
        a.ravel() for a in np.meshgrid(offsets[50:-50], offsets[50:-50], indexing="ij")
    )
    return ShotRecords(
        time=axis("t", 0, 0.004, one.time.size),
        data=traces[np.rint((receiver_x - source_x) / 60).astype(int) + 100],
        gather=np.rint(source_x / 60).astype(int),
        source_x=source_x,
        receiver_x=receiver_x,
        source="dipole",
    )


@pytest.mark.slow
def test_taper_and_mute_remove_jitter_and_the_mute_keeps_the_critical_point():
    shots = thin_layers()
    gather = gridpoint(shots, half_length=1500)
    raw, tapered, muted = (
        curve(each, shots)
        for each in (
            gather,
            taper_gridpoint(gather, radius=250),
            focusing_mute(gather, velocity=2600),
        )
    )

    def jitter(function):
        inside = np.abs(function["p"]) < 300e-6
        return np.std((function["real"] - FASTER(function["p"]).real)[inside])

    def peak(function):
        return function["real"][np.abs(np.abs(function["p"]) - 400e-6) < 15e-6].max()

    assert max(jitter(tapered), jitter(muted)) < jitter(raw) / 2
    assert peak(muted) > 0.9 * peak(raw)
    assert peak(tapered) < 0.8 * peak(muted)


def test_rows_of_the_reflectivity_matrix_sum_to_the_normal_incidence_coefficient():
    result = reflectivity_matrix(survey(0), CONSTANT, WAVELET, x=0, z=500)
    middle = result.receiver_x.index(0)
    row = result.matrix[:, middle].real.sum(axis=0)
    assert row.sum() * result.source_x.step == pytest.approx(1 / 9, abs=0.003)
    image = confocal_image(gridpoint(survey(0)))
    assert image.amplitude[0, image.vertical.index(500)] == pytest.approx(row[middle], rel=1e-3)


def test_a_shorter_spread_gives_a_wider_beam():
    def waist(reach):
        shots = survey(0).take("trace", np.abs(survey(0).receiver_x) <= reach)
        operator = focusing_operators(shots, CONSTANT, WAVELET, x=0, z=500, half_length=0)
        beam = focusing_beam(operator, CONSTANT, shots)
        across = beam.amplitude[:, beam.vertical.index(500)]
        assert abs(beam.x.values[across.argmax()]) < beam.x.step
        return (across > across.max() / 2).sum()

    assert waist(200) > 1.8 * waist(1500)


def test_focusing_one_side_twice_is_refused():
    shots = survey(0)
    row = focusing_operators(shots, CONSTANT, WAVELET, x=0, z=500, half_length=50)
    with pytest.raises(InputError, match="other side"):
        second_focusing(first_focusing(shots, row, WAVELET), row)
    with pytest.raises(InputError, match="other records"):
        first_focusing(replace(shots, time=replace(shots.time, step=0.003)), row, WAVELET)
