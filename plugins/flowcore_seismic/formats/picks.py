"""Velocity functions that are placed by inline and crossline, and VFUNC cards."""

import math
import re
from pathlib import Path
from typing import TypeVar

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.formats.sheets import Row, Sheet
from flowcore_seismic.formats.text import read_text
from flowcore_seismic.gathers.columns import Columns
from flowcore_seismic.gathers.grid import Grid

Functions = TypeVar("Functions", bound=Columns)

_MOST_LINES = 100
"""Of either kind. Functions that lie on no coarser grid than this are interpolated onto one."""
_MOST_CELLS = 100_000_000


def read_functions(path: Path) -> Sheet | None:
    """VFUNC cards as a table: each names a place, and pairs of time and velocity follow it."""
    text = read_text(path)
    if not re.search(r"(?im)^\s*VFUNC\s+\d", text):
        return None
    functions: list[tuple[int, list[str], list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.replace(",", " ").split()
        if cells and cells[0].upper() == "VFUNC":
            functions.append((number, cells[1:], []))
        elif functions and re.match(r"\s*[-+.]?\d", line):
            functions[-1][2].extend(cells)
    rows: list[Row] = []
    for number, place, cells in functions:
        if not cells or len(cells) % 2 or len(place) != len(functions[0][1]) or len(place) > 2:
            raise InputError(
                f"the VFUNC at line {number} of '{path}' must give a CDP, or an inline and a "
                "crossline, and then pairs of time and velocity; correct it"
            )
        rows += [(number, place + cells[i : i + 2]) for i in range(0, len(cells), 2)]
    names = ["inline", "crossline"] if len(functions[0][1]) == 2 else ["cdp"]
    return Sheet(path, [*names, "time", "velocity"], rows, ".", True)


def line_numbers(sheet: Sheet) -> Array | None:
    """[row, inline or crossline], if the table's functions are placed by them."""
    inline = sheet.find("inline", "iline", "il", "inl", "in_line")
    crossline = sheet.find("crossline", "xline", "xl", "crl", "cross_line")
    given = [column.values() for column in (inline, crossline) if column]
    varying = sum(bool(np.ptp(values)) for values in given)
    if not varying or (varying == 1 and sheet.find("x")):
        return None
    if len(given) < 2 or np.any(np.array(given) % 1) or np.abs(given).max() >= 2**31:
        raise InputError(
            f"'{sheet.path}' places its rows by line numbers; give both inline and crossline, "
            "as whole numbers, or a column x"
        )
    return np.column_stack(given).astype(int)


def _lines(numbers: Array) -> range:
    first, span = int(numbers.min()), int(np.ptp(numbers))
    step = max(int(np.gcd.reduce(numbers - first)), math.ceil(span / _MOST_LINES), 1)
    return range(first, first + span + step, step)


def on_a_grid(functions: Functions, places: Array) -> Functions:
    """A cube, from a function at each inline and crossline: linear between, constant beyond."""
    from scipy.interpolate import griddata

    grid = Grid.cube(_lines(places[:, 0]), _lines(places[:, 1]))
    bins = np.column_stack(grid.numbers(grid.bins.values))
    along = np.linalg.svd(places - places[0], full_matrices=False)[2][0]
    in_a_row = np.linalg.matrix_rank(places - places[0]) < 2

    def spread(values: Array) -> Array:
        if len(bins) * values.shape[1] > _MOST_CELLS:
            raise InputError(f"the functions would fill over {_MOST_CELLS} cells; use fewer picks")
        nearest = griddata(places, values, bins, "nearest")
        between = (
            griddata(places @ along, values, bins @ along)
            if in_a_row
            else griddata(places, values, bins)
        )
        return np.asarray(np.where(np.isnan(between), nearest, between))

    arrays = {v.name: spread(np.asarray(v.data)) for v in functions.variables() if len(v.dims) == 2}
    return functions.with_arrays(arrays | {"x": grid.bins.values.astype(float)}, grid=grid)
