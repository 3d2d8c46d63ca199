"""The gathers of a line, and where a horizon puts the target under each."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.gathers import EarthModel, ShotRecords, Traces
from flowcore_seismic.long_offset.curvature import PLANE, fit_surface
from flowcore_seismic.long_offset.medium import Triple
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey.background import time_depth_table
from flowcore_seismic.survey.columns import find_column, need_column, whole_rows
from flowcore_seismic.survey.sorting import is_layered

MOST_GATHERS = 5000

_FULL_SPREAD = 0.9  # of the longest offset: a gather that ends sooner is passed over
_FULL_FOLD = 0.8  # of the fullest gather's traces


@dataclass(frozen=True)
class Place:
    """The target under a midpoint, as the flat one that reflects alike.

    Over a plane of dip δ at the distance d, a gather is that of a flat one at the depth d, with
    offsets shorter by cos δ.
    """

    distance: float
    dip: float = 0.0
    """In radians."""
    curvature: Triple = PLANE


def gathers_along(
    traces: Traces, offsets: Array, x: float | None, dx: float, width: float | None
) -> dict[float, Array]:
    """The rows of each gather, by its midpoint. ``offsets`` is NaN for a trace that is not used."""
    used, midpoints = np.isfinite(offsets), traces.midpoints
    if not used.any():
        raise InputError("no offset lies within max_offset; raise it")
    few_shots = isinstance(traces, ShotRecords) and is_layered(traces, "auto")
    if len(traces.slices()) == 1 or few_shots or np.ptp(midpoints) < 1:
        return {float(np.median(midpoints)) if x is None else x: np.flatnonzero(used)}
    places = np.unique(midpoints[used].round(2))
    if width is None:  # as wide as holds each offset once
        own = traces.source_x if isinstance(traces, ShotRecords) else midpoints
        width = stations.interval(np.asarray(own)[[part.start for part in traces.slices()]])
    if np.ptp(places) / dx > MOST_GATHERS:
        raise InputError(f"gathers every {dx:g} m are over {MOST_GATHERS}; raise dx")
    if x is not None and not places[0] - width <= x <= places[-1] + width:
        raise InputError(f"x must lie among the midpoints, {places[0]:g} to {places[-1]:g} m")
    wanted = dx * np.arange(round(places[0] / dx), round(places[-1] / dx) + 1) if x is None else [x]
    order = np.flatnonzero(used)[np.argsort(midpoints[used], kind="stable")]
    found = {}
    for at in np.unique([places[np.abs(places - each).argmin()] for each in wanted]):
        first, stop = np.searchsorted(
            midpoints[order], at - 0.01 + np.array([-0.5, 0.5]) * max(width, 0.1)
        )
        found[float(at)] = order[first:stop]
    longest, fullest = (
        max(offsets[rows].max() for rows in found.values()),
        max(map(len, found.values())),
    )
    return {
        at: rows
        for at, rows in found.items()
        if offsets[rows].max() >= _FULL_SPREAD * longest and len(rows) >= _FULL_FOLD * fullest
    }


class Picks:
    """A horizon with the columns x, and depth or two-way time."""

    def __init__(self, table: Table, model: EarthModel) -> None:
        x, times = need_column(table, ("x",), "m"), find_column(table, ("time", "twt", "t"), "s")
        if times is None or find_column(table, ("depth", "z"), "m") is not None:
            self.x, self.z = whole_rows(x, need_column(table, ("depth", "z"), "m"))
        else:
            self.x, times = whole_rows(x, times)
            edges, own = time_depth_table(model, self.x)
            own = np.broadcast_to(own, (len(times), len(edges)))
            self.z = np.array([np.interp(t, row, edges) for t, row in zip(times, own, strict=True)])
        if self.z.min() <= 0:
            raise InputError("the horizon's depths are not above zero; z points down")
        if (y := find_column(table, ("y",), "m")) is not None and np.ptp(y[np.isfinite(y)]) > 1:
            raise InputError("the horizon covers an area; give its picks along the line, without y")

    def covers(self, x: float) -> bool:
        return bool(self.x.min() - 1 <= x <= self.x.max() + 1)

    def at(self, x: float) -> Place:
        away = np.abs(self.x - x)
        near = away <= max(self.z[away.argmin()] / 2, np.sort(away)[:3].max())
        if len(np.unique(self.x[near])) < 3:
            order = np.argsort(self.x)
            ends = np.interp([x - 1, x, x + 1], self.x[order], self.z[order])
            depth, dip, curvature = ends[1], np.arctan((ends[2] - ends[0]) / 2), PLANE
        else:
            along, z = self.x[near] - x, self.z[near]
            depth, degrees, curvature = fit_surface(along, 0 * along, z)
            dip = np.copysign(np.radians(degrees), np.polyfit(along, z, 2)[1])
        return Place(float(depth * np.cos(dip)), float(dip), curvature)
