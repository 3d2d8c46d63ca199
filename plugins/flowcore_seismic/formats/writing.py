"""Writing SEG-Y revision 1 and SU, in IEEE floats, a block of traces at a time."""

import logging
import math
import struct
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from flowcore import Array, Gather, InputError, parallel_map, scratch_array, warn
from flowcore.model import context
from flowcore_seismic.formats import cards, headers, raw_headers
from flowcore_seismic.formats.export import Export, export
from flowcore_seismic.formats.samples import blocks
from flowcore_seismic.formats.spellings import FOOT
from flowcore_seismic.formats.updating import counts_traces, update
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.placed import FileHeader

_LARGEST = {"i2": 2**15 - 1, "u2": 2**16 - 1, "i4": 2**31 - 1}
_NOTICES = logging.getLogger("flowcore.notices")
_DEAD = 2
_SEQUENCE_ROWS = 1000
_ZARR = "leave the suffix off to write it as Zarr"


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


def _in_feet(found: Export) -> Export:
    """As the file that the headers came from, beside which this one must load."""

    def converted(lengths: dict[str, Array]) -> dict[str, Array]:
        return {name: values / FOOT for name, values in lengths.items()}

    numbers, vertical, arrays = dict(found.numbers), found.vertical, found.arrays
    if found.notes.get("offset", "offset") == "offset" and "offset" in numbers:
        numbers["offset"] = numbers["offset"] / FOOT
    if vertical.unit == "m":
        vertical = replace(vertical, start=vertical.start / FOOT, step=vertical.step / FOOT)
    if found.notes["type"] in ("EarthModel", "RmsVelocity"):
        arrays = [velocities / FOOT for velocities in arrays]
    return replace(
        found,
        vertical=vertical,
        arrays=arrays,
        numbers=numbers,
        coordinates=converted(found.coordinates),
        elevations=converted(found.elevations),
        tolerance=found.tolerance / FOOT,
    )


def _file_header(found: Export, fields: dict[str, Array | float], feet: bool) -> bytes:
    kept = found.file_header or FileHeader()
    text = cards.text_headers(kept.get("text", ""), found.notes, context.current().history)
    binary = bytes.fromhex(kept.get("binary", "")).ljust(400, b"\0")
    head = bytearray(text[: headers.TEXT_BYTES] + binary + text[headers.TEXT_BYTES :])
    ieee, first_revision, fixed_length, stacked = 5, 0x0100, 1, 4
    values = {
        3217: fields["interval"],
        3221: fields["samples"],
        3225: ieee,
        3255: 2 if feet else 1,
        3501: first_revision,
        3503: fixed_length,
        3505: len(text) // headers.TEXT_BYTES - 1,
    }
    if found.headers is None or not found.prestack:
        fold = int(np.max(found.numbers.get("channel", 1)))
        values[3213] = fold if fold <= _LARGEST["i2"] else 0
        values |= {3229: stacked} if fold == 1 and not found.prestack else {}
    for byte, value in values.items():
        struct.pack_into(">H", head, byte - 1, int(value))
    return bytes(head)


@dataclass(frozen=True)
class _Headers:
    """Makes the trace headers [trace, byte] of a part of the first dimension of an array."""

    found: Export
    su: bool
    fields: dict[str, Array | float]
    renumber: bool

    @classmethod
    def of(cls, found: Export, su: bool) -> Self:
        plain = cls(found, su, _trace_headers(found, headers.SU if su else headers.SEGY), False)
        kept = plain._kept(slice(0, _SEQUENCE_ROWS))
        return plain if kept is None else replace(plain, renumber=counts_traces(plain._view(kept)))

    def _view(self, raw: Array) -> Array:
        positions = headers.SU if self.su else headers.SEGY
        return np.asarray(raw.view(headers.record_type(positions, ">", headers.HEADER_BYTES))[:, 0])

    def _kept(self, part: slice) -> Array | None:
        if self.found.headers is None:
            return None
        kept = np.array(self.found.headers[part]).reshape(-1, headers.HEADER_BYTES)
        from_su = "binary" not in (self.found.file_header or {"binary": ""})
        return kept if from_su == self.su else raw_headers.without_su_fields(kept)

    def __call__(self, part: slice, rows: slice, silent: Array | bool = False) -> Array:
        """``rows`` are their places in the file, and ``silent`` those whose samples are zero."""
        true = np.zeros((rows.stop - rows.start, headers.HEADER_BYTES), np.uint8)
        fields, kept = self._view(true), self._kept(part)
        for name, values in self.fields.items():
            fields[name] = np.asarray(values)[rows] if np.ndim(values) else values
        if self.found.cube and not self.found.prestack:
            fields["trace_type"][silent] = _DEAD
        if kept is None:
            return true
        absent = ~kept.any(axis=1)
        update(self._view(kept), fields, self.found)
        if self.renumber:
            self._view(kept)["file_sequence"] = fields["file_sequence"]
        kept[absent] = true[absent]
        return kept


