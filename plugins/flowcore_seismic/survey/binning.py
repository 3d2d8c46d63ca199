"""Gathers as the columns of a section."""

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers.conventions import axis
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations


def section_columns(gathers: OffsetGathers) -> tuple[Axis, dict[int, Array]]:
    """A regular x axis, and the traces of each of its columns that has any."""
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


def read_rows(data: Array, rows: Array) -> Array:
    """Rising rows. A run of them is read as a slice, which is quicker from disk."""
    first, last = int(rows[0]), int(rows[-1])
    return np.asarray(data[first : last + 1] if last - first == len(rows) - 1 else data[rows])
