"""Quantities with units, such as ``12 ms`` or ``5660 ft/s``, as parameter types.

A bare number is in SI units, except that angles are in degrees.
"""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from flowcore.model.errors import InputError

__all__ = [
    "Angle",
    "Density",
    "Frequency",
    "Length",
    "Pressure",
    "Slowness",
    "Speed",
    "Time",
    "Unit",
    "parse_quantity",
]

_LENGTHS = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "kft": 304.8}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_BINARY_SIZES = {
    name: 1024.0**power
    for power, prefix in enumerate("KMGT", 1)
    for name in (f"{prefix}iB", prefix)
}


def _ratios(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": above[a] / below[b] for a in above for b in below}


# For each unit that a parameter is held in: what it measures, and the units that convert to it.
_KINDS: dict[str, tuple[str, dict[str, float]]] = {
    "m": ("a length", _LENGTHS),
    "s": ("a time", _TIMES | {"min": 60.0, "h": 3600.0}),
    "m/s": ("a speed", _ratios(_LENGTHS, _TIMES)),
    "s/m": ("a slowness", _ratios(_TIMES, _LENGTHS)),
    "Hz": ("a frequency", {"Hz": 1.0, "kHz": 1e3}),
    "deg": ("an angle", {"deg": 1.0, "°": 1.0, "degrees": 1.0, "rad": 180 / math.pi}),
    "kg/m3": ("a density", {"kg/m3": 1.0, "g/cc": 1e3, "g/cm3": 1e3}),
    "Pa": ("a pressure", {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5}),
    "B": ("a size", {"B": 1.0, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12} | _BINARY_SIZES),
    "1": ("a plain number", {"%": 0.01}),
}
_QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL)
_SPELLINGS = str.maketrans({"µ": "u", "μ": "u", "³": "3", "^": None, " ": None})


def parse_quantity(text: str, unit: str) -> float:
    """The value of ``text`` in ``unit``: ``parse_quantity("12 ms", "s")`` is 0.012."""
    kind, factors = _KINDS[unit]
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise InputError(f"'{text}' is not {kind}; write a number, with or without its unit")
    given = match[2].translate(_SPELLINGS).lower()
    by_spelling = {name.lower(): factor for name, factor in factors.items()} | {"": 1.0}
    if given not in by_spelling:
        if given.startswith(","):
            raise InputError(f"'{text}' is not one number; write decimals with a point")
        other = [what for what, units in _KINDS.values() if given in map(str.lower, units)]
        found = f"is {other[0]}" if other else f"has the unknown unit '{match[2]}'"
        example = "no unit" if unit == "1" else ", ".join(list(factors)[:5])
        raise InputError(f"'{text}' {found}, but {kind} is needed; use {example}")
    value = float(match[1]) * by_spelling[given]
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large")
    return value


@dataclass(frozen=True)
class Unit:
    """Marks a float as held in ``symbol``, and lets users write it in any unit of that kind."""

    symbol: str

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        def convert(value: Any) -> Any:
            return parse_quantity(value, self.symbol) if isinstance(value, str) else value

        return core_schema.no_info_before_validator_function(convert, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return {**handler(schema), "unit": self.symbol}


Length = Annotated[float, Unit("m")]
Time = Annotated[float, Unit("s")]
Speed = Annotated[float, Unit("m/s")]
Slowness = Annotated[float, Unit("s/m")]
Frequency = Annotated[float, Unit("Hz")]
Angle = Annotated[float, Unit("deg")]
Density = Annotated[float, Unit("kg/m3")]
Pressure = Annotated[float, Unit("Pa")]
