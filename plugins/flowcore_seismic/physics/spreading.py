"""From the field of a point source to that of a line source, in the far field."""

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array


def _half_derivative(traces: Array, dt: float, order: float) -> Array:
    samples = traces.shape[1]
    length = fft.next_fast_len(2 * samples, real=True)
    spectra = fft.rfft(np.asarray(traces, np.float32), length)
    spectra[:, 0] = 0
    spectra[:, 1:] *= (2j * np.pi * fft.rfftfreq(length, dt)[1:]) ** order
    return np.asarray(fft.irfft(spectra, length)[:, :samples])


def _gain(t: Array, velocity: Array | float) -> Array:
    return np.asarray(velocity * np.sqrt(2 * np.pi * np.maximum(t, t[1] - t[0])), np.float32)


def point_to_line(traces: Array, t: Array, velocity: Array | float) -> Array:
    """Multiply by ``velocity · sqrt(2πt / jω)``, for the RMS velocity of each sample's event."""
    return _half_derivative(traces * _gain(t, velocity), t[1] - t[0], -0.5)


def line_to_point(traces: Array, t: Array, velocity: Array | float) -> Array:
    """The inverse of `point_to_line`."""
    return np.asarray(_half_derivative(traces, t[1] - t[0], 0.5) / _gain(t, velocity))
