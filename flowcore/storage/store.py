"""Gathers as Zarr stores."""

from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import zarr

from flowcore.model import context
from flowcore.model.arrays import Array, LazyArray
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather
from flowcore.model.ports import Port
from flowcore.storage import folders, layout
from flowcore.storage.writing import FORMAT_VERSION, stored_name, writing

G = TypeVar("G", bound=Gather)


class StoredArray(LazyArray):
    def __init__(self, array: "zarr.Array[Any]", path: Path) -> None:
        super().__init__(array.shape, array.dtype)
        self._array, self._path = array, path

    def read(self, rows: Array) -> Array:
        try:
            if rows.size and np.all(np.diff(rows) == 1):
                return np.asarray(self._array[int(rows[0]) : int(rows[-1]) + 1])
            return np.asarray(self._array.oindex[rows])
        except (RuntimeError, ValueError) as error:
            raise _damaged(self._path, error) from None


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"'{path}' is damaged ({cause}); run its flow again")


def save(gather: Gather, path: Path) -> None:
    """Write a store in one move, replacing an earlier result but nothing else."""
    if path.exists():
        try:
            _open(path)
        except InputError:
            message = f"'{path}' exists and is no flowcore result; choose another name"
            raise InputError(message) from None
    with folders.Workspace(path.parent) as workspace:
        for _ in writing(gather, workspace.path / "draft"):
            pass
        workspace.put(workspace.path / "draft", path)


def _open(path: Path) -> tuple[zarr.Group, dict[str, Any]]:
    try:
        # Version 3 has no codec that runs code, and version 2 has.
        group = zarr.open_group(path, mode="r", use_consolidated=False, zarr_format=3)
        attributes: dict[str, Any] = dict(group.attrs)
    except (OSError, ValueError, TypeError):
        attributes = {}
    if not {"flowcore", "format_version"} <= attributes.keys():
        raise InputError(f"'{path}' is not a result written by flowcore")
    return group, attributes


def _read_array(group: zarr.Group, name: str, path: Path) -> Array:
    array = group.get(stored_name(name))
    if not isinstance(array, zarr.Array) or array.nchunks_initialized < array.nchunks:
        raise ValueError(f"part of '{name}' is missing")
    if array.dtype.kind in "UTO":
        return np.array(np.asarray(array[...]).tolist(), dtype=str)
    if array.ndim and array.nbytes > context.current().resident_bytes:
        return StoredArray(array, path).as_array()
    return np.asarray(array[...])


def load(path: Path, expected: type[G]) -> G:
    group, description = _open(path.absolute())
    try:
        if (version := description.pop("format_version")) > FORMAT_VERSION:
            raise InputError(f"it has format version {version}; upgrade flowcore")
        kind = layout.kind_of(description)
        if not Port((expected,)).takes(kind):
            raise InputError(f"it holds {kind.__name__}, but {expected.__name__} is needed")
        gather = layout.rebuild(description, lambda name: _read_array(group, name, path))
    except InputError as error:
        raise InputError(f"cannot read '{path}': {error}") from None
    except (AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise _damaged(path, error) from None
    return cast(G, gather)
