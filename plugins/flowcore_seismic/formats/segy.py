"""Reading SEG-Y and SU."""

import re
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.formats import cards, headers, raw_headers
from flowcore_seismic.formats.layout import Layout, find_layout, is_second_revision
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import FileSamples, blocks
from flowcore_seismic.formats.spellings import FOOT
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers.placed import FileHeader

_ENOUGH_WORDS = 200
"""Different floats, to tell IBM from IEEE with no real chance of error."""


def read_headers(samples: FileSamples, positions: headers.Positions) -> dict[str, Array]:
    """Only the pages that hold headers are touched, and none stays mapped."""
    record = headers.record_type(positions, samples.order, samples.row_bytes)
    packed = np.empty(len(samples), [(name, kind) for name, (_, kind) in positions.items()])
    parts = list(blocks(len(samples), samples.row_bytes // 4))
    for part in progress(parts, "reading headers") if len(parts) > 50 else parts:
        start = samples.start + part.start * samples.row_bytes
        packed[part] = np.memmap(samples.path, record, "r", start, (part.stop - part.start,))
    columns = {}
    for name, (_, kind) in positions.items():
        # Wide, so that differences cannot wrap; a constant field takes no memory.
        with np.errstate(invalid="ignore"):
            column = packed[name].astype(float if kind == "f4" else np.int64)
        column = np.nan_to_num(column, nan=0, posinf=0, neginf=0) if kind == "f4" else column
        constant = column.min() == column.max()
        columns[name] = np.broadcast_to(column[0], len(column)) if constant else column
    return columns


def _blank_damaged(fields: dict[str, Array], path: Path) -> None:
    """A header whose sample count differs from the rest cannot be trusted in anything else."""
    counts = fields["samples"]
    if not np.ptp(counts):
        return
    usual = np.bincount(counts.astype(int).clip(0, 2**16)).argmax()
    damaged = (counts != usual) & (counts != 0)
    if not damaged.any():
        return
    for name, column in fields.items():
        fields[name] = np.where(damaged, 0, column)
    placed = any(
        fields[name].any() for name in ("source_x", "receiver_x", "cdp_x") if name in fields
    )
    if placed:
        fields["trace_type"][damaged] = 2
    warn(
        f"{damaged.sum()} trace headers of '{path}' are damaged, first that of trace "
        f"{damaged.argmax() + 1}; {'their traces count as dead' if placed else 'they were ignored'}"
    )


def _require_right_floats(samples: FileSamples, live: Array) -> None:
    """An IBM fraction never starts with a zero hex digit. One IEEE float in twelve seems to."""
    if samples.sample_format not in ("ibm", "ieee"):
        return
    rows = samples.probe()
    words = np.unique(samples.raw(rows[live[rows]]).view(samples.order + "u4"))
    exponents = (words >> 24) & 0x7F
    words = words[((words & 0xFFFFFF) > 0) & (exponents > 0) & (exponents < 0x7F)]
    unnormalised = int(np.count_nonzero((words & 0xF00000) == 0))
    if samples.sample_format == "ibm":
        wrong = unnormalised >= 3 and unnormalised > 0.02 * len(words)
    else:
        # Values within a narrow range, such as velocities, could avoid that digit by chance.
        varied = len(np.unique(words >> 24)) >= 4 and bool(words.min() < 2**31 <= words.max())
        wrong = varied and not unnormalised and len(np.unique(words >> 8)) >= _ENOUGH_WORDS
    if wrong:
        label, look = ("ibm", "ieee") if samples.sample_format == "ibm" else ("ieee", "ibm")
        raise InputError(
            f"'{samples.path}' is labelled as {label.upper()} floats, but its samples look like "
            f"{look.upper()}; set sample_format to {look}, or to {label} if the label is right"
        )


def _interval(layout: Layout, in_traces: Array) -> tuple[float | None, str]:
    """In microseconds, or else why it is in doubt."""
    path, stated = layout.samples.path, np.unique(in_traces[in_traces > 0])
    binary = layout.binary(3217)
    exact = layout.binary(3273, "d") if is_second_revision(layout.head) else 0
    if 1e-6 < exact < 1e9:
        return exact, ""
    if len(stated) > 1:
        return None, f"has traces with different sample intervals, {stated[0]} to {stated[-1]} µs"
    trace = float(stated[0]) if len(stated) else 0
    if not (binary and trace) or binary == trace:
        return binary or trace or None, "has no sample interval"
    conflict = f"an interval of {binary:g} µs in its binary header and {trace:g} in its traces"
    if max(binary, trace) >= 2**15 > min(binary, trace):
        warn(f"'{path}' has {conflict}; the larger is a negative number, so it was not used")
        return min(binary, trace), ""
    if trace == layout.binary(3219):
        warn(f"'{path}' has {conflict}; the latter is that of the recording, so it was not used")
        return binary, ""
    return None, f"has {conflict}"


def _length_unit(layout: Layout, text: str) -> float | None:
    feet, metres = (re.search(word, text, re.I) for word in (r"\bfeet\b", r"\bmet(er|re)s\b"))
    in_text = None if bool(feet) == bool(metres) else FOOT if feet else 1.0
    return {1: 1.0, 2: FOOT}.get(int(layout.binary(3255)), in_text)


def _apply_su_floats(fields: dict[str, Array], step: float | None) -> float | None:
    """SU keeps depth axes, and what the integer fields cannot hold, in four floats."""
    d1, f1, d2, f2 = (float(f"{fields.pop(name)[0]:.7g}") for name in ("d1", "f1", "d2", "f2"))
    count = len(fields["delay"])
    scale = 1 if fields["trace_type"][0] == headers.SU_DEPTH_TRACE else 1e3
    if not 1e-9 < d1 < 1e5:
        return step
    if step is None or abs(d1 * scale - step) < 1e-3:
        if 0 < abs(f1) < 1e6 and np.ptp(fields["delay"]) == 0:
            fields["delay"] = np.full(count, f1 * scale)
        step = d1 * scale
    if 1e-4 < d2 < 1e5 and abs(f2) < 1e8 and not np.any([fields["source_x"], fields["offset"]]):
        fields["cdp_x"], fields["coordinate_scalar"] = f2 + d2 * np.arange(count), np.zeros(count)
    return step


def read_segy(path: Path, options: FileOptions) -> TraceFile:
    layout = find_layout(path, options.byte_order, options.sample_format)
    standard = headers.SEGY if layout.head else headers.SU
    whole = layout.text()
    lines = cards.as_lines(whole)
    text, notes = cards.without_own(lines), cards.notes_in(lines)
    moved = headers.parse_positions(options.headers)
    fields = read_headers(layout.samples, standard | moved)
    said = {name: at for name, at in cards.line_bytes(text).items() if name not in moved}
    if any(at != standard.get(name) and not fields[name].any() for name, at in said.items()):
        fields |= read_headers(layout.samples, said)
    _blank_damaged(fields, path)
    live = fields["trace_type"] != 2
    interval, doubt = _interval(layout, fields["interval"][live])
    step = interval and interval / 1e3
    vertical = notes.get("vertical")
    if not layout.head:
        step = _apply_su_floats(fields, step)
        vertical = "depth" if fields["trace_type"][0] == headers.SU_DEPTH_TRACE else None
    if options.sample_format is None:
        _require_right_floats(layout.samples, live)
    binary = raw_headers.binary_header(layout.head, layout.samples.order) if layout.head else b""
    return TraceFile(
        path=path,
        format="SEG-Y" if layout.head else "SU",
        samples=layout.samples.as_array(),
        headers=fields,
        step=step,
        step_doubt=doubt,
        length_unit=_length_unit(layout, text),
        vertical=vertical,
        text=text,
        notes=notes,
        raw_headers=raw_headers.FileHeaders(layout.samples, su=not layout.head).as_array(),
        file_header=FileHeader(text=whole, binary=binary.hex()) if layout.head else None,
        crs=options.crs or notes.get("crs") or cards.coordinate_system(text),
    )
