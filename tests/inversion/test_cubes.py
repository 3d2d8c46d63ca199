"""Partial stacks and the gathers of a cube, through every step after the imaging."""

import numpy as np
import pytest

import flowcore
from cubes import ALONG, DT, Survey, opened, ricker
from flowcore import InputError
from flowcore_seismic.dip.steps import estimate_dip
from flowcore_seismic.files.steps import read_angle_gathers, read_cmps, read_rms_velocity
from flowcore_seismic.formats.writing import write_segy
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.indicators.steps import avo_class, avo_indicator
from flowcore_seismic.inversion.steps import (
    absolute_properties,
    angle_section,
    linear_inversion,
    offset_to_angle,
)
from flowcore_seismic.matched_filter.steps import detect_avo, matched_stack
from flowcore_seismic.modelling import steps as modelling
from flowcore_seismic.resolution import steps as resolution
from flowcore_seismic.velocity.steps import nmo, semblance, stack
from formats.builders import quietly, write

SURVEY, MODEL = Survey(), EarthModel.constant(2500)
SHUEY = {"parameters": "shuey", "terms": 2}


def gathers_of(folder, angles=(8, 20, 32), **more):
    return read_angle_gathers(
        path=SURVEY.stacks(folder, angles, **more), angles=angles, calibrated=True
    )


@pytest.mark.parametrize("deviations", [True, False])
def test_invert_writes_the_terms_of_stacks_sorted_by_crossline_as_cubes(tmp_path, deviations):
    paths = SURVEY.stacks(tmp_path, rows=np.argsort(SURVEY.column, kind="stable"))
    options = SHUEY | {"deviations": deviations, "out": tmp_path / "out", "quiet": True}
    quietly(flowcore.run, "invert", gathers=paths, angles=[8, 20, 32], **options)
    for number, name in enumerate(("intercept", "gradient"), 1):
        samples, inline, crossline, points, _ = opened(tmp_path / f"out/{name}.sgy")
        own = SURVEY.order(inline, crossline)
        np.testing.assert_allclose(samples, SURVEY.term(number)[own], atol=1e-4)
        assert np.abs(points - SURVEY.points[own]).max() < 0.01


@pytest.mark.parametrize("deviations", [True, False])
@pytest.mark.parametrize("angles", [(32, 8), (5, 21, 30), ((0, 15), (15, 24), (24, 40))])
def test_exact_stacks_give_the_exact_terms(tmp_path, angles, deviations):
    spans = [np.min(each) + np.ptp(each) * (np.arange(50) + 0.5) / 50 for each in angles]
    gathers = read_angle_gathers(path=SURVEY.stacks(tmp_path, spans), angles=angles)
    fit = quietly(linear_inversion, gathers, MODEL, deviations=deviations, **SHUEY).contrasts
    np.testing.assert_allclose(fit["gradient"], SURVEY.term(2)[SURVEY.of(fit)], atol=2e-4)


@pytest.mark.parametrize("terms", [2, 3])
@pytest.mark.parametrize("parameters", ["impedance", "velocity", "shuey"])
def test_the_fit_without_deviations_is_the_same_fit_where_stacks_are_muted(
    tmp_path, parameters, terms
):
    angles, noise = (5, 15, 25, 35), np.random.default_rng(0).normal(0, 0.003, (4, 140, 150))
    data = [SURVEY.stack(angle) + each for angle, each in zip(angles, noise, strict=True)]
    data[3] = data[3] * (SURVEY.t > 0.2 + 0.002 * SURVEY.row[:, None])
    paths = [
        SURVEY.write(tmp_path / f"{n}.sgy", each, slice(2, None)) for n, each in enumerate(data)
    ]
    gathers = read_angle_gathers(path=paths, angles=angles)
    settings = {"parameters": parameters, "terms": terms, "vp_vs": 1.8}
    full = quietly(linear_inversion, gathers, MODEL, noise=1e-7, **settings)
    for each in (gathers, gathers.in_memory()):
        quick = linear_inversion(each, MODEL, deviations=False, **settings)
        assert quick.contrasts.names == full.contrasts.names
        for name in full.contrasts.names:
            np.testing.assert_allclose(quick.contrasts[name], full.contrasts[name], atol=2e-4)
        np.testing.assert_allclose(quick.residue.reflectivity, full.residue.reflectivity, atol=1e-5)


def test_stacks_of_other_times_and_bands_are_matched(tmp_path):
    wavelets = [
        {"frequency": 30},
        {"frequency": 25, "delay": 0.003},
        {"frequency": 21, "delay": 0.007},
    ]
    data = [SURVEY.stack(a, **w) for a, w in zip((8, 20, 32), wavelets, strict=True)]
    paths = [SURVEY.write(tmp_path / f"{n}.sgy", each) for n, each in enumerate(data)]
    errors = []
    for asked in (False, True):
        values = SHUEY | {"align": asked, "balance": asked, "deviations": False, "quiet": True}
        found = flowcore.run("invert", gathers=paths, angles="8,20,32", **values)
        intercept, gradient = (
            np.asarray(found[f"{n}.sgy"].amplitude) for n in ("intercept", "gradient")
        )
        own = SURVEY.of(found["gradient.sgy"])
        # With one wavelet, the gradient about a lone reflector is a multiple of the intercept.
        ratio = (SURVEY.events[1][2] / SURVEY.events[1][1])[own, None]
        near = np.abs(SURVEY.t - SURVEY.top[own, None]) < 0.04
        errors.append(np.abs(gradient - ratio * intercept)[near].max())
    assert errors[0] > 0.3 and errors[1] < 0.03
    np.testing.assert_allclose(
        np.where(near, intercept, 0).min(axis=1), SURVEY.events[1][1][own], rtol=0.1
    )


