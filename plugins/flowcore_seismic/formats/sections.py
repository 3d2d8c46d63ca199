"""Traces at the points of a line or a cube: stacks, angle gathers and rock properties."""

import re
from dataclasses import dataclass, replace

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.cubes import Bins, find_bins
from flowcore_seismic.formats.headers import scaled
from flowcore_seismic.formats.notes import noted_line, noted_number
from flowcore_seismic.formats.params import SectionOptions
from flowcore_seismic.formats.positions import length_unit, map_points
from flowcore_seismic.formats.samples import on_one_axis
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import axis
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import MapLine, fit_line, from_map

_USUAL_TIME_INTERVALS = (0.5, 1, 2, 4, 8)  # ms
_MOST_WINDING = 2.5
"""A line's length over its span. Two inlines of a cube, taken in turn, already have three."""


@dataclass(frozen=True)
class Section:
    rows: Array
    """The live traces of the cube, or of the chosen line."""
    x: Array
    vertical: Axis
    map_line: MapLine | None
    tolerance: float
    """How far rounding can have moved x."""
    unit: float
    grid: Grid
    """In a cube, x is each trace's bin."""
    points: Array | None = None
    """Of each trace of a line on the map, unless x overrules them."""


def _line_rows(file: TraceFile, options: SectionOptions, bins: Bins | None) -> Array:
    rows = np.flatnonzero(file.live)
    numbers = bins.grid.numbers(bins.x) if bins else (file["inline"][rows], file["crossline"][rows])
    for name, held in zip(("inline", "crossline"), numbers, strict=True):
        if (wanted := getattr(options, name)) is not None:
            if wanted not in held:
                raise InputError(
                    f"'{file.path}' has no {name} {wanted}: they run from {held.min():g} to "
                    f"{held.max():g}; choose one, or set headers to the byte that holds {name}"
                )
            return np.asarray(rows[held == wanted])
    return rows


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


def with_one_start(file: TraceFile, options: SectionOptions) -> TraceFile:
    """The file with its traces padded onto one time axis, if their delays differ."""
    if options.start_time is not None or not file["delay"].any() or not file.live.any():
        return file
    delays = file.delays()
    if not np.ptp(delays[file.live]) or vertical_kind(file, options, "time") != "time":
        return file
    start = delays[file.live].min()
    samples = on_one_axis(
        [file.samples],
        np.arange(len(file)),
        np.where(file.live, delays, start) * file.time_unit,
        file.interval(options.dt),
        f"'{file.path}'",
    )
    same = {"delay": np.full(len(file), start), "time_scalar": np.zeros(len(file), int)}
    return replace(file, samples=samples, headers=file.headers | same)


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


def _coordinates(file: TraceFile, rows: Array, unit: float) -> Array | None:
    """The first pair of header fields that tells the traces apart, or that has any value."""
    points = dict(zip(("source", "receiver", "cdp"), map_points(file, unit)[:, rows], strict=True))
    both = points["source"].any() and points["receiver"].any()
    middle = (points["source"] + points["receiver"]) / (2 if both or file["offset"].any() else 1)
    options = [points["cdp"], middle, file["unlabelled"][rows] + 0j]
    varying = [option for option in options if (option != option[0]).any()]
    return next(iter(varying or [option for option in options if option.any()]), None)


def _path_distance(points: Array) -> Array | None:
    """Along the traces in their order, if they follow a path rather than sweep an area."""
    distance = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    span = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    return distance if distance[-1] <= _MOST_WINDING * span else None


