"""Fine layers and absorption, on exact records with all their multiples."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exact
import stacks
from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.dip.steps import to_angle
from flowcore_seismic.files.steps import smooth_model
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import model_layered
from flowcore_seismic.physics.waves.layered import Layers
from flowcore_seismic.physics.waves.transmission import stack_response

WAVELET, ANGLES, DEPTH = exact.ricker(), np.array([0, 15, 30]), 925
P = np.sin(np.radians(ANGLES)) / 2400
TRUTH = exact.acoustic((2400, 2200), (3000, 2400))(P).real
LINE = np.arange(-1400, 1401, 20)
THICK = [0, 400, DEPTH], [2000, 2400, 3000], [2200, 2200, 2400]


def earth(tops, vp, density):
    return EarthModel.from_layers(tops, vp, density=density)


def curves(shots, model, **params):
    params = {"earth": "layered", "depth": 1050, "x_range": (0, 0), "checks": False} | params
    return to_angle(bifocal_migration(shots, model, WAVELET, **params), model, max_angle=30)


def imaged(shots, model, **params):
    return exact.at_depth(curves(shots, model, **params), 0, DEPTH)[0][30 + ANGLES]


def test_a_stack_of_fluids_loses_no_energy():
    tops, vp, density = stacks.thin_layers(0)
    omega = np.linspace(0, 400, 50)
    stack = stack_response(Layers(tops, vp, 0 * vp, density), P, omega, np.array([400.0, 1000]))
    assert_allclose(abs(stack.transmission[:, 0]) ** 2 + abs(stack.reflection) ** 2, 1, atol=1e-3)


@pytest.mark.parametrize(("seed", "dz"), [(0, None), (1, 1), (2, 5)])
def test_a_reflector_under_thin_layers_has_its_coefficient_at_any_dz(seed, dz):
    layers = stacks.thin_layers(seed)
    shot, model = stacks.records(*layers), earth(*layers)
    assert_allclose(imaged(shot, model, transmission=True, dz=dz), TRUTH, rtol=0.04)
    assert np.all(imaged(shot, model, dz=dz) < 0.85 * TRUTH)


def test_so_it_has_along_a_line_whose_model_may_vary():
    layers = stacks.thin_layers(3)
    flat = earth(*layers)
    sides = {name: np.repeat(getattr(flat, name), 2, axis=0) for name in flat.properties}
    model = replace(flat, x=np.array([-4e3, 4e3]), **sides)
    found = imaged(stacks.records(*layers, shots=LINE), model, transmission=True, earth="varying")
    assert_allclose(found, TRUTH, rtol=0.04)


def test_so_it_has_under_elastic_layers_lit_by_a_point_source():
    tops, vp, density = stacks.thin_layers(4, count=50, thickness=10.5, scatter=0.08)
    model = EarthModel.from_layers(tops, vp, vp / 1.9, density)
    shot = model_layered(model, WAVELET, offsets=(0, 2200, 20), duration=1.35, source="point")
    truth = exact.elastic((2400, 2400 / 1.9, 2200), (3000, 3000 / 1.9, 2400))(P).real
    assert_allclose(imaged(shot, model, transmission=True), truth, rtol=0.05)


def test_a_wells_layers_serve_beside_a_smooth_model():
    layers = stacks.thin_layers(5)
    smooth = smooth_model(earth(*layers), height=15)
    assert_allclose(
        imaged(stacks.records(*layers), smooth, layers=earth(*layers)), TRUTH, rtol=0.06
    )


def test_the_reflections_alone_restore_the_peak():
    errors = []
    for seed in range(4):
        layers = stacks.thin_layers(seed)
        shot, smooth = stacks.records(*layers), smooth_model(earth(*layers), height=15)
        for transmission in ("reflections", False):
            gathers = curves(shot, smooth, transmission=transmission)
            near = np.abs(gathers.vertical.values - DEPTH) < 15
            errors.append(gathers.reflectivity[0, 30 + ANGLES][:, near].max(axis=1) / TRUTH - 1)
    assert abs(np.mean(errors[::2])) < 0.04 and np.mean(errors[1::2]) < -0.1
    with pytest.raises(InputError, match="give the wavelet"):
        bifocal_migration(shot, smooth, earth="layered", transmission="reflections")


@pytest.mark.parametrize("held", [True, False])
def test_multiples_are_subtracted_only_where_the_records_hold_them(held):
    model = earth([0, 300, 500], [2000, 3000, 2000], [2000, 2000, 2000])
    survey = {"offsets": (0, 2500, 15), "duration": 1.5, "internal_multiples": held}
    gathers = curves(model_layered(model, WAVELET, **survey), model, transmission=True, depth=750)
    assert abs(exact.at_depth(gathers, 0, 633.3)[0][30:45]).max() < 0.005  # of 0.031
    assert exact.at_depth(gathers, 0, 500)[0][30] == pytest.approx(-0.2, abs=0.003)


@pytest.mark.parametrize("kind", ["layered", "varying"])
def test_absorption_and_its_dispersion_are_undone(kind):
    shots = stacks.records(*THICK, q=40, shots=LINE if kind == "varying" else [0])
    model, params = earth(*THICK), {"q_frequency": 25, "transmission": True, "earth": kind}
    if kind == "varying":
        params["q"] = 40
    else:
        model = replace(model, q=np.full(model.vp.shape, 40.0))
    assert_allclose(imaged(shots, model, **params), TRUTH, rtol=0.025)


def test_a_gain_that_falls_short_is_said():
    with pytest.warns(FlowcoreWarning, match="restored from absorption"):
        curves(stacks.records(*THICK, q=40), earth(*THICK), q=40, max_gain=10)
