"""The best chain of semblance peaks that some layered earth could have made."""

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.physics.signals.peaks import peak_offset

_CHANCE = 5.0  # how far the best of a panel's cells of pure noise stands above their mean
_SURE_FOLD = 12
"""With fewer traces a peak counts for less."""
_STRONG, _SURE = 0.15, 0.4  # shares of the best peak
_GAP = 3  # in separations: nearer to a strong peak, a weak one may be its side lobe
_MOST_PEAKS = 400
_MOST_MAKERS = 8  # of multiples
_SLOWEST, _FASTEST = 0.75, 3.0  # an interval velocity over the RMS velocity above it
_USUAL = 1.0, 1.7
"""Of an interval velocity over the RMS velocity above it: the range that costs nothing."""
_FREE_FALL = 0.05
_MULTIPLE_FIT = 0.06
"""In t·v², so 3% in velocity: how near a peak must be to a multiple's place to count as one."""


def strength(coherent: Array, total: Array, fold: Array, t: Array) -> Array:
    """The coherent amplitude that noise cannot explain, with spreading roughly undone."""
    noise = np.maximum(total - coherent, 0) / np.maximum(fold - 1, 1)
    excess = np.maximum(coherent - _CHANCE * noise, 0) * (fold > 3) / np.maximum(fold, 1)
    # Near the end of the record only short offsets are left, and they fit any velocity.
    spread = fold / np.maximum(np.maximum.accumulate(fold, axis=-1), 1)
    amplitude = np.sqrt(excess) * np.maximum(t, 0) * spread**2
    amplitude *= np.minimum(fold / _SURE_FOLD, 1) ** 2
    return np.asarray(amplitude / (amplitude.max() or 1))


def _peaks(score: Array, threshold: float) -> tuple[Array, Array]:
    """Trial and sample of each, in order of time. One on the edge of the scan is no peak."""
    peak = (score == ndimage.maximum_filter(score, 3)) & (score > threshold * score.max())
    peak[[0, -1]] = False
    trial, sample = np.nonzero(peak)
    best = np.argsort(-score[trial, sample])[:_MOST_PEAKS]
    best = best[np.argsort(sample[best], kind="stable")]
    return trial[best], sample[best]


def _are_multiples(t: Array, velocity: Array, strong: Array, tolerance: float) -> Array:
    """Whether two strong peaks in a row would make each peak: their t and their t·v² add."""
    times, moments = (np.add.outer(v[strong], v[strong]).ravel() for v in (t, t * velocity**2))
    on_time = np.abs(t[:, None] - times) < tolerance
    as_slow = np.abs(velocity[:, None] ** 2 * times / moments - 1) < _MULTIPLE_FIT
    return np.asarray((on_time & as_slow).any(axis=1))


def _best_chain(
    t: Array, velocity: Array, reward: Array, separation: float, fall_cost: float
) -> list[int]:
    """By dynamic programming. An unusual interval velocity costs, and an absurd one is barred."""
    total, before = reward.copy(), np.full(len(t), -1)
    interval = velocity.copy()  # just above each peak, on the best way to it
    for later in range(len(t)):
        earlier = np.flatnonzero(t <= t[later] - separation)
        growth = (velocity[later] / velocity[earlier]) ** 2 * t[later] - t[earlier]
        ratio = np.sqrt(np.maximum(growth / (t[later] - t[earlier]), 1e-9))
        cost = 2 * np.abs(np.log(ratio / np.clip(ratio, *_USUAL)))
        # Multiples are slow, so a chain that strays onto them shows a fall.
        fall = np.log(interval[earlier] / (ratio * velocity[earlier]))
        cost += fall_cost * np.maximum(fall - _FREE_FALL, 0)
        gains = np.where((ratio > _SLOWEST) & (ratio < _FASTEST), total[earlier] - cost, 0)
        if gains.size and gains.max() > 0:
            before[later] = earlier[gains.argmax()]
            interval[later] = ratio[gains.argmax()] * velocity[before[later]]
            total[later] += gains.max()
    chain = [int(total.argmax())]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return chain[::-1]


def borrow_ends(picks: dict[float, tuple[Array, Array]], separation: float) -> None:
    """Extend each place's times and velocities as the nearest that reach further do."""
    own = dict(picks)
    for x in own:
        for other in sorted(own, key=lambda place: abs(place - x)):
            (t, velocity), (known_t, known) = picks[x], own[other]
            ratios = velocity[[0, -1]] / np.interp(t[[0, -1]], known_t, known)
            above, below = known_t <= t[0] - separation, known_t >= t[-1] + separation
            picks[x] = (
                np.r_[known_t[above], t, known_t[below]],
                np.r_[ratios[0] * known[above], velocity, ratios[1] * known[below]],
            )


def pick(
    score: Array,
    t: Array,
    velocity: Array,
    separation: float,
    threshold: float,
    floor: Array | float = 0,
) -> tuple[Array, Array]:
    """The samples and RMS velocities of the picks. ``score`` and ``velocity`` are [trial, t].

    Strong peaks settle the trend, and weak ones may only fill its gaps. None is below ``floor``,
    or where a surface multiple of strong ones would be.
    """
    trial, sample = _peaks(score, threshold)
    allowed = (velocity >= floor)[trial, sample]
    trial, sample = trial[allowed], sample[allowed]
    if not trial.size:
        return sample, np.zeros(0)
    below, top, above = (score[trial + shift, sample] for shift in (-1, 0, 1))
    between = peak_offset(below, top, above)
    step = (velocity[trial + 1, sample] - velocity[trial - 1, sample]) / 2
    speeds = velocity[trial, sample] + between * step
    times, reward = t[sample], top / top.max()
    makers = np.argsort(-reward)[: min(_MOST_MAKERS, np.sum(reward >= _STRONG))]
    primary = ~_are_multiples(times, speeds, makers, separation / 3)
    primary[makers[times[makers].argmin()]] = True
    reward *= primary / reward[primary].max()

    def best(offered: Array, worth: Array, fall_cost: float) -> Array:
        peaks = np.flatnonzero(offered)
        return peaks[_best_chain(times[peaks], speeds[peaks], worth[peaks], separation, fall_cost)]

    trend = best(reward >= _STRONG, reward, 3)
    # No multiple is faster than the trend, so such a peak may lie over a truly slow layer.
    fast = speeds >= np.interp(times, times[trend], speeds[trend])
    near = np.abs(times[:, None] - times) <= _GAP * separation
    lobe = (near & (reward > 2 * reward[:, None]))[:, trend].any(axis=1)
    lobe[trend] = False
    chain = best(~lobe & (reward >= np.where(fast, _STRONG, _SURE)), reward, 0)
    gaps = ~near[:, chain].any(axis=1)
    kept = np.isin(np.arange(len(times)), chain)
    chain = best(kept | (gaps & primary), np.sqrt(reward) + len(times) * kept, 3)
    return sample[chain], speeds[chain]
