"""Horizons as interpretation packages export them."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, InputFile, Params, Table, warn, write_csv
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.kinds import kind_of, load_result
from flowcore_seismic.formats.sheets import Sheet, read_sheet
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.formats.text import read_text
from flowcore_seismic.gathers.horizon import Horizon

Role = Literal["x", "y", "inline", "crossline", "z", "skip"]

_TIMES = ("time", "twt", "two_way_time", "t")
_DEPTHS = ("depth", "tvdss", "tvd", "elevation")
_NAMES = {
    "x": ("easting", "cdp_x", "utm_x", "x_coord", "x"),
    "y": ("northing", "cdp_y", "utm_y", "y_coord", "y"),
    "inline": ("inline", "iline", "inl", "il", "line"),
    "crossline": ("crossline", "xline", "crl", "xl", "trace"),
    "z": (*_TIMES, *_DEPTHS, "z", "pick"),
}
_NULLS = (-999.25, -999, -999.99, -9999, -9999.25, -9999.99, -99999, -999999, 99999, 999999)
_LABELS = re.compile(r"\b(?:IN|X|CROSS)-?LINE *:", re.I)
"""As Charisma and GeoFrame put before the numbers of every row."""
_LONGEST_RECORD = 20.0  # s
_LARGEST_LINE_NUMBER = 100_000


class HorizonOptions(Params):
    path: InputFile = Field(
        description="Columns of X, Y and Z, of inline, crossline and Z, or of all five; CSV with "
        "such columns named; or an earlier result."
    )
    columns: tuple[Role, ...] | None = Field(
        None, min_length=2, description="What each column holds, where no header says."
    )
    unit: Literal["ms", "s", "m", "ft"] | None = Field(
        None, description="Of Z. By default that of its header, or else two-way time."
    )
    length_unit: Literal["m", "ft"] = Field("m", description="Of X and Y.")
    null: float | None = Field(
        None, description="The Z of no pick. -999.25, -9999, 1e30 and their like are known."
    )


def _plain_numbers(path: Path) -> Array | None:
    """[column, row], if the file holds only numbers between blanks, under no row of names."""
    lines = _LABELS.sub(" ", read_text(path)).split("\n")
    rows = (n for n, line in enumerate(lines[:1000]) if _is_data(line.split()))
    if (first := next(rows, None)) is None:
        return None
    above = [{*re.findall(r"[a-z]+", line.lower())} for line in lines[:first] if line.strip()]
    if above and sum(bool(above[-1] & {*names}) for names in _NAMES.values()) > 1:
        return None
    with suppress(ValueError):
        return np.loadtxt(lines[first:], comments=("#", "!", "EOD"), ndmin=2).T
    return None


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and all(numbers.parse(cell, ".") is not None for cell in cells)


def _are_line_numbers(pair: Array) -> bool:
    return bool((pair == np.rint(pair)).all() and np.abs(pair).max() < _LARGEST_LINE_NUMBER)


def _roles(path: Path, table: Array) -> tuple[Role, ...]:
    """Line numbers are whole, and smaller than map coordinates."""
    if len(table) == 2:
        return "x", "z"
    numbered = _are_line_numbers(table[:2])
    roles: tuple[Role, ...] = ("inline", "crossline") if numbered else ("x", "y")
    if len(table) >= 5 and numbered != _are_line_numbers(table[2:4]):
        roles += ("x", "y") if numbered else ("inline", "crossline")
    roles += ("z",)
    if numbered or len(table) > 3:
        warn(f"'{path}' has no header, so it was read as {', '.join(roles)}; if wrong, set columns")
    return roles


def _unnamed(path: Path, table: Array, given: tuple[Role, ...] | None) -> dict[str, Array]:
    if len(table) < max(len(given or ()), 2):
        raise InputError(f"'{path}' has only {len(table)} columns; check it, and columns")
    return dict(zip(given or _roles(path, table), table, strict=False))


def _named(sheet: Sheet) -> tuple[dict[str, Array], str]:
    """The columns by their roles, and the unit or the kind that Z's name gives."""
    found = {role: column for role, names in _NAMES.items() if (column := sheet.find(*names))}
    z = found.get("z") or sheet.need(*_NAMES["z"])
    kind = "depth" if z == sheet.find(*_DEPTHS) else "time" if z == sheet.find(*_TIMES) else ""
    columns = {role: column.values(gaps=role == "z") for role, column in found.items()}
    for role in {"x", "y"} & found.keys():
        columns[role] = columns[role] * (factor(found[role].unit, "length") or 1.0)
    return columns, z.unit or kind


