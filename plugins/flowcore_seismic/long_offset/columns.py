"""Numbers out of a table that a user wrote."""

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore.units import parse_quantity

_SPELLINGS = {"metres": "m", "meters": "m", "feet": "ft", "degree": "deg", "degrees": "deg"}
_SUFFIXES = {"m": ("m", "km", "ft"), "deg": ("deg", "rad")}


def find_column(table: Table, names: tuple[str, ...], unit: str = "") -> Array | None:
    """The column under one of these names, in ``unit`` whatever unit its heading gives."""
    for name in names:
        for heading, values in table.columns.items():
            suffix = heading.removeprefix(name).removeprefix("_").removeprefix("in_")
            suffix = _SPELLINGS.get(suffix, suffix)
            if heading != name and not (
                heading.startswith(name) and suffix in _SUFFIXES.get(unit, ())
            ):
                continue
            if values.dtype.kind not in "fiu":
                raise InputError(f"the column '{heading}' holds text; it must hold numbers")
            stated = (table.units.get(heading) or suffix).lower()
            factor = parse_quantity(f"1 {_SPELLINGS.get(stated, stated)}", unit) if unit else 1.0
            return np.asarray(values * factor, float)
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


def offsets_and_amplitudes(table: Table) -> tuple[Array, Array]:
    offset = need_column(table, ("offset", "offsets"), "m")
    return np.abs(offset), need_column(table, ("amplitude", "amplitudes", "amp"))
