"""Gathers [x, trace, sample] read between their samples, and averaged along the dip."""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.rays.moveout import read_at


def warp(gathers: Array, positions: Array) -> Array:
    """Sinc interpolation at ``positions`` [x, trace or 1, any number]. Outside it gives zero."""
    samples = np.arange(gathers.shape[2])
    return np.stack([read_at(g, samples, at) for g, at in zip(gathers, positions, strict=True)])


def warp_linearly(gathers: Array, positions: Array) -> Array:
    """For values that must not overshoot. Outside it gives the value at the end."""
    last = gathers.shape[2] - 1
    inside = np.clip(positions, 0, last)
    below = inside.astype(int)
    near, far = (np.take_along_axis(gathers, i, 2) for i in (below, np.minimum(below + 1, last)))
    return np.asarray(near + (far - near) * np.float32(inside - below))


def sum_neighbours(
    gathers: Array, weights: Array, part: slice, reach: int, slope: Array | None
) -> tuple[Array, Array]:
    """The weighted mean of the gathers within ``reach`` of each in ``part``, and the total weight.

    ``slope`` [part, sample] is how many samples an event sinks from one gather to the next.
    """
    centres = np.arange(len(gathers))[part]
    total = np.zeros((len(centres), *gathers.shape[1:]), np.float32)
    weight, samples = np.zeros_like(total), np.arange(gathers.shape[2])
    for lag in range(-reach, reach + 1):
        kept = np.flatnonzero((centres + lag >= 0) & (centres + lag < len(gathers)))
        if not kept.size:
            continue
        rows = slice(kept[0], kept[-1] + 1)
        others = slice(centres[kept[0]] + lag, centres[kept[-1]] + lag + 1)
        values, shares = gathers[others], weights[others]
        if slope is not None and lag:
            positions = (samples + lag * slope[rows])[:, None]
            nearest = np.rint(positions).astype(int)
            inside = nearest.clip(0, samples[-1])
            values = warp(values, positions)
            shares = np.take_along_axis(shares, inside, 2) * (nearest == inside)
        total[rows] += values * shares
        weight[rows] += shares
    return total / np.maximum(weight, np.float32(1e-20)), weight
