"""Extrema between samples."""

import numpy as np

from flowcore_seismic.physics.arrays import Array


def vertex(values: Array, index: int) -> float:
    """The position of the extremum at ``index``, by the parabola through it and its neighbours."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, here, after = map(float, values[index - 1 : index + 2])
    bend = before - 2 * here + after
    return index + float(np.clip((before - after) / (2 * bend), -1, 1) if bend else 0)
