from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import exact
from flowcore import InputError
from flowcore.testing import check_step
from flowcore_seismic.gathers import EarthModel, axis
from flowcore_seismic.inversion.steps import (
    absolute_properties,
    linear_inversion,
    nonlinear_inversion,
)
from inversion import builders as b

SHALE, SANDSTONES = (4427, 2641, 2620), [(3156, 1522, 2494), (2510, 1141, 2338)]
ROCK = ("vp", "vs", "density")


@pytest.mark.parametrize(("parameters", "names"), [("impedance", b.NAMES), ("velocity", ROCK)])
@pytest.mark.parametrize("sandstone", SANDSTONES)
def test_the_exact_fit_recovers_sandstone_over_shale_and_the_linear_one_does_not(
    sandstone, parameters, names
):
    gathers, model = b.interface(sandstone, SHALE), b.uniform(sandstone)
    truth = b.true_contrasts(sandstone, SHALE, names)
    fit = nonlinear_inversion(gathers, model, parameters=parameters)
    linear = b.at(linear_inversion(gathers, model, parameters=parameters).contrasts, names)
    assert b.at(fit.contrasts, names) == pytest.approx(truth, rel=0.01)
    assert np.abs(linear / truth - 1).max() > 0.2
    assert np.abs(fit.residue.reflectivity[0, :, 160]).max() < 1e-3


def test_the_exact_fit_knows_its_errors_and_takes_other_modes():
    pp, ps = (
        b.noisy(b.interface(SANDSTONES[0], SHALE, m, columns=30), 0.01, i)
        for i, m in enumerate(("pp", "ps"))
    )
    fit = check_step(nonlinear_inversion, pp, b.uniform(SANDSTONES[0]), ps=ps).contrasts
    errors = (b.at(fit) - b.true_contrasts(SANDSTONES[0], SHALE)) / b.at(fit, suffix="_sd")
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 2
    with pytest.raises(InputError, match="true amplitudes"):
        nonlinear_inversion(replace(pp, calibrated=False), b.uniform(SANDSTONES[0]))


def test_contrasts_and_a_smooth_model_give_the_layers():
    random, angle = np.random.default_rng(3), axis("angle", 0, 1, 41)
    tops = np.r_[0, 150 + np.cumsum(random.uniform(25, 45, 14))]
    rocks = np.multiply(b.SHALE, 1 + random.uniform(-0.03, 0.03, (15, 3)))
    layers = EarthModel.from_layers(tops, *rocks.T)
    times, z = np.cumsum(2 * np.diff(tops) / rocks[:-1, 0]), b.DEPTH.values
    true = {name: layers.sample(name, np.zeros(1), z)[0] for name in ROCK}
    clock = np.cumsum(5 / true["vp"]) - 5 / true["vp"][0]
    data = sum(
        np.outer(b.curve(upper, lower, angle.values), b.ricker(clock - time, 30))
        for upper, lower, time in zip(rocks, rocks[1:], times, strict=False)
    )
    smooth = {name: gaussian_filter1d(log, 20)[None] for name, log in true.items()}
    model = EarthModel(x=np.zeros(1), z=z, **smooth)
    contrasts = linear_inversion(b.gathers_of([data], angle, frequency=34), model).contrasts
    found = check_step(absolute_properties, contrasts, model, exact.ricker(30))
    for name in ROCK:
        before, after = (np.std(getattr(each, name)[0] - true[name]) for each in (model, found))
        assert after < 0.5 * before
