"""Amplitudes where the velocity changes between the surface and the reflector, or along it."""

import numpy as np
import pytest

import exact
from flowcore_seismic.gathers import EarthModel, Reflectors, axis
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import model_layered, model_primaries

WAVELET = exact.ricker(16)


@pytest.mark.parametrize("earth", ["layered", "varying"])
def test_a_converted_wave_is_right_below_a_change_of_vp_vs(earth):
    upper, lower = (2000, 1150, 2000), (2200, 1400, 2200)
    tops = np.r_[0, np.arange(50, 350, 5), 550]
    vs = np.r_[np.linspace(800, upper[1], len(tops) - 1), lower[1]]
    vp, density = (np.r_[np.full(len(tops) - 1, upper[i]), lower[i]] for i in (0, 2))
    model = EarthModel.from_layers(tops, vp, vs, density)
    survey = {"offsets": (-900, 900, 10), "duration": 1.3, "mode": "ps", "source": "dipole"}
    line = (-900, 600, 15) if earth == "varying" else 0
    shots = model_layered(model, WAVELET, shots=line, **survey)

    gathers = bifocal_migration(shots, model, WAVELET, depth=650, earth=earth, x_range=(-40, 40))

    p, (values, _) = gathers.p.values, exact.at_depth(gathers, 0, 550)
    chosen = (p * upper[0] > 0.15) & (p * upper[0] < 0.45)
    truth = exact.elastic(upper, lower, "ps")(p[chosen]).real
    np.testing.assert_allclose(values[chosen], truth, rtol=0.05)


def test_a_velocity_that_changes_along_the_surface_tilts_no_curve():
    x, ends = axis("x", -1200, 2400, 2), np.array([-1200.0, 1200])
    vp = np.tile(2200 + 0.4 * ends[:, None], 2)
    model = EarthModel(x=ends, z=np.array([0.0, 800]), vp=vp)
    density = np.tile([1000.0, 1500], (2, 1))
    reflector = Reflectors(x=x, depth=np.full((2, 1), 450.0), vp=vp, vs=0 * vp, density=density)
    line = (-800, 800, 20)
    shots = model_primaries(
        reflector, model, WAVELET, shots=line, receivers=line, duration=1.0, source="dipole"
    )

    gathers = bifocal_migration(shots, model, WAVELET, depth=550, x_range=(-40, 40))

    values, _ = exact.at_depth(gathers, 0, 450)
    np.testing.assert_allclose(values[np.abs(gathers.p.values) * 2200 < 0.45], 0.2, rtol=0.03)
