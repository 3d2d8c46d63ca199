"""Reading SEG-Y and SU."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from flowcore import Array, progress, warn
from flowcore_seismic.formats import cards, extensions, headers, raw_headers, sample_values
from flowcore_seismic.formats.layout import Layout, find_layout, is_second_revision, uneven
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import FileSamples, UnevenSamples, blocks, to_float
from flowcore_seismic.formats.spellings import FOOT
from flowcore_seismic.formats.tracefile import TraceFile, is_seismic
from flowcore_seismic.gathers.placed import FileHeader

_DEPTH_TRACE = 25


def read_headers(samples: FileSamples, positions: headers.Positions) -> dict[str, Array]:
    """Only the pages that hold headers are touched, and none stays mapped."""
    walked = isinstance(samples, UnevenSamples)
    size = samples.gap if walked else samples.row_bytes
    words = {
        n: (byte, "u4" if kind == headers.IBM else kind) for n, (byte, kind) in positions.items()
    }
    record = headers.record_type(words, samples.order, size)
    packed = np.empty(len(samples), [(name, kind) for name, (_, kind) in words.items()])
    parts = list(blocks(len(samples), size // 4))
    for part in progress(parts, "reading headers") if len(parts) > 50 else parts:
        if walked:
            packed[part] = samples.header_bytes(np.arange(part.start, part.stop)).view(record)[:, 0]
        else:
            start = samples.start + part.start * size
            packed[part] = np.memmap(samples.path, record, "r", start, (part.stop - part.start,))
    columns = {}
    for name, (_, kind) in positions.items():
        column = to_float(packed[name], "ibm") if kind == headers.IBM else packed[name]
        # Wide, so that differences cannot wrap; a constant field takes no memory.
        if column.dtype.kind == "f":
            column = np.nan_to_num(column, nan=0, posinf=0, neginf=0).astype(float)
        else:
            column = column.astype(np.int64)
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


def _question_coordinates(fields: dict[str, Array], moved: headers.Positions, path: Path) -> None:
    """A float of a size that maps have, taken for an integer, is always near 1.2e9."""
    for end in ("source", "receiver", "cdp"):
        name = f"{end}_x"
        if name in moved or name not in fields or fields[name].dtype.kind != "i":
            continue
        words = np.r_[fields[name], fields[f"{end}_y"]].astype(np.uint32)
        tops = (words[words != 0] >> 24) & 0x7F
        if fields[name].any() and np.all((tops > 0x40) & (tops < 0x4C)):
            word, byte = words[words != 0][:1], headers.SEGY[name][0]
            warn(
                f"{name} in '{path}' is {word.view(np.int32)[0]}, which looks like a float: "
                f"{to_float(word, 'ibm')[0]:.7g} in IBM or {word.view(np.float32)[0]:.7g} in IEEE; "
                f"set headers to {{{name}: {byte} ibm, {end}_y: {byte + 4} ibm}}, or float32"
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


def _fields(layout: Layout, moved: headers.Positions) -> tuple[Layout, dict[str, Array]]:
    """The trace headers, and the layout, which they may show to have traces of several lengths."""
    samples, path = layout.samples, layout.samples.path
    standard = headers.SEGY | headers.SCALING if layout.head else headers.SU
    fields = read_headers(samples, standard | moved)
    if isinstance(samples, UnevenSamples):
        counts = fields["samples"]
        warn(
            f"the traces of '{path}' have from {counts.min()} to {counts.max()} samples, "
            "so the shorter were padded with zeros"
        )
    elif np.ptp(fields["samples"]) and (walked := uneven(samples, path.stat().st_size)):
        whole, cut = walked
        if not cut:
            return _fields(replace(layout, samples=whole), moved)
    if extensions.is_first_extension(samples.header_bytes(np.zeros(1, int)).tobytes()):
        unmoved = {name: at for name, at in extensions.EXTENSION.items() if name not in moved}
        fields = extensions.overruled(fields, read_headers(samples, unmoved))
    return layout, fields


def read_segy(path: Path, options: FileOptions) -> TraceFile:
    moved = headers.parse_positions(options.headers)
    layout, fields = _fields(find_layout(path, options), moved)
    standard = headers.SEGY if layout.head else headers.SU
    whole = layout.text()
    lines = cards.as_lines(whole)
    text, notes = cards.without_own(lines), cards.notes_in(lines)
    said = {name: at for name, at in cards.line_bytes(text).items() if name not in moved}
    if any(at != standard.get(name) and not fields[name].any() for name, at in said.items()):
        fields |= read_headers(layout.samples, said)
    if not isinstance(layout.samples, UnevenSamples):
        _blank_damaged(fields, path)
    _question_coordinates(fields, moved, path)
    live = is_seismic(fields["trace_type"])
    live = live if live.any() else fields["trace_type"] != 2
    interval, doubt = _interval(layout, fields["interval"][live])
    step = interval and interval / 1e3
    vertical = notes.get("vertical")
    if layout.head:
        sample_values.apply_weighting(layout, fields, live)
        if live.any() and (fields["trace_type"][live] == _DEPTH_TRACE).all():
            vertical = "depth"
    else:
        step = _apply_su_floats(fields, step)
        vertical = "depth" if fields["trace_type"][0] == headers.SU_DEPTH_TRACE else None
    if options.sample_format is None:
        sample_values.check_floats(layout.samples, live)
    if (polarity := sample_values.polarity(layout)) == "negative":
        warn(
            f"'{path}' says at byte 3257 that a rise in pressure is a negative number; "
            "its samples keep their signs, so a hard reflector may be a trough"
        )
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
        polarity=polarity,
        crs=options.crs or notes.get("crs") or cards.coordinate_system(text),
    )
