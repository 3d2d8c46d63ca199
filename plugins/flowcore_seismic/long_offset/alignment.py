"""Where a target's reflection lies in a gather, from its traveltimes alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.long_offset.column import Column
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.envelopes import envelopes

DEPTH_REACH = 0.06
SPEED_REACH = 0.05
"""The shares by which the target's depth and all the model's velocities may be off."""

_LATEST_WAVELET = 0.2  # s
_TRIALS = 13
_TRACES = 60
_PREFERENCE = 0.15
"""The share of its score that a trial loses at the end of a range, so that of two events which
line up equally well, the one that is nearer to the model is taken."""


class Alignment(NamedTuple):
    depth: float
    speed: float
    """The factor on all the model's velocities."""
    delay: float


def align(
    traces: Array,
    time: Axis,
    offsets: Array,
    column: Column,
    depth: float,
    period: float,
    delay: float | None,
) -> list[Alignment]:
    """The trial whose rays gather most of the traces' envelopes. An unknown delay is sought too.

    If it lies far from the model's own rays it may follow a neighbour, so those come second.
    """
    rows = np.argsort(offsets)[:: 1 + len(offsets) // _TRACES]
    offsets, loudness = offsets[rows], envelopes(traces[rows])
    first, last = (
        (-period, _LATEST_WAVELET) if delay is None else (delay - period / 4, delay + period / 4)
    )
    lags = np.arange(first, last, period / 12)
    expected = column.rays(offsets, depth).time[:, None] + lags.mean()
    near = np.abs(time.values - expected) < 2 * period + np.ptp(lags) / 2 + SPEED_REACH * expected
    if not (peaks := (loudness * near).max(axis=1, keepdims=True)).any():
        raise InputError(
            f"the reflection is due at {expected.min():.3g} to {expected.max():.3g} s, where the "
            "records hold nothing; check depth and the model"
        )
    loudness /= np.maximum(peaks, 1e-3 * peaks.max())
    late = np.clip(lags / _LATEST_WAVELET, 0, 1) ** 2 * (delay is None)

    def tried(deeper: float, speeds: Array) -> Iterator[tuple[float, Alignment]]:
        trial = depth * (1 + DEPTH_REACH * deeper)
        times = column.rays(offsets, trial).time[:, None]
        for faster in speeds:
            speed = 1 + SPEED_REACH * faster
            scores = read_at(loudness, time.values, times / speed + lags).mean(axis=0)
            scores *= 1 - _PREFERENCE * (deeper**2 + faster**2 + late)
            yield float(scores.max()), Alignment(trial, speed, float(lags[scores.argmax()]))

    depths = [
        each
        for each in np.linspace(-1, 1, _TRIALS)
        if depth * (1 + DEPTH_REACH * each) > column.tops[-1]
    ]
    best = max(
        trial for deeper in depths for trial in tried(deeper, np.linspace(-1, 1, 2 * _TRIALS - 1))
    )[1]
    own = next(tried(0, np.zeros(1)))[1]
    arrivals = [column.rays(offsets, a.depth).time / a.speed + a.delay for a in (best, own)]
    return [best, own] if np.abs(np.subtract(*arrivals)).max() > period / 2 else [best]
