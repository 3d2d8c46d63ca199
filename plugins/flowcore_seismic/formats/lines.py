"""From map coordinates to distance along a line."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.maps import MapLine

_ORIGIN_GRID = 1e5
"""In m. x counts from the nearest point of this grid, and not from the first station, so that
files which cover different stretches of one line agree."""

_AXIS_TOLERANCE = 1.0
"""In degrees. A line this near to a map axis keeps that coordinate as its x."""

_FEWEST_STATIONS = 8


def fit_line(easting: Array, northing: Array) -> MapLine | None:
    """The straight line through the stations, heading east. None if x is simply the map's X."""
    if not northing.any():
        return None
    every = 1 + len(easting) // 200_000
    # An odd stride is less likely to pick the same channel from each shot.
    points = np.unique(easting[:: every | 1] + 1j * northing[:: every | 1])
    centre = points.mean()
    moment = np.mean((points - centre) ** 2)
    spread = np.mean(np.abs(points - centre) ** 2)
    if abs(moment) < 0.3 * spread:  # an area, with no direction of its own
        return None
    azimuth = 90 - float(np.degrees(np.angle(moment))) / 2
    if abs(azimuth - 90) < _AXIS_TOLERANCE or spread < 1e-12:
        return MapLine(easting=0.0, northing=float(centre.imag), azimuth=90.0)
    if min(azimuth, 180 - azimuth) < _AXIS_TOLERANCE:
        return MapLine(easting=float(centre.real), northing=0.0, azimuth=0.0)
    direction = np.exp(0.5j * np.angle(moment))
    anchor = np.round(centre / _ORIGIN_GRID) * _ORIGIN_GRID
    origin = centre + direction * ((anchor - centre) / direction).real
    return MapLine(easting=float(origin.real), northing=float(origin.imag), azimuth=azimuth)


def is_diagonal(line: MapLine | None) -> bool:
    return line is not None and line["azimuth"] % 90 != 0


def regular_grid(x: Array, tolerance: float) -> tuple[float, float] | None:
    """The roundest start and step of a grid that passes within ``tolerance`` of every position."""
    places = np.unique(x)
    gaps = np.diff(places)
    gaps = gaps[gaps > 2 * tolerance]
    if not gaps.size:
        return None
    usual = gaps[gaps < gaps.min() + 4 * tolerance].mean()
    index = np.r_[0, np.cumsum(np.rint(np.diff(places) / usual))]
    fitted = float(np.polyfit(index, places - places[0], 1)[0])
    for step in (round(fitted, digits) for digits in (0, 1, 2, 3, 4, 12)):
        rest = places - step * index
        for digits in (0, 1, 2, 3, 12):
            start = round(float(rest.max() + rest.min()) / 2, digits)
            if step > 0 and np.abs(rest - start).max() <= tolerance:
                return start, step
    return None


def without_rounding(x: Array, quantum: float) -> Array:
    """Evenly spaced stations as they were before their coordinates were rounded to ``quantum``."""
    places = np.unique(x)
    if len(places) < _FEWEST_STATIONS or regular_grid(places, 1e-7):
        return x
    grid = regular_grid(places, 0.75 * quantum)
    if grid is None or grid[1] < 8 * quantum:
        return x
    return np.asarray(grid[0] + grid[1] * np.rint((x - grid[0]) / grid[1]))


def from_degrees(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Metres east and north of the nearest whole degrees, on the WGS 84 ellipsoid's tangent."""
    middle = np.radians(np.median(latitude))
    squash = 1 - 0.00669438 * np.sin(middle) ** 2
    across = 6378137 / np.sqrt(squash)
    east = np.radians((longitude - np.rint(np.median(longitude)) + 180) % 360 - 180)
    north = np.radians(latitude - np.rint(np.degrees(middle)))
    return east * across * np.cos(middle), north * across * (1 - 0.00669438) / squash
