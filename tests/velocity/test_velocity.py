from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import flowcore
from events import decibels, hyperbolas, mirror_line
from flowcore import FlowcoreWarning, InputError
from flowcore.testing import check_step
from flowcore_seismic.files.steps import read_model, smooth_model
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import add_noise, layered_earth, model_layered, ricker
from flowcore_seismic.preprocessing.steps import sort_cmps
from flowcore_seismic.velocity.steps import (
    constrained_dix,
    inverse_nmo,
    nmo,
    pick_velocities,
    semblance,
    stack,
    update_velocity,
)

OFFSETS = np.arange(50, 2500, 25.0)
WAVELET = ricker(frequency=25, dt=0.004)
TOPS, VP = np.array([0, 400, 850, 1350, 1900]), np.array([1800, 2100, 2500, 2300, 3000])
TIMES = np.cumsum(2 * np.diff(TOPS) / VP[:-1])
RMS = np.sqrt(np.cumsum(2 * np.diff(TOPS) * VP[:-1]) / TIMES)
EARTH = layered_earth(tops=TOPS, vp=VP, vs=VP / 2, density=[1900, 2100, 2300, 2100, 2400])


@cache
def shot():
    return model_layered(EARTH, WAVELET, offsets=(0, 3000, 20), duration=2.4, source="point")


def test_nmo_flattens_a_hyperbola_and_keeps_its_peaks():
    amplitude = 1 - OFFSETS / 1500
    gather, velocity = hyperbolas([(1.2, 2000, amplitude)], OFFSETS), RmsVelocity.constant(2000)
    flat = check_step(nmo, gather, velocity, max_stretch=0)
    assert flat.data[:, 300] == pytest.approx(amplitude, abs=2e-3)
    assert decibels(gather.data, check_step(inverse_nmo, flat, velocity).data - gather.data) > 50


def test_the_stack_ignores_what_the_stretch_mute_took():
    flat = nmo(hyperbolas([(0.6, 2000, 1.0)], OFFSETS), RmsVelocity.constant(2000))
    assert np.array_equal(flat.data[:, 150] != 0, np.hypot(0.6, OFFSETS / 2000) < 0.9)
    assert check_step(stack, flat).amplitude[0, 150] == pytest.approx(1, abs=0.08)


def test_the_stack_of_a_dipping_plane_lies_at_its_normal_times():
    line = mirror_line([(400, 5, 0.3)], np.arange(0, 801, 40), np.arange(-400, 401, 20.0))
    image = stack(nmo(sort_cmps(line), RmsVelocity.constant(1500 / np.cos(np.radians(5)))))
    assert (image.x.start, image.x.step, image.x.end) == pytest.approx((-200, 10, 1000))
    normal = 2 * (400 * np.cos(np.radians(5)) + image.x.values * np.sin(np.radians(5))) / 1500
    assert image.vertical.values[image.amplitude.argmax(axis=1)] == pytest.approx(normal, abs=0.003)


def test_avo_semblance_finds_an_event_that_changes_sign():
    offsets = OFFSETS[OFFSETS < 1500]
    squared_sine = offsets**2 / (offsets**2 + 2000**2)
    gather = hyperbolas([(1.0, 2000, squared_sine.mean() - squared_sine)], offsets)
    plain, tolerant = (check_step(semblance, gather, method=name) for name in ("plain", "avo"))
    true = plain.velocity.index(2000)
    assert plain.semblance[0, true, 250] < 0.1
    assert tolerant.semblance[0, true, 250] > 0.9
    picks = check_step(pick_velocities, tolerant).velocity
    assert picks.sample(0, 1.0).item() == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_automatic_picks_are_within_two_percent_in_noise(seed):
    noisy = add_noise(shot(), WAVELET, signal_to_noise=1, seed=seed)
    picks = pick_velocities(semblance(sort_cmps(noisy, earth="layered"))).velocity
    assert picks.sample(0, TIMES)[0] == pytest.approx(RMS, rel=0.02)


def test_picks_keep_a_fast_layer_above_a_slow_one():
    vp, times = np.array([2200, 3000, 2200, 3200]), np.array([0.45, 0.65, 1.02, 1.27])
    rms = np.sqrt(np.cumsum(np.diff(times, prepend=0) * vp**2) / times)
    gather = hyperbolas(zip(times, rms, 1 / times, strict=True), OFFSETS)
    picks = pick_velocities(semblance(gather)).velocity
    assert picks.sample(0, times)[0] == pytest.approx(rms, rel=0.01)


def test_picks_pass_over_multiples_that_are_stronger_than_the_primaries():
    events = [(0.4, 1500, 1), (0.8, 1500, -0.4), (1.2, 1500, 0.2), (0.7, 1900, 0.1), (1, 2000, 0.1)]
    picks = pick_velocities(semblance(hyperbolas(events, OFFSETS))).velocity
    assert picks.velocity[0] == pytest.approx([1500, 1900, 2000], rel=0.01)


