"""Following an event from trace to trace. Positions count samples, with their fractions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowcore import Array, progress
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.peaks import peak_offset

_TRACES_AT_ONCE = 2048
_MEMORY = 8
"""In traces: how slowly the wavelet that is looked for follows the event. With none, a pick could
slide onto another event by small changes."""
_NEARLY_AS_GOOD = 0.03
"""In correlation. Candidates this near to the best are taken with it, so that a front advances at
once, and a doubtful crossing still waits for the good ways round."""


def snapped(traces: Array, near: Array, reach: float, sign: Array | float) -> Array:
    """The largest extremum of a sign, or with 0 of either, within reach of a position, or NaN."""
    half = int(np.ceil(reach)) + 1
    samples = np.rint(near).astype(int)[:, None] + np.arange(-half, half + 1)
    window = np.take_along_axis(traces, samples.clip(0, traces.shape[1] - 1), 1).astype(float)
    signs = np.where(
        np.reshape(sign, (-1, 1)) == 0, np.sign(window[:, 1:-1]), np.reshape(sign, (-1, 1))
    )
    before, here, after = (signs * window[:, side : side + 2 * half - 1] for side in range(3))
    found = samples[:, 1:-1] + peak_offset(before, here, after)
    valid = (
        (here > before) & (here >= after) & (here > 0) & (np.abs(found - near[:, None]) <= reach)
    )
    valid &= samples[:, 1:-1] < traces.shape[1] - 1
    best = np.where(valid, here, 0).argmax(axis=1)[:, None]
    return np.where(valid.any(axis=1), np.take_along_axis(found, best, 1)[:, 0], np.nan)


def wavelets_at(traces: Array, positions: Array, period: float) -> Array:
    """[trace, 13]: from three quarters of a period before each position to as long after it."""
    lags = np.linspace(-0.75, 0.75, 13) * period
    return read_at(traces, np.arange(traces.shape[1]), positions[:, None] + lags)


def _correlation(first: Array, second: Array) -> Array:
    size = np.linalg.norm(first.astype(float), axis=1) * np.linalg.norm(
        second.astype(float), axis=1
    )
    return np.asarray(np.einsum("ij,ij->i", first, second, dtype=float) / (size + 1e-300))


@dataclass
class Tracker:
    """Grows a surface from its seeds, the best-correlated neighbours first."""

    data: Array
    shape: tuple[int, int]
    period: float
    max_step: float
    coherence: float
    min_amplitude: float

    def __post_init__(self) -> None:
        count = len(self.data)
        self.position, self.score = np.full(count, np.nan), np.zeros(count)
        self.taken = np.zeros(count, bool)
        self._wavelet = np.zeros((count, 13), np.float32)
        self._seed_peak = np.zeros(count, np.float32)

    def _neighbours(self, bins: Array) -> tuple[Array, Array]:
        """Pairs of a bin and one beside it that is not yet taken."""
        row, column = np.divmod(bins, self.shape[1])
        rows, columns = row[:, None] + [0, 0, -1, 1], column[:, None] + [-1, 1, 0, 0]
        inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        parents, children = bins[np.nonzero(inside)[0]], (rows * self.shape[1] + columns)[inside]
        free = ~self.taken[children]
        return parents[free], children[free]

    def _offer(self, parents: Array, children: Array) -> Array:
        """Let each child keep the best pick that a neighbour leads to. Gives those that got one."""
        traces, peak = np.asarray(self.data[children]), self._seed_peak[parents]
        position = snapped(traces, self.position[parents], self.max_step, np.sign(peak))
        found, wanted = (
            wavelets_at(traces, np.nan_to_num(position), self.period),
            self._wavelet[parents],
        )
        score = _correlation(found, wanted)
        good = np.isfinite(position) & (score >= self.coherence) & (score > self.score[children])
        good &= found[:, 6] / peak >= self.min_amplitude
        order = np.flatnonzero(good)[np.argsort(score[good])]  # the best is written last
        bins = children[order]
        self.position[bins], self.score[bins] = position[order], score[order]
        self._wavelet[bins] = (wanted + (found - wanted) / _MEMORY)[order]
        self._seed_peak[bins] = peak[order]
        return np.asarray(bins)

    def grow(self, seeds: Array, positions: Array) -> Array:
        """The position of the event at each bin, or NaN, from some bins where it is known."""
        for part in runs(len(seeds), _TRACES_AT_ONCE):
            found = wavelets_at(np.asarray(self.data[seeds[part]]), positions[part], self.period)
            self._wavelet[seeds[part]], self._seed_peak[seeds[part]] = found, found[:, 6]
        self.position[seeds], self.score[seeds] = positions, 1
        for _ in progress(self._hundreds(seeds), "tracking", len(self.data) // 100):
            pass
        return self.position

    def _hundreds(self, front: Array) -> Iterator[None]:
        """Advance until no candidate is left, yielding for every hundred bins."""
        waiting, count = np.zeros(0, int), 0
        while front.size:
            self.taken[front] = True
            yield from [None] * ((count + len(front)) // 100 - count // 100)
            count += len(front)
            parents, children = self._neighbours(front)
            parts = runs(len(children), _TRACES_AT_ONCE)
            offered = [self._offer(parents[part], children[part]) for part in parts]
            waiting = np.unique(np.concatenate([waiting, *offered]))
            best = self.score[waiting] >= self.score[waiting].max(initial=0) - _NEARLY_AS_GOOD
            front, waiting = waiting[best], waiting[~best]
