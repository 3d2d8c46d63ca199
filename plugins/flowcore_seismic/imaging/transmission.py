"""The amplitude that a ray keeps in crossing the model's interfaces.

`losses` undoes the whole transmission of flat layers. Where the model varies along the line, rays
add what differs between their own paths and the rock straight above.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.interfaces.coefficients import scattering_matrix
from flowcore_seismic.physics.rays.tracing import LOSS_SINES
from flowcore_seismic.physics.waves.plane_waves import WAVES

LAG = 1 / 3
"""Wavelengths below an interface at which its loss starts to count, so that a reflector is not
corrected for passing through itself."""

_WEAKEST = 0.3
"""The least that one interface is taken to let through, so that no correction runs away."""


def transmission_losses(
    model: EarthModel, wave: str, x: Array, levels: Axis, wavelength: float
) -> Array:
    """[level, x, sine]: minus the logarithm of the flux-normalised transmission into each slab.

    Interfaces count as flat, and as lying `LAG` deeper than they do. Sines are those in the rock
    below. Thin beds are left out, since their multiples make up for their losses.
    """
    if not model.blocky:  # a jump between two samples must stay one jump
        tops = np.r_[model.z[0], (model.z[:-1] + model.z[1:]) / 2]
        model = replace(model, z=tops, blocky=True)
    z = np.r_[0, levels.values] - LAG * wavelength
    vp = model.sample("vp", x, z).T
    vs = 0 * vp if model.vs is None else model.sample("vs", x, z).T
    density = 0 * vp + 1000 if model.density is None else model.sample("density", x, z).T
    thin = 2 * round(wavelength / 4 / levels.step) + 1
    rocks = ndimage.median_filter(np.stack([vp, vs, density]), (1, thin, 1), mode="nearest")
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


def losses_straight_down(
    model: EarthModel, wave: str, x: float, levels: Axis, wavelength: float, p: Array
) -> Array:
    """[level, p]: their sum from the surface, if the column at x were flat layers."""
    place, sines = np.array([x]), np.linspace(0, 1, LOSS_SINES)
    losses = transmission_losses(model, wave, place, levels, wavelength)[:, 0]
    speeds = model.velocity(wave, place, levels.values - wavelength / 6, 2)[0]
    pairs = zip(speeds, losses, strict=True)
    return np.cumsum([np.interp(p * speed, sines, row) for speed, row in pairs], axis=0)
