"""Where a line lies on the map."""

from typing import TypedDict

import numpy as np

from flowcore import Array

_ORIGIN_GRID = 1e5
"""In m. x counts from the nearest point of this grid, and not from the first station, so that
files which cover different stretches of one line agree."""

_AXIS_TOLERANCE = 1.0
"""In degrees. A line this near to a map axis keeps that coordinate as its x."""


class MapLine(TypedDict):
    """The map position of x = 0 in m, and the bearing of +x in degrees clockwise from north."""

    easting: float
    northing: float
    azimuth: float


def _direction(line: MapLine) -> tuple[float, float]:
    bearing = np.radians(line["azimuth"])
    return round(float(np.sin(bearing)), 15), round(float(np.cos(bearing)), 15)


def to_map(line: MapLine | None, x: Array, y: Array | None = None) -> tuple[Array, Array]:
    """Easting and northing of points ``x`` along a line and ``y`` to the left of it.

    No line stands for the map's own X axis.
    """
    y = np.zeros(np.shape(x)) if y is None else y
    if line is None:
        return x, y
    east, north = _direction(line)
    return line["easting"] + x * east - y * north, line["northing"] + x * north + y * east


def from_map(line: MapLine | None, easting: Array, northing: Array) -> tuple[Array, Array]:
    """The inverse of `to_map`."""
    if line is None:
        return easting, northing
    east, north = _direction(line)
    right, up = easting - line["easting"], northing - line["northing"]
    return right * east + up * north, up * east - right * north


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
