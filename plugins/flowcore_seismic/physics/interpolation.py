"""Band-limited interpolation."""

import numpy as np

from flowcore_seismic.physics.arrays import Array

SINC_REACH = 8
"""Samples used on each side. The error stays under 0.2% up to 75% of Nyquist."""


def windowed_sinc(distance: Array) -> Array:
    """The weight of a sample that lies ``distance`` samples away."""
    inside = np.clip(1 - (distance / SINC_REACH) ** 2, 0, None)
    return np.where(inside > 0, np.sinc(distance) * np.i0(6 * np.sqrt(inside)) / np.i0(6), 0)


def sinc_matrix(positions: Array, size: int) -> Array:
    """The (len(positions), size) matrix that reads ``size`` samples at fractional positions."""
    nearby = np.floor(positions).astype(int)[:, None] + np.arange(1 - SINC_REACH, SINC_REACH + 1)
    rows, taps = np.nonzero((nearby >= 0) & (nearby < size))
    columns = nearby[rows, taps]
    matrix = np.zeros((len(positions), size), np.float32)
    matrix[rows, columns] = windowed_sinc(positions[rows] - columns)
    return matrix
