"""Gathers as Zarr stores."""

import math
import shutil
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zarr
from zarr.codecs import BloscCodec

from flowcore import context
from flowcore.arrays import Array, LazyArray
from flowcore.axis import Axis
from flowcore.errors import InputError
from flowcore.gather import Gather

FORMAT_VERSION = 1
CHUNK_BYTES = 4 * 2**20

G = TypeVar("G", bound=Gather)


class StoredArray(LazyArray):
    def __init__(self, array: "zarr.Array[Any]") -> None:
        super().__init__(array.shape, array.dtype)
        self._array = array

    def read(self, rows: Array) -> Array:
        if rows.size and np.all(np.diff(rows) == 1):
            return np.asarray(self._array[int(rows[0]) : int(rows[-1]) + 1])
        return np.asarray(self._array.oindex[rows])


def _write_array(
    group: zarr.Group, name: str, dims: tuple[str, ...], data: Array, unit: str
) -> None:
    text = data.dtype.kind in "UT"
    rows = max(1, CHUNK_BYTES // max(1, data.dtype.itemsize * math.prod(data.shape[1:])))
    chunks = (min(rows, data.shape[0]), *data.shape[1:]) if data.ndim else ()
    array = group.create_array(
        name,
        shape=data.shape,
        chunks=tuple(max(1, size) for size in chunks),
        dtype=str if text else data.dtype,
        compressors=None if text else BloscCodec(cname="lz4", clevel=1, shuffle="shuffle"),
        dimension_names=dims,
        attributes={"units": unit},
        config={"write_empty_chunks": True},  # so that a missing chunk always means damage
    )
    if not data.ndim:
        array[...] = data
    for first in range(0, data.shape[0] if data.ndim else 0, rows):
        array[first : first + rows] = data[first : first + rows]


def write(gather: Gather, path: Path) -> None:
    """Write a store where nothing is yet."""
    layout: dict[str, Any] = {}
    for item in gather.variables():
        if isinstance(getattr(gather, item.field), np.ndarray | LazyArray):
            layout[item.field] = item.name
        else:
            layout.setdefault(item.field, []).append(item.name)
    header = {
        "type": gather.kind(),
        "axes": {name: asdict(axis) for name, axis in gather.axes().items()},
        "variables": layout,
    }
    attributes = gather.attributes() | {"format_version": FORMAT_VERSION, "flowcore": header}
    group = zarr.create_group(path, attributes=attributes)
    for axis in gather.axes().values():
        # Rounded, so that a label such as 0.3 selects its sample.
        decimals = 9 - math.floor(math.log10(axis.step))
        _write_array(group, axis.name, (axis.name,), axis.values.round(decimals) + 0.0, axis.unit)
    for item in gather.variables():
        _write_array(group, item.name, item.dims, item.data, item.unit)


def save(gather: Gather, path: Path) -> None:
    """Write a store in one move, replacing an earlier result but nothing else."""
    if path.exists():
        try:
            _header(path)
        except InputError:
            raise InputError(
                f"'{path}' exists and is no flowcore result; choose another name"
            ) from None
    draft, old = (path.with_name(f".{path.name}.{uuid.uuid4().hex}") for _ in range(2))
    try:
        write(gather, draft)
        if path.exists():
            path.rename(old)
        draft.rename(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def _header(path: Path) -> tuple[zarr.Group, dict[str, Any]]:
    try:
        group = zarr.open_group(path, mode="r", zarr_format=3)
        attributes: dict[str, Any] = dict(group.attrs)
    except (OSError, ValueError):
        attributes = {}
    if not {"flowcore", "format_version"} <= attributes.keys():
        raise InputError(f"'{path}' is not a result written by flowcore")
    return group, attributes


def _read_array(group: zarr.Group, name: str, path: Path) -> Array:
    array = group[name]
    if not isinstance(array, zarr.Array) or array.nchunks_initialized != array.nchunks:
        raise InputError(f"'{path}' is damaged: part of '{name}' is missing; run its flow again")
    if array.dtype.kind in "UTO":
        return np.array(np.asarray(array[...]).tolist(), dtype=str)
    if array.nbytes > context.current().resident_bytes:
        return StoredArray(array).as_array()
    return np.asarray(array[...])


def load(path: Path, expected: type[G]) -> G:
    group, attributes = _header(path)
    header, version = attributes.pop("flowcore"), attributes.pop("format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"'{path}' has format version {version}; upgrade flowcore to read it")
    if header["type"] not in Gather.kinds:
        from flowcore.registry import installed

        installed()  # importing the plugins defines their types
    kind = Gather.kinds.get(header["type"])
    if kind is None:
        raise InputError(f"'{path}' holds a {header['type']}; install the plugin that defines it")
    if not issubclass(kind, expected):
        raise InputError(f"'{path}' holds {kind.__name__}, but {expected.__name__} is needed")
    values = attributes | {name: Axis(**axis) for name, axis in header["axes"].items()}
    for field, names in header["variables"].items():
        if isinstance(names, str):
            values[field] = _read_array(group, names, path)
        else:
            values[field] = {name: _read_array(group, name, path) for name in names}
    return kind(**values)
