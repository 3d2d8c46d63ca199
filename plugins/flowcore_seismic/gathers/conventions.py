"""The words and axes that all gathers share."""

import math
from typing import Literal, get_args

from flowcore import Axis

Mode = Literal["pp", "ps", "sp", "ss"]
"""The wave that goes down, then the wave that comes up."""
MODES: tuple[Mode, ...] = get_args(Mode)

SourceType = Literal["dipole", "monopole", "point"]
"""A vertical line force, a line source of volume, or a point source of volume as in the field."""

Component = Literal["pressure", "vx", "vz", "p", "s"]
"""What a trace holds: pressure, a particle velocity (z down), or a decomposed P or S field."""

_UNITS = {
    "x": "m",
    "y": "m",
    "z": "m",
    "offset": "m",
    "t": "s",
    "p": "s/m",
    "angle": "deg",
    "azimuth": "deg",
    "frequency": "Hz",
    "velocity": "m/s",
}


def axis(name: str, start: float, step: float, size: int) -> Axis:
    """An axis in the unit that goes with its name."""
    return Axis(name, start, step, size, _UNITS[name])


def axis_between(name: str, start: float, end: float, step: float) -> Axis:
    """An axis from ``start`` that goes as far as it can without passing ``end``."""
    return axis(name, start, step, math.floor((end - start) / step + 1e-6) + 1)


def angle_axis(max_angle: float, step: float = 1.0) -> Axis:
    """Angles of both signs in whole steps from zero."""
    half = max(1, math.floor(max_angle / step + 1e-6))
    return axis("angle", -half * step, step, 2 * half + 1)
