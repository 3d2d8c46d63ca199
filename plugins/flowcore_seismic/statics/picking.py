"""First arrivals: each trace's onset, refined against the traces at like offsets."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from flowcore import Array, InputError, progress
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.peaks import peak_offset, vertex
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.statics.onsets import onsets
from flowcore_seismic.statics.time_terms import SAFETY, crossover, fit_time_terms
from flowcore_seismic.survey.blocks import blocks

_RINGS = 10
"""Of offset, each with a pilot of its own."""
_FIRST_RINGS = 3
_PREFERENCE = 0.15
"""The correlation by which a match a whole period from its expected time must be the better."""
_ONSET = 0.1
"""Of the first lobe of a pilot: the amplitude at which the wave has begun."""
_REACHES = 1.0, 0.5
"""In periods: how far from its expected time a pick is sought, in each later round."""
FEWEST_TRACES = 12


class Picks(NamedTuple):
    times: Array
    quality: Array
    """1 for a clear onset, 0 for none, and otherwise the correlation with the pilot."""
    period: int
    """The dominant one, in samples."""


def windows(traces: Traces, times: Array, lags: Array, rows: Array | None = None) -> Array:
    """[trace, lag] round a time on each trace, or on those in ``rows``. Lags are in samples."""
    time, rows = traces.time, np.arange(len(times)) if rows is None else rows
    cut = np.empty((len(rows), len(lags)), np.float32)
    for part in blocks(len(rows), time.size):
        wanted = times[rows[part], None] + time.step * lags
        cut[part] = read_at(traces.data[rows[part]], time.values, wanted)
    return cut


def _unit(rows: Array) -> Array:
    rows = rows.astype(float)
    return np.asarray(rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300))


def _pilot_onset(pilot: Array, period: int) -> float:
    """In samples: where the first strong lobe begins."""
    size = np.abs(pilot)
    strong = int(np.argmax(size >= 0.35 * size.max()))
    rising = pilot * np.sign(pilot[strong])
    level = _ONSET * rising[strong : strong + period // 2 + 1].max()
    below = np.flatnonzero(rising[:strong] < level)
    return (
        float(np.interp(level, rising[below[-1] :][:2], below[-1] + np.r_[0, 1]))
        if len(below)
        else 0
    )


def _refined(cut: Array, period: int, reach: int) -> tuple[Array, Array]:
    """The onsets in windows of like traces, in samples from their middle, and their quality.

    A window runs from ``period + reach`` before the expected onset to as long after it.
    """
    lagged = np.lib.stride_tricks.sliding_window_view(cut, 2 * period + 1, axis=1)
    # The pilot fades after its first half cycle, since later arrivals soon run into it.
    fade = np.interp(np.arange(-period, period + 1), [period / 2, period], [1, 0])
    best, rows = np.full(len(cut), reach), np.arange(len(cut))
    norms = np.sqrt(np.einsum("ijk,ijk,k->ij", lagged, lagged, fade**2, dtype=float)) + 1e-300
    for _ in range(2):
        pilot = _unit(_unit(lagged[rows, best] * fade).sum(axis=0))
        match = np.einsum("ijk,k->ij", lagged, pilot * fade) / norms
        best = (match - _PREFERENCE * (np.arange(-reach, reach + 1) / period) ** 2).argmax(axis=1)
    inner = best.clip(1, 2 * reach - 1)
    fraction = peak_offset(*(match[rows, inner + step] for step in (-1, 0, 1)))
    onset = _pilot_onset(pilot, period) - period
    return inner + fraction - reach + onset, match[rows, best].clip(0, 1) * (best == inner)


def at_peaks(traces: Traces, picks: Picks) -> Picks:
    """Moved from the onsets to the main lobe of a zero-phase wavelet."""
    cut = windows(traces, picks.times, np.arange(int(1.2 * picks.period)))
    pilot = picks.quality @ _unit(cut)
    lobe = int(np.abs(pilot).argmax())
    lags = np.full(len(cut), vertex(pilot, lobe))
    # An onset before the start of the record was not seen, so its peak comes sooner after the pick.
    cut_short = picks.times < traces.time.start + traces.time.step * lobe / 2
    lags[cut_short] = (np.sign(pilot[lobe]) * cut[cut_short, : lobe + 2]).argmax(axis=1)
    return picks._replace(times=picks.times + traces.time.step * lags)


def _arrival_period(traces: Traces, times: Array, period: int, rows: Array) -> int:
    """Of what follows the picks. It differs from that of whole records, and grows with offset."""
    early = _unit(windows(traces, times, np.arange(period), rows[:: 1 + len(rows) // 500]))
    power = (np.abs(fft.rfft(early * np.hanning(2 * period)[period:], 8 * period)) ** 2).sum(axis=0)
    frequency = np.average(fft.rfftfreq(8 * period), weights=power**2 + 1e-300)
    return int(np.clip(round(1 / frequency), 4, 2 * period))


def pick(traces: Traces, frequency: float | None) -> Picks:
    time, distances = traces.time, np.abs(traces.offsets)
    live = np.concatenate([traces.data[rows].any(axis=1) for rows in blocks(*traces.data.shape)])
    if traces.filled is not None:
        live &= ~np.asarray(traces.filled, bool)
    if not live.any():
        raise InputError("the records hold only zeros; check that the right file was given")
    whole = frequency or dominant_frequency(traces.data, time.step)
    usual = int(np.clip(1 / (whole * time.step), 4, max(time.size // 4, 4)))
    own, clarity = onsets(traces, live, usual)
    times, quality, clear = own.copy(), clarity * live, clarity == 1
    if live.sum() < FEWEST_TRACES:
        return Picks(times, quality, usual)

    # Direct waves keep their own onsets. From there outward, the nearer picks say where to look.
    burial = np.abs(header(traces, "source_z") - header(traces, "receiver_z"))
    far = live & (distances > np.maximum(crossover(distances[live], own[live]) * SAFETY, burial))
    far = far if far.sum() >= FEWEST_TRACES else live
    order = np.flatnonzero(far)[np.argsort(distances[far], kind="stable")]
    rings = np.array_split(order, min(_RINGS, len(order) // FEWEST_TRACES))
    weights = np.zeros(len(times))
    weights[np.concatenate(rings[:_FIRST_RINGS])] = 1

    def refine(rows: Array, expected: Array, periods: float) -> None:
        period = usual if frequency else _arrival_period(traces, expected, usual, rows)
        reach = int(periods * period)
        cut = windows(traces, expected, np.arange(-period - reach, period + reach + 1), rows)
        lags, quality[rows] = _refined(cut, period, reach)
        times[rows] = expected[rows] + time.step * lags
        # A pilot can slip to a later and stronger lobe, so clear onsets overrule it.
        sure = rows[clear[rows] & (np.abs(own - expected)[rows] < period * time.step)]
        if 2 * len(sure) > len(rows):
            times[rows] += np.median(own[sure] - times[sure])
            slipped = sure[np.abs(own[sure] - times[sure]) > period * time.step / 4]
            times[slipped], quality[sure] = own[slipped], 1
        weights[rows] = quality[rows] ** 2 + 1e-3

    for rows in progress(rings, "first arrivals"):
        refine(rows, fit_time_terms(traces, times, weights).times, 1)
    for periods in _REACHES:
        expected = fit_time_terms(traces, times, weights).times
        for rows in rings:
            refine(rows, expected, periods)
    return Picks(times, quality, usual)
