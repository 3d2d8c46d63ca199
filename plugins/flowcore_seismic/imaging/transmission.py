"""The amplitude that a wave keeps in crossing the model's interfaces."""

from dataclasses import replace

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.interfaces.coefficients import scattering_matrix
from flowcore_seismic.physics.rays.tracing import LOSS_SINES
from flowcore_seismic.physics.waves.plane_waves import WAVES

_WEAKEST = 0.3
"""The least that one interface is taken to let through, so that no correction runs away."""


def transmission_losses(model: EarthModel, wave: str, x: Array, levels: Axis, lag: float) -> Array:
    """[level, x, sine]: minus the logarithm of the flux-normalised transmission into each slab.

    Interfaces count as flat, and as lying ``lag`` deeper than they do, so that a reflector is not
    corrected for passing through itself. Sines are those in the rock below.
    """
    if not model.blocky:  # a jump between two samples must stay one jump
        tops = np.r_[model.z[0], (model.z[:-1] + model.z[1:]) / 2]
        model = replace(model, z=tops, blocky=True)
    z = np.r_[0, levels.values] - lag
    vp = model.sample("vp", x, z).T
    vs = 0 * vp if model.vs is None else model.sample("vs", x, z).T
    density = 0 * vp + 1000 if model.density is None else model.sample("density", x, z).T
    rocks = np.stack([vp, vs, density])
    level, column = np.nonzero(
        np.abs(np.diff(rocks, axis=1) / (rocks[:, 1:] + 1)).max(axis=0) > 0.01
    )
    upper, lower = rocks[:, level, column, None], rocks[:, level + 1, column, None]

    index = WAVES.index(wave)
    p = np.linspace(0, 1, LOSS_SINES) / np.maximum(lower[index], 1)
    matrix = scattering_matrix(upper, lower, p)
    both_ways = np.abs(matrix[2 + index, index] * matrix[index, 2 + index])
    losses = np.zeros((levels.size, len(x), LOSS_SINES), np.float32)
    losses[level, column] = -np.log(np.clip(both_ways, _WEAKEST**2, 1)) / 2
    return losses
