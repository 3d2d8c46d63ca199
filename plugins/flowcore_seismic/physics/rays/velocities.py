"""RMS and interval velocity, time and depth. Time is two-way, and runs along the last dimension."""

import numpy as np

from flowcore_seismic.physics.arrays import Array


def _running_sum(parts: Array) -> Array:
    return np.concatenate([np.zeros((*parts.shape[:-1], 1)), np.cumsum(parts, axis=-1)], axis=-1)


def rms_from_interval(times: Array, interval: Array) -> Array:
    """The RMS velocity at each time, where ``interval[i]`` holds from the time before, or 0."""
    sums = np.cumsum(interval**2 * np.diff(times, prepend=0), axis=-1)
    squares = np.divide(sums, times, out=np.array(interval**2, float), where=times > 0)
    return np.asarray(np.sqrt(squares))


def interval_from_rms(times: Array, rms: Array) -> Array:
    """The inverse of `rms_from_interval` (Dix, 1955). NaN where the RMS velocity falls too fast."""
    gain, spans = np.diff(rms**2 * times, prepend=0), np.diff(times, prepend=0)
    squares = np.divide(gain, spans, out=np.array(rms**2, float), where=spans > 0)
    return np.sqrt(np.where(squares > 0, squares, np.nan))


def depths_from_interval(times: Array, interval: Array) -> Array:
    """The depth at each time, where ``interval[i]`` holds from the time before, or 0."""
    return np.asarray(np.cumsum(interval * np.diff(times, prepend=0) / 2, axis=-1))


def times_from_interval(depths: Array, interval: Array) -> Array:
    """The time from the first depth to each, where ``interval[i]`` holds from depth i to i + 1."""
    return _running_sum(2 * np.diff(depths) / interval)


def rms_in_time(depths: Array, interval: Array, times: Array) -> Array:
    """The RMS velocity of one column of layers at ``times``. Its last layer goes on for ever."""
    known = times_from_interval(depths, interval)
    sums = np.interp(times, known, _running_sum(2 * np.diff(depths) * interval))
    sums += np.maximum(times - known[-1], 0) * interval[-1] ** 2
    first = np.full(np.shape(times), float(interval[0]) ** 2)
    return np.asarray(np.sqrt(np.divide(sums, times, out=first, where=times > 0)))


def smooth_in_slowness(velocity: Array, deviations: tuple[float, ...]) -> Array:
    """Gaussian smoothing that keeps traveltimes, with one deviation in samples per dimension.

    Zeros, such as the S velocity of water, stay zero and do not leak into their neighbours.
    """
    from scipy.ndimage import gaussian_filter

    solid = velocity > 0
    slowness = np.divide(1.0, velocity, out=np.zeros(velocity.shape), where=solid)
    weight = gaussian_filter(solid.astype(float), deviations, mode="nearest")
    smooth = gaussian_filter(slowness, deviations, mode="nearest")
    return np.asarray(np.divide(weight, smooth, out=np.zeros(velocity.shape), where=solid))
