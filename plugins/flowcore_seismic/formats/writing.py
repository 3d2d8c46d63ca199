"""Writing SEG-Y revision 1 and SU, in IEEE floats, a block of traces at a time."""

import math
import re
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flowcore import Array, Gather, InputError, progress, warn
from flowcore_seismic.formats import headers
from flowcore_seismic.formats.export import Export, export
from flowcore_seismic.formats.samples import blocks

_LARGEST = {"i2": 2**15 - 1, "u2": 2**16 - 1, "i4": 2**31 - 1}
_ZARR = "leave the suffix off to write it as Zarr"

_CARDS = (
    "Written by flowcore. Lengths are in metres and samples are IEEE floats.",
    "Bytes: record 9, channel 13, CDP 21, offset 37 (never scaled by byte 71),",
    "elevations 41 and 45, source 73, receiver 81, CDP X 181, first sample 109.",
    "In depth, the interval is in millimetres and the first sample in metres.",
)


def _fitted(values: Array | float, kind: str, name: str) -> Array:
    whole = np.rint(values)
    lowest = 0 if kind == "u2" else -_LARGEST[kind] - 1
    if not np.all(fits := (whole >= lowest) & (whole <= _LARGEST[kind])):
        raise InputError(
            f"{name} is {np.ravel(whole)[np.argmin(fits)]:.12g}, which does not fit its header "
            f"field ({lowest} to {_LARGEST[kind]}); {_ZARR}"
        )
    return np.asarray(whole, np.int64)


def _scalar(values: list[Array], kind: str, slack: float) -> int:
    """The coarsest scalar that keeps the values whole, or else the finest with which they fit."""
    largest = max((float(np.abs(each).max()) for each in values), default=0.0)
    fitting = [n for n in headers.SCALARS if largest * n <= _LARGEST[kind]]
    for divisor in fitting:
        if all(np.abs(each - np.rint(each * divisor) / divisor).max() < slack for each in values):
            return -divisor if divisor > 1 else 1
    if fitting:
        return -fitting[-1] if fitting[-1] > 1 else 1
    return next((n for n in headers.SCALARS if largest / n <= _LARGEST[kind]), 1)


def _sampling(found: Export, su: bool) -> dict[str, Array | float]:
    """Time is in µs and ms, and by custom depth is in mm and m."""
    vertical = found.vertical
    in_time = vertical.unit == "s"
    step, start = (value * (1e3 if in_time else 1) for value in (vertical.step, vertical.start))
    fine, coarse = ("µs", "ms") if in_time else ("mm", "m")
    interval = _fitted(step * 1e3, "u2", f"the sample interval in {fine}")
    scalar = 1 if su else _scalar([np.array(start)], "i2", 1e-7)
    delay = _fitted(
        headers.scaled(np.array(start), np.array(-scalar)), "i2", f"the start in {coarse}"
    )
    if abs(interval / 1e3 - step) > 0.01 * step:
        raise InputError(f"an interval of {step * 1e3:g} {fine} cannot be a whole number; {_ZARR}")
    if abs(interval / 1e3 - step) > 1e-7 * step:
        warn(f"the header holds whole {fine}, so the interval {step * 1e3:g} became {interval}")
    if abs((written := headers.scaled(delay, np.array(scalar))) - start) > 1e-3 * step:
        warn(f"the start of {start:g} {coarse} became {written:g} in the header's delay")
    if interval > _LARGEST["i2"]:
        warn(f"some programs, such as segyio, misread an interval as long as {interval} {fine}")
    samples = _fitted(vertical.size, "u2", "the number of samples")
    fields: dict[str, Array | float] = {"interval": interval, "delay": delay, "samples": samples}
    if not su:
        return fields | {"time_scalar": scalar}
    depth = {} if in_time else {"trace_type": headers.SU_DEPTH_TRACE}
    return fields | {"d1": vertical.step, "f1": vertical.start} | depth


def _trace_headers(found: Export, positions: headers.Positions) -> dict[str, Array | float]:
    count = len(found.coordinates["cdp_x"])
    values = {"sequence": np.arange(count) + 1, "file_sequence": np.arange(count) + 1}
    values |= found.numbers
    fields: dict[str, Array | float] = {"trace_type": 1, "coordinate_unit": 1}
    for name, lengths in (("coordinate", found.coordinates), ("elevation", found.elevations)):
        scalar = _scalar(list(lengths.values()), "i4", 1e-6)
        fields[f"{name}_scalar"] = scalar
        values |= {key: headers.scaled(v, np.array(-scalar)) for key, v in lengths.items()}
    fields |= {
        name: _fitted(column, positions[name][1], name.replace("_", " "))
        for name, column in values.items()
        if name in positions
    }
    return fields | _sampling(found, positions is headers.SU)


def _file_header(found: Export, fields: dict[str, Array | float]) -> bytes:
    lines = [*_CARDS, *(f"flowcore {name}: {value}" for name, value in found.notes.items())][:38]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    cards = (
        re.sub(r"[^ -~]", "?", f"C{n:2} {line}")[:80].ljust(80) for n, line in enumerate(lines, 1)
    )
    head = bytearray("".join(cards).encode("cp037").ljust(headers.FILE_HEADER_BYTES, b"\0"))
    fold = int(np.max(found.numbers.get("channel", 1)))
    ieee, metres, first_revision, fixed_length = 5, 1, 0x0100, 1
    for byte, value in {
        3213: fold if fold <= _LARGEST["i2"] else 0,
        3217: fields["interval"],
        3221: fields["samples"],
        3225: ieee,
        3255: metres,
        3501: first_revision,
        3503: fixed_length,
    }.items():
        struct.pack_into(">H", head, byte - 1, int(value))
    return bytes(head)


def _trace_blocks(found: Export) -> Iterator[Array]:
    for data in found.arrays:
        if data.ndim == 1:
            yield np.asarray(data)[None]
            continue
        for part in progress(blocks(len(data), 4 * math.prod(data.shape[1:])), "writing traces"):
            yield np.asarray(data[part]).reshape(-1, data.shape[-1])


def _write(gather: Gather, path: Path, positions: headers.Positions, order: str) -> None:
    found = export(gather)
    fields, size = _trace_headers(found, positions), found.vertical.size
    layout = positions | {"data": (headers.HEADER_BYTES + 1, f"({size},)f4")}
    record = headers.record_type(layout, order, headers.HEADER_BYTES + 4 * size)
    written = gaps = 0
    with path.open("wb") as file:
        if positions is headers.SEGY:
            file.write(_file_header(found, fields))
        for block in _trace_blocks(found):
            traces = np.zeros(len(block), record)
            for name, values in fields.items():
                traces[name] = (
                    np.asarray(values)[written:][: len(block)] if np.ndim(values) else values
                )
            held = np.abs(block) <= np.finfo(np.float32).max
            traces["data"] = block if held.all() else np.where(held, block, 0)
            gaps += held.size - int(np.count_nonzero(held))
            traces.view(np.uint8).tofile(file)
            written += len(block)
    if gaps:
        warn(f"{gaps} samples of '{path.name}' have no finite value, and were written as zeros")


def write_segy(gather: Gather, path: Path) -> None:
    _write(gather, path, headers.SEGY, ">")


def write_su(gather: Gather, path: Path) -> None:
    """In this machine's byte order, as Seismic Unix writes it."""
    _write(gather, path, headers.SU, "<" if sys.byteorder == "little" else ">")
