"""Recorded traces with their geometry."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from flowcore import Array, Axis, Gather, State, variable
from flowcore_seismic.gathers.conventions import Component, Mode, SourceType
from flowcore_seismic.gathers.maps import MapLine
from flowcore_seismic.gathers.states import Domain


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Traces(Gather):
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
    source: SourceType = "point"
    mode: Mode = "pp"
    component: Component = "pressure"
    map_line: MapLine | None = None
    """Where the line lies on the map, unless x and y are the map's X and Y."""
    datum: float = 0.0
    """The elevation of z = 0, in m."""

    def implied_state(self) -> list[State]:
        return [Domain.TIME]

    @property
    def offsets(self) -> Array:
        """Receiver position minus source position."""
        return np.asarray(self.receiver_x - self.source_x)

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
    """Traces against offset, grouped by the place that they are to image."""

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
