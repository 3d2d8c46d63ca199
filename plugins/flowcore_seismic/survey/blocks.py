"""Work on a long line a few traces or gathers at a time, in steps that need to see all of it."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.physics.arrays import runs

_BLOCK_SAMPLES = 2**20


def blocks(count: int, samples: int) -> list[slice]:
    """Runs of traces that are small enough to work on at once."""
    return runs(count, _BLOCK_SAMPLES // samples)


def fill_in(target: Array, function: Callable[[slice], Array], label: str) -> Array:
    """Set each block of ``target`` to what ``function`` gives for it, in this process's threads."""

    def fill(rows: slice) -> None:
        target[rows] = function(rows)

    list(parallel_map(fill, blocks(len(target), math.prod(target.shape[1:])), label, local=True))
    return target


def in_blocks(
    function: Callable[[slice], Mapping[str, Array]], shape: tuple[int, ...], label: str
) -> dict[str, Array]:
    """Join the arrays that ``function`` gives for each stretch of x, the first of ``shape``."""
    # Half as large, since each of these samples has its illumination beside it.
    size, parts = shape[0], blocks(shape[0], 2 * int(np.prod(shape[1:])))
    joined: dict[str, Array] = {}
    for block, arrays in zip(parts, parallel_map(function, parts, label), strict=True):
        for name, array in arrays.items():
            if name not in joined:
                joined[name] = scratch_array((size, *array.shape[1:]), array.dtype)
            joined[name][block] = array
    return joined


def with_neighbours(block: slice, reach: int) -> tuple[slice, slice]:
    """A block widened by ``reach`` on each side, and the block's place within that."""
    first = max(0, block.start - reach)
    return slice(first, block.stop + reach), slice(block.start - first, block.stop - first)
