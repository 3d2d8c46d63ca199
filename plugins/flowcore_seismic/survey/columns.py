"""Numbers out of a table that a user wrote, in SI units."""

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore.units import parse_quantity

_SPELLINGS = {"metres": "m", "meters": "m", "feet": "ft", "degree": "deg", "degrees": "deg"}
_SPELLINGS |= {"sec": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms"}
_SUFFIXES = {"m": ("m", "km", "ft"), "s": ("s", "ms"), "deg": ("deg", "rad"), "": ("db",)}


def in_unit(table: Table, heading: str, suffix: str, unit: str) -> Array:
    """A column in ``unit``, from the one in its heading's brackets or else from ``suffix``."""
    values = table[heading]
    if values.dtype.kind not in "fiu":
        raise InputError(f"the column '{heading}' holds text; it must hold numbers")
    stated = (table.units.get(heading) or suffix).lower()
    if stated == "db" and not unit:  # of an amplitude
        return np.asarray(10 ** (values.clip(max=600) / 20), float)
    try:
        factor = parse_quantity(f"1 {_SPELLINGS.get(stated, stated)}", unit) if unit else 1.0
    except InputError:
        raise InputError(
            f"'{stated}' is not a unit that the column '{heading}' can have; "
            f"use {', '.join(_SUFFIXES[unit])}, in brackets after its name"
        ) from None
    return np.asarray(values * factor, float)


def find_column(table: Table, names: tuple[str, ...], unit: str = "") -> Array | None:
    """The column under the first of these names that is there, with or without a unit after it."""
    for name in names:
        for heading in (heading for heading in table.columns if heading.startswith(name)):
            suffix = heading.removeprefix(name).removeprefix("_").removeprefix("in_")
            if heading == name or _SPELLINGS.get(suffix, suffix) in _SUFFIXES.get(unit, ()):
                return in_unit(table, heading, suffix, unit)
    return None


def need_column(table: Table, names: tuple[str, ...], unit: str = "") -> Array:
    if (values := find_column(table, names, unit)) is None:
        raise InputError(
            f"the table has no column named {names[0]}{'_' * bool(unit)}{unit} (its columns are "
            f"{', '.join(list(table.columns)[:12])}); name it in a header row"
        )
    return values


def whole_rows(*columns: Array) -> Array:
    """The columns without the rows that have a gap."""
    whole = np.isfinite(columns).all(axis=0)
    if not whole.any():
        raise InputError("every row of the table has an empty cell; fill them in")
    if not whole.all():
        warn(f"{np.sum(~whole)} rows of the table have an empty cell and were left out")
    return np.array(columns)[:, whole]
