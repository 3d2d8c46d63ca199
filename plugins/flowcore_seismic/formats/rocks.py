"""Velocities and densities in SI units, held against what rock can be."""

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.gathers.earth import Property

POSSIBLE = {
    "vp": (100.0, 12000.0),
    "vs": (10.0, 7500.0),
    "density": (500.0, 8000.0),
    "epsilon": (-0.2, 0.8),
    "delta": (-0.3, 0.8),
    "q": (5.0, np.inf),
}
"""For any one value."""

UNITLESS = {"epsilon": 0.0, "delta": 0.0, "q": 1e5}
"""Each with its value in water, or where none is given. Such a Q takes 0.3% of 50 Hz in 2 s."""

_CREDIBLE = {"vp": (280.0, 9000.0), "vs": (30.0, 5500.0), "density": (800.0, 5000.0)}
"""For a median, in the unit that the file states."""

_USUAL = {"vp": (1300.0, 6500.0), "vs": (300.0, 3900.0), "density": (900.0, 3500.0)}
"""For a median, where it has to tell the unit."""


SPEEDS = ("m/s", "km/s", "ft/s")
SLOWNESSES = ("us/ft", "us/m")
DENSITIES = ("kg/m3", "g/cc")


def to_si(values: Array, name: Property, unit: str) -> Array | None:
    """None if ``unit`` is no unit of the property. A slowness becomes a velocity."""
    if scale := factor(unit, "density" if name == "density" else "speed"):
        return values * scale
    if name != "density" and (scale := factor(unit, "slowness")):
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(values == 0, 0, 1 / (values * scale))
    return None


def _typical(values: Array) -> float:
    some = values.ravel()[:: 1 + values.size // 1_000_000]
    return float(np.median(some[some > 0])) if (some > 0).any() else 0.0


def true_unit(
    values: Array, name: Property, stated: str, options: tuple[str, ...], what: str, remedy: str
) -> str:
    """The stated unit if the values bear it out, or else the only one of ``options`` that fits."""
    typical = _typical(values)

    def fits(unit: str, limits: tuple[float, float]) -> bool:
        value = to_si(np.array(typical), name, unit)
        return value is not None and bool(limits[0] <= value <= limits[1])

    low, high = _CREDIBLE[name]
    credible = not typical or fits(stated, (low, high))
    # A sonic tool reads nothing much slower than its mud, so such a log is in µs/m, not µs/ft.
    too_slow = name == "vp" and factor(stated, "slowness") and fits(stated, (low, _USUAL[name][0]))
    fitting = [unit for unit in options if fits(unit, _USUAL[name])]
    fitting = fitting or [unit for unit in options if fits(unit, (low, high))]
    if credible and not (too_slow and fitting == ["us/m"]):
        return stated if typical else options[0]
    if not stated:
        cause = f"{what} has no unit"
    elif to_si(np.ones(1), name, stated) is None:
        cause = f"{what} has the unknown unit '{stated}'"
    else:
        cause = f"{what} cannot be in {stated}"
    cause += f": its values are about {typical:.4g}"
    if len(fitting) != 1:
        choice = f"could be {' or '.join(fitting)}" if fitting else "fits no usual unit"
        raise InputError(f"{cause}, which {choice}; {remedy}")
    warn(f"{cause}, so they were read as {fitting[0]}")
    return fitting[0]


def in_si(values: Array, name: Property, stated: str, what: str, remedy: str) -> Array:
    """A property of a model, whose velocities are never slownesses unless it says so."""
    if name in UNITLESS:
        return values / 100 if stated in ("%", "percent", "pct") else values
    unit = true_unit(values, name, stated, DENSITIES if name == "density" else SPEEDS, what, remedy)
    return np.asarray(to_si(values, name, unit))


def impossible(values: Array, name: Property) -> Array:
    low, high = POSSIBLE[name]
    fluid = (values == 0) & (name == "vs")
    return np.asarray(~((values >= low) & (values <= high)) & ~fluid)
