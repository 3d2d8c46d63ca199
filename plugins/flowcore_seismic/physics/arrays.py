"""The array type of the physics code, its division into parts, and how its loops are compiled."""

import functools
import logging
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


@functools.cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            logging.getLogger("flowcore.notices").info(
                "compiling the kernels for this processor, which is done once after installing"
            )

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())


def compiled(**options: Any) -> "IdentityFunction":
    """``numba.njit``, cached and free of the interpreter lock. A run says when it compiles.

    The cache misses an edit to a callee in another file, so keep callees beside their callers.
    """
    import numba

    _announce_compiling()
    jit = functools.partial(numba.njit, nogil=True, error_model="numpy", **options)

    def decorate(function: Any) -> Any:
        try:
            return jit(cache=True)(function)
        except RuntimeError:  # no folder for the cache is writable, so each run compiles anew
            return jit()(function)

    return cast("IdentityFunction", decorate)