def test_neighbours_in_a_cube_are_a_square_whatever_the_blocks(tmp_path, monkeypatch):
    gathers = gathers_of(tmp_path, rows=np.r_[:30, 31:140], noise=0.01)
    monkeypatch.setattr("flowcore_seismic.survey.blocks._BLOCK_SAMPLES", 9000)
    cube = np.asarray(gathers.reflectivity).reshape(10, 14, 3, -1)
    live = cube.any(axis=(2, 3))
    averaged = resolution.super_gathers(gathers).reflectivity.reshape(cube.shape)
    for i, j in np.ndindex(10, 14):
        square = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
        expected = cube[square][live[square]].mean(axis=0) * live[i, j]
        np.testing.assert_allclose(averaged[i, j], expected, atol=1e-6)
    fit = linear_inversion(gathers, MODEL, neighbours=1, noise=1e-5, **SHUEY).contrasts
    weights = np.linalg.pinv(np.c_[np.ones(3), np.sin(np.radians([8, 20, 32])) ** 2])[1]
    np.testing.assert_allclose(fit["gradient"], weights @ averaged.reshape(140, 3, -1), atol=1e-4)


def test_a_cube_keeps_its_grid_and_headers_through_every_step_after_the_imaging(tmp_path):
    gathers = gathers_of(tmp_path, (5, 12, 20, 26, 33), noise=0.001)
    conditioned = [
        resolution.deconvolve_gathers(gathers, MODEL),
        resolution.residual_moveout(gathers, MODEL),
        quietly(resolution.equal_resolution, gathers, MODEL).gathers,
        resolution.time_to_depth(gathers, MODEL),
    ]
    fit = linear_inversion(gathers, MODEL, vp_vs=2, terms=2).contrasts
    indicator = avo_indicator(fit, width=200, height=0.4)
    results = [fit, indicator, avo_class(fit), detect_avo(gathers), matched_stack(gathers)]
    results += [angle_section(each, angle=[20]) for each in conditioned]
    for result in results:
        write_segy(result.only(result.samples()[0].name), tmp_path / "out.sgy")
        _, inline, crossline, points, _ = opened(tmp_path / "out.sgy")
        assert np.abs(points - SURVEY.points[SURVEY.order(inline, crossline)]).max() < 0.01
        assert result.headers.shape == (140, 240)
    deep = resolution.time_to_depth(fit, MODEL)
    rocks = quietly(absolute_properties, deep, MODEL, modelling.ricker(frequency=25))
    write_segy(rocks.only("density"), tmp_path / "out.sgy")
    assert opened(tmp_path / "out.sgy")[0] == pytest.approx(rocks.density)
    own = SURVEY.of(fit)
    at_top = indicator["indicator"][np.arange(140), np.rint(SURVEY.top[own] / DT).astype(int)]
    np.testing.assert_array_equal(at_top < at_top.min() / 2, SURVEY.gas[own])
    with pytest.raises(InputError, match="estimate_dip is 2-D, but the data are a cube"):
        estimate_dip(results[-1])


@pytest.mark.parametrize("numbered", [True, False])
def test_gathers_at_all_azimuths_are_flattened_by_a_velocity_cube_and_inverted(tmp_path, numbered):
    survey, t = Survey((8, 9)), DT * np.arange(300)
    speed, distance = 2000 + 20.0 * survey.row, np.linspace(50, 900, 12)
    span = distance * np.exp(1j * np.random.default_rng(1).uniform(0, 7, (72, 12)))
    arrival = np.hypot(0.8, distance / speed[:, None])
    amplitude = 0.1 - 0.3 * (distance / speed[:, None] / arrival) ** 2
    data = (amplitude[..., None] * ricker(t - arrival[..., None], 15)).reshape(-1, 300)
    source, receiver = (
        100 * (survey.points[:, None] + side * span / 2).ravel() for side in (-1, 1)
    )
    ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    numbers = {"inline": survey.inline.repeat(12), "crossline": survey.crossline.repeat(12)}
    path = write(tmp_path / "a.sgy", data, scalco=-100, **ends | (numbers if numbered else {}))
    gathers = read_cmps(path=path, **{} if numbered else {"dx": abs(ALONG)})
    cube = survey.write(tmp_path / "v.sgy", np.tile(speed[:, None], 80), dt=20000)
    velocity = read_rms_velocity(source=cube, vertical="time")
    flat = nmo(gathers, velocity)
    assert np.all(flat.data.argmax(axis=1) == 200)
    peaks = stack(flat).amplitude[:, 200]
    assert flat.is_cube and np.allclose(peaks[peaks != 0], amplitude.mean(), atol=0.004)
    fit = linear_inversion(offset_to_angle(flat, velocity.to_model(), max_angle=28), MODEL, **SHUEY)
    if numbered:
        np.testing.assert_allclose(fit.contrasts["gradient"][:, 200], -0.3, atol=0.005)
    with pytest.raises(InputError, match="semblance is 2-D"):
        semblance(gathers)


def test_a_variable_that_a_result_lacks_is_named_with_those_that_it_holds(tmp_path):
    steps = "[{id: fit, use: invert, with: {gathers: $stacks, angles: [8, 20, 32], segy: no}}]"
    text = f"flowcore: 1\nparams: {{stacks: {{type: path}}}}\nsteps: {steps}\noutputs:\n"
    (tmp_path / "a.yaml").write_text(text + "  a.sgy: fit.contrasts.gradient")
    with pytest.raises(InputError, match=r"holds impedance, .* but no 'gradient'"):
        quietly(flowcore.run, tmp_path / "a.yaml", stacks=SURVEY.stacks(tmp_path), quiet=True)
