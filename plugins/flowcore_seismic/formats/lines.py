"""From map coordinates to distance along a line."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.maps import MapLine

_FEWEST_STATIONS = 8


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
