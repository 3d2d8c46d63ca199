"""The grid of a cube, from the line numbers and the coordinates of its traces."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, warn
from flowcore_seismic.formats import headers
from flowcore_seismic.formats.samples import FileSamples
from flowcore_seismic.formats.segy import read_headers
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers.grid import Grid

MOST_SPARSE = 50
"""The points of a regular grid for each one that the file fills."""

_OTHER_BYTES = ((9, 21), (5, 21), (9, 13), (17, 13), (17, 25), (221, 21), (221, 225), (181, 185))
"""Where packages put inline and crossline before the standard gave them a place."""

_MOST_FITTED = 20_000
_FILLED = 0.2
"""The share of bins with neighbours both ways. Two by two has a quarter; a zigzag line has none."""

_MOST_STRAYS = 0.05


@dataclass(frozen=True)
class Bins:
    grid: Grid
    x: Array
    """Of each trace that was asked for."""


def _distinct(numbers: Array) -> Array:
    """As `np.unique`, which takes ten times as long over a cube's many."""
    rising = np.sort(numbers)
    return np.asarray(rising[np.r_[True, rising[1:] != rising[:-1]]])


def _lines(numbers: Array) -> range:
    distinct = _distinct(numbers).astype(int)
    step = int(np.gcd.reduce(np.diff(distinct))) or 1
    return range(int(distinct[0]), int(distinct[-1]) + 1, step)


def fills_an_area(inline: Array, crossline: Array) -> bool:
    """Along a diagonal through a cube both numbers change too, but they leave no square of bins."""
    if not (np.ptp(inline) and np.ptp(crossline)):
        return False
    row, column = (np.searchsorted(_distinct(each), each) for each in (inline, crossline))
    width = int(column.max()) + 2
    bins = _distinct(row * width + column)
    some = bins[:: len(bins) // _MOST_FITTED + 1]
    around = some[:, None] + [1, width, width + 1]
    found = bins[np.minimum(np.searchsorted(bins, around), len(bins) - 1)] == around
    return bool(found.all(axis=1).mean() >= _FILLED)


def _fitted(grid: Grid, x: Array, points: Array) -> Grid | None:
    """With the corner and steps that fit the points best, unless they lie on a line."""
    some = np.flatnonzero(points)
    # Scattered, since any stride could follow one crossline.
    some = np.random.default_rng(0).permutation(some)[:_MOST_FITTED]
    if len(some) < 3:
        return None
    terms, wanted = np.column_stack([np.ones(len(some)), *grid.indices(x[some])]), points[some]
    origin, kept = wanted[0], np.ones(len(some), bool)
    for _ in range(3):  # a few wild coordinates must not tilt the grid
        fit = np.linalg.lstsq(terms[kept], (wanted - origin)[kept])[0]
        misfit = np.abs(terms @ fit - wanted + origin)
        kept = misfit <= 5 * np.median(misfit) + 1e-6
    corner, down, along = fit + np.array([origin, 0, 0])
    if abs((down * along.conjugate()).imag) <= 0.2 * abs(down * along) + 1e-6:
        return None
    return grid.placed(corner, down, along)


def _strays(grid: Grid, x: Array, points: Array) -> Array:
    """The traces whose coordinates lie outside their bin and those next to it."""
    found, own = grid.at_points(points), grid.indices(x)
    apart = np.maximum(np.abs(found[0] - own[0]), np.abs(found[1] - own[1]))
    return np.flatnonzero((apart > 1) & (points != 0))


def _numbered(file: TraceFile, rows: Array, inline: Array, crossline: Array) -> Bins | None:
    if not fills_an_area(inline[rows], crossline[rows]):
        return None
    # Dead traces that pad an outline belong to the grid, if they are numbered.
    counted = (inline != 0) & (crossline != 0) & (file["trace_type"] == 2)
    counted[rows] = True
    inlines, crosslines = _lines(inline[counted]), _lines(crossline[counted])
    if len(inlines) * len(crosslines) > MOST_SPARSE * counted.sum():
        return None
    grid = Grid.cube(inlines, crosslines)
    row, column = grid.at_numbers(inline[rows], crossline[rows])
    return Bins(grid, np.rint(row * len(crosslines) + column).astype(int))


def _elsewhere(file: TraceFile, rows: Array, points: Array) -> Bins | None:
    """From a pair of other fields, if the coordinates bear them out."""
    if not isinstance(file.samples, FileSamples):
        return None
    places: headers.Positions = {str(b): (b, "i4") for pair in _OTHER_BYTES for b in pair}
    fields = read_headers(file.samples, places)
    for pair in _OTHER_BYTES:
        bins = _numbered(file, rows, *(fields[str(byte)] for byte in pair))
        grid = bins and _fitted(bins.grid, bins.x, points)
        if bins and grid and not len(_strays(grid, bins.x, points)):
            warn(
                f"'{file.path}' numbers its inlines at byte {pair[0]} and its crosslines at "
                f"{pair[1]}, to judge by its coordinates; if wrong, set headers"
            )
            return Bins(grid, bins.x)
    return None


def find_bins(file: TraceFile, rows: Array, points: Array | None, search: bool) -> Bins | None:
    """The cube that some traces make, or None if they lie along a line.

    ``points`` are their map positions in m. ``search`` tries other fields than the standard's.
    """
    bins = _numbered(file, rows, file["inline"], file["crossline"])
    if points is None or (points == points[0]).all():
        return bins
    if bins is None:
        return _elsewhere(file, rows, points) if search else None
    if (grid := _fitted(bins.grid, bins.x, points)) is None:
        return None
    strays = _strays(grid, bins.x, points)
    if len(strays) > _MOST_STRAYS * len(rows):
        return None
    if len(strays):
        first = strays[0]
        away = abs(points[first] - grid.points(bins.x[first]))
        warn(
            f"the coordinates of {len(strays)} traces of '{file.path}' lie off its grid, first by "
            f"{away:.0f} m at {grid.where(bins.x[first])}; their line numbers were trusted"
        )
    return Bins(grid, bins.x)
