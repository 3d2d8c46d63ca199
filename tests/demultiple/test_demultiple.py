from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import flowcore
from events import acoustic_layers, decibels, hyperbolas, mirror_line, pulse
from flowcore import FlowcoreWarning, InputError
from flowcore.testing import check_step
from flowcore_seismic.demultiple.line import banded_product
from flowcore_seismic.demultiple.steps import (
    predict_multiples,
    radon_demultiple,
    subtract_multiples,
)
from flowcore_seismic.files.steps import read_shots, read_wavelet
from flowcore_seismic.gathers import RmsVelocity
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import add_noise, layered_earth, model_layered, ricker
from flowcore_seismic.preprocessing.steps import select_traces

WAVELET = ricker(frequency=20, dt=0.004)
TOPS = np.array([0, 250, 620, 1050, 1500])


def earth(lowered=0):
    return layered_earth(
        tops=TOPS + lowered * (TOPS > 0),
        vp=[1500, 1800, 2200, 2600, 2900],
        vs=[0, 600, 1000, 1300, 1500],
        density=[1000, 1900, 2100, 2300, 2350],
    )


@cache
def layered(source, free_surface):
    survey = {"offsets": (0, 2000, 12.5), "duration": 2.0, "source": source}
    return model_layered(earth(), WAVELET, free_surface=free_surface, **survey)


def demultiple(shots, **params):
    predicted = predict_multiples(shots, **params)
    return subtract_multiples(shots, predicted.multiples), predicted.wavelet


def fall(before, after, truth):
    return decibels(before.data - truth.data, after.data - truth.data)


@pytest.mark.parametrize("source", ["point", "monopole", "dipole"])
@pytest.mark.parametrize(("gap", "wanted"), [(0, 20), (150, 12)])
def test_multiples_of_a_layered_earth_fall(source, gap, wanted):
    before, truth = (select_traces(layered(source, on), min_offset=gap) for on in (True, False))
    after, _ = demultiple(before, earth="layered")
    assert fall(before, after, truth) > wanted


@pytest.mark.parametrize(
    ("heights", "vp", "density", "duration"),
    [
        ([200, 350, 300], [1500, 2500, 2200, 3200], [1000, 2200, 2000, 2400], 2.5),
        ([300, 250, 250, 300], [1500, 1900, 2500, 3500, 2500], [1000, 1700, 2100, 2750, 2100], 2),
    ],
    ids=["a hard sea floor", "primaries just ahead of the multiples"],
)
def test_multiples_of_the_acoustic_recursion_fall(heights, vp, density, duration):
    before, truth = acoustic_layers(heights, vp, density, np.arange(0, 1501, 15), duration)
    assert fall(before, demultiple(before, earth="layered")[0], truth) > 20


def test_primaries_keep_their_amplitude_against_angle():
    after, _ = demultiple(layered("point", True), earth="layered")
    found, true = (
        bifocal_migration(shots, earth(), WAVELET, earth="layered", depth=1600)
        for shots in (after, layered("point", False))
    )
    for top, vp in zip(TOPS[1:], earth().vp[0], strict=False):
        level = true.vertical.index(top)
        used = (np.abs(true.p.values) * vp < np.sin(np.radians(30))) & (
            true.illumination[0, :, level] > 0.9
        )
        ratio = found.reflectivity[0, used, level] / true.reflectivity[0, used, level]
        assert used.sum() > 10
        assert ratio == pytest.approx(1, abs=0.05)


def test_the_wavelet_is_found_with_its_scale_sign_and_delay():
    late = replace(WAVELET, time=replace(WAVELET.time, start=WAVELET.time.start + 0.08))
    late = replace(late, amplitude=-3 * late.amplitude)
    shots = model_layered(
        earth(), late, free_surface=True, offsets=(0, 2000, 12.5), duration=2, source="point"
    )
    wavelet = predict_multiples(shots, earth="layered").wavelet
    true = -3 * pulse(wavelet.time.values - 0.08)
    assert decibels(true, wavelet.amplitude - true) > 15


def test_multiples_fall_through_noise():
    before, truth = layered("point", True), layered("point", False)
    noisy = add_noise(before, WAVELET, signal_to_noise=10)
    after, _ = demultiple(noisy, earth="layered")
    assert fall(before, replace(after, data=after.data - noisy.data + before.data), truth) > 12


def test_ghosts_are_allowed_for_and_stay_on_the_primaries():
    survey = {"offsets": (0, 2000, 12.5), "duration": 2.0, "source": "point"}
    before = model_layered(
        earth(),
        WAVELET,
        free_surface=True,
        component="pressure",
        source_depth=6,
        receiver_depth=10,
        **survey,
    )
    # Ghosts are the records of stations mirrored in the surface.
    ghosted = sum(
        np.sign(source * receiver)
        * model_layered(
            earth(20), WAVELET, source_depth=20 + source, receiver_depth=20 + receiver, **survey
        ).data
        for source in (6, -6)
        for receiver in (10, -10)
    )
    with pytest.warns(FlowcoreWarning, match="ghosts of a source at 6 m"):
        after, _ = demultiple(before, earth="layered")
    assert fall(before, after, replace(before, data=ghosted)) > 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("offsets", "every"),
    [(np.arange(-700, 701, 20.0), 20), (np.arange(-910, -149, 20.0), 40)],
    ids=["split spread", "streamer with a gap and half the shots"],
)
def test_multiples_of_a_dipping_sea_floor_fall(offsets, every):
    planes, sources = [(170, 4, 0.4), (560, -2, 0.15)], np.arange(0, 1601, every)
    before, truth = (mirror_line(planes, sources, offsets, bounces=count) for count in (6, 1))
    after, _ = demultiple(before, earth="varying")
    assert fall(before, after, truth) > 12


