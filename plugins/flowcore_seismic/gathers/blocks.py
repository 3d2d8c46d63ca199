"""Work on a long line a few gathers at a time, for steps that also need to see all of it."""

from collections.abc import Callable, Mapping

import numpy as np

from flowcore import Array, Axis, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers.sections import DipField

_BLOCK_SAMPLES = 2**19


def in_blocks(
    function: Callable[[slice], Mapping[str, Array]], shape: tuple[int, ...], label: str
) -> dict[str, Array]:
    """Join the arrays that ``function`` gives for each stretch of x, the first of ``shape``."""
    size, width = shape[0], max(1, _BLOCK_SAMPLES // int(np.prod(shape[1:])))
    blocks = [slice(first, min(first + width, size)) for first in range(0, size, width)]
    joined: dict[str, Array] = {}
    for block, arrays in zip(blocks, parallel_map(function, blocks, label), strict=True):
        for name, array in arrays.items():
            if name not in joined:
                joined[name] = scratch_array((size, *array.shape[1:]), array.dtype)
            joined[name][block] = array
    return joined


def with_neighbours(block: slice, reach: int) -> tuple[slice, slice]:
    """A block widened by ``reach`` on each side, and the block's place within that."""
    first = max(0, block.start - reach)
    return slice(first, block.stop + reach), slice(block.start - first, block.stop - first)


def require_dip_on(dip: DipField | None, x: Axis, vertical: Axis) -> None:
    if dip is None:
        return
    if not (dip.x.matches(x) and dip.vertical.matches(vertical)):
        raise InputError(
            "the dip field and the gathers lie on different grids; use their own image"
        )
    if vertical.name != "z":
        raise InputError("a dip can be followed only in depth; use time_to_depth first")


def slope_in_samples(dip: DipField | None, block: slice) -> Array | None:
    if dip is None:
        return None
    return np.asarray(np.tan(np.radians(dip.dip[block])) * dip.x.step / dip.vertical.step)
