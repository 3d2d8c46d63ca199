"""Arrays that stay on disk until a piece of them is asked for."""

import math
import os
import tempfile
import weakref
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from flowcore.model import context
from flowcore.model.memory import require_disk

Array = NDArray[Any]


def _rows(index: Any, size: int) -> Array:
    """``arange(size)[index]``, in a time that does not grow with the size."""
    if isinstance(index, slice):
        return np.arange(*index.indices(size))
    rows = np.asarray(index)
    if rows.dtype.kind not in "iu" or (rows.size and not 0 <= rows.min() <= rows.max() < size):
        return np.asarray(np.arange(size)[index])
    return rows


class LazyArray(NDArrayOperatorsMixin, ABC):
    """A read-only array held elsewhere.

    Indexing reads only the rows that it needs. Any other use reads the whole array.
    Subclasses must pickle, so that a worker on another machine can read its own rows.
    """

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.shape = tuple(int(size) for size in shape)
        self.dtype = np.dtype(dtype)

    @abstractmethod
    def read(self, rows: Array) -> Array:
        """The given positions along the first dimension."""

    def as_array(self) -> Array:
        """This object, typed as the array that it stands for."""
        return cast(Array, self)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        first, *rest = index if isinstance(index, tuple) else (index,)
        paired = any(np.ndim(part) for part in rest)
        if first is None or first is Ellipsis or np.ndim(first) > 1 or paired:
            return np.asarray(self)[index]
        rows = _rows(first, len(self))
        block = self.read(np.atleast_1d(rows))
        return block[(slice(None) if rows.ndim else 0, *rest)]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype=dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        loaded = [np.asarray(item) if isinstance(item, LazyArray) else item for item in inputs]
        return getattr(ufunc, method)(*loaded, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("shape", "dtype") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.shape} {self.dtype}>"


class DiskArray(LazyArray):
    """A zero-filled temporary file, removed with the object that made it."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, folder: Path | None) -> None:
        super().__init__(shape, dtype)
        require_disk(self.nbytes, folder)
        handle, name = tempfile.mkstemp(prefix="flowcore-", suffix=".scratch", dir=folder)
        self.path = Path(name).resolve()
        weakref.finalize(self, self.path.unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as file:
            file.truncate(self.nbytes)
            if hasattr(os, "posix_fallocate"):
                # A full disk must fail here: under a memory map it would kill the process.
                os.posix_fallocate(handle, 0, self.nbytes)

    def _span(self, index: Any) -> tuple[int, tuple[int, ...]] | None:
        """The first byte and the shape of a run of whole rows, if that is what ``index`` takes."""
        if isinstance(index, tuple) and len(index) == 1:
            index = index[0]
        if not isinstance(index, slice) or index.step not in (None, 1):
            return None
        rows = range(len(self))[index]
        return rows.start * (self.nbytes // len(self)), (len(rows), *self.shape[1:])

    # Whole rows go through plain reads and writes, which are quicker than page faults. For the
    # rest the file is mapped anew each time, so that its pages never pile up in memory.
    def __getitem__(self, index: Any) -> Any:
        if span := self._span(index):
            values = np.fromfile(self.path, self.dtype, math.prod(span[1]), offset=span[0])
            return values.reshape(span[1])
        return np.array(np.memmap(self.path, self.dtype, "r", shape=self.shape)[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        if span := self._span(index):
            block = np.ascontiguousarray(np.broadcast_to(values, span[1]), self.dtype)
            with self.path.open("r+b") as file:
                file.seek(span[0])
                file.write(block.reshape(-1).view(np.uint8).data)
        else:
            np.memmap(self.path, self.dtype, "r+", shape=self.shape)[index] = values

    def read(self, rows: Array) -> Array:
        return cast(Array, self[rows])


def scratch_array(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Zeros to be filled and read piece by piece: on disk if they would strain the memory limit."""
    run = context.current()
    if math.prod(shape) * np.dtype(dtype).itemsize <= run.resident_bytes:
        return np.zeros(shape, dtype)
    return DiskArray(shape, dtype, run.scratch).as_array()
