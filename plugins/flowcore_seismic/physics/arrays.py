"""The array type of the physics code, its division into parts, and how its loops are compiled."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

if TYPE_CHECKING:
    from _typeshed import IdentityFunction


def runs(count: int, size: int) -> list[slice]:
    """Slices that cover ``count`` items, with ``size`` in each but never fewer than one."""
    size = max(1, size)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def rows_by(numbers: Array) -> dict[int, Array]:
    """The rising rows at which each number stands, from the lowest number up."""
    order = np.argsort(numbers, kind="stable")
    values, starts = np.unique(numbers[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=True))


def running_sum(parts: Array) -> Array:
    """Along the last dimension, starting with a zero."""
    return np.concatenate([np.zeros((*parts.shape[:-1], 1)), np.cumsum(parts, axis=-1)], axis=-1)


def unmuted(traces: Array) -> Array:
    """True from each trace's first sample that is not zero to its last."""
    held = traces != 0
    unfinished = np.logical_or.accumulate(held[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(np.logical_or.accumulate(held, axis=-1) & unfinished)


def compiled(**options: Any) -> "IdentityFunction":
    """``numba.njit``, cached and free of the interpreter lock.

    The cache misses an edit to a callee in another file, so keep callees beside their callers.
    """
    import numba

    return cast(
        "IdentityFunction", numba.njit(cache=True, nogil=True, error_model="numpy", **options)
    )
