"""Where a well runs, its levels, and when the direct wave reaches them."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError, Table, warn
from flowcore_seismic.gathers import EarthModel, axis_between
from flowcore_seismic.physics.rays.traveltimes import RayMedium
from flowcore_seismic.survey.background import time_depth_table
from flowcore_seismic.survey.columns import find_column
from flowcore_seismic.vsp.params import LevelParams, WellParams

MOST_LEVELS = 20_000

_COLUMNS = {
    "z": ("z", "tvd", "tvdss", "true_vertical_depth", "depth", "well_z"),
    "x": ("x", "well_x", "easting"),
    "y": ("y", "well_y", "northing"),
}
_RAY_CELLS = 400


@dataclass(frozen=True)
class Well:
    """Straight between its points, and vertical above and below them."""

    z: Array
    x: Array
    y: Array | None = None

    def at(self, z: Array, source_y: float = 0.0) -> tuple[Array, Array]:
        y = np.full(len(self.z), source_y) if self.y is None else self.y
        return np.interp(z, self.z, self.x), np.interp(z, self.z, y)


def _column(path: Table, coordinate: str) -> Array | None:
    values = find_column(path, _COLUMNS[coordinate], "m")
    if values is not None and not np.isfinite(values).all():
        raise InputError(f"the well path's {coordinate} needs a number in every row")
    return values


def _from_table(path: Table) -> Well:
    z, x, y = (_column(path, coordinate) for coordinate in "zxy")
    if z is None or x is None:
        raise InputError(
            "a well path needs the columns depth_m and x_m, and in 3-D y_m; "
            f"this one has {', '.join(path.columns)}"
        )
    points = np.unique(np.c_[z, x, x if y is None else y], axis=0)
    if not np.diff(points[:, 0]).all():
        raise InputError("the well path has two places at one depth; end it where it turns flat")
    return Well(points[:, 0], points[:, 1], None if y is None else points[:, 2])


def choose_well(params: WellParams, path: Table | None, default: float | None = None) -> Well:
    if path is not None:
        if params.well_x or params.well_y or params.well_z:
            raise InputError("give the well by well_x or by a well path, not both")
        return _from_table(path)
    if params.well_x is None and default is None:
        raise InputError("no well was given; set well_x, or give a well path")
    z = np.array(params.well_z or (0.0,))
    y = None if params.well_y is None else np.array(params.well_y) + 0 * z
    return Well(z, np.array(params.well_x or default) + 0 * z, y)


def vertical_times(model: EarthModel, x: float, z: Array) -> Array:
    """One way, from the datum down to rising depths."""
    edges, times = time_depth_table(model, np.array([x]))
    return np.asarray(np.interp(z, edges, times[0]) / 2)


def choose_levels(
    params: LevelParams, well: Well, model: EarthModel, reach: float, highest: float
) -> Axis:
    """``reach`` is the one-way time to the default depth, and ``highest`` the top frequency."""
    depth = params.depth or (well.z[-1] if len(well.z) > 1 and well.z[-1] > 0 else None)
    if depth is None:
        trial = np.linspace(0, max(reach, 0.01) * float(model.vp.max()), 400)
        depth = float(np.interp(reach, vertical_times(model, well.x[0], trial), trial))
        depth = max(min(depth, model.bottom), 10)
    elif depth > model.bottom + 1:
        warn(f"the model ends at {model.bottom:g} m; its last values were used below that")
    unaliased = float(model.vp.min()) / (2 * highest)
    steps = (10, 5, 2, 1, 0.5, 0.2, 0.1)
    dz = params.dz or next((step for step in steps if step <= unaliased), unaliased)
    if depth / dz > MOST_LEVELS:
        raise InputError(f"that is over {MOST_LEVELS} levels; raise dz, or lower depth")
    return axis_between("z", 0, depth + 0.999 * dz, dz)


def first_breaks(model: EarthModel, source: Array, x: Array, y: Array, z: Array) -> Array:
    """The direct wave's traveltime from ``source`` (x, y, z) to some points, by rays.

    Where no ray arrives, the path is taken as straight.
    """
    x, y, z = (np.array(each, float).ravel() for each in np.broadcast_arrays(x, y, z))
    y = y - source[1]
    if not np.ptp(model.vp, axis=0).any():  # in flat layers only the distance matters
        x, y = source[0] + np.hypot(x - source[0], y), 0 * y
    below = np.abs(z - source[2])
    dz = max(below.max(), 1) / _RAY_CELLS
    edges = source[2] + dz * np.arange(_RAY_CELLS + 3)
    first, last = min(x.min(), source[0]) - below.max(), max(x.max(), source[0]) + below.max()
    columns = np.linspace(first, last + 1, _RAY_CELLS)
    slowness = model.slab_slowness("p", columns, edges).astype(float)
    medium = RayMedium.from_slowness(slowness.T, first, columns[1] - first, dz)
    below = np.maximum(below, 1e-6)
    rays = medium.arrivals(source[0], x, below)
    beside = slowness[:, np.searchsorted(columns, source[0])]
    mean = np.interp(
        below, dz * np.arange(1, len(edges)), np.cumsum(beside) / np.arange(1, len(edges))
    )
    in_plane = np.where(rays.time > 0, rays.time, np.hypot(x - source[0], below) * mean)
    return np.asarray(np.hypot(in_plane, y * mean))
