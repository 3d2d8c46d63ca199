"""Surveys that cover an area: telling them from lines, and binning them."""

from dataclasses import replace
from typing import Any

import numpy as np

from flowcore import Array, InputError, check
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import fit_line, from_map, to_map
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.traces import BinnedTraces, Traces, header
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations

MOST_BINS = 50_000_000

_STRAIGHT = 0.002
"""Of a line's length: how far its stations may stray without remark."""
_MOST_LOST = 0.02
"""Of the longest offset. Moveout goes as its square, so this is like a velocity wrong by 2%."""
_AREAL_WIDTH = 4
"""In receiver intervals: how far stations at one x lie apart in y if they cover an area."""


def ends(traces: Traces) -> tuple[Array, Array]:
    """Sources and receivers as x + jy."""
    source, receiver = (
        header(traces, f"{end}_x") + 1j * header(traces, f"{end}_y")
        for end in ("source", "receiver")
    )
    return source, receiver


def _nearest_interval(points: Array) -> float:
    """The usual distance from a point x + jy to the nearest other."""
    from scipy.spatial import KDTree

    places = np.unique(points.round(2))
    if len(places) < 2:
        return 0.0
    pairs = np.column_stack([places.real, places.imag])
    # Rounding can part one place into four.
    distances = KDTree(pairs).query(pairs, 5)[0]
    usual = float(np.median(np.where(distances > 0.015, distances, np.inf).min(axis=1)))
    return usual if np.isfinite(usual) else 0.0


def receiver_interval(sources: Array, receivers: Array) -> float:
    """Within the fullest shot. Where shots have one trace each, twice that of the midpoints."""
    _, shot, counts = np.unique(sources.round(2), return_inverse=True, return_counts=True)
    spread = receivers[shot == counts.argmax()]
    along = _nearest_interval(spread) if np.ptp(spread.imag) else stations.interval(spread.real)
    return round(along or 2 * _nearest_interval((sources + receivers) / 2), 6)


def _width_across(points: Array, interval: float) -> float:
    """How far the points near one x usually differ in y, as those of a crooked line do not."""
    places = np.unique(points.round(2))
    strips = rows_by(np.floor(places.real / (2 * interval)).astype(int)).values()
    return float(np.median(np.concatenate([[np.ptp(places.imag[s])] * len(s) for s in strips])))


def stations_cover_an_area(sources: Array, receivers: Array, interval: float) -> bool:
    return _width_across(np.r_[sources, receivers], interval) > _AREAL_WIDTH * interval


def covers_an_area(traces: Traces) -> bool:
    """Whether the midpoints do, by more than a feathered streamer or a crooked road explains."""
    if traces.source_y is None and traces.receiver_y is None:
        return False
    sources, receivers = ends(traces)
    centres, interval = (sources + receivers) / 2, receiver_interval(sources, receivers) or 1.0
    width = _width_across(centres, interval)
    if width < interval or not stations_cover_an_area(sources, receivers, interval):
        return False
    return _width_across(sources, interval) > 2 * interval or width > np.ptp(centres.real) / 4


def frame_grid(traces: Traces, first: complex, steps: complex, shape: tuple[int, int]) -> Grid:
    """A cube whose inlines run along the traces' x, numbered from 1. All is given as x + jy."""
    if shape[0] * shape[1] > MOST_BINS:
        raise InputError(
            f"{shape[0]} inlines of {shape[1]} bins are over {MOST_BINS}; raise dx or dy, and "
            "check the unit of the coordinates"
        )
    nodes = first + np.array([0, 1j * steps.imag, steps.real])
    easting, northing = to_map(traces.map_line, nodes.real, nodes.imag)
    corner, down, along = easting + 1j * northing
    cube = Grid.cube(range(1, shape[0] + 1), range(1, shape[1] + 1))
    cube = cube.placed(corner, down - corner, along - corner)
    return (traces.grid or Grid()).without_bins().changed(**cube)


def spans_a_cube(traces: Traces) -> bool:
    """Whether the midpoints lie on several inlines and crosslines, or else cover an area."""
    if not (traces.grid and traces.grid.is_cube):
        return covers_an_area(traces)
    return all(map(np.ptp, traces.grid.indices(traces.grid.locate(traces.map_midpoints)[0])))


def on_a_line(traces: Traces) -> Traces:
    """Traces that were taken out of a cube, with x along their own midpoints."""
    if not (traces.grid and traces.grid.is_cube):
        return traces
    centres = traces.map_midpoints
    line = fit_line(centres.real, centres.imag)
    changes: dict[str, Any] = {"grid": traces.grid.without_bins(), "map_line": line}
    for end, at in zip(("source", "receiver"), ends(traces), strict=True):
        x, y = from_map(line, *to_map(traces.map_line, at.real, at.imag))
        changes |= {f"{end}_x": x, f"{end}_y": y}
    return replace(traces, **changes).with_state(like=traces)


def cube_bins(
    traces: Traces, dx: float | None = None, dy: float | None = None
) -> tuple[Grid, Array]:
    """A grid, and the bin of each trace's midpoint. Without a width, a cube keeps its own."""
    if traces.grid and traces.grid.is_cube and not (dx or dy):
        return traces.grid, traces.grid.locate(traces.map_midpoints)[0]
    sources, receivers = ends(traces)
    centres, dx = (sources + receivers) / 2, dx or receiver_interval(sources, receivers) / 2 or 1.0
    if not dy:
        # Midpoints of a regular layout fall on lines, which are often further apart than dx.
        apart = stations.interval(centres.imag.round(1))
        dy = apart if apart > dx else dx
    parts = [(centres.imag, dy), (centres.real, dx)]
    row, column = (stations.bin_numbers(values, width) - 1 for values, width in parts)
    first = complex(np.median(centres.real - column * dx), np.median(centres.imag - row * dy))
    shape = int(row.max()) + 1, int(column.max()) + 1
    return frame_grid(traces, first, complex(dx, dy), shape), row * shape[1] + column


def off_the_line(sources: Array, receivers: Array) -> tuple[float, float, float]:
    """How far stations lie off the x axis, how far they may, and what that cuts off an offset."""
    places, spans = np.r_[sources, receivers], receivers - sources
    widest = float(np.abs(places.imag - np.median(places.imag)).max())
    lost = float(np.max(np.abs(spans) - np.abs(spans.real)))
    return widest, max(_STRAIGHT * float(np.ptp(places.real)) * (lost <= 1), 1.0), lost


def require_line(data: Traces | Gridded, task: str) -> None:
    """The guard of a step that is 2-D: refuse a cube, and check how far traces lie off the line."""
    if data.is_cube and isinstance(data, Gridded):
        raise InputError(
            f"{task} is 2-D, but the data are a cube; set inline or crossline where it is read"
        )
    if isinstance(data, Gridded) or (data.source_y is None and data.receiver_y is None):
        return
    if data.is_cube and isinstance(data, BinnedTraces):
        raise InputError(
            f"{task} is 2-D, but the gathers are those of a cube; take one inline with "
            "select_traces, then use sort_cmps"
        )
    widest, allowed, lost = off_the_line(*ends(data))
    check(
        "distance of the stations off a straight line (m)",
        widest,
        at_most=allowed,
        remedy=f"{task} is 2-D and projects them onto it, cutting offsets by up to {lost:.1f} m; "
        "take one line with select_traces, or migrate in 3-D with kirchhoff_migration",
        otherwise="fail" if lost > _MOST_LOST * np.abs(data.offsets).max() else "warn",
    )
