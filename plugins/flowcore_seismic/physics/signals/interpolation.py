"""Values between samples: the nearest, linear and band-limited."""

import numpy as np

from flowcore_seismic.physics.arrays import Array

SINC_REACH = 8
"""Samples used on each side. The error stays under 0.2% up to 75% of Nyquist."""
_KAISER = 6
"""The β of Kaiser's window. More would narrow the band, and less would ripple within it."""


def nearest_nodes(nodes: Array, wanted: Array) -> Array:
    """The index of the nearest of some rising nodes."""
    return np.asarray(np.rint(np.interp(wanted, nodes, np.arange(len(nodes)))).astype(int))


def between_rows(values: Array, nodes: Array, wanted: Array) -> Array:
    """Linear along the first dimension, constant beyond the ends."""
    position = np.interp(wanted, nodes, np.arange(len(nodes)))
    below = position.astype(int)
    above, fraction = np.minimum(below + 1, len(nodes) - 1), (position - below)[:, None]
    return np.asarray(values[below] * (1 - fraction) + values[above] * fraction)


def windowed_sinc(distance: Array) -> Array:
    """The weight of a sample that lies ``distance`` samples away."""
    inside = np.clip(1 - (distance / SINC_REACH) ** 2, 0, None)
    window = np.i0(_KAISER * np.sqrt(inside)) / np.i0(_KAISER)
    return np.where(inside > 0, np.sinc(distance) * window, 0)


def sinc_taps(positions: Array, width: float = 1.0) -> tuple[Array, Array]:
    """The samples round each fractional position, and their weights, both as [position, tap].

    A ``width`` above 1 narrows the band by that factor.
    """
    reach = int(np.ceil(SINC_REACH * width))
    nearby = np.floor(positions).astype(int)[:, None] + np.arange(1 - reach, reach + 1)
    return nearby, windowed_sinc((positions[:, None] - nearby) / width) / width


def sinc_matrix(positions: Array, size: int) -> Array:
    """The (len(positions), size) matrix that reads ``size`` samples at fractional positions."""
    reached = np.flatnonzero((positions > -SINC_REACH) & (positions < size + SINC_REACH))
    nearby, weights = sinc_taps(positions[reached])
    rows, taps = np.nonzero((nearby >= 0) & (nearby < size))
    matrix = np.zeros((len(positions), size), np.float32)
    matrix[reached[rows], nearby[rows, taps]] = weights[rows, taps]
    return matrix


def between_bins(values: Array, shape: tuple[int, int], row: Array, column: Array) -> Array:
    """Bilinear at fractional indices of a rectangle whose bins lie row after row in ``values``.

    It is constant beyond the edges.
    """
    sides = []
    for index, size in zip((row, column), shape, strict=True):
        inside = np.clip(index, 0, size - 1)
        below = inside.astype(int)
        share = (inside - below)[:, None]
        sides.append([(below, 1 - share), (np.minimum(below + 1, size - 1), share)])
    return np.asarray(
        sum(values[i * shape[1] + j] * (a * b) for i, a in sides[0] for j, b in sides[1])
    )
