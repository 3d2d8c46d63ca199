"""The array type of the physics code, its division into parts, and how its loops are compiled."""

import functools
import hashlib
import logging
import re
import sys
from importlib.util import resolve_name
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_IMPORT = re.compile(r"^(?:from (\S+) )?import (\([^)]*\)|.*)", re.MULTILINE)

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


@functools.cache
def _source(module: str) -> str:
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return path.read_text("utf-8", "replace") if path.suffix == ".py" and path.is_file() else ""


@functools.cache
def _imported_code(module: str) -> str:
    """A digest of all that a module imports at its top, from its own package or from this one."""
    packages = {name.partition(".")[0] for name in (module, __name__)}
    seen, waiting = {module}, [module]
    while waiting:
        importer = waiting.pop()
        for origin, names in _IMPORT.findall(_source(importer)):
            if origin.startswith("."):
                origin = resolve_name(origin, sys.modules[importer].__package__)
            words = re.findall(r"\w[\w.]*", names)
            found = {origin, *(f"{origin}.{word}" for word in words)} if origin else set(words)
            found = {name for name in found - seen if name.partition(".")[0] in packages}
            seen |= found
            waiting += found
    sources = (_source(name) for name in sorted(seen - {module}))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:12]


def compiled(**options: Any) -> "IdentityFunction":
    """``numba.njit``, cached and free of the interpreter lock. A run says when it compiles.

    numba would miss a change to a callee or a constant in another file. It names its cache after
    the function, so a digest of the imported code goes in that name.
    """
    import numba

    _announce_compiling()
    jit = functools.partial(numba.njit, nogil=True, error_model="numpy", **options)

    def decorate(function: Any) -> Any:
        name = function.__qualname__
        function.__qualname__ = f"{name}_{_imported_code(function.__module__)}"
        try:
            kernel = jit(cache=True)(function)
        except RuntimeError:  # no folder for the cache is writable, so each run compiles anew
            kernel = jit()(function)
        kernel.__qualname__ = function.__qualname__ = name
        return kernel

    return cast("IdentityFunction", decorate)
