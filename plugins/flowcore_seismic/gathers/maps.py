"""Where a line lies on the map."""

from typing import TypedDict

import numpy as np

from flowcore import Array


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
