"""Irregular stations: their interval, bins and holes, and each one's share of the line."""

from itertools import pairwise

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals.tapers import ramp

WIDEST_GAP = 5.5
"""In station intervals. Neighbours cannot stand in for a wider gap, so it is left as a hole."""

_BLUR = 3.0
"""Station intervals: the deviation of the Gaussian under which the shares must look even."""
_DAMPING = 0.002
"""Holds the shares near the plain ones in what the blur cannot see."""
_FAR_TAPER = 0.1
"""The length of the taper at the far end of a spread, as a share of its offset."""
_USUAL_SHARE = 0.3
"""The usual step is that at this share of the line's length, shortest steps first. It is under a
half, so that a line with many gaps keeps its interval."""
_UNEVEN = 1.2
"""Intervals. Stations with no longer step than this keep their plain shares."""


def interval(positions: Array) -> float:
    """The usual distance between distinct stations, or 0 if there is only one."""
    steps = np.diff(np.sort(positions))
    steps = steps[steps > 1e-3]
    if not steps.size:
        return 0.0
    # Weighted by length, so that clusters of nearly coincident stations do not count.
    steps.sort()
    usual = steps[steps <= WIDEST_GAP * np.percentile(steps, 90, method="lower")]
    return float(usual[np.searchsorted(np.cumsum(usual), _USUAL_SHARE * usual.sum())])


def bin_numbers(positions: Array, width: float) -> Array:
    """From 1, of bins centred on where the positions crowd, so that no edge splits a cluster."""
    places = (positions - positions.min()) / width
    phase = np.angle(np.exp(2j * np.pi * places).sum()) / (2 * np.pi)
    bins = np.floor(places - phase + 0.5 + 1e-6).astype(int)
    return np.asarray(bins - bins.min() + 1)


def holes(positions: Array, usual: float) -> Array:
    """The places that fill the gaps between stations evenly, at about the usual interval."""
    inner = [
        np.linspace(left, right, round((right - left) / usual) + 1)[1:-1]
        for left, right in pairwise(np.unique(positions))
        if right - left > 1.5 * usual
    ]
    return np.concatenate([np.zeros(0), *inner])


def unreached(positions: Array, places: Array, usual: float) -> Array:
    """Which places lie beyond the stations, or in a gap too wide to interpolate across."""
    known = np.unique(positions)
    after = np.searchsorted(known, places)
    left, right = known[np.maximum(after - 1, 0)], known[np.minimum(after, len(known) - 1)]
    apart = np.minimum(np.abs(places - left), np.abs(right - places)) > usual / 4
    return np.asarray(apart & ((left == right) | (right - left > WIDEST_GAP * usual)))


def _evened(places: Array, shares: Array, usual: float) -> Array:
    """Shares adjusted so that, blurred over an interval or so, they are as even as can be.

    They minimise ∫ (Σ share_i g(x - x_i) - line(x))² dx for a Gaussian g, a banded system.
    Plain shares integrate only straight lines exactly across a gap. These also follow the curved
    phase near a stationary point, which is what decides an imaged amplitude.
    """
    from scipy import linalg, special

    width = _BLUR * usual
    bands = int((np.searchsorted(places, places + 5 * width) - np.arange(len(places))).max())
    overlap = np.zeros((bands, len(places)))
    for lag in range(bands):
        distance = places[lag:] - places[: len(places) - lag]
        overlap[lag, : len(distance)] = np.exp(-0.5 * (distance / width) ** 2)
    first, last = places[0] - usual / 2, places[-1] + usual / 2
    line = special.ndtr((last - places) / width) - special.ndtr((first - places) / width)
    overlap[0] += _DAMPING
    wanted = np.sqrt(2 * np.pi) * width * line + _DAMPING * shares
    return np.asarray(linalg.solveh_banded(overlap, wanted, lower=True))


def _offset_tapers(ends: Array, taper: float) -> Array:
    # Fresnel zones widen with offset, and so must the taper. Near offsets are too scarce to spend.
    outward = ends * [-1, 1]
    near = np.clip(3 * _FAR_TAPER * outward, taper / 4, taper)
    return np.asarray(np.maximum(near, _FAR_TAPER * outward))


def shares_and_taper(positions: Array, taper: float, offsets: bool = False) -> tuple[Array, Array]:
    """Each station's own share of the line, in m, and a taper toward the ends and any holes.

    Stations may come in any order, and those that coincide divide one share between them.
    The taper is ``taper`` long. For ``offsets`` it is shorter near the source and longer far out.
    """
    places, station, count = np.unique(positions.round(3), return_inverse=True, return_counts=True)
    usual = interval(places)
    shares, fade = [], []
    for run in np.split(places, np.flatnonzero(np.diff(places) > WIDEST_GAP * usual) + 1):
        steps = np.r_[usual, np.diff(run), usual]
        share = (steps[:-1] + steps[1:]) / 2
        shares.append(_evened(run, share, usual) if steps.max() > _UNEVEN * usual else share)
        ends = np.array([run[0] - usual / 2, run[-1] + usual / 2])
        lengths = _offset_tapers(ends, taper) if offsets and taper else np.full(2, taper)
        lengths = np.minimum(lengths, (ends[1] - ends[0]) / 5)
        fade.append(ramp(run - ends[0], 0, lengths[0]) * ramp(ends[1] - run, 0, lengths[1]))
    return (np.concatenate(shares) / count)[station], np.concatenate(fade)[station]
