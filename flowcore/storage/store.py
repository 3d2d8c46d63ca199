"""Gathers as Zarr stores."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import zarr
from zarr.codecs import BloscCodec

from flowcore.model import context
from flowcore.model.arrays import Array, LazyArray
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather
from flowcore.model.ports import Port
from flowcore.storage import folders, layout

FORMAT_VERSION = 1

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


def _stored_name(name: str) -> str:
    """A variable's name may come from a file, and becomes the name of a folder."""
    unsafe = r"[/\\%\x00-\x1f]|^\.|^_(?=_)|^z(?=arr\.json$)"
    return re.sub(unsafe, lambda found: f"%{ord(found[0]):02X}", name) or "%"


def _write_array(
    group: zarr.Group, name: str, dims: tuple[str, ...], data: Array, unit: str
) -> Iterator[None]:
    if data.dtype.kind == "O":
        raise TypeError(f"'{name}' holds Python objects; only numbers and text can be stored")
    text = data.dtype.kind in "UT"
    chunks = (min(layout.block_rows(data), len(data)), *data.shape[1:]) if data.ndim else ()
    array = group.create_array(
        _stored_name(name),
        shape=data.shape,
        chunks=tuple(max(1, size) for size in chunks),
        dtype=str if text else data.dtype,
        compressors=None if text else BloscCodec(cname="lz4", clevel=1, shuffle="shuffle"),
        dimension_names=dims,
        attributes={"units": unit},
        config={"write_empty_chunks": True},  # so that a missing chunk always means damage
    )
    for index, block in layout.blocks(data):
        array[index] = block
        yield


def writing(gather: Gather, path: Path) -> Iterator[None]:
    """Write a store where nothing is yet, yielding after each block."""
    attributes = layout.describe(gather) | {"format_version": FORMAT_VERSION}
    group = zarr.create_group(path, attributes=attributes)
    for axis in gather.axes().values():
        # Rounded, so that a label such as 0.3 selects its sample.
        decimals = 9 - math.floor(math.log10(axis.step))
        labels = axis.values.round(decimals) + 0.0
        yield from _write_array(group, axis.name, (axis.name,), labels, axis.unit)
    for item in gather.variables():
        yield from _write_array(group, item.name, item.dims, item.data, item.unit)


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
        group = zarr.open_group(path, mode="r", zarr_format=3)
        attributes: dict[str, Any] = dict(group.attrs)
    except (OSError, ValueError, TypeError):
        attributes = {}
    if not {"flowcore", "format_version"} <= attributes.keys():
        raise InputError(f"'{path}' is not a result written by flowcore")
    return group, attributes


def _read_array(group: zarr.Group, name: str, path: Path) -> Array:
    array = group.get(_stored_name(name))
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
