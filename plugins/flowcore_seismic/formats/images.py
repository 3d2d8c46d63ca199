"""Stacks and angle gathers made by other software."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.cubes import MOST_SPARSE
from flowcore_seismic.formats.given import groups
from flowcore_seismic.formats.kinds import open_traces
from flowcore_seismic.formats.notes import noted_choice, noted_number
from flowcore_seismic.formats.params import AngleOptions, SectionOptions
from flowcore_seismic.formats.samples import Selection, select_headers
from flowcore_seismic.formats.sections import Section, grid_through, read_section, with_one_start
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import AngleGathers, Image, Mode, axis
from flowcore_seismic.gathers.reflectivity import Unmuted
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.spectra import mean_frequency

_USUAL_VELOCITY = 2500.0


def _in_order(section: Section, path: Path) -> tuple[Axis, Array]:
    """Unevenly spaced traces one after another, at their mean interval."""
    places, first, index = np.unique(section.x, return_index=True, return_inverse=True)
    steps = np.diff(places) if section.points is None else np.abs(np.diff(section.points[first]))
    warn(
        f"the traces of '{path}' lie from {steps.min():.1f} to {steps.max():.1f} m apart; they "
        f"keep their coordinates, but steps take them as {steps.mean():.1f} m apart"
    )
    return axis("x", places[0], steps.mean(), len(places)), index


def _x_axis(section: Section, path: Path) -> tuple[Axis, Array]:
    """A regular axis through the positions, and the place of each on it."""
    x = section.x
    if section.grid.is_cube:
        return section.grid.bins, x
    grid = lines.regular_grid(x, section.tolerance)
    if grid is None and (usual := stations.interval(x)) > 2 * section.tolerance:
        grid = lines.regular_grid(x, 0.2 * usual)
        if grid is None:
            return _in_order(section, path)
    start, step = grid or (float(x.min()), 1.0)
    index = np.rint((x - start) / step).astype(int)
    if index.max() > MOST_SPARSE * len(np.unique(index)):
        raise InputError(f"the coordinates of '{path}' have wide gaps; correct them, or set dx")
    return axis("x", start, step, index.max() + 1), index


@dataclass(frozen=True)
class _Arranged:
    """The traces of a file on their grid."""

    path: Path
    samples: Array
    headers: Array | None
    table: Array
    """[x] or [x, angle]: the trace of the file at each place, or -1."""
    fields: dict[str, Any]
    """The axes, grid and file header of a gather."""


def _arrange(file: TraceFile, section: Section, row: Array | None = None) -> _Arranged:
    """``row`` is each trace's place in its gather."""
    x, column = _x_axis(section, file.path)
    grid, index = (
        grid_through(section, x.values[column]),
        (column,) if row is None else (column, row),
    )
    table = np.full((x.size,) if row is None else (x.size, row.max() + 1), -1, np.int32)
    table[index] = section.rows
    if (lost := np.flatnonzero(table[index] != section.rows)).size:
        first, second = section.rows[lost[0]], table[index][lost[0]]
        remedy = "give a stack" if row is None else "check its angles, or set dx for a line"
        raise InputError(
            f"'{file.path}' has several traces at one position{' and angle' * (row is not None)}: "
            f"traces {first + 1} and {second + 1} are both at "
            f"{grid.where(x.values[column[lost[0]]])}; remove one, or {remedy}"
        )
    fields = {"x": x, "vertical": section.vertical, "grid": grid}
    fields["file_header"] = file.header_in(section.unit)
    return _Arranged(file.path, file.samples, file.raw_headers, table, fields)


def read_stack(path: Path, options: SectionOptions) -> Image:
    file = with_one_start(open_traces(path, options), options)
    found = _arrange(file, read_section(file, options, "time"))
    return Image(
        amplitude=Selection([found.samples], found.table, file.samples.shape[1]).as_array(),
        headers=select_headers([found.headers], found.table),
        quantity=file.notes.get("quantity", "amplitude"),
        **found.fields,
    )


def _angles(file: TraceFile, options: AngleOptions) -> Array:
    if options.angle is not None:
        first, step = options.angle
        return np.asarray(first + step * (file["channel"] - file["channel"].min()))
    scale = options.angle_unit or noted_number(file.notes, "offset_unit") or 1.0
    angles = file["offset"] * scale
    if np.abs(angles).max() > 90 or not np.ptp(angles):
        raise InputError(
            f"the offset field of '{file.path}' runs from {file['offset'].min():g} to "
            f"{file['offset'].max():g}, so it holds no angles in degrees; set angle_unit, or angle "
            "to the first and the step, or headers to the byte of offset that holds them; for "
            "partial stacks, set angles"
        )
    return np.asarray(angles, float)


def is_stack(path: Path, options: AngleOptions) -> bool:
    """Whether no two traces share a bin at different offsets."""
    file = open_traces(path, options)
    if options.angle is not None or not np.ptp(file["offset"]):
        return options.angle is None
    return len(np.unique(file["cdp"])) == len(file) and np.abs(file["offset"]).max() > 90


