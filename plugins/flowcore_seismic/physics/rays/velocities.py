"""RMS and interval velocity, time and depth. Time is two-way, and runs along the last dimension."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array, running_sum

_ETA_OF_ROCKS = -0.1, 0.5
"""Differences between picks magnify their errors far beyond these."""


def rms_from_interval(times: ArrayLike, interval: ArrayLike) -> Array:
    """RMS velocity from interval velocities.

        rms² = Σ interval² · Δt / t

    Parameters
    ----------
    times
        Rising two-way times in s, as [layer].
    interval
        In m/s, as [..., layer]. Each holds down to its own time, from the time before or from 0.

    Returns
    -------
    The RMS velocity at each time, in m/s, as [..., layer].
    """
    times, squares = np.asarray(times), np.square(interval, dtype=float)
    sums = np.cumsum(squares * np.diff(times, prepend=0), axis=-1)
    return np.asarray(np.sqrt(np.divide(sums, times, out=squares, where=times > 0)))


def interval_from_rms(times: ArrayLike, rms: ArrayLike) -> Array:
    """Interval velocities by the formula of Dix (1955), the inverse of `rms_from_interval`.

        interval² = Δ(rms² · t) / Δt

    Parameters
    ----------
    times
        Rising two-way times in s, as [layer].
    rms
        At those times, in m/s, as [..., layer].

    Returns
    -------
    The velocity above each time, in m/s, as [..., layer]. NaN where ``rms`` falls too fast.
    """
    squares = np.square(rms, dtype=float)
    growth, spans = np.diff(squares * times, prepend=0), np.diff(times, prepend=0)
    np.divide(growth, spans, out=squares, where=spans > 0)
    return np.sqrt(np.where(squares > 0, squares, np.nan))


def depths_from_interval(times: ArrayLike, interval: ArrayLike) -> Array:
    """Depth from two-way vertical time.

        z = Σ interval · Δt / 2

    Parameters
    ----------
    times
        Rising two-way times in s, as [layer].
    interval
        In m/s, as [..., layer]. Each holds down to its own time, from the time before or from 0.

    Returns
    -------
    The depth at each time, in m, as [..., layer].
    """
    return np.asarray(np.cumsum(np.multiply(interval, np.diff(times, prepend=0)), axis=-1) / 2)


def times_from_interval(depths: ArrayLike, interval: ArrayLike) -> Array:
    """Two-way vertical time from depth.

        t = 2 Σ Δz / interval

    Parameters
    ----------
    depths
        Rising, in m, as [layer + 1].
    interval
        The velocity between each depth and the next, in m/s, as [..., layer].

    Returns
    -------
    The time from the first depth to each, in s, as [..., layer + 1].
    """
    return running_sum(2 * np.diff(depths) / interval)


def rms_in_time(depths: Array, interval: Array, times: Array) -> Array:
    """The RMS velocity of one column of layers at ``times``. Its last layer goes on for ever."""
    known = times_from_interval(depths, interval)
    sums = np.interp(times, known, running_sum(2 * np.diff(depths) * interval))
    sums += np.maximum(times - known[-1], 0) * interval[-1] ** 2
    first = np.full(np.shape(times), float(interval[0]) ** 2)
    return np.asarray(np.sqrt(np.divide(sums, times, out=first, where=times > 0)))


def moveout_in_time(
    depths: Array, vp: Array, epsilon: Array, delta: Array, times: Array
) -> tuple[Array, Array]:
    """The NMO velocity V and effective η of one column of VTI layers (Alkhalifah, 1997).

    With each layer's v = vp sqrt(1 + 2δ) and η = (ε - δ) / (1 + 2δ),

        V² t = Σ v² Δt,   V⁴ (1 + 8 η_effective) t = Σ v⁴ (1 + 8η) Δt
    """
    known, square = times_from_interval(depths, vp), vp**2 * (1 + 2 * delta)

    def mean(values: Array) -> Array:
        sums = np.interp(times, known, running_sum(np.diff(known) * values))
        sums += np.maximum(times - known[-1], 0) * values[-1]
        first = np.full(np.shape(times), float(values[0]))
        return np.asarray(np.divide(sums, times, out=first, where=times > 0))

    second, fourth = mean(square), mean(square**2 * (1 + 8 * (epsilon - delta) / (1 + 2 * delta)))
    return np.sqrt(second), (fourth / second**2 - 1) / 8


def interval_eta(times: Array, interval: Array, effective: Array) -> Array:
    """The η of layers that end at ``times``, by the inverse of `moveout_in_time`."""
    moments = rms_from_interval(times, interval) ** 4 * (1 + 8 * effective) * times
    fourth = np.diff(moments, prepend=0) / np.diff(times, prepend=0)
    return np.asarray(np.clip((fourth / interval**4 - 1) / 8, *_ETA_OF_ROCKS))


def power_law(exponent: float, ratio: float, share: Array) -> Array:
    """v / v0 at a ``share`` of the way down a layer in which vⁿ is linear, ending at ``ratio``."""
    if exponent == 0:
        return np.asarray(ratio**share)
    return np.asarray(np.exp(np.log1p(np.expm1(exponent * np.log(ratio)) * share) / exponent))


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