def current_headers(traces: Traces) -> Array:
    """The headers [trace, byte] that traces would be written with, as SEG-Y."""
    found = export(traces)
    make = _Headers.of(_in_feet(found) if header_unit(found) == FOOT else found, su=False)
    make, count = replace(make, renumber=False), len(traces.gather)
    raw = scratch_array((count, headers.HEADER_BYTES), np.uint8)
    for part in blocks(count, headers.HEADER_BYTES):
        raw[part] = make(part, part)
    return raw


def _traces(make: _Headers, order: str, item: tuple[int, slice]) -> tuple[Array, int]:
    """The bytes of some traces, and how many of their samples had no finite value."""
    index, part = item
    data = make.found.arrays[index]
    block = np.asarray(data[part] if data.ndim > 1 else data).reshape(-1, data.shape[-1])
    peaks, gaps = np.maximum(block.max(axis=1), -block.min(axis=1)), 0
    if not (peaks <= np.finfo(np.float32).max).all():
        held = np.abs(block) <= np.finfo(np.float32).max
        block, gaps = np.where(held, block, 0), held.size - int(np.count_nonzero(held))
    first = index * math.prod(data.shape[:-1]) + part.start * math.prod(data.shape[1:-1])
    raw = make(part, slice(first, first + len(block)), peaks == 0)
    traces = np.empty((len(block), headers.HEADER_BYTES + 4 * block.shape[1]), np.uint8)
    traces[:, : headers.HEADER_BYTES] = raw if order == ">" else raw_headers.swapped(raw, make.su)
    traces[:, headers.HEADER_BYTES :].view(f"{order}f4")[:] = block
    return traces, gaps


def header_unit(held: Export | Traces) -> float:
    """The metres in the unit of length of the headers that it is written with."""
    in_feet = (held.file_header or FileHeader()).get("unit") == FOOT
    return FOOT if in_feet and held.headers is not None else 1.0


def _write(gather: Gather, path: Path, su: bool, order: str) -> None:
    found = export(gather)
    feet = header_unit(found) == FOOT and not su  # SU has no field to say so
    make = _Headers.of(_in_feet(found) if feet else found, su)
    items = [
        (index, part)
        for index, data in enumerate(found.arrays)
        for part in blocks(len(data) if data.ndim > 1 else 1, 4 * math.prod(data.shape[1:]))
    ]
    gaps = 0
    with path.open("wb") as file:
        if not su:
            file.write(_file_header(found, make.fields, feet))
        for traces, more in parallel_map(partial(_traces, make, order), items, "writing traces"):
            file.write(traces.data)
            gaps += more
    if gaps:
        warn(f"{gaps} samples of '{path.name}' have no finite value, and were written as zeros")


def write_segy(gather: Gather, path: Path) -> None:
    _write(gather, path, False, ">")


def write_su(gather: Gather, path: Path) -> None:
    """Big-endian: the XDR that a default build of Seismic Unix reads."""
    _write(gather, path, True, ">")
    _NOTICES.info("'%s' is big-endian SU (XDR); for little-endian, end it in .sule", path.name)


def write_little_endian_su(gather: Gather, path: Path) -> None:
    _write(gather, path, True, "<")
    _NOTICES.info("'%s' is little-endian SU, for a Seismic Unix built without XDR", path.name)
