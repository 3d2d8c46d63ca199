"""One or many files as one list of traces on one time axis."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flowcore import Array, Axis, InputError, progress, warn
from flowcore.model import context
from flowcore_seismic.formats.headers import WATER_DEPTHS, scaled
from flowcore_seismic.formats.kinds import open_traces
from flowcore_seismic.formats.params import RecordOptions
from flowcore_seismic.formats.positions import header_positions
from flowcore_seismic.formats.samples import FileSamples, on_one_axis
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import axis

MOST_CHECKED = 2**28
"""Samples. A larger survey is only probed on opening, and checked as each piece is read."""

_DEEPEST_SHOT_HOLE = 300.0  # m
_DEEPEST_WELL = 12500.0  # m
_FASTEST_ROCK = 8000.0  # m/s
_HIGHEST_GROUND = 8900.0  # m


@dataclass(frozen=True)
class Survey:
    files: list[TraceFile]
    columns: dict[str, Array]
    """One value for each trace, dead or live. Lengths are in metres."""
    quantum: float
    unit: float

    @property
    def name(self) -> str:
        more = f" and {len(self.files) - 1} more" if len(self.files) > 1 else ""
        return f"'{self.files[0].path}'{more}"

    def __len__(self) -> int:
        return len(self.columns["live"])

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def peaks(self) -> Array | None:
        """Looks for NaN, and gives each trace's largest magnitude if the survey is small enough."""
        if sum(file.samples.size for file in self.files) <= MOST_CHECKED:
            return np.concatenate([file.peaks() for file in self.files])
        for file in self.files:
            if isinstance(file.samples, FileSamples):
                rows = file.samples.probe()
                file.samples.read(rows[file.live[rows]])
        return None

    def samples(self, rows: Array, options: RecordOptions) -> tuple[Axis, Array]:
        """The chosen traces, aligned on one time axis that holds them all."""
        intervals = [file.interval(options.dt) for file in self.files]
        for file, interval in zip(self.files, intervals, strict=True):
            if abs(interval / intervals[0] - 1) > 1e-6:
                raise InputError(
                    f"'{file.path}' is sampled every {interval * 1e3:g} ms and "
                    f"'{self.files[0].path}' every {intervals[0] * 1e3:g}; resample one of them"
                )
        delays = self["delay"][rows]
        if options.start_time is not None:
            delays = np.full(len(rows), options.start_time)
        parts = [file.samples for file in self.files]
        data = on_one_axis(parts, rows, delays, intervals[0], self.name)
        return axis("t", round(delays.min(), 12), intervals[0], data.shape[1]), data


@contextmanager
def _unless_said(said: set[str], path: Path) -> Iterator[None]:
    """The files of one survey share their quirks, and the first speaks for all."""
    run = context.current()

    def on_warning(message: str) -> None:
        if (quirk := message.replace(str(path), "")) not in said:
            said.add(quirk)
            run.on_warning(message)

    with context.using(replace(run, on_warning=on_warning)):
        yield


def _arrives_too_soon(file: TraceFile, columns: dict[str, Array], rows: Array, dt: float) -> bool:
    """Whether most of these traces peak before any wave could rise from their source."""
    rows = rows[:: 1 + len(rows) // 50]
    source = columns["source_elevation"] - columns["source_depth"]
    height = np.abs(columns["receiver_elevation"] - columns["receiver_depth"] - source)[rows]
    sizes = np.abs(file.samples[rows])
    early = columns["delay"][rows] + dt * sizes.argmax(axis=1) < height / _FASTEST_ROCK
    return bool(2 * np.sum(early & sizes.any(axis=1)) > len(rows))


def _question_depths(file: TraceFile, columns: dict[str, Array], options: RecordOptions) -> None:
    """Leave out the elevations and source depths that cannot be true."""
    for end in ("source", "receiver"):
        ground = columns[f"{end}_elevation"]
        if (wrong := file.live & ((ground > _HIGHEST_GROUND) | (ground < -_DEEPEST_WELL))).any():
            warn(
                f"'{file.path}' has a {end} elevation of {ground[wrong][0]:g} m, which is nowhere "
                f"on earth; check its scalar at byte 69, or set {end}_z"
            )
    hole = columns["source_depth"]
    deep = file.live & (np.abs(hole) > _DEEPEST_SHOT_HOLE)
    if not deep.any() or file.notes or options.source_z is not None:
        return
    claim = f"'{file.path}' has a source depth of {hole[deep][0]:g} m at byte 49"
    if np.abs(hole[deep]).min() > _DEEPEST_WELL or _arrives_too_soon(
        file, columns, np.flatnonzero(deep), file.interval(options.dt)
    ):
        columns["source_depth"] = np.where(deep, 0, hole)
        warn(f"{claim}, too deep for its traveltimes, so it was not used; if wrong, set source_z")
    else:
        warn(f"{claim}, which only a source in a well has; if wrong, set source_z")


def _columns(file: TraceFile, options: RecordOptions) -> tuple[dict[str, Array], float, float]:
    if file.vertical == "depth":
        raise InputError(f"'{file.path}' is sampled in depth; give records against time")
    found = header_positions(file, options.length_unit)
    numbers = "record", "channel", "cdp", "inline", "crossline", "trace_type"
    columns = {name: file[name] for name in numbers}
    columns |= {name: getattr(found, name) for name in ("source", "receiver", "midpoint", "offset")}
    for name in (
        "source_elevation",
        "receiver_elevation",
        "source_depth",
        "receiver_depth",
        *WATER_DEPTHS,
    ):
        values = file[name]
        columns[name] = (
            scaled(values, file["elevation_scalar"]) * found.unit if values.any() else values
        )
    columns |= {"live": file.live, "delay": file.delays() * file.time_unit}
    _question_depths(file, columns, options)
    return columns, found.quantum, found.unit


def open_survey(paths: list[Path], options: RecordOptions) -> Survey:
    files, parts = [], []
    said: set[str] = set()
    for path in progress(paths, "opening files") if len(paths) > 20 else paths:
        with _unless_said(said, path):
            files.append(open_traces(path, options))
            files[-1].interval(options.dt)
            parts.append(_columns(files[-1], options))
    tables, quanta, units = zip(*parts, strict=True)
    columns = dict(tables[0])
    if len(files) > 1:
        columns = {name: np.concatenate([table[name] for table in tables]) for name in columns}
    columns["file"] = np.repeat(np.arange(len(files)), [len(file) for file in files])
    return Survey(files, columns, max(quanta), units[0])
