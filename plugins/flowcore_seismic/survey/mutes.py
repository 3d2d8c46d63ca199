"""Filters and shifts that leave a trace's mutes as they were."""

from collections.abc import Callable

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.physics.arrays import unmuted

_MOST_SPIKE_SAMPLES = 8


def live_samples(data: Array) -> Array:
    """False in each trace's top and bottom mute. The zeros round a few spikes are no mute."""
    live, counts = unmuted(data), np.count_nonzero(data, axis=1)
    spiky = counts <= np.maximum(_MOST_SPIKE_SAMPLES, live.sum(axis=1) / 10)
    return np.asarray(live | spiky[:, None])


def between_mutes(
    data: Array,
    apply: Callable[[Array], Array],
    bias_gain: float = 1.0,
    nearest: Array | slice = slice(None),
) -> Array:
    """Filter traces so that their mutes stay, and a bias makes no step at their ends to ring on.

    ``bias_gain`` is the filter's at 0 Hz, and ``nearest`` the old sample of each new one.
    """
    data = np.asarray(data, np.float32)
    live = live_samples(data)
    # Tapered, so that a cycle which the end cuts is not taken for a bias.
    weights = live * np.hanning(data.shape[1] + 2)[1:-1].astype(np.float32)
    bias = ((data * weights).sum(axis=1) / weights.sum(axis=1))[:, None]
    bias *= np.count_nonzero(data, axis=1)[:, None] > 0.9 * live.sum(axis=1, keepdims=True)
    filtered = apply(data - bias * live) + np.float32(bias_gain) * bias
    return np.asarray(filtered * live[:, nearest], np.float32)


def live_after(data: Array, delays: Array | float) -> Array:
    """`live_samples` of traces that are delayed by so many samples, each or all."""
    size = data.shape[1]
    steps = np.rint(np.clip(np.broadcast_to(delays, len(data)), -size, size)).astype(int)
    nearest = (np.arange(size) - steps[:, None]).clip(0, size - 1)
    return np.take_along_axis(live_samples(data), nearest, axis=1)


def delayed(data: Array, time: Axis, delays: Array) -> Array:
    """Each trace later by its own delay, in s, and its mutes with it."""
    from flowcore_seismic.physics.rays.moveout import read_at

    live = live_after(data, delays / time.step)
    return np.asarray(read_at(data, time.values, time.values - delays[:, None]) * live)
