"""Types of parameter that the steps of several plugins take."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from flowcore import Array
from flowcore.units import Frequency, Length, Speed, Time, Unit
from flowcore_seismic.gathers.conventions import axis_between

MOST_STATIONS = 100_000


def _in_order(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(later < earlier for earlier, later in pairwise(values)):
        raise ValueError("give the values from the smallest to the largest")
    return values


def _a_band(corners: tuple[float, ...]) -> tuple[float, ...]:
    if corners[0] < 0 or corners[0] == corners[3]:
        raise ValueError("the corners must span a band of frequencies, as in 4,8,55,70")
    return corners


def _valid_stations(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) not in (1, 3):
        raise ValueError("give one position, or the first, the last and the interval")
    if max(map(abs, values)) > 1e8:
        raise ValueError("positions must lie within 100,000 km of the origin")
    if len(values) == 3:
        first, last, interval = values
        if interval <= 0 or last < first:
            raise ValueError("give the smaller position, the larger, then an interval above zero")
        if (last - first) / interval >= MOST_STATIONS:
            raise ValueError(f"that is over {MOST_STATIONS} stations; use a wider interval")
    return values


Rising = AfterValidator(_in_order)
Lengths = Annotated[tuple[Length, Length], Rising]
Times = Annotated[tuple[Time, Time], Rising]
Corners = Annotated[
    tuple[Frequency, Frequency, Frequency, Frequency], Rising, AfterValidator(_a_band)
]
Position = Annotated[Length, Field(ge=-1e8, le=1e8)]
Share = Annotated[float, Unit("1")]
"""A ratio, which may be written in per cent."""
Velocity = Annotated[Speed, Field(ge=10, le=1e6)]
Velocities = Annotated[tuple[Velocity, Velocity], Rising]
VpVs = Annotated[float, Field(gt=1.1, le=100)]
Stations = Annotated[tuple[Length, ...], AfterValidator(_valid_stations)]
"""One position, or the first, the last and the interval."""


def positions(stations: tuple[float, ...]) -> Array:
    if len(stations) == 1:
        return np.array(stations, float)
    return axis_between("x", *stations).values
