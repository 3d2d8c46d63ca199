"""Distances down a trace, which are times or lengths as the data are."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from flowcore import Axis, InputError
from flowcore.units import parse_quantity

Event = Literal["peak", "trough", "either"]
SIGNS = {"peak": 1.0, "trough": -1.0, "either": 0.0}


def _time_or_length(value: Any) -> str:
    for unit in ("s", "m"):
        with suppress(InputError):
            parse_quantity(str(value), unit)
            return str(value)
    raise InputError(f"'{value}' is no time or length; write it as 20 ms or 15 m")


Vertical = Annotated[str, BeforeValidator(_time_or_length)]


def in_samples(extent: str, vertical: Axis) -> float:
    samples = parse_quantity(extent, vertical.unit) / vertical.step
    if abs(samples) > vertical.size:
        raise InputError(f"{extent} is longer than the traces; give its unit, as in 20 ms or 15 m")
    return samples


def reach_in_samples(extent: str | None, vertical: Axis, default: float) -> float:
    reach = default if extent is None else in_samples(extent, vertical)
    if reach <= 0:
        raise InputError(f"a reach of {extent} finds nothing; give one above zero")
    return reach
