"""Stacks and angle gathers made by other software."""

from pathlib import Path

import numpy as np

from flowcore import Array, Axis, InputError, LazyArray, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.given import groups
from flowcore_seismic.formats.kinds import open_traces
from flowcore_seismic.formats.notes import noted_choice, noted_number
from flowcore_seismic.formats.params import AngleOptions, SectionOptions
from flowcore_seismic.formats.samples import Selection
from flowcore_seismic.formats.sections import Section, read_section
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import AngleGathers, Image, Mode, axis
from flowcore_seismic.physics.arrays import unmuted
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.spectra import mean_frequency

MOST_SPARSE = 50
"""The points of a regular grid for each one that the file fills."""

_USUAL_VELOCITY = 2500.0


class Unmuted(LazyArray):
    """One from each trace's first non-zero sample to its last, and zero elsewhere."""

    def __init__(self, data: LazyArray) -> None:
        super().__init__(data.shape, np.float32)
        self._data = data

    def read(self, rows: Array) -> Array:
        return unmuted(self._data.read(rows)).astype(np.float32)


def _x_axis(section: Section, x: Array, path: Path) -> tuple[Axis, Array]:
    """A regular axis through the positions, and the place of each on it."""
    grid = lines.regular_grid(x, section.tolerance)
    if grid is None and (usual := stations.interval(x)) > 2 * section.tolerance:
        grid = lines.regular_grid(x, 0.2 * usual)
        if grid is None:
            raise InputError(f"the traces of '{path}' are unevenly spaced; regrid them, or set dx")
    start, step = grid or (float(x.min()), 1.0)
    index = np.rint((x - start) / step).astype(int)
    if index.max() > MOST_SPARSE * len(np.unique(index)):
        raise InputError(f"the coordinates of '{path}' have wide gaps; correct them, or set dx")
    return axis("x", start, step, index.max() + 1), index


def _placed(
    file: TraceFile, rows: Array, shape: tuple[int, ...], index: tuple[Array, ...], clash: str
) -> Selection:
    table = np.full(shape, -1)
    table[index] = rows
    if np.count_nonzero(table >= 0) < len(rows):
        raise InputError(f"'{file.path}' has several traces at one {clash}")
    return Selection([file.samples], table, file.samples.shape[1])


def read_stack(path: Path, options: SectionOptions) -> Image:
    file = open_traces(path, options)
    section = read_section(file, options, "time")
    x, index = _x_axis(section, section.x, path)
    data = _placed(file, section.rows, (x.size,), (index,), "position; give a stacked section")
    return Image(x=x, vertical=section.vertical, amplitude=data.as_array())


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
            "to the first and the step, or headers to the byte of offset that holds them"
        )
    return np.asarray(angles, float)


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
    file = open_traces(path, options)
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
    x, column = _x_axis(section, section.x, path)

    hundredths = np.rint(angles[section.rows] * 100).astype(int)
    step = int(np.gcd.reduce(hundredths - hundredths.min())) or 100
    row = (hundredths - hundredths.min()) // step
    if row.max() > MOST_SPARSE * len(np.unique(row)):
        raise InputError(f"the angles of '{path}' lie on no regular grid; set angle")
    angle = axis("angle", hundredths.min() / 100, step / 100, row.max() + 1)
    clash = "position and angle; set dx, or inline if it is a cube"
    data = _placed(file, section.rows, (x.size, angle.size), (column, row), clash)
    calibrated = file.notes.get("calibrated") == "True"
    frequency = options.frequency or noted_number(file.notes, "frequency")
    return AngleGathers(
        x=x,
        angle=angle,
        vertical=section.vertical,
        reflectivity=data.as_array(),
        illumination=Unmuted(data).as_array(),
        frequency=frequency or _dominant_frequency(file, section),
        mode=options.mode or noted_choice(file.notes, "mode", Mode) or "pp",
        calibrated=calibrated if options.calibrated is None else options.calibrated,
    )
