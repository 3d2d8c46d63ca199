"""The data section of a LAS file as rows of cells, each under its own curve."""

import csv
import re
from collections import Counter
from itertools import accumulate, chain
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import numbers

Rows = list[list[str]]

_CELL = re.compile(r'"[^"]*"|\S+')
_RUN_ON = re.compile(r"-?[\d.]+(-\d*\.?\d+)+|-?\d*\.\d+\.\d+")
"""Numbers too wide for their columns, which touch."""
_DATE = re.compile(r"\d+-\d+-\d+|\d\d?\.\d\d\.\d\d(\d\d)?|\d+-\d+")


def floats(cells: list[str]) -> Array:
    """NaN for text."""
    try:
        return np.array(cells, float)
    except ValueError:
        parsed = (numbers.parse(cell.replace(",", "."), ".") for cell in cells)
        return np.array([np.nan if value is None else value for value in parsed], float)


def _apart(cell: str) -> list[str]:
    if not _RUN_ON.fullmatch(cell) or _DATE.fullmatch(cell):
        return [cell]
    parts = re.split(r"(?<=\d)(?=-)", cell)
    # With no sign between them, nothing tells where one number ends.
    return [each for part in parts for each in (["", ""] if part.count(".") > 1 else [part])]


def _between_blanks(line: str, count: int) -> list[str]:
    cells = _CELL.findall(line) if '"' in line else line.split()
    if len(cells) < count:
        return [part for cell in cells for part in _apart(cell)]
    joined: list[str] = []
    for place, cell in enumerate(cells if len(cells) > count else ()):
        # Words without quotes, or a date and its time of day, are one cell.
        spare = len(joined) + len(cells) - place > count
        if spare and joined and not (numbers.is_number(cell) or numbers.is_number(joined[-1])):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined or cells


def _split(lines: list[str], count: int, delimiter: str) -> Rows:
    """By the stated delimiter, or by whichever gives the first rows a cell for each curve."""
    some = lines[:20]
    marks = {"COMMA": ",", "TAB": "\t"}
    blanks_fit = any(len(line.split()) == count for line in some)
    for mark in (marks.get(delimiter, ""), ",", "\t", ";"):
        stated = mark == marks.get(delimiter)
        fits = mark and any(line.count(mark) == count - 1 for line in some)
        if (fits and (stated or not blanks_fit)) or (stated and mark == "," and mark in some[0]):
            rows = (next(csv.reader([x], delimiter=mark, skipinitialspace=True)) for x in lines)
            return [row[:count] if not "".join(row[count:]).strip() else row for row in rows]
    return [_between_blanks(line, count) for line in lines]


def _is_index(cells: list[str]) -> bool:
    """Whether the values run one way, as depths do."""
    steps = np.diff(floats(cells))
    return bool(np.all(steps > 0) or np.all(steps < 0))


def _unwrapped(rows: Rows, count: int, declared: bool, path: Path) -> Rows | None:
    """None if each line is a row. Rows may be wrapped without saying so."""
    if all(len(row) == count for row in rows):
        return None
    cells = list(chain.from_iterable(rows))
    whole = not len(cells) % count
    aligned = whole and set(accumulate(map(len, rows))) >= set(range(count, len(cells) + 1, count))
    by_line = _is_index([row[0] for row in rows]) and len(rows) > 2
    signs = aligned + declared + (whole and _is_index(cells[::count]))
    if signs >= 2 and not by_line:
        return [cells[first : first + count] for first in range(0, len(cells), count)]
    if declared and not by_line:
        raise InputError(
            f"'{path}' is truncated or has a short row: its {len(cells)} wrapped values do not "
            f"fall into rows of {count} curves; copy it again, or complete the row"
        )
    return None


def _without_ragged(rows: Rows, width: int, path: Path) -> Rows:
    """Nothing tells which cell a short row lacks, or which a long one has gained."""
    ragged = [row for row in rows if len(row) != width]
    if len(rows[-1]) < width:
        raise InputError(
            f"'{path}' is truncated: its last row has {len(rows[-1])} of {width} values; "
            "copy it again, or remove the row"
        )
    if 2 * len(ragged) >= len(rows):
        raise InputError(f"the rows of '{path}' have differing numbers of values; export it again")
    if ragged:
        warn(
            f"{len(ragged)} rows of '{path}' have other than {width} values, first that at "
            f"{ragged[0][0][:20]}; they were left out"
        )
    return [row for row in rows if len(row) == width]


def columns_of(
    lines: list[str], titles: Rows, mnemonics: list[str], wrapped: bool, delimiter: str, path: Path
) -> dict[int, Array]:
    """The values of each curve that has any, by its place among ``mnemonics``.

    ``titles`` are the words of the lines that may name the columns.
    """
    count = len(mnemonics)
    try:
        rows = _split(lines, count, delimiter)
    except csv.Error as error:
        raise InputError(f"the data of '{path}' cannot be split ({error}); copy it again") from None
    rows = _unwrapped(rows, count, wrapped, path) or rows
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda each: (widths[each], each == count))
    columns = list(zip(*_without_ragged(rows, width, path), strict=True))
    places = dict(zip(range(count), range(width), strict=False))
    named = (t for t in titles if len(t) == width == len(set(t)))
    title = next((t for t in named if len(set(t) & set(mnemonics)) == min(width, count)), None)
    if title and title != mnemonics:
        places = {mnemonics.index(name): i for i, name in enumerate(title) if name in mnemonics}
        warn(f"the columns of '{path}' differ from its curves, so they were read by their titles")
    elif width > count:
        warn(f"'{path}' has {width} columns for {count} curves, so the last were not used")
    return {curve: floats(list(columns[place])) for curve, place in sorted(places.items())}
