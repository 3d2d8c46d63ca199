"""Gathers as the columns of a section."""

from collections.abc import Mapping

import numpy as np

from flowcore import Array, Axis, scratch_array
from flowcore_seismic.gathers.conventions import axis
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.placed import HEADER_BYTES
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey.blocks import blocks

_BIN_BYTES = ((21, 24), (29, 30), (71, 72), (89, 90), (181, 196))
"""CDP, the trace's type, the scalar and unit of coordinates, CDP X and Y, inline and crossline."""


def section_columns(gathers: OffsetGathers) -> tuple[Axis, dict[int, Array]]:
    """A regular x axis, and the traces of each of its columns that has any."""
    if gathers.grid and gathers.grid.is_cube:
        return gathers.grid.bins, rows_by(np.asarray(gathers.gather).astype(int) - 1)
    parts, midpoints = gathers.slices(), gathers.midpoints
    centres = np.array([midpoints[part].mean() for part in parts])
    span, usual = float(np.ptp(centres)), stations.interval(centres)
    count = round(span / usual) if usual else 0
    # Bins keep their numbers where some are empty, and their mean midpoints may wander.
    numbers = np.asarray(gathers.gather)[[part.start for part in parts]].astype(int)
    columns = numbers - numbers.min()
    if (
        not count
        or np.abs(columns * span / max(columns.max(), 1) - centres + centres.min()).max() > usual
    ):
        columns = np.rint((centres - centres.min()) * count / (span or 1)).astype(int)
    x = axis("x", centres.min(), span / columns.max() if count else 1, columns.max() + 1)

    of_trace = np.repeat(columns, [part.stop - part.start for part in parts])
    return x, rows_by(of_trace)


def column_headers(gathers: OffsetGathers, x: Axis, firsts: Mapping[int, int]) -> Array | None:
    """For each column, the header fields of its first trace that name its bin."""
    if gathers.headers is None:
        return None
    columns, rows = (np.array(list(each)) for each in (firsts.keys(), firsts.values()))
    held = np.zeros(HEADER_BYTES, np.uint8)
    for first, last in _BIN_BYTES:
        held[first - 1 : last] = 1
    headers = scratch_array((x.size, HEADER_BYTES), np.uint8)
    for part in blocks(len(rows), HEADER_BYTES):
        block = gathers.headers[rows[part]] * held
        if not gathers.is_cube:  # where the numbers are those of its bins
            numbers = np.asarray(gathers.gather)[rows[part], None]
            block[:, 20:24] = numbers.astype(">i4").view(np.uint8)
        headers[columns[part]] = block
    return headers


def read_rows(data: Array, rows: Array) -> Array:
    """Rising rows. A run of them is read as a slice, which is quicker from disk."""
    first, last = int(rows[0]), int(rows[-1])
    return np.asarray(data[first : last + 1] if last - first == len(rows) - 1 else data[rows])
