"""Two-way finite differences under a lens that is faster than its host, and so defocuses."""

import numpy as np
import pytest

import exact
from flowcore_seismic.dip.steps import estimate_dip, to_angle
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.imaging.steps import bifocal_migration, structural_image
from flowcore_seismic.modelling.finite_difference import Simulation
from flowcore_seismic.modelling.steps import model_grid, ricker

SLOPE = np.tan(np.radians(8))


def velocity(x, z):
    onset = np.clip((z - 60) / 200, 0, 1)
    trend = 15 * np.logaddexp(0, (z - 160) / 30) + 0.08 * np.clip(x, -1500, 1500)
    lens = 250 * np.exp(-(((x - 150) / 330) ** 2) - ((z - 400) / 150) ** 2)
    return 2000 + onset**2 * (3 - 2 * onset) * (trend + lens)


def rocks(simulation, shot):
    """Density steps from 1000 to 1500, so R is 0.2 at every angle.

    The step is band-limited, because the mean over each cell would lower R by 4%.
    """
    (x, z), cell = simulation._grid, simulation.cell
    x, cells = x[:, None] + shot, np.linspace(-6, 6, 2401)
    step = np.cumsum(np.sinc(cells) * np.kaiser(len(cells), 5))

    def below(x, z):
        return np.interp((z - 800 - SLOPE * np.clip(x, -1800, 1800)) / cell, cells, step / step[-1])

    stiffness = velocity(x, z) ** 2 / (1 / 1000 + below(x, z) * (1 / 1500 - 1 / 1000))
    densities = 1000 + 500 * np.array([below(x + cell / 2, z), below(x, z + cell / 2)])
    return np.stack([stiffness, *1 / densities])


@pytest.mark.slow
def test_amplitudes_hold_under_a_fast_lens(monkeypatch):
    monkeypatch.setattr(Simulation, "_rocks", rocks)
    x, z, wavelet = np.arange(-3700, 3701, 10.0), np.arange(0, 1101, 5.0), ricker(frequency=20)
    model = EarthModel(x=x, z=z, vp=velocity(x[:, None], z))
    survey = {"shots": (-1200, 1200, 20), "offsets": (-2400, 2400, 20), "duration": 1.4}
    shots = model_grid(model, wavelet, **survey)
    shots = shots.take("trace", np.abs(shots.receiver_x) <= 1200)

    gathers = bifocal_migration(shots, model, wavelet, depth=950, dz=1, top=700)
    gathers = to_angle(gathers, model, estimate_dip(structural_image(gathers, model)))

    for place in (-300, -160, 0):
        values, _ = exact.at_depth(gathers, place, 800 + SLOPE * place)
        assert np.abs(values - 0.2)[np.abs(gathers.angle.values) <= 30].max() < 0.004