def _dominant_frequency(file: TraceFile, section: Section) -> float:
    rows = section.rows[:: 1 + len(section.rows) // 200]
    if not (mean := mean_frequency(file.samples[rows], section.vertical.step)):
        raise InputError(f"'{file.path}' holds only zeros or constants; check the export")
    if section.vertical.name == "t":
        return mean
    frequency = mean * _USUAL_VELOCITY / 2
    warn(
        f"the dominant frequency of '{file.path}' was taken as {frequency:.0f} Hz, from its "
        f"wavelength at {_USUAL_VELOCITY:g} m/s; to be exact, set frequency"
    )
    return frequency


def read_angles(path: Path, options: AngleOptions) -> AngleGathers:
    file = with_one_start(open_traces(path, options), options)
    if file.notes.get("offset", "angle") != "angle":
        raise InputError(
            f"'{path}' holds gathers against {file.notes['offset']}; give angle gathers"
        )
    angles = _angles(file, options)
    numbers = [
        file[name]
        for name in ("cdp", "crossline", "record")
        if file.whole_numbers or name == "record"
    ]
    distinct = (number for number in numbers if groups(number, angles).max() + 1 == len(file))
    restarts = np.r_[0, np.cumsum(np.diff(angles) <= 0)]
    section = read_section(file, options, "time", next(distinct, restarts))

    hundredths = np.rint(angles[section.rows] * 100).astype(int)
    step = int(np.gcd.reduce(hundredths - hundredths.min())) or 100
    row = (hundredths - hundredths.min()) // step
    if row.max() > MOST_SPARSE * len(np.unique(row)):
        raise InputError(f"the angles of '{path}' lie on no regular grid; set angle")
    angle = axis("angle", hundredths.min() / 100, step / 100, row.max() + 1)
    found = _arrange(file, section, row)
    return _gathers([found], found.table, angle=angle, **_described(file, section, options))


def _described(file: TraceFile, section: Section, options: AngleOptions) -> dict[str, Any]:
    calibrated = file.notes.get("calibrated") == "True"
    frequency = options.frequency or noted_number(file.notes, "frequency")
    return {
        "frequency": frequency or _dominant_frequency(file, section),
        "mode": options.mode or noted_choice(file.notes, "mode", Mode) or "pp",
        "calibrated": calibrated if options.calibrated is None else options.calibrated,
    }


def _gathers(files: Sequence[_Arranged], table: Array, **fields: Any) -> AngleGathers:
    data = Selection([file.samples for file in files], table, files[0].samples.shape[1])
    return AngleGathers(
        reflectivity=data.as_array(),
        illumination=Unmuted(data).as_array(),
        headers=select_headers([file.headers for file in files], table),
        **files[0].fields,
        **fields,
    )


def _extent(axis: Axis) -> str:
    return f"from {axis.start:g} to {axis.end:g} {axis.unit} by {axis.step:g}"


def _require_one_grid(first: _Arranged, other: _Arranged) -> None:
    own, their = first.fields, other.fields
    problem = own["grid"].difference(their["grid"])
    for name, words in (("x", "traces"), ("vertical", "samples")):
        if not (problem or own[name].matches(their[name])):
            problem = f"the {words} run {_extent(own[name])} and {_extent(their[name])}"
    if not (problem or own["grid"].is_cube):
        x = own["x"].values
        apart = np.abs(own["grid"].points(x) - their["grid"].points(x))
        if apart.max() > own["x"].step / 2:
            problem = (
                f"the trace at x = {x[apart.argmax()]:g} m lies {apart.max():.1f} m apart in them"
            )
    if problem:
        raise InputError(
            f"'{first.path}' and '{other.path}' lie on different grids: {problem}; "
            "export the stacks on one grid"
        )


def _stack_angle(span: tuple[float, ...]) -> float:
    """The angle whose sin² is the mean over the span, so that two terms fit its stack exactly."""
    near, far = np.radians([span[0], span[-1]])
    mean = (1 - np.cos(near + far) * np.sinc((far - near) / np.pi)) / 2
    return round(float(np.degrees(np.arcsin(np.sqrt(mean)))), 9)


def read_partial_stacks(
    paths: Sequence[Path], spans: Sequence[tuple[float, ...]], options: AngleOptions
) -> AngleGathers:
    """One stack for each angle or range of angles, as gathers."""
    angles = np.array([_stack_angle(span) for span in spans])
    if len(np.unique(angles)) < len(angles):
        raise InputError("two stacks have the same angle; give each its own in angles")
    stacks: list[_Arranged] = []
    for index in np.argsort(angles):
        file = with_one_start(open_traces(paths[index], options), options)
        section = read_section(file, options, "time")
        stacks.append(_arrange(file, section))
        if len(stacks) == 1:
            described = _described(file, section, options)
        _require_one_grid(stacks[0], stacks[-1])
        del file, section  # their columns of header values are most of the memory
    starts = np.cumsum([0, *(len(stack.samples) for stack in stacks[:-1])], dtype=np.int32)
    table = np.column_stack([stack.table for stack in stacks])
    angles.sort()
    angle = axis("angle", angles[0], np.ptp(angles) / max(len(angles) - 1, 1) or 1, len(angles))
    uneven = None if np.allclose(angle.values, angles, rtol=0, atol=1e-6) else angles
    table = np.where(table < 0, table, table + starts)
    return _gathers(stacks, table, angle=angle, stack_angle=uneven, **described)
