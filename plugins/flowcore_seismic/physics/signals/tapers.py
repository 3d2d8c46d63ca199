"""Smooth edges."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array


def ramp(values: ArrayLike, zero: ArrayLike, one: ArrayLike) -> Array:
    """A half cosine from 0 at ``zero`` to 1 at ``one``, either way. If they meet, a step up."""
    distance, width = np.subtract(values, zero), np.subtract(one, zero)
    fraction = np.where(width == 0, distance >= 0, distance / np.where(width == 0, 1, width))
    return np.asarray(np.sin(np.pi / 2 * np.clip(fraction, 0, 1)) ** 2)


def band(values: ArrayLike, corners: tuple[float, float, float, float]) -> Array:
    """1 between the inner corners and 0 outside the outer ones."""
    rising = ramp(values, corners[0], corners[1])
    return np.asarray(rising * ramp(np.negative(values), -corners[3], -corners[2]))
