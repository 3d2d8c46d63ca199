import numpy as np
import pytest

import flowcore
from flowcore.language.registry import installed
from flowcore_seismic.files.steps import read_shots
from flowcore_seismic.gathers import RmsVelocity, axis
from flowcore_seismic.matched_filter.steps import avo_curves, matched_stack
from flowcore_seismic.modelling.steps import add_noise
from flowcore_seismic.time_migration.steps import equivalent_offset_gathers
from flowcore_seismic.velocity.steps import nmo, stack
from matched_filter.surveys import (
    SAND,
    SHALE,
    brightest,
    correlation,
    equivalent,
    kirchhoff,
    one_way,
    patch,
    peak,
    records,
    thesis_survey,
    wavelets,
)

ROCKS = [SHALE, SAND, (3300, 1650, 2400), (3150, 1400, 2450)]
TARGET = {"upper": SHALE, "lower": SAND}


def run(**params):
    return flowcore.run("matched-filter", quiet=True, cache=False, **params)


@pytest.fixture(scope="module")
def three_interfaces():
    return thesis_survey(ROCKS)


def contrast(image, velocity=2600):
    """The class 2 event over the strong one."""
    return abs(peak(image, 800 / velocity) / peak(image, 1200 / velocity))


@pytest.mark.parametrize(
    ("curve", "least"), [(TARGET, 5), ({}, 15), (TARGET | {"background": "flat"}, 15)]
)
def test_the_class_2_event_gains_on_the_strong_one(three_interfaces, tmp_path, curve, least):
    add_noise(three_interfaces, None, signal_to_noise=5).save(tmp_path / "shots.zarr")
    found = run(shots=tmp_path / "shots.zarr", velocity=2600, x_range=(750, 750), **curve)
    gain = contrast(found["matched_stack"]) / contrast(found["stack"])
    assert gain > least
    for name in ("stack", "matched_stack"):
        assert found[name].to_xarray().amplitude.dims == ("x", "t")
    if curve:
        assert peak(found["matched_stack"], 800 / 2600) > 0


def test_velocity_errors_spoil_the_gain(three_interfaces):
    curves = [avo_curves(None, None, **TARGET), avo_curves(None, None)]
    contrasts = {}
    for error in (-5, -3, -2, -1, 0, 1, 2, 3, 5):
        velocity = RmsVelocity.constant(2600 * (1 + error / 100))
        flat = nmo(*equivalent_offset_gathers(three_interfaces, velocity, x_range=(750, 750)))
        images = [equivalent(three_interfaces, velocity, c, x_range=(750, 750)) for c in curves]
        images.append(matched_stack(flat, curves[0], velocity))
        contrasts[error] = np.array([contrast(each) for each in images]) / contrast(stack(flat))
    assert contrasts[0].min() > 5
    for error in (-5, 5):
        assert (contrasts[error] < [0.6, 0.2, 0.9] * contrasts[0]).all()


def test_the_flow_names_the_class_of_the_weak_event(three_interfaces, tmp_path):
    three_interfaces.save(tmp_path / "shots.zarr")
    found = run(shots=tmp_path / "shots.zarr", velocity=2600, x_range=(750, 750), classes=True)
    sample = found["detection"].vertical.index(800 / 2600)
    assert found["detection"].best[0, sample] == 2
    assert found["detection"].score[0, sample] > 0.8


def test_the_flow_images_converted_waves_in_their_own_time(tmp_path, cli):
    shots = thesis_survey([SHALE, ROCKS[2]], "ps", shots=(0, 1000, 25))
    shots.save(tmp_path / "shots.zarr")
    values = (
        "velocity=2600 mode=ps vp_vs=2.26 upper=2600,1150,2280 lower=3300,1650,2400 x_range=500,500"
    )
    cli(
        "run",
        "matched-filter",
        f"shots={tmp_path}/shots.zarr",
        *values.split(),
        "--out",
        tmp_path / "out",
    )
    image = flowcore.read_file(tmp_path / "out" / "matched_stack.zarr")
    found = image.vertical.values[image.amplitude[image.x.index(500)].argmax()]
    assert found == pytest.approx(400 / 2600 + 400 / 1150, abs=0.002)
    assert "Plain and matched" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_dipping_survey_has_both_events_at_their_vertical_times(shared):
    path, params = (
        shared / "data/synthetic/dipping-reflector.sgy",
        {"x_range": (-900, 900), "dx": 300},
    )
    image = run(shots=path, velocity=2000, source="dipole", **params)["stack"]
    t = image.vertical.values
    fine = np.arange(0, t[-1], 0.0001)
    sinc = np.sinc((fine[:, None] - t) / image.vertical.step)
    for x, trace in zip(image.x.values, image.amplitude @ sinc.T, strict=True):
        for wanted in (0.3, (700 + x * np.tan(np.radians(10))) / 1000):
            near = np.abs(fine - wanted) < 0.05
            assert fine[near][trace[near].argmax()] == pytest.approx(wanted, abs=0.001)
    # R = 0.2, times the wavelet's peak and the mean directivity of the dipole.
    assert peak(image, 0.3, 3) == pytest.approx(0.2 * 2e7 * 0.94, rel=0.03)
    reference = kirchhoff(
        read_shots(path=path, source="dipole"), RmsVelocity.constant(2000), **params
    )
    assert correlation(image, reference) > 0.99


def loudest(image, first, last):
    t = image.vertical.values
    inside = (t > first) & (t < last)
    return t[inside][np.square(image.amplitude[:, inside], dtype=float).sum(axis=0).argmax()]


def test_the_north_sea_gather_shows_its_bright_event(shared, tmp_path):
    picks = tmp_path / "picks.csv"
    picks.write_text("time_s,vrms\n0.36,1770\n0.64,1970\n0.86,2100\n1.13,2290\n1.41,2430\n")
    found = run(shots=shared / "data/field/elfgath.rsf", velocity=picks, spreading=False)
    for name in ("stack", "matched_stack"):
        assert 1.1 < loudest(found[name], 0, 3.2) < 1.22


def test_the_land_line_shows_its_reflection(shared, tmp_path):
    picks = tmp_path / "picks.csv"
    picks.write_text("time (s),vrms (ft/s)\n0.52,5660\n0.91,6920\n1.35,7880\n2.09,8840\n")
    path = shared / "data/field/Book_Seismic_Data.mat"
    found = run(shots=path, velocity=picks, length_unit="ft", surface_velocity=1600, dx=134)
    assert loudest(found["stack"], 0.75, 1.6) == pytest.approx(0.95, abs=0.06)
    assert np.isfinite(found["matched_stack"].amplitude).all()


def test_the_flow_images_one_line_of_a_3d_survey_from_segy(tmp_path):
    sources, receivers = patch(60, 450)
    time, place = axis("t", 0, 0.004, 200), 60 + 90j
    arrivals = sum(one_way(np.abs(ends - place), 500, 2000, 0) for ends in (sources, receivers))
    shots = records(time, wavelets(time, arrivals, 20, order=1), sources, receivers)
    writer = next(each for each in installed().writers if ".sgy" in each.suffixes)
    writer.write(shots, tmp_path / "shots.sgy")
    found = run(shots=tmp_path / "shots.sgy", velocity=2000, y=90, x_range=(-120, 240))
    assert brightest(found["stack"]) == pytest.approx((60, 0.5), abs=0.004)
