"""Extrema between samples."""

import numpy as np

from flowcore_seismic.physics.arrays import Array


def peak_offset(before: Array, here: Array, after: Array) -> Array:
    """How far past the middle one of three samples their parabola peaks, within a sample."""
    rise = after - before
    size = np.maximum(2 * (2 * here - before - after), np.abs(rise))
    return np.asarray(rise / np.where(size > 0, size, 1))


def vertex(values: Array, index: int) -> float:
    """The position of the extremum at ``index``, by the parabola through it and its neighbours."""
    if not 0 < index < len(values) - 1:
        return float(index)
    three = np.asarray(values[index - 1 : index + 2], float)
    is_trough = np.diff(three, 2)[0] > 0
    return index + float(peak_offset(*(-three if is_trough else three)))
