"""Writing a gather as a Zarr 3 store.

Numbers are written as the specification lays them out, since the library takes twice as long over
each chunk, and as long to import as a small run takes to write.
"""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import blosc

from flowcore.model.arrays import Array
from flowcore.model.gather import Gather
from flowcore.storage import layout

FORMAT_VERSION = 1

_BLOSC = {"cname": "lz4", "clevel": 1, "shuffle": "shuffle", "blocksize": 0}
_FILL_VALUES = {"b": False, "i": 0, "u": 0, "f": 0.0, "c": [0.0, 0.0]}

blosc.use_threads = False  # its own threads take a lock that all writers would share


def stored_name(name: str) -> str:
    """A variable's name may come from a file, and becomes the name of a folder."""
    unsafe = r"[/\\%\x00-\x1f]|^\.|^_(?=_)|^z(?=arr\.json$)"
    return re.sub(unsafe, lambda found: f"%{ord(found[0]):02X}", name) or "%"


def _write_node(folder: Path, node_type: str, **fields: Any) -> None:
    folder.mkdir(parents=True)
    text = json.dumps(fields | {"zarr_format": 3, "node_type": node_type}, indent=2)
    (folder / "zarr.json").write_text(text)


def _write_numbers(
    folder: Path, data: Array, chunks: tuple[int, ...], **labels: Any
) -> Iterator[None]:
    _write_node(
        folder,
        "array",
        shape=data.shape,
        data_type=data.dtype.name,
        chunk_grid={"name": "regular", "configuration": {"chunk_shape": chunks}},
        chunk_key_encoding={"name": "default", "configuration": {"separator": "/"}},
        fill_value=_FILL_VALUES[data.dtype.kind],
        codecs=[
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "blosc", "configuration": _BLOSC | {"typesize": data.dtype.itemsize}},
        ],
        **labels,
    )
    # A chunk of zeros is written too, so that a missing one always means damage.
    for number, (_, block) in enumerate(layout.blocks(data) if data.size else ()):
        chunk = np.ascontiguousarray(block, data.dtype.newbyteorder("<"))
        if chunks and len(chunk) < chunks[0]:
            chunk = np.pad(chunk, [(0, chunks[0] - len(chunk))] + [(0, 0)] * (data.ndim - 1))
        path = folder.joinpath("c", *[str(number), *["0"] * data.ndim][: data.ndim])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(blosc.compress(chunk, b"lz4", 1, blosc.SHUFFLE))
        yield


def _write_others(
    folder: Path, data: Array, chunks: tuple[int, ...], **labels: Any
) -> Iterator[None]:
    import zarr

    array = zarr.create_array(
        folder,
        shape=data.shape,
        chunks=chunks,
        dtype=str if data.dtype.kind in "UT" else data.dtype,
        compressors=None,
        config={"write_empty_chunks": True},
        **labels,
    )
    for index, block in layout.blocks(data):
        array[index] = block
        yield


def _write_array(
    store: Path, name: str, dims: tuple[str, ...], data: Array, unit: str
) -> Iterator[None]:
    if data.dtype.kind == "O":
        raise TypeError(f"'{name}' holds Python objects; only numbers and text can be stored")
    chunks = (min(layout.block_rows(data), len(data)), *data.shape[1:]) if data.ndim else ()
    write = _write_numbers if data.dtype.char in "?bBhHiIlLqQefdFD" else _write_others
    return write(
        store / stored_name(name),
        data,
        tuple(max(1, size) for size in chunks),
        dimension_names=dims,
        attributes={"units": unit},
    )


def writing(gather: Gather, path: Path) -> Iterator[None]:
    """Write a store where nothing is yet, yielding after each block."""
    attributes = layout.describe(gather) | {"format_version": FORMAT_VERSION}
    _write_node(path, "group", attributes=attributes)
    for axis in gather.axes().values():
        # Rounded, so that a label such as 0.3 selects its sample.
        decimals = 9 - math.floor(math.log10(axis.step))
        labels = axis.values.round(decimals) + 0.0
        yield from _write_array(path, axis.name, (axis.name,), labels, axis.unit)
    for item in gather.variables():
        yield from _write_array(path, item.name, item.dims, item.data, item.unit)
    # xarray warns of a store whose root does not repeat the metadata of its arrays.
    arrays = {p.parent.name: json.loads(p.read_bytes()) for p in sorted(path.glob("*/zarr.json"))}
    root = json.loads((path / "zarr.json").read_bytes())
    root["consolidated_metadata"] = {"kind": "inline", "must_understand": False, "metadata": arrays}
    (path / "zarr.json").write_text(json.dumps(root, indent=2))
