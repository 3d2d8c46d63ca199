"""Averaging gathers with those round them: along a line, or over a square of a cube's bins."""

from collections.abc import Callable

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.survey.blocks import with_neighbours

Reader = Callable[[slice], tuple[Array, Array]]
"""Gives the gathers [x, trace, sample] of a run of x, and their weights."""


def with_those_around(
    gathers: Gridded, block: slice, reach: int, read: Reader, slope: Array | None
) -> tuple[Array, Array]:
    """The weighted mean of all within ``reach`` of each x of a block, and the total weight.

    On a line, ``slope`` [x, sample] is how many samples an event sinks from one gather to the next.
    """
    if not (gathers.grid and gathers.grid.is_cube):
        from flowcore_seismic.physics.signals.warping import sum_neighbours

        wide, part = with_neighbours(block, reach)
        return sum_neighbours(*read(wide), part, reach, slope)
    own, across = np.arange(block.start, block.stop), gathers.grid.shape[1]
    crossline = gathers.grid.indices(gathers.x.take(block).values)[1]
    total, weight = np.zeros((2, 0), np.float32)
    # Each inline is read once, as one run with its overlap.
    for inline in sorted(range(-reach, reach + 1), key=abs):
        first = max(block.start + inline * across - reach, 0)
        stop = min(block.stop + inline * across + reach, gathers.x.size)
        if first >= stop:
            continue
        values, shares = read(slice(first, stop))
        if inline == 0:
            total, weight = np.zeros((2, len(own), *values.shape[1:]), np.float32)
        values = values * shares
        for lag in range(-reach, reach + 1):
            others = own + inline * across + lag
            kept = (others >= first) & (others < stop)
            kept &= (crossline + lag >= 0) & (crossline + lag < across)
            total[kept] += values[others[kept] - first]
            weight[kept] += shares[others[kept] - first]
    return total / np.maximum(weight, np.float32(1e-20)), weight
