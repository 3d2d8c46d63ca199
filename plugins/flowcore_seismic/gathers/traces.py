"""Recorded traces with their geometry."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from flowcore import Array, Axis, Gather, State, variable
from flowcore_seismic.gathers.conventions import Component, Mode, SourceType
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import MapLine, to_map
from flowcore_seismic.gathers.placed import Placed, trace_headers
from flowcore_seismic.gathers.states import Domain


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Traces(Placed):
    """Traces grouped into gathers, with x measured along the line and z down from the datum.

    The traces of one gather are adjacent and in order of offset.
    """

    time: Axis
    data: Array = variable("trace", "time")
    gather: Array = variable("trace")
    """The number of the gather that each trace belongs to."""
    source_x: Array = variable("trace", unit="m")
    receiver_x: Array = variable("trace", unit="m")
    source_z: Array | None = variable("trace", unit="m", optional=True)
    receiver_z: Array | None = variable("trace", unit="m", optional=True)
    source_y: Array | None = variable("trace", unit="m", optional=True)
    """Across the line, to the left of +x. Only crooked lines and 3-D surveys have it."""
    receiver_y: Array | None = variable("trace", unit="m", optional=True)
    source_water_depth: Array | None = variable("trace", unit="m", optional=True)
    """From the sea surface to the floor. Zero stands for unknown."""
    receiver_water_depth: Array | None = variable("trace", unit="m", optional=True)
    headers: Array | None = trace_headers("trace")
    filled: Array | None = variable("trace", optional=True)
    """True for a trace that a step made up, in a gap where none was recorded."""
    source: SourceType = "point"
    mode: Mode = "pp"
    component: Component = "pressure"
    map_line: MapLine | None = None
    """Where the line lies on the map, unless x and y are the map's X and Y."""
    datum: float = 0.0
    """The elevation of z = 0, in m."""

    def implied_state(self) -> list[State]:
        return [Domain.TIME]

    def __post_init__(self) -> None:
        grid = Grid(self.grid or {}).changed(line=self.map_line, datum=float(self.datum))
        object.__setattr__(self, "grid", grid)
        super().__post_init__()

    def _traces(self) -> tuple[int, ...]:
        return (len(self.gather),)

    def _in_bins(self) -> bool:
        return False

    def _kin(self, other: Gather) -> bool:
        return isinstance(other, Traces)

    def _on_grid(self, grid: Grid) -> dict[str, Any]:
        """The line and the datum are fields that a step sets itself."""
        return {"grid": Grid(self.grid or {}).changed(crs=grid.crs)}

    @property
    def projected_offsets(self) -> Array:
        """Receiver x minus source x, for a step that takes the stations to lie on the line."""
        return np.asarray(self.receiver_x - self.source_x)

    @property
    def offsets(self) -> Array:
        """From source to receiver on the map, negative where the receiver has the lower x."""
        along = self.projected_offsets
        if self.source_y is None and self.receiver_y is None:
            return along
        across = header(self, "receiver_y") - header(self, "source_y")
        return np.asarray(np.where(along < 0, -1, 1) * np.hypot(along, across))

    @property
    def map_midpoints(self) -> Array:
        """As easting + j northing."""
        y = (header(self, "source_y") + header(self, "receiver_y")) / 2
        easting, northing = to_map(self.map_line, self.midpoints, y)
        return np.asarray(easting + 1j * northing)

    @property
    def midpoints(self) -> Array:
        return np.asarray((self.receiver_x + self.source_x) / 2)

    def boundaries(self, dim: str) -> Array:
        if dim != "trace":
            return super().boundaries(dim)
        return np.concatenate([[0], np.flatnonzero(np.diff(self.gather)) + 1, [len(self.gather)]])

    def slices(self) -> list[slice]:
        """The traces of each gather."""
        return [slice(int(first), int(stop)) for first, stop in pairwise(self.boundaries("trace"))]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShotRecords(Traces):
    """Traces grouped by shot."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BinnedTraces(Traces):
    """Traces against offset, grouped by the place that they are to image.

    In a cube, a gather's number is one more than the x of its bin.
    """

    def lit(self, rows: Array) -> Array:
        """Which samples of some traces can hold a flat reflector, and so count in a mean."""
        return np.ones((len(rows), 1), bool)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CmpGathers(BinnedTraces):
    """Traces grouped by midpoint."""


AnyTraces = TypeVar("AnyTraces", bound=Traces)
"""For a step that gives the kind of traces that it takes."""


def header(traces: Traces, name: str) -> Array:
    """A coordinate of each trace, which is zero where the survey lacks it."""
    values = getattr(traces, name)
    return np.zeros(len(traces.gather)) if values is None else np.asarray(values, float)


def station_range(traces: Traces) -> tuple[float, float]:
    """The first and last x of any source or receiver."""
    ends = traces.source_x, traces.receiver_x
    return float(min(map(np.min, ends))), float(max(map(np.max, ends)))


def same_traces(first: Traces, second: Traces) -> bool:
    """Whether they have the same times and, trace by trace, the same offsets."""
    same = first.time.matches(second.time) and len(first.gather) == len(second.gather)
    return same and np.allclose(second.offsets, first.offsets, atol=0.5)
