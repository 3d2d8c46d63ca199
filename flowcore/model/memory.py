"""Work that cannot fit in the machine, and which parameter is to blame."""

import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_LIMIT_FILES = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_MOST_NAMED = 2


class TooLargeError(MemoryError):
    """Raised before the memory is asked for."""


def in_bytes(size: float) -> str:
    power = min(int(math.log10(max(size, 1)) / 3), 5)
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def machine_memory() -> float:
    """In bytes: all that there is, or what a container or ``ulimit -v`` allows."""
    limits = [math.inf]
    with suppress(AttributeError, ImportError, OSError, ValueError):  # not on Windows
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits += [size for size in resource.getrlimit(resource.RLIMIT_AS)[:1] if size > 0]
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits)


def require_memory(size: float) -> None:
    """Refuse work that needs so many bytes at once, if the machine has fewer.

    The message gives both figures, and the step's most unusual parameters. Linux grants memory that
    it does not have and later ends the process, so call this where parameters decide a size.
    """
    if size > (held := machine_memory()):
        raise TooLargeError(
            f"the work needs about {in_bytes(size)} of memory, and there are {in_bytes(held)}"
        )


def require_disk(size: float, folder: Path | None) -> None:
    if size > (free := shutil.disk_usage(folder or tempfile.gettempdir()).free):
        raise TooLargeError(
            f"an array needs {in_bytes(size)} of scratch space, and {in_bytes(free)} are free in "
            f"'{folder or tempfile.gettempdir()}'"
        )


def shortage(error: MemoryError) -> str:
    """What did not fit. NumPy's error holds the shape of the array."""
    if isinstance(error, TooLargeError):
        return str(error)
    shape, dtype = getattr(error, "shape", None), getattr(error, "dtype", None)
    if shape is None or dtype is None:
        return "out of memory"
    return f"out of memory for an array of {in_bytes(math.prod(shape) * dtype.itemsize)}"


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, BaseModel):
        yield from _numbers([item for _, item in value])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _numbers(item)
    elif isinstance(value, int | float) and not isinstance(value, bool) and value:
        yield abs(value)


def unusual(params: BaseModel) -> list[str]:
    """The numbers that were set, as ``name=value``: the farthest from their default, or from 1."""
    decades = {}
    for name in sorted(params.model_fields_set):
        value, default = getattr(params, name), type(params).model_fields[name].default
        usual = next(_numbers(default), 1)
        if value != default and (found := [abs(math.log10(n / usual)) for n in _numbers(value)]):
            decades[f"{name}={value:g}" if isinstance(value, int | float) else name] = max(found)
    return sorted(decades, key=lambda name: -decades[name])[:_MOST_NAMED]
