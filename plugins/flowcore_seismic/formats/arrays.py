"""NumPy, MATLAB and raw binary arrays, whose axes the flow gives."""

import math
import warnings
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from flowcore import Array, InputError, suggestion, warn
from flowcore_seismic.formats import headers
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import (
    FORMATS,
    FileSamples,
    natural_share,
    require_finite,
    to_float,
)
from flowcore_seismic.formats.tracefile import TraceFile

MOST_LOADED = 2**30
"""Samples in an array that has to be loaded whole: MATLAB, .npz, or one that is transposed."""

Shape = tuple[int, ...]


def _traces(path: Path, name: str, samples: Array, shape: Shape) -> TraceFile:
    trace, inner = np.arange(len(samples)), shape[-2] if len(shape) > 1 else 1
    record, channel = trace // inner + 1, trace % inner + 1
    return TraceFile(
        path=path,
        format=name,
        samples=samples,
        headers={"record": record, "channel": channel, "inline": record, "crossline": channel},
        time_unit=1.0,
        whole_numbers=False,
    )


def _require_loadable(path: Path, shape: Shape, dtype: np.dtype[Any], lazy: bool = False) -> None:
    if dtype.kind not in "fiu" or dtype.itemsize > 8:
        raise InputError(f"'{path}' holds {dtype.name} values; save real numbers")
    if not 1 <= len(shape) <= 3 or min(shape) < 1:
        raise InputError(f"'{path}' has the shape {shape}; save an array of 1 to 3 dimensions")
    if not lazy and math.prod(shape) > MOST_LOADED:
        raise InputError(f"'{path}' is too large to load whole; save it as .npy, with time last")


def _loaded(path: Path, name: str, data: Array) -> TraceFile:
    data = data.ravel() if data.size == max(data.shape) else data
    rows = np.ascontiguousarray(to_float(data, "ieee")).reshape(-1, data.shape[-1])
    return _traces(path, name, require_finite(rows, np.arange(len(rows)), path), data.shape)


def _stored(
    path: Path, name: str, shape: Shape, kind: str, order: str, start: int, reverse: bool
) -> TraceFile:
    dtype = np.dtype(FORMATS[kind])
    _require_loadable(path, shape, dtype, lazy=not reverse)
    needed, found = math.prod(shape) * dtype.itemsize, path.stat().st_size - start
    if needed != found:
        raise InputError(
            f"'{path}' has {found} bytes of data, but the shape {' × '.join(map(str, shape))} of "
            f"{kind} needs {needed}; it is truncated, or shape or sample_format is wrong"
        )
    samples = FileSamples(path, (math.prod(shape[:-1]), shape[-1]), kind, order, start)
    if reverse or shape[-1] == 1:
        whole = np.asarray(samples).reshape(shape)
        return _loaded(path, name, whole.T if reverse else whole)
    return _traces(path, name, samples.as_array(), shape)