def test_picks_follow_a_velocity_that_changes_along_the_line():
    parts = [hyperbolas([(1.0, v, 1.0)], OFFSETS) for v in (2000, 2200, 2400)]
    shift = np.repeat([0, 1000, 2000], len(OFFSETS))
    line = replace(
        parts[0],
        data=np.concatenate([part.data for part in parts]),
        gather=shift // 1000,
        source_x=shift - np.tile(OFFSETS, 3) / 2,
        receiver_x=shift + np.tile(OFFSETS, 3) / 2,
    )
    picks = pick_velocities(semblance(line, dx=1000)).velocity
    x = np.array([0, 1000, 2000])
    assert picks.sample(x, 1.0)[:, 0] == pytest.approx([2000, 2200, 2400], rel=0.005)
    model = constrained_dix(picks, line)
    assert model.sample("vp", x, np.array([500]))[:, 0] == pytest.approx([2000, 2200, 2400], 0.01)
    model.require_cover(line.source_x.min(), line.receiver_x.max())


def test_an_empty_gather_gives_no_picks():
    gather = hyperbolas([], OFFSETS)
    with pytest.warns(FlowcoreWarning), pytest.raises(InputError, match="no hyperbola"):
        pick_velocities(semblance(gather))


def test_constrained_dix_returns_the_layers_of_exact_picks():
    model = check_step(constrained_dix, RmsVelocity.from_picks(0 * TIMES, TIMES, RMS))
    assert model.vp[0] == pytest.approx(VP[:-1], rel=0.01)
    assert model.z == pytest.approx(TOPS[:-1], rel=0.005)


def test_constrained_dix_survives_a_pick_that_the_exact_formula_refuses():
    times, rms = np.array([0.5, 1.0, 1.05, 1.5]), np.array([1800, 2100, 2030, 2300])
    picks = RmsVelocity.from_picks(0 * times, times, rms)
    with pytest.raises(InputError):
        picks.to_model()
    model = constrained_dix(picks, min_velocity=1500)
    assert model.vp.min() >= 1500
    assert RmsVelocity.from_model(model, times).velocity[0] == pytest.approx(rms, rel=0.025)


def worst_moveout(gathers, model, column=0, times=TIMES):
    """The largest spread in depth of any reflector over 0° to 35°, in wavelengths."""
    z, worst = gathers.vertical.values, 0
    vp = model.sample("vp", gathers.x.values[column], z)[0]
    for level in np.searchsorted(np.cumsum(2 * gathers.vertical.step / vp), times):
        wavelength = vp[level - 20] / 25
        used = np.abs(gathers.p.values) * vp[:level].max() < np.sin(np.radians(35))
        near = np.abs(z - z[level]) < wavelength
        depths = z[near][np.abs(gathers.reflectivity[column][used][:, near]).argmax(axis=1)]
        worst = max(worst, np.ptp(depths) / wavelength)
    return worst


@pytest.mark.parametrize("factor", [0.9, 1.1])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_update_flattens_gathers_from_a_start_ten_percent_off(factor, smooth):
    model = EarthModel.from_layers(np.r_[TOPS, 2600], factor * np.r_[VP, VP[-1]])
    model = smooth_model(model, height=100) if smooth else model
    spreads = []
    for _ in range(3):
        gathers = bifocal_migration(
            shot(), model, WAVELET, earth="layered", depth=2300, checks=False
        )
        spreads.append(worst_moveout(gathers, model))
        last, model = model, update_velocity(gathers, model)
    assert spreads[0] > 0.5
    assert spreads[2] < 0.25
    assert (np.abs(np.diff(last.vp)).max() < 50) == smooth
    assert RmsVelocity.from_model(last, TIMES).velocity[0] == pytest.approx(RMS, rel=0.02)


def test_the_update_mends_a_model_that_is_wrong_by_more_at_one_end():
    sources, offsets = np.arange(0, 1801, 30), np.arange(-750, 751, 30.0)
    line = mirror_line([(450, 0, 0.3)], sources, offsets, duration=1.0, frequency=12)
    model = EarthModel(
        x=np.array([-800.0, 2600]), z=np.zeros(1), vp=np.array([[1500], [1700.0]]), blocky=True
    )
    wavelet, x = ricker(frequency=12, dt=0.004), np.array([500, 900, 1300])
    for _ in range(2):
        gathers = bifocal_migration(
            line, model, wavelet, depth=600, max_dip=5, x_range=(300, 1500), checks=False
        )
        model = check_step(update_velocity, gathers, model)
    assert model.sample("vp", x, np.array([200]))[:, 0] == pytest.approx(1500, rel=0.02)


@pytest.mark.slow
def test_the_flow_gives_picks_to_edit_and_a_model_that_avp_takes(tmp_path, cli):
    add_noise(shot(), WAVELET, signal_to_noise=3).save(shots := tmp_path / "shots.zarr")
    cli("run", "velocity", f"shots={shots}", "--out", out := tmp_path / "out")
    model = read_model(source=out / "model.csv")
    assert RmsVelocity.from_model(model, TIMES).velocity[0] == pytest.approx(RMS, rel=0.02)
    for name in ("model.csv", "velocity.csv"):
        result = flowcore.run(
            "avp", shots=shots, velocity=out / name, earth="layered", depth=600, quiet=True
        )
        image = result["image"]
        assert image.vertical.values[image.amplitude[0].argmax()] == pytest.approx(400, abs=10)

    (picks := out / "velocity.csv").write_text("time_s,vrms\n0.5,1700\n1.0,1900\n")
    edited = flowcore.run("velocity", shots=shots, picks=picks, update=False, quiet=True)
    assert edited["model.csv"].vp[0] == pytest.approx([1700, 2081], rel=0.005)
