"""From the field of a point source to that of a line source, in the far field."""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals.fourier import filter_traces


def _half_derivative(traces: Array, dt: float, order: float) -> Array:
    return filter_traces(traces, dt, lambda f: np.r_[0, (2j * np.pi * f[1:]) ** order])


def _gain(t: Array, velocity: Array | float) -> Array:
    return np.asarray(velocity * np.sqrt(2 * np.pi * np.maximum(t, t[1] - t[0])), np.float32)


def point_to_line(traces: Array, t: Array, velocity: Array | float) -> Array:
    """Multiply by ``velocity · sqrt(2πt / jω)``, for the RMS velocity of each sample's event."""
    return _half_derivative(traces * _gain(t, velocity), t[1] - t[0], -0.5)


def line_to_point(traces: Array, t: Array, velocity: Array | float) -> Array:
    """The inverse of `point_to_line`."""
    return np.asarray(_half_derivative(traces, t[1] - t[0], 0.5) / _gain(t, velocity))
