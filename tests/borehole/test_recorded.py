from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from exact import ricker
from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.borehole import steps
from flowcore_seismic.borehole.levels import trimmed_mean
from flowcore_seismic.gathers import EarthModel, Image, Vsp, axis
from flowcore_seismic.physics.signals import wavelets
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.vsp.steps import pseudo_vsp
from vsp.cases import DELAY, DT, WAVELET, A, B, misfit, records, relative

CASE = B.but(levels=tuple(range(100, 1261, 10)), free_surface=True, source="point", samples=330)
LEVELS = np.array(CASE.levels, float)
ONE_WAY = np.r_[0, np.cumsum(np.diff(B.tops) / B.vp[:-1])]
TIMES = np.interp(LEVELS, [*B.tops, 3600], [*ONE_WAY, ONE_WAY[-1] + 1])


def in_well(traces, z=LEVELS, offset=0.0, **headers):
    return records(traces, offset, "point", receiver_z=z, **headers)


@pytest.fixture(scope="module")
def exact():
    down, up = (CASE.truth(0.0, wavefield=name).astype(np.float32) for name in ("down", "up"))
    vsp = steps.stack_levels(in_well(down + up), delay=DELAY)
    return replace(vsp, fields={"pressure": down + up, "down": down, "up": up}, first_break=TIMES)


@pytest.fixture(scope="module")
def raw(exact):
    return replace(exact, fields={"pressure": exact["pressure"]}, first_break=None)


def test_the_trimmed_mean_runs_from_the_mean_to_the_median():
    repeats = np.random.default_rng(0).normal(size=(10, 50))
    assert trimmed_mean(repeats, 0) == pytest.approx(repeats.mean(axis=0), abs=1e-6)
    assert trimmed_mean(repeats, 0.6) == pytest.approx(stats.trim_mean(repeats, 0.3), abs=1e-6)
    for count in (9, 10):
        median = np.median(repeats[:count], axis=0)
        assert trimmed_mean(repeats[:count], 1) == pytest.approx(median, abs=1e-6)


def test_shuffled_repeats_are_stacked_without_their_bursts_and_dead_traces(exact):
    random = np.random.default_rng(1)
    repeats = np.tile(exact["pressure"], (6, 1, 1))
    repeats[0] += random.normal(size=repeats[0].shape)
    repeats[1] = 0
    order = random.permutation(6 * len(LEVELS))
    vsp = steps.stack_levels(in_well(np.concatenate(repeats)[order], np.tile(LEVELS, 6)[order]))
    assert vsp.z == pytest.approx(LEVELS)
    assert relative(vsp["pressure"], exact["pressure"]) < 1e-6


def test_first_breaks_give_the_traveltimes_and_velocities(raw):
    first = steps.pick_first_breaks(raw).vsp
    again = steps.pick_first_breaks(steps.separate_waves(first), interval=50)
    assert np.abs(again.vsp.first_break - TIMES).max() < DT
    middles = np.array([170.0, 420, 670, 920, 1170])
    assert again.model.sample("vp", np.zeros(1), middles)[0] == pytest.approx(B.vp, rel=0.02)


def test_the_onset_of_a_causal_pulse_is_picked_and_a_stray_is_mended():
    lag = np.maximum(DT * np.arange(300) - TIMES[:, None], 0)
    traces = np.sin(2 * np.pi * 25 * lag) * np.exp(-40 * lag)
    traces[40] = np.roll(traces[40], 60)
    with pytest.warns(FlowcoreWarning, match="1 stray first breaks"):
        picked = steps.pick_first_breaks(steps.stack_levels(in_well(traces)), pick="onset").vsp
    assert np.abs(picked.first_break - TIMES).max() < DT


@pytest.mark.parametrize(("method", "limit"), [("median", 0.14), ("fk", 0.22)])
def test_separation_finds_the_upgoing_waves(exact, method, limit):
    assert relative(steps.separate_waves(exact, method=method)["up"], exact["up"]) < limit


@pytest.mark.parametrize("start", ["exact", "median", "fk"])
def test_the_corridor_stack_holds_the_four_primaries_and_no_multiple(exact, raw, start):
    vsp = exact
    if start != "exact":
        vsp = steps.separate_waves(steps.pick_first_breaks(raw).vsp)
        vsp = steps.separate_waves(steps.pick_first_breaks(vsp).vsp, method=start)
    stack = steps.corridor_stack(steps.deconvolve_vsp(vsp)).stack
    trace, t = stack.amplitude[0], stack.vertical.values
    impedance = np.multiply(B.vp, B.density)
    coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    for time, coefficient in zip(2 * ONE_WAY[1:], coefficients, strict=True):
        near = np.flatnonzero(np.abs(t - time) < 0.04)
        peak = near[np.abs(trace[near]).argmax()]
        assert abs(t[peak] - time) <= DT
        assert trace[peak] == pytest.approx(coefficient, rel=0.25)
    between = (np.abs(t[:, None] - 2 * ONE_WAY[1:]).min(axis=1) > 0.06) & (t < 1.15)
    assert np.abs(trace[between]).max() < 0.03