def _in_si(path: Path, z: Array, unit: str) -> tuple[Array, Literal["t", "z"]]:
    if (z[np.isfinite(z)] <= 0).all():
        warn(f"'{path}' counts Z upward, so its sign was reversed")
        z = -z
    if unit == "depth" or factor(unit, "length"):
        return z * (factor(unit, "length") or 1.0), "z"
    if scale := factor(unit, "time"):
        return z * scale, "t"
    if unit not in ("", "time"):
        raise InputError(f"the Z of '{path}' is in '{unit}', which is no time or length; set unit")
    in_ms = np.nanmax(np.abs(z)) > _LONGEST_RECORD
    if in_ms or not unit:
        read_as = "ms" if in_ms else "s"
        warn(
            f"'{path}' gives no unit of Z, so it was read as time in {read_as}; if wrong, set unit"
        )
    return z / (1e3 if in_ms else 1), "t"


def read_picks(options: HorizonOptions) -> Horizon:
    path, unit = options.path, ""
    if (table := _plain_numbers(path)) is not None:
        columns = _unnamed(path, table, options.columns)
    elif (sheet := read_sheet(path)).headed and not options.columns:
        columns, unit = _named(sheet)
    else:
        table = np.array(
            [each for each in sheet.table().columns.values() if each.dtype.kind == "f"]
        )
        columns = _unnamed(path, table, options.columns)
    numbered = {"inline", "crossline"} <= columns.keys()
    if "z" not in columns or not (numbered or "x" in columns):
        raise InputError(
            f"'{path}' must give Z with X and Y, or with inline and crossline; name those "
            "columns in a header row, or set columns"
        )
    z = columns["z"]
    nulls = np.isin(z, [*_NULLS, options.null if options.null is not None else np.nan])
    z = np.where(nulls | ~(np.abs(z) < 1e7), np.nan, z)
    if np.isnan(z).all():
        raise InputError(f"every Z of '{path}' is a null; check its columns")
    pick, vertical = _in_si(path, z, options.unit or unit)
    scale, places = factor(options.length_unit, "length") or 1.0, dict[str, Any]()
    if "x" in columns:
        names = {"x": "easting", "y": "northing"} if "y" in columns else {"x": "x"}
        places = {name: columns[role] * scale for role, name in names.items()}
    if numbered:
        places |= {name: columns[name] for name in ("inline", "crossline")}
    if not (placed := np.isfinite(list(places.values())).all(axis=0)).all():
        raise InputError(f"row {placed.argmin() + 1} of '{path}' has no position; remove it")
    return Horizon(pick=pick, vertical=vertical, **places)


def write_picks(horizon: Horizon, path: Path) -> None:
    """With the columns that `read_picks` takes back, and a column for each value."""
    names = {"pick": "time_s" if horizon.vertical == "t" else "depth_m"}
    names |= {"x": "distance_m"} if horizon.easting is not None else {}
    held = np.isfinite(horizon.pick)
    columns = {names.get(v.name, v.name): np.asarray(v.data)[held] for v in horizon.variables()}
    write_csv(Table(columns=columns), path)


def open_horizon(path: Path) -> Horizon:
    """A stored result, or a file that needs no options."""
    if kind_of(path) == "result":
        return cast(Horizon, load_result(path, Horizon))
    return read_picks(HorizonOptions(path=path))