def _along_line(
    file: TraceFile, options: SectionOptions, section: Section, points: Array
) -> Section:
    unit = section.unit
    line = noted_line(file.notes) or fit_line(points.real, points.imag)
    x, y = from_map(line, points.real, points.imag)
    quantum = float(scaled(1, file["coordinate_scalar"][section.rows]).max()) * unit
    quantum *= file.whole_numbers
    if np.ptp(y) > max(0.3 * np.ptp(x), 3 * quantum):
        if (distance := _path_distance(points)) is None:
            raise InputError(
                f"the traces of '{file.path}' cover an area, but its inline and crossline numbers "
                "make no grid of them; set headers to their bytes, as in {inline: 9, crossline: 21}"
            )
        x, line = distance, None
    elif quantum and (lines.is_diagonal(line) or unit != 1):
        x = lines.without_rounding(x, quantum)
    if options.first_x is not None:
        x, line = x - x.min() + options.first_x, None
    elif lines.is_diagonal(line) and np.ptp(y) > max(3 * quantum, 1):
        warn(
            f"'{file.path}' is a crooked line, so its x may differ from the shots'; use align_model"
        )
    return replace(
        section,
        x=x.round(6) + 0.0,
        map_line=line,
        tolerance=max(0.75 * quantum, 1e-3),
        grid=section.grid.changed(line=line),
        points=points if options.first_x is None else None,
    )


def _datum(file: TraceFile, options: SectionOptions, rows: Array, unit: float) -> float:
    known = options.datum if options.datum is not None else noted_number(file.notes, "datum")
    stated = scaled(file["receiver_datum"][rows], file["elevation_scalar"][rows]) * unit
    return known if known is not None else 0.0 if np.ptp(stated) else float(stated[0])


def cube_of(file: TraceFile, unit: float) -> Bins | None:
    """The bins of a file's live traces, if they make a cube."""
    rows = np.flatnonzero(file.live)
    points = _coordinates(file, rows, unit)
    search = points is not None and _path_distance(points) is None and bool(points.imag.any())
    search &= not np.ptp(file["offset"]) or bool(
        file["cdp_x"].any()
    )  # shots by channels are no cube
    return find_bins(file, rows, None if points is None else points * unit, search)


def _bins(file: TraceFile, options: SectionOptions, unit: float) -> Bins | None:
    one_line = options.inline is not None or options.crossline is not None
    if one_line and (file["inline"].any() or file["crossline"].any()):
        return None
    bins = cube_of(file, unit)
    if bins and not one_line and (options.dx or options.first_x is not None):
        raise InputError(
            f"'{file.path}' is a cube, but dx and first_x are for a line; leave them out, or set "
            "inline or crossline to take one"
        )
    return bins


def read_section(
    file: TraceFile, options: SectionOptions, default: str, number: Array | None = None
) -> Section:
    """``number`` counts the points of a line, where each has several traces."""
    if not file.live.any():
        raise InputError(f"every trace of '{file.path}' is flagged as dead; check byte 29")
    kind = vertical_kind(file, options, default)
    needed = not (options.dx and (kind == "time" or options.dz))
    unit = length_unit(file, options.length_unit) if needed else file.unit(options.length_unit) or 1
    bins = _bins(file, options, unit)
    rows = _line_rows(file, options, bins)
    vertical = _vertical(file, options, rows, kind, unit)
    grid = Grid().changed(datum=_datum(file, options, rows, unit), crs=file.crs)
    if bins and options.inline is None and options.crossline is None:
        return Section(rows, bins.x, vertical, None, 0, unit, grid.changed(**bins.grid))
    index = np.arange(len(rows)) if number is None else number[rows] - number[rows].min()
    x = (options.first_x or 0.0) + (options.dx or 0.0) * index
    section = Section(rows, x, vertical, None, 1e-6, unit, grid)
    points = None if options.dx else _coordinates(file, rows, unit)
    if points is not None and not (index.any() and (points == points[0]).all()):
        return _along_line(file, options, section, points * unit)
    if index.any() and not options.dx:
        raise InputError(
            f"'{file.path}' has no coordinates; set dx and first_x, or headers to their bytes"
        )
    return section


def grid_through(section: Section, x: Array) -> Grid:
    """The grid on which each trace of a line, at this x, lies where its header says."""
    points = section.points
    if points is None or np.abs(section.grid.points(x) - points).max() <= 2 * section.tolerance:
        return section.grid
    nodes, first = np.unique(x, return_index=True)
    path = (nodes, points[first].real, points[first].imag)
    return section.grid.changed(path=[part.round(6).tolist() for part in path])