def test_geophones_give_the_same_polarity(exact):
    fields = {"vz": exact["down"] - exact["up"], "down": exact["down"], "up": -exact["up"]}
    stacks = [
        steps.corridor_stack(v).stack
        for v in (exact, replace(exact, fields=fields, component="vz"))
    ]
    assert np.array_equal(stacks[0].amplitude, stacks[1].amplitude)


def test_the_vsp_cdp_transform_follows_the_closed_form():
    speed, offset, depth, t = 2000, 600.0, 900, DT * np.arange(300)
    for level in (200.0, 700.0):
        up = wavelets.ricker(t - np.hypot(offset, 2 * depth - level) / speed, 25)[None]
        one = np.ones(1)
        vsp = Vsp(
            z=level * one,
            time=axis("t", 0, DT, 300),
            fields={"pressure": up, "up": up},
            well_x=1000 * one,
            offset=offset * one,
            first_break=np.hypot(offset, level) / speed * one,
        )
        image = steps.vsp_cdp(vsp, EarthModel.constant(speed), dx=5)
        column, sample = np.unravel_index(image.amplitude.argmax(), image.amplitude.shape)
        away = offset * (depth - level) / (2 * depth - level)
        assert image.x.values[column] == pytest.approx(1000 - away, abs=5)
        assert image.vertical.values[sample] == pytest.approx(2 * depth / speed, abs=DT)


def test_one_way_time_gives_unit_slopes_and_leads_back(exact):
    mapped = steps.to_one_way_time(exact)
    arrivals = [DT * vertex(trace, trace.argmax()) for trace in mapped["down"]]
    assert np.polyfit(mapped.one_way_time.values, arrivals, 1)[0] == pytest.approx(1, abs=0.002)
    assert relative(steps.from_one_way_time(mapped, exact)["pressure"], exact["pressure"]) < 0.01


def test_s_waves_are_suppressed_in_one_way_time(raw):
    t, times = raw.time.values, TIMES[:, None]
    p = wavelets.ricker(t - times, 15) + 0.3 * wavelets.ricker(t - 1.2 + times, 15)
    s = wavelets.ricker(t - 0.1 - 1.8 * times, 15)

    def filtered(traces):
        vsp = replace(raw, fields={"pressure": traces}, first_break=TIMES)
        return steps.from_one_way_time(steps.suppress_s_waves(steps.to_one_way_time(vsp)), vsp)[
            "pressure"
        ]

    assert relative(filtered(p), p) < 0.06
    assert np.linalg.norm(filtered(s)) < 0.15 * np.linalg.norm(s)


def test_pseudo_traces_fill_a_gap_with_the_recorded_wavelet():
    case = A.but(free_surface=True, levels=tuple(range(100, 391, 10)))
    truth = 40 * case.truth(
        wavelet=replace(WAVELET, amplitude=wavelets.rotate_phase(WAVELET.amplitude, 30))
    )
    z = np.array(case.levels, float)
    kept = ((z < 220) | (z > 280)) & (z < 350)
    recorded = steps.pick_first_breaks(
        steps.stack_levels(in_well(truth[kept], z[kept], 100.0), delay=DELAY)
    ).vsp
    pseudo = pseudo_vsp(case.shot(), case.model, WAVELET, well_x=100, depth=390, free_surface=True)
    spliced = steps.splice_vsp(recorded, pseudo)
    assert spliced.z[spliced.recorded == 1].tolist() == z[kept].tolist()
    assert misfit(spliced, truth[~kept], z[~kept]) < 0.05


def test_the_corridor_stack_is_set_into_a_section(exact):
    stack = steps.corridor_stack(exact).stack
    t = axis("t", 0, 0.002, 500)
    section = Image(x=axis("x", -100, 10, 21), vertical=t, amplitude=np.ones((21, 500), np.float32))
    spliced = steps.splice_corridor(section, stack).amplitude
    assert np.flatnonzero((spliced != 1).any(axis=1)).tolist() == [8, 9, 10, 11, 12]
    assert t.values[spliced[10].argmax()] == pytest.approx(0.4, abs=0.002)


def test_the_downgoing_wave_is_the_mirror_image_of_the_upgoing_one():
    vsp = pseudo_vsp(
        A.shot(),
        A.model,
        ricker(20, DT, DELAY),
        well_x=50,
        depth=400,
        scheme="one-way",
        part="data",
    )
    mirrored, levels = steps.mirror_downgoing(vsp, depth=200, reflection=0.5), [150, 170, 190]
    assert misfit(mirrored, A.truth(50, wavefield="down", levels=levels), levels, "down") < 0.05


def test_steps_out_of_order_name_the_missing_one(raw):
    with pytest.raises(InputError, match="use pick_first_breaks"):
        steps.separate_waves(raw)
    with pytest.raises(InputError, match="use separate_waves"):
        steps.deconvolve_vsp(raw)
    with pytest.raises(InputError, match="no VSP"):
        steps.stack_levels(A.shot(600))
