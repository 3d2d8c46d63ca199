"""Where the first wave begins on each trace by itself."""

import numpy as np

from flowcore import Array, progress
from flowcore_seismic.gathers import Traces
from flowcore_seismic.statics.time_terms import traveltime_curve
from flowcore_seismic.survey.blocks import blocks

_LOUDER = 8.0
"""The power of an arrival over that of all before it. Noise seldom rises so far for a period."""
_CLEAR = 100.0
"""The same, of one whose onset can be read without help."""
_FLOOR = 1e-5
"""Of a trace's highest power: what is weaker counts as silence, on records without noise too."""
_PRECURSOR = 1e-3
"""Of an arrival's power: the ripple that a filter puts before it."""
_EARLY_SHARE = 0.3
"""Of the onsets at one offset, so many are taken to be first arrivals, and not later waves."""
_LEEWAY = 0.1, 0.1
"""How far statics and the refractor's changes move an onset from the usual: in s, plus a share."""


def _onsets(data: Array, period: int, earliest: Array, latest: Array) -> Array:
    """Where the power first rises (Coppens, 1985), placed by the AIC (Maeda, 1985).

    Returns [2, trace]: that place in samples, and the factor by which the power rises there.
    """
    size = data.shape[1]
    data = data - np.median(data, axis=1, keepdims=True)
    energy = np.cumsum(np.square(data, dtype=float), axis=1)
    counts = np.arange(1, size + 1)
    after = (energy[:, np.minimum(counts - 1 + period, size - 1)] - energy) / period
    floor = _FLOOR * after.max(axis=1, keepdims=True) + 1e-300
    # The first few samples say little of the noise, so the quietest stretches stand in for them.
    quiet = np.quantile(after, 0.1, axis=1, keepdims=True)
    ratio = after / ((energy + 2 * period * quiet) / (counts + period) + floor)
    ratio *= (counts >= earliest[:, None] - period) & (counts <= latest[:, None])
    first = (ratio >= np.minimum(_LOUDER, ratio.max(axis=1, keepdims=True))).argmax(axis=1)

    last = np.minimum(first + period, size - 1)[:, None]
    left = np.maximum(last + 1 - counts, 1)
    floor = floor + _PRECURSOR * np.take_along_axis(after, last - period // 2, 1)
    aic = counts * np.log(energy / counts + floor)
    aic += left * np.log(np.abs(np.take_along_axis(energy, last, 1) - energy) / left + floor)
    inside = (counts > first[:, None] - period) & (counts <= last)
    best = np.where(inside, aic, np.inf).argmin(axis=1)
    return np.array([best + 0.5, ratio[np.arange(len(best)), best]])


def onsets(traces: Traces, live: Array, period: int) -> tuple[Array, Array]:
    """In s, with their clarity from 0 to 1. They are sought near the usual time at each offset."""
    time, distances = traces.time, np.abs(traces.offsets)

    def between(earliest: Array, latest: Array) -> tuple[Array, Array]:
        limits = (np.array([earliest, latest]) - time.start) / time.step
        pieces = progress(blocks(len(distances), 4 * time.size), "onsets")
        found = [_onsets(traces.data[rows], period, *limits[:, rows]) for rows in pieces]
        samples, rises = np.concatenate(found, axis=1)
        return time.start + time.step * samples, np.log(rises.clip(1, _CLEAR)) / np.log(_CLEAR)

    anywhere = np.full(len(distances), np.inf)
    times, _ = between(-anywhere, anywhere)
    ranges, curve = traveltime_curve(distances[live], times[live], _EARLY_SHARE)
    # A first arrival's mean speed never falls with distance, unless a weak one has been missed.
    lead, ranges = period * time.step, np.maximum(ranges, 1e-3)
    slowness = np.minimum.accumulate((curve + lead) / ranges)
    usual = np.interp(distances, ranges, slowness * ranges - lead)
    leeway = _LEEWAY[0] + _LEEWAY[1] * np.abs(usual)
    return between(usual - leeway, usual + leeway)
