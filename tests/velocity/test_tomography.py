import numpy as np
import pytest

import exact
from flowcore import Table
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import model_layered, ricker
from flowcore_seismic.velocity.steps import constrained_dix, tomography

WATER = Table(columns={"water_depth": np.array([203.0]), "water_velocity": np.array([1500.0])})


def mean_speed(model, top, base):
    return 1 / model.slab_slowness("p", np.zeros(1), np.array([top, base], float))[0, 0]


@pytest.mark.parametrize("error", [-0.06, 0.06])
def test_a_wrong_rock_velocity_is_mended_and_the_water_stays(error):
    tops = np.r_[0, 203:1000:90]
    density = np.r_[1000, 2000 + 200 * (np.arange(len(tops) - 1) % 2)]
    earth = EarthModel.from_layers(tops, np.where(tops, 2000, 1500), None, density)
    wavelet = ricker(frequency=25, dt=0.004)
    shots = model_layered(
        earth, wavelet, offsets=(0, 1600, 10), duration=1.5, internal_multiples=False
    )
    model = EarthModel.from_layers([0, 203], [1500, 2000 * (1 + error)])
    for _ in range(4):
        gathers = bifocal_migration(
            shots, model, wavelet, earth="layered", depth=1000, checks=False
        )
        model = tomography(gathers, model, None, WATER, velocity_sd=0.05, max_angle=32)

    assert mean_speed(model, 210, 800) == pytest.approx(2000, rel=0.007)
    assert mean_speed(model, 0, 200) == pytest.approx(1500, rel=1e-6)


@pytest.mark.slow
def test_a_dipping_reflector_gives_the_velocity_above_it():
    line = np.arange(-1000, 1001, 20.0)
    shots = exact.plane_reflector(lambda p: 0.2 + 0 * p, line, line, dip=10)
    model = EarthModel.constant(2100)
    for _ in range(3):
        gathers = bifocal_migration(
            shots, model, exact.ricker(), depth=700, x_range=(-400, 400), checks=False
        )
        model = tomography(gathers, model, None, None, width=3000, height=1000, velocity_sd=0.05)

    assert mean_speed(model, 0, 480) == pytest.approx(2000, rel=0.01)


def test_the_water_is_a_layer_with_a_sharp_floor():
    picks = RmsVelocity.from_picks([0, 0, 0], [0.27, 0.6, 1.0], [1560, 1800, 2100])
    model = constrained_dix(picks, None, WATER)

    above, below = model.sample("vp", np.zeros(1), np.array([200, 210]))[0]
    assert above == 1500
    assert below > 1750
