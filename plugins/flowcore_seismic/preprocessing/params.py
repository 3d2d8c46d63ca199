"""What the parameters of several steps share."""

from itertools import pairwise
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

from flowcore import Axis, InputError
from flowcore.units import Frequency, Length, Speed, Time
from flowcore_seismic.gathers import Traces

T = TypeVar("T", bound=Traces)


def _in_order(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(later < earlier for earlier, later in pairwise(values)):
        raise ValueError("give the values from the smallest to the largest")
    return values


def _a_band(corners: tuple[float, ...]) -> tuple[float, ...]:
    if corners[0] < 0 or corners[0] == corners[3]:
        raise ValueError("the corners must span a band of frequencies, from 0 or above")
    return corners


Rising = AfterValidator(_in_order)
Lengths = Annotated[tuple[Length, Length], Rising]
Times = Annotated[tuple[Time, Time], Rising]
Corners = Annotated[
    tuple[Frequency, Frequency, Frequency, Frequency], Rising, AfterValidator(_a_band)
]
Velocity = Annotated[Speed, Field(ge=10, le=1e6)]


def samples_within(time: Axis, window: tuple[float, float] | None) -> slice:
    """The samples from the first time to the last."""
    first, last = window or (time.start, time.end)
    if first > time.end or last < time.start:
        raise InputError(
            f"the times {first:g} to {last:g} s lie outside the records, which run from "
            f"{time.start:g} to {time.end:g} s; give a unit, as in 800ms, if they are not seconds"
        )
    return slice(time.index(first), time.index(last) + 1)


def sample_count(time: Axis, duration: float, name: str) -> int:
    """A duration in samples, at least one."""
    if duration > time.step * time.size:
        raise InputError(
            f"{name}={duration:g} s is longer than the records; give its unit, as in 80ms"
        )
    return max(1, round(duration / time.step))
