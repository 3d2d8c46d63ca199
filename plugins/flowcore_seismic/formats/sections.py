"""Traces that stand at points of a line: stacks, angle gathers and grids of rock properties."""

import re
from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.headers import scaled
from flowcore_seismic.formats.notes import noted_line
from flowcore_seismic.formats.params import SectionOptions
from flowcore_seismic.formats.positions import length_unit
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import axis
from flowcore_seismic.gathers.maps import MapLine, from_map

_USUAL_TIME_INTERVALS = (0.5, 1, 2, 4, 8)  # ms


@dataclass(frozen=True)
class Section:
    rows: Array
    """The live traces of the chosen line."""
    x: Array
    vertical: Axis
    map_line: MapLine | None
    tolerance: float
    """How far rounding can have moved x."""
    unit: float


def _line_rows(file: TraceFile, options: SectionOptions, one_per_point: bool) -> Array:
    live = file.live
    if not live.any():
        raise InputError(f"every trace of '{file.path}' is flagged as dead; check byte 29")
    spans = {n: f"{file[n].min():g} to {file[n].max():g}" for n in ("inline", "crossline")}
    for name, span in spans.items():
        if (wanted := getattr(options, name)) is not None:
            if not (rows := np.flatnonzero(live & (file[name] == wanted))).size:
                raise InputError(
                    f"'{file.path}' has no {name} {wanted}: they run from {span}; choose one of "
                    f"them, or set headers to the byte that holds {name}"
                )
            return rows
    counts = [len(np.unique(file[name][live])) for name in spans]
    # Along a diagonal through a cube both numbers change, but they do not fill an area.
    area = min(counts) > 1 and live.sum() >= 1.5 * max(counts)
    if area and (one_per_point or file.whole_numbers):
        raise InputError(
            f"'{file.path}' is a cube; set inline (from {spans['inline']}) "
            f"or crossline (from {spans['crossline']}) to take one line of it"
        )
    return np.flatnonzero(live)


def vertical_kind(file: TraceFile, options: SectionOptions, default: str) -> str:
    stated = options.vertical or ("time" if options.dt else "depth" if options.dz else None)
    if known := stated or file.vertical:
        return known
    time, depth = (
        bool(re.search(word, file.text, re.I)) for word in (r"\b(time|twt)\b", r"\b(depth|psdm)\b")
    )
    kind = "depth" if depth and not time else default
    if kind == "time":
        doubtful = depth or file.step not in _USUAL_TIME_INTERVALS
    else:
        doubtful = time or (not depth and file.step in _USUAL_TIME_INTERVALS)
    if doubtful and file.step and file.time_unit != 1:
        warn(
            f"the interval of '{file.path}', {file.step * 1e3:g}, was read as {file.step:g} "
            f"{'ms' if kind == 'time' else 'ft' if file.length_unit not in (1, None) else 'm'} "
            f"in {kind}; if wrong, set vertical to {'depth' if kind == 'time' else 'time'}"
        )
    return kind


def _vertical(
    file: TraceFile, options: SectionOptions, rows: Array, kind: str, unit: float
) -> Axis:
    delays, size = file.delays()[rows], file.samples.shape[1]
    start = options.start_time if kind == "time" else options.top
    if start is None and np.ptp(delays):
        setting = "start_time" if kind == "time" else "top"
        raise InputError(f"the traces of '{file.path}' start at different {kind}s; set {setting}")
    if kind == "time":
        start = round(delays[0] * file.time_unit, 12) if start is None else start
        return axis("t", start, file.interval(options.dt), size)
    step = file.step or 0.0
    if not (options.dz or step):
        raise InputError(f"'{file.path}' {file.step_doubt}; set dz, as in dz: 10 m")
    if not options.dz and file.time_unit != 1 and step <= 0.1 and not file.notes:
        step *= 1e3
        warn(f"the interval of '{file.path}' was read as {step * unit:g} m; if wrong, set dz")
    return axis("z", delays[0] * unit if start is None else start, options.dz or step * unit, size)


def _coordinates(file: TraceFile, rows: Array) -> Array | None:
    """The first pair of header fields that tells the traces apart, or that has any value."""
    points = {
        name: (file.coordinate(f"{name}_x") + 1j * file.coordinate(f"{name}_y"))[rows]
        for name in ("cdp", "source", "receiver")
    }
    both = points["source"].any() and points["receiver"].any()
    middle = (points["source"] + points["receiver"]) / (2 if both or file["offset"].any() else 1)
    options = [points["cdp"], middle, file["unlabelled"][rows] + 0j]
    varying = [option for option in options if (option != option[0]).any()]
    return next(iter(varying or [option for option in options if option.any()]), None)


def read_section(
    file: TraceFile, options: SectionOptions, default: str, number: Array | None = None
) -> Section:
    """``number`` counts the points of the line, where each has several traces."""
    rows = _line_rows(file, options, number is None)
    kind = vertical_kind(file, options, default)
    needed = not (options.dx and (kind == "time" or options.dz))
    unit = length_unit(file, options.length_unit) if needed else file.unit(options.length_unit) or 1
    vertical = _vertical(file, options, rows, kind, unit)
    index = np.arange(len(rows)) if number is None else number[rows] - number[rows].min()
    points = None if options.dx else _coordinates(file, rows)
    if points is None or (index.any() and (points == points[0]).all()):
        if index.any() and not options.dx:
            raise InputError(
                f"'{file.path}' has no coordinates; set dx and first_x, or headers to their bytes"
            )
        x = (options.first_x or 0.0) + (options.dx or 0.0) * index
        return Section(rows, x, vertical, None, 1e-6, unit)

    points = points * unit
    line = noted_line(file.notes) or lines.fit_line(points.real, points.imag)
    x, y = from_map(line, points.real, points.imag)
    quantum = float(scaled(np.ones(1), file["coordinate_scalar"][rows]).max()) * unit
    quantum *= file.whole_numbers
    if np.ptp(y) > max(0.3 * np.ptp(x), 3 * quantum):
        raise InputError(
            f"the traces of '{file.path}' cover an area; set inline or crossline to take one "
            "line, and headers if those numbers are not at bytes 189 and 193"
        )
    if quantum and (lines.is_diagonal(line) or unit != 1):
        x = lines.without_rounding(x, quantum)
    if options.first_x is not None:
        x, line = x - x.min() + options.first_x, None
    elif lines.is_diagonal(line) and np.ptp(y) > max(3 * quantum, 1):
        warn(
            f"'{file.path}' is a crooked line, so its x may differ from the shots'; use align_model"
        )
    return Section(rows, x.round(6) + 0.0, vertical, line, max(0.75 * quantum, 1e-3), unit)