def test_the_banded_product_is_the_band_of_the_full_one():
    count, half = 11, 3
    first, second = np.random.default_rng(1).normal(size=(2, count, 2 * half + 1))
    rows, columns = np.indices(first.shape)
    columns = rows + columns - half
    inside = (columns >= 0) & (columns < count)
    full = np.zeros((2, count, count))
    full[:, rows[inside], columns[inside]] = first[inside], second[inside]
    found = banded_product(first * inside, second * inside)
    assert found[inside] == pytest.approx((full[0] @ full[1])[rows[inside], columns[inside]])


@pytest.mark.slow
def test_the_flow_writes_primaries_and_a_wavelet(tmp_path, cli):
    before, truth = layered("dipole", True), layered("dipole", False)
    before.save(tmp_path / "shots.zarr")
    out = tmp_path / "out"
    cli("run", "demultiple", f"shots={tmp_path}/shots.zarr", "earth=layered", "--out", out)
    assert fall(before, read_shots(path=out / "primaries.sgy").in_memory(), truth) > 20
    assert read_wavelet(path=out / "wavelet.csv").amplitude.max() == pytest.approx(1, abs=0.15)


def test_records_that_start_late_give_the_same_multiples():
    whole = layered("point", True)
    late = select_traces(whole, time_range=(0.2, 2))
    found = check_step(predict_multiples, late).multiples
    wanted = predict_multiples(whole, earth="layered").multiples.data[:, 50:]
    assert decibels(wanted, found.data - wanted) > 25
    check_step(subtract_multiples, late, found)


def test_unfit_records_are_refused():
    shots = layered("point", True)
    with pytest.raises(InputError, match="earth=layered"):
        predict_multiples(shots, earth="varying")
    with pytest.raises(InputError, match="different offsets"):
        predict_multiples(select_traces(shots, max_offset=20), earth="layered")
    with pytest.raises(InputError, match="other traces"):
        subtract_multiples(shots, select_traces(shots, min_offset=100))


OFFSETS = np.arange(50, 2500, 40.0)


def test_a_sparse_panel_parts_close_events_better_than_least_squares():
    primaries = hyperbolas([(1.0, 1e9, 1 - OFFSETS / 5000), (1.5, 1e9, -0.6)], OFFSETS)
    lag = primaries.time.values - (OFFSETS[:, None] / OFFSETS[-1]) ** 2 * 0.09
    gather = replace(primaries, data=primaries.data + pulse(lag - 1, 25) + pulse(lag - 1.46, 25))
    falls = {
        method: fall(
            gather,
            check_step(
                radon_demultiple, gather, method=method, cut=0.045, moveouts=(-0.1, 0.3)
            ).primaries,
            primaries,
        )
        for method in ("sparse", "least-squares")
    }
    assert falls["least-squares"] > 10
    assert falls["sparse"] > max(20, falls["least-squares"] + 3)


def test_radon_with_a_velocity_returns_the_primaries_with_their_moveout():
    primaries = hyperbolas([(1.6, 2200, 1.0), (2.0, 2400, 0.5)], OFFSETS, duration=3)
    slow = hyperbolas([(1.7, 1600, -0.8), (2.0, 1700, 0.7)], OFFSETS, duration=3)
    gather = replace(primaries, data=primaries.data + slow.data)
    velocity = RmsVelocity.from_picks([0, 0], np.array([1.6, 2.0]), np.array([2200, 2400]))
    assert fall(gather, radon_demultiple(gather, velocity).primaries, primaries) > 18


def test_radon_can_spare_all_that_precedes_the_first_multiple():
    gather = hyperbolas([(1.2, 1400, 1.0), (2.4, 1400, 1.0)], OFFSETS, duration=3.2)
    velocity = RmsVelocity.from_picks([0, 0], np.array([1.0, 2.4]), np.array([1800, 2200]))
    removed = radon_demultiple(gather, velocity, start="first-multiple").multiples.data[0]
    assert np.abs(removed[:450]).max() < 0.01
    assert removed[600] == pytest.approx(1, abs=0.25)
    with pytest.raises(InputError, match="needs the velocity"):
        radon_demultiple(gather, start="first-multiple")


def test_check_warns_when_an_inversion_is_fed_from_agc(tmp_path, cli):
    layered("point", False).save(tmp_path / "shots.zarr")

    def flow(step):
        path = tmp_path / f"{step}.yaml"
        path.write_text(
            "flowcore: 1\nsteps:\n"
            "  - {id: model, use: read_model, with: {source: 2000}}\n"
            "  - {use: read_shots, with: {path: shots.zarr}}\n"
            f"  - {{use: {step}}}\n"
            "  - {id: avp, use: avp-core, from: {model: model}}\n"
            "outputs: {contrasts: avp.contrasts}\n"
        )
        return path

    for step in ("agc", "balance_traces"):
        said = " ".join(cli("check", flow(step)).output.split())
        assert f"needs relative amplitudes, which '{step}' does not preserve" in said
    assert not flowcore.Flow(flow("balance_stations")).check()
    for name in ("marine-avp", "land-avp"):
        assert not flowcore.Flow(name).check(shots=tmp_path / "shots.zarr")
