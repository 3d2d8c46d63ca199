"""Gathers [x, trace, sample] read between their samples, and averaged along the dip."""

import math

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.rays.moveout import SINC_TABLE, read_at
from flowcore_seismic.physics.signals.interpolation import SINC_REACH
from flowcore_seismic.physics.vectors import LANES, add, fill, load, multiply_add, repeat, store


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


@compiled(fastmath=True)
def _add_along_dip(
    gathers: Array, weights: Array, first: int, reach: int, slope: Array, table: Array, sums: Array
) -> None:
    """Gathers are [x, sample, trace] here, so that one set of sinc weights serves many traces."""
    count, samples, traces = gathers.shape
    total, weight = sums[0], sums[1]
    for centre in range(len(slope)):
        for other in range(max(first + centre - reach, 0), min(first + centre + reach + 1, count)):
            for sample in range(samples):
                place = sample + (other - first - centre) * slope[centre, sample]
                if not -0.5 < place < samples - 0.5:
                    continue
                whole, nearest = math.floor(place), round(place)
                taps = 2 * SINC_REACH * int((place - whole) * (len(table) - 1) + 0.5)
                start = whole + 1 - SINC_REACH
                for lane in range(0, traces, LANES):
                    value = fill(np.float32(0))
                    for tap in range(max(-start, 0), min(2 * SINC_REACH, samples - start)):
                        row = load(gathers, (other * samples + start + tap) * traces + lane)
                        value = multiply_add(repeat(table, taps + tap), row, value)
                    share = load(weights, (other * samples + nearest) * traces + lane)
                    at = (centre * samples + sample) * traces + lane
                    store(total, at, multiply_add(value, share, load(total, at)))
                    store(weight, at, add(share, load(weight, at)))


def sum_neighbours(
    gathers: Array, weights: Array, part: slice, reach: int, slope: Array | None
) -> tuple[Array, Array]:
    """The weighted mean of the gathers within ``reach`` of each in ``part``, and the total weight.

    ``slope`` [part, sample] is how many samples an event sinks from one gather to the next.
    """
    centres, (count, traces, samples) = np.arange(len(gathers))[part], gathers.shape
    weights = np.broadcast_to(weights, gathers.shape)
    if slope is None:
        total, weight = np.zeros((2, len(centres), traces, samples), np.float32)
        products = gathers * weights
        for row, centre in enumerate(centres):
            near = slice(max(centre - reach, 0), centre + reach + 1)
            total[row], weight[row] = products[near].sum(axis=0), weights[near].sum(axis=0)
    else:
        padded = -(-traces // LANES) * LANES
        turned = np.zeros((2, count, samples, padded), np.float32)
        turned[0, ..., :traces], turned[1, ..., :traces] = (
            each.swapaxes(1, 2) for each in (gathers, weights)
        )
        sums = np.zeros((2, len(centres), samples, padded), np.float32)
        slope = np.array(slope, float, order="C")
        _add_along_dip(turned[0], turned[1], centres[0], reach, slope, SINC_TABLE, sums)
        total, weight = np.ascontiguousarray(sums[..., :traces].swapaxes(2, 3))
    return total / np.maximum(weight, np.float32(1e-20)), weight
