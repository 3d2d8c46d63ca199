"""How loud traces are."""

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


def envelopes(traces: Array, oversampling: int = 1) -> Array:
    """The magnitude of the analytic signal, along the last dimension."""
    size, fine = traces.shape[-1], oversampling * traces.shape[-1]
    analytic = fft.ifft(fft.rfft(traces, 2 * size), 2 * fine)[..., :fine]
    return np.asarray(2 * oversampling * np.abs(analytic))
