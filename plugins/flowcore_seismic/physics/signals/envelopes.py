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


def analytic(traces: Array, oversampling: int = 1) -> Array:
    """The traces plus j times their Hilbert transform, along the last dimension."""
    size, length = traces.shape[-1], fft.next_fast_len(2 * traces.shape[-1])
    signal = fft.ifft(fft.rfft(traces, length), oversampling * length)
    return np.asarray(2 * oversampling * signal[..., : oversampling * size])


def envelopes(traces: Array, oversampling: int = 1) -> Array:
    """The magnitude of the `analytic` signal."""
    return np.asarray(np.abs(analytic(traces, oversampling)))
