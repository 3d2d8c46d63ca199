"""The frequencies that traces [trace, time] hold, measured on a sample of them."""

import numpy as np

from flowcore_seismic.physics.arrays import Array

_NOISE_LEVEL = 1.2
"""Times the median of a spectrum, which stands for white noise. The rest allows for its scatter."""


def some_traces(traces: Array, count: int = 200) -> Array:
    """At most ``count``, spread evenly, in double precision."""
    rows = np.unique(np.linspace(0, len(traces) - 1, count).astype(int))
    return np.asarray(traces[rows], float)


def mean_shape(power: Array) -> Array:
    """The mean of power spectra [trace, frequency], in which each trace counts equally."""
    return np.asarray((power / (power.sum(axis=-1, keepdims=True) + 1e-300)).mean(axis=0))


def _power(traces: Array, dt: float) -> tuple[Array, Array]:
    """The frequencies above zero, and the power of each trace at them."""
    return np.fft.rfftfreq(traces.shape[1], dt)[1:], np.abs(np.fft.rfft(traces)[:, 1:]) ** 2


def mean_frequency(traces: Array, dt: float) -> float:
    """Of the energy of all these traces together, or 0 if they hold no signal."""
    frequencies, power = _power(np.asarray(traces, float), dt)
    return float(np.average(frequencies, weights=power.sum(axis=0))) if power.any() else 0.0


def dominant_frequency(traces: Array, dt: float) -> float:
    """The mean frequency of what stands above the level of white noise."""
    frequencies, power = _power(np.nan_to_num(some_traces(traces), posinf=0, neginf=0), dt)
    shape = mean_shape(power)
    excess = np.maximum(shape - _NOISE_LEVEL * np.median(shape), 0) + 1e-300
    return float(np.average(frequencies, weights=excess))


def frequency_range(traces: Array, dt: float) -> tuple[float, float]:
    """The mean frequency, and the one below which 99.9% of the energy lies."""
    frequencies, power = _power(some_traces(traces), dt)
    shape = mean_shape(power) + 1e-300
    top = np.searchsorted(np.cumsum(shape), 0.999 * shape.sum())
    return float(np.average(frequencies, weights=shape)), float(frequencies[top])
