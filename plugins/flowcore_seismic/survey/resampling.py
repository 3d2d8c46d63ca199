"""Sections and image gathers read between their samples."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.sections import Sections


def values_at(data: Gridded, name: str, values: Array, positions: Array) -> Array:
    """Some x of one variable at ``positions`` [x, any number], which count its samples.

    Waves are band-limited and zero outside the record. Other values must not overshoot, and stay
    as they are at its ends.
    """
    from flowcore_seismic.physics.signals.warping import warp, warp_linearly

    size, positions = data.vertical.size, positions[:, None]
    inside = (positions > -0.5) & (positions < size - 0.5)
    traces = np.reshape(values, (len(positions), -1, size))
    if name in ("reflectivity", "amplitude", *(data.names if isinstance(data, Sections) else ())):
        traces = warp(traces, positions.clip(0, size - 1)) * inside
    elif traces.dtype.kind == "f":
        traces = warp_linearly(traces, positions) * (inside | (name != "illumination"))
    else:
        traces = np.take_along_axis(traces, np.rint(positions).astype(int).clip(0, size - 1), 2)
    return traces.reshape(*values.shape[:-1], -1)


def resampled(data: Gridded, block: slice, positions: Array) -> dict[str, Array]:
    """All variables of a block of x, as by `values_at`."""
    return {v.name: values_at(data, v.name, v.data[block], positions) for v in data.samples()}
