"""Deviation surveys, checkshots and tops."""

import re
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats.numbers import is_blank
from flowcore_seismic.formats.sheets import Column, Sheet, read_sheet
from flowcore_seismic.formats.spellings import factor, is_unit
from flowcore_seismic.formats.text import read_text
from flowcore_seismic.formats.well_depths import WellHead

_MEASURED = r"md(rkb|kb|rt)?|measureddepth|mdepth|dept|depth(md)?|ahd"
_BELOW_SEA = r"(depth)?(tvdss|sstvd|tvdmsl|tvdsd|tvdsrd)|tvdbtdd|subsea(depth)?|z"
_BELOW_BUSHING = r"tvd(r?kb|b?rt)?|(true)?verticaldepth"
_TWO_WAY = r"twtt?(picked)?|twoway(travel)?(time)?|timetwt"
_ONE_WAY = r"owtt?(picked)?|oneway(travel)?(time)?|timeowt"
_LONGEST_TIME = 20
"""s. Larger times without a unit are milliseconds."""


def as_list(files: Any) -> Any:
    """For a parameter that takes one file or several."""
    if isinstance(files, str) and not Path(files).exists():
        return files.split(",")
    return files if isinstance(files, list | tuple) else [files]


def _column(sheet: Sheet, pattern: str) -> Column | None:
    """The first whose name, without its blanks and its unit, is of that pattern."""
    for wanted in re.split(r"\|(?![^(]*\))", pattern):
        for index, name in enumerate(sheet.names):
            stem, unit = re.match(r"([^(\[]*)[(\[]?([^)\]]*)", name).groups()  # type: ignore[union-attr]
            words = re.findall(r"[a-z0-9]+", stem.lower())
            if len(words) > 1 and (is_unit(words[-1]) or words[-1] in ("deg", "rad")):
                unit = words.pop()
            if re.fullmatch(wanted, "".join(words)):
                return Column(sheet, index, unit.strip())
    return None


def _lengths(sheet: Sheet, pattern: str) -> Array | None:
    column = _column(sheet, pattern)
    return column.in_si("length") if column else None


def _downward(values: Array | None) -> Array | None:
    """Elevations and negative times count upward."""
    return -values if values is not None and np.median(values) < 0 else values


def _lacks(sheet: Sheet, what: str, example: str) -> InputError:
    return InputError(
        f"'{sheet.path}' has no column of {what} (it has {', '.join(sheet.names[:12])}); "
        f"name it in a header row, as in {example}"
    )


class Deviation(NamedTuple):
    md: Array
    inclination: Array
    azimuth: Array
    head: WellHead


def read_deviation(path: Path) -> Deviation:
    sheet = read_sheet(path).named(["md", "inclination", "azimuth"])
    md = _lengths(sheet, _MEASURED)
    columns = _column(sheet, r"inc\w*|dev\w*|angle|drift"), _column(sheet, r"azimgn|az\w*")
    if md is None or columns[0] is None or columns[1] is None:
        raise _lacks(sheet, "measured depth, inclination or azimuth", "md, inclination, azimuth")
    inclination, azimuth = (
        np.degrees(each.values()) if each.unit.startswith("rad") else each.values()
        for each in (columns[0], columns[1])
    )
    if (back := np.flatnonzero(np.diff(md) < 0)).size or not np.ptp(md):
        raise InputError(
            f"the measured depths of '{path}' do not rise, at line "
            f"{sheet.rows[back[0] + 1 if back.size else 0][0]}; give one well's stations, in order"
        )
    if inclination.min() < 0 or inclination.max() > 180:
        raise InputError(f"'{path}' has inclinations outside 0° to 180°; check its columns")
    east, north = _lengths(sheet, "x|easting"), _lengths(sheet, "y|northing")
    position = None
    # Some programs give those names to the offsets from the well's head, which start at zero.
    if east is not None and north is not None and (east[0] or north[0]):
        position = complex(east[0], north[0])
    stated = re.search(r"WELL DATUM.*: *(-?[\d.]+) *\((\w+)\)", read_text(path))
    height = float(stated[1]) * (factor(stated[2], "length") or 1) if stated else None
    return Deviation(md, inclination, azimuth, WellHead(height, position))


