"""How loud traces are, and at what frequencies."""

import numpy as np
from scipy import fft, ndimage

from flowcore_seismic.physics.arrays import Array


def running_mean(values: Array, window: float) -> Array:
    """Along the last dimension, under a triangle whose base is twice ``window`` samples."""
    size = 2 * int(window / 2) + 1
    once = ndimage.uniform_filter1d(values, size, mode="constant")
    return np.asarray(ndimage.uniform_filter1d(once, size, mode="constant"))


def local_power(traces: Array, window: float) -> Array:
    """The `running_mean` of the squared samples."""
    return np.asarray(np.maximum(running_mean(np.square(traces, dtype=float), window), 0))


def frequency_range(traces: Array, dt: float) -> tuple[float, float]:
    """The mean frequency of some traces, and the one below which 99.9% of their energy lies."""
    rows = np.unique(np.linspace(0, len(traces) - 1, 200).astype(int))
    sample = np.asarray(traces[rows], float)
    power = (np.abs(fft.rfft(sample)) ** 2)[:, 1:]
    power = (power / (power.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0) + 1e-300
    frequencies = fft.rfftfreq(sample.shape[1], dt)[1:]
    top = np.searchsorted(np.cumsum(power), 0.999 * power.sum())
    return float(np.average(frequencies, weights=power)), float(frequencies[top])