def raw_order(path: Path, sample_format: str) -> str:
    """The byte order under which the values are natural, and vary least from one to the next."""

    def likelihood(order: str) -> tuple[float, float]:
        dtype = np.dtype(order + FORMATS[sample_format])
        middle = max(path.stat().st_size // dtype.itemsize // 2 - 50_000, 0) * dtype.itemsize
        values = to_float(np.fromfile(path, dtype, 100_000, offset=middle), sample_format)
        sizes = np.log(np.abs(values[np.isfinite(values) & (values != 0)], dtype=float))
        return round(natural_share(values), 2), -float(np.abs(np.diff(sizes)).sum())

    return max("<>", key=likelihood)


def read_raw(path: Path, options: FileOptions) -> TraceFile:
    kind = options.sample_format or "ieee"
    if options.shape is None:
        values = path.stat().st_size // np.dtype(FORMATS[kind]).itemsize
        raise InputError(
            f"'{path}' has no header to say how its {values} values are laid out; "
            "set shape, as in shape: [500, 174], and the intervals"
        )
    if options.byte_order is None and "int" in kind and kind != "int8":
        warn(f"'{path}' was read as little-endian; if wrong, set byte_order")
    order = {"big": ">", "little": "<"}.get(options.byte_order or "")
    order = order or ("<" if "int" in kind else raw_order(path, kind))
    return _stored(path, "raw binary", options.shape, kind, order, 0, options.transpose)


def _npy_header(file: IO[bytes], path: Path) -> tuple[Shape, bool, np.dtype[Any]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            if np.lib.format.read_magic(file) == (1, 0):
                return np.lib.format.read_array_header_1_0(file)
            return np.lib.format.read_array_header_2_0(file)
    except Exception:  # NumPy parses the header as Python, which fails in many ways
        raise InputError(f"'{path}' is truncated or is not a NumPy array; save it again") from None


def read_npy(path: Path, options: FileOptions) -> TraceFile:
    with path.open("rb") as file:
        shape, fortran, dtype = _npy_header(file, path)
        start = file.tell()
    _require_loadable(path, shape, dtype, lazy=True)
    kind = dtype.name.replace("float32", "ieee")
    order = ">" if dtype.str[0] == ">" else "<"
    stored = shape[::-1] if fortran else shape
    return _stored(path, "NumPy", stored, kind, order, start, fortran != options.transpose)


def _choose(path: Path, shapes: Mapping[str, Shape], wanted: str | None) -> str:
    if wanted is not None and wanted not in shapes:
        raise InputError(f"'{path}' has no array '{wanted}'{suggestion(wanted, shapes)}")
    grids = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    found = [wanted] if wanted else grids or [n for n, s in shapes.items() if math.prod(s) > 1]
    if len(found) != 1:
        held = f"the arrays {', '.join(found[:12])}" if found else "no array of numbers"
        raise InputError(f"'{path}' holds {held}; set variable to the one to read")
    return found[0]


def read_npz(path: Path, options: FileOptions) -> TraceFile:
    try:
        with zipfile.ZipFile(path) as archive:
            found = {}
            for member in archive.namelist():
                with archive.open(member) as file:
                    found[member.removesuffix(".npy")] = _npy_header(file, path)
            name = _choose(path, {n: header[0] for n, header in found.items()}, options.variable)
            _require_loadable(path, found[name][0], found[name][2])
            with archive.open(f"{name}.npy") as file:
                data = np.lib.format.read_array(file)
    except InputError:
        raise
    except Exception:  # a damaged archive fails in zipfile, in zlib or in NumPy
        raise InputError(f"'{path}' is truncated or damaged; save it again") from None
    return _loaded(path, "NumPy", data.T if options.transpose else data)


def _header_structs(struct: Array, count: int) -> dict[str, Array]:
    """SU-named fields, from one struct for each trace or from one struct of vectors."""
    fields = {}
    for key in struct.dtype.names or ():
        name = headers.SU_NAMES.get(key, key)
        cells = [np.ravel(cell) for cell in struct[key].ravel()] if name in headers.SEGY else []
        if cells and all(cell.dtype.kind in "fiu" for cell in cells):
            values = np.nan_to_num(np.concatenate(cells).astype(float), posinf=0, neginf=0)
            if len(values) in (1, count):
                fields[name] = np.broadcast_to(values, count)
    return fields


def read_matlab(path: Path, options: FileOptions) -> TraceFile:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(action="ignore"):
            listed = whosmat(path)
            numeric = {
                n: s for n, s, kind in listed if kind in ("double", "single") or "int" in kind
            }
            name = _choose(path, numeric, options.variable)
            _require_loadable(path, numeric[name], np.dtype(float))
            structs = [n for n, _, kind in listed if kind == "struct"]
            data = loadmat(path, variable_names=[name])[name]
            # Without mat_dtype small header values arrive unsigned, and wrap when subtracted.
            others = loadmat(path, variable_names=structs, mat_dtype=True) if structs else {}
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"'{path}' is a MATLAB 7.3 file; save it again with -v7") from None
    except Exception:  # SciPy raises whatever its parsing happens to meet
        raise InputError(f"'{path}' is truncated or is not MATLAB data; copy it again") from None
    _require_loadable(path, data.shape, data.dtype)
    file = _loaded(path, "MATLAB", data if options.transpose else data.T)
    fields = max((_header_structs(others[n], len(file)) for n in structs), key=len, default={})
    if not fields:
        return file
    # SU's interval is in microseconds, but some MATLAB packages keep it in seconds.
    interval = float(fields["interval"].max()) if "interval" in fields else 0.0
    step = interval * (1e3 if interval < 1 else 1e-3)
    return replace(file, headers=fields, step=step if step > 0 else None, time_unit=1e-3)