class Checkshots(NamedTuple):
    """At least one kind of depth, in m, and two-way times in s."""

    md: Array | None
    below_bushing: Array | None
    below_sea: Array | None
    time: Array
    path: Path


def read_checkshots(path: Path, kind: str | None) -> Checkshots:
    """``kind`` is "one-way" or "two-way", and overrules the file."""
    sheet = read_sheet(path).named(["depth", "time"])
    two_way, one_way = _column(sheet, _TWO_WAY), _column(sheet, _ONE_WAY)
    column = two_way or one_way or _column(sheet, r"(travel)?time|t")
    if column is None:
        raise _lacks(sheet, "times", "twt (ms) or owt (s)")
    if not (kind or two_way or one_way):
        warn(f"{column.label} was read as two-way time; if wrong, set checkshot_time=one-way")
    doubled = kind == "one-way" if kind else column is one_way
    time = np.abs(column.seconds(_LONGEST_TIME)) * (2 if doubled else 1)
    depths = [_downward(_lengths(sheet, name)) for name in (_MEASURED, _BELOW_BUSHING, _BELOW_SEA)]
    known = [each for each in depths if each is not None]
    if not known:
        raise _lacks(sheet, "depths", "md (m) or tvdss (m)")
    if len(known) == 1 and _column(sheet, "depth"):
        warn(f"the depths of '{path}' were read as measured; if below sea level, name them tvdss")
    # Levels that were shot twice count once, with their mean time.
    levels, first, index = np.unique(known[0], return_index=True, return_inverse=True)
    time = np.bincount(index, time) / np.bincount(index)
    # Picks are good to about a millisecond, so two close levels may change places by that.
    if (back := np.flatnonzero(np.diff(time) < -0.002)).size:
        at = back[0]
        raise InputError(
            f"the checkshots of '{path}' go backward: {1e3 * time[at]:.1f} ms at {levels[at]:g} m, "
            f"then {1e3 * time[at + 1]:.1f} ms at {levels[at + 1]:g} m; correct or remove line "
            f"{sheet.rows[first[at + 1]][0]}"
        )
    md, below_bushing, below_sea = (None if each is None else each[first] for each in depths)
    return Checkshots(md, below_bushing, below_sea, time, path)


def read_tops(path: Path) -> tuple[list[str], Array, bool]:
    """The names, the depths, and whether those are measured or below sea level."""
    sheet = read_sheet(path)
    if sheet.rows[-1][1][0].lower() in ("total", "sum") and len(sheet.rows) > 1:
        warn(f"line {sheet.rows.pop()[0]} of '{path}' is a total, and was left out")
    texts = [i for i, each in enumerate(sheet.table().columns.values()) if each.dtype.kind != "f"]
    if not sheet.headed and len(texts) == 1:
        sheet = sheet.named(["name", "md"] if texts == [0] else ["md", "name"])
    named = _column(sheet, r"surface|formation\w*|top(name)?|marker|horizon|pick|name")
    measured = _column(sheet, _MEASURED + "|top(md|depth)")
    if not (column := measured or _column(sheet, _BELOW_SEA)) or not texts:
        raise _lacks(sheet, "names or depths", "name, md (m)")
    # A formation that the well did not meet has no depth.
    met = [row for row in sheet.rows if not is_blank(row[1][column.index])]
    if absent := [line for line, cells in sheet.rows if is_blank(cells[column.index])]:
        warn(f"{len(absent)} tops of '{path}' lack a depth, the first in line {absent[0]}")
    sheet.rows[:] = met or sheet.rows
    depths = column.in_si("length")
    index = named.index if named and named.index in texts else texts[-1]
    names = [" ".join(normalize("NFC", cells[index]).split()) for _, cells in sheet.rows]
    return names, depths if measured else np.asarray(_downward(depths)), bool(measured)
