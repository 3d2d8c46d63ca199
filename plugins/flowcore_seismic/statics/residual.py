"""Surface-consistent residual statics, from reflections after NMO.

Each trace is correlated with its pilot: the stack of the other traces at and beside its midpoint.
First each station takes the peak of the sum of its traces' correlations, which raises the stack's
power (Ronen and Claerbout, 1985), on low frequencies so that no cycle is skipped. Then the lags of
all traces are fitted together (Wiggins, Larner and Wisecup, 1976), as

    lag = (I - P) (source + receiver + curve(offset) + moveout(x) · offset²),

where P is the mean over a pilot. Structure delays a trace and its pilot alike, so it drops out.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, lsqr
from scipy.spatial import KDTree

from flowcore import Array, progress, scratch_array
from flowcore_seismic.gathers import RmsVelocity, Traces
from flowcore_seismic.physics.rays import moveout
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.peaks import peak_offset
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.areas import ends
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.station_terms import Stations, smooth_term

_BALANCE = 0.4
"""In s: the window over which traces are evened out, so that no burst or loud event rules."""
_MOST_STRETCH = 0.4
_STAGES = 0.5, 0.5, 0.7, 1.0, 1.5, np.inf
"""The top of the band in each pass over the stations, as a share of the dominant frequency."""
_FITS = 4
_DAMPING = 0.3
"""The deviation of a lag over that of a static. It holds down what is longer than the spread."""
_MOVEOUT_FREEDOM = 3.0
"""The deviation of the moveout that the velocities leave, over that of a static."""
_OFFSET_NODES = 6


class Found(NamedTuple):
    statics: Array
    """Of the sources and then of the receivers, in s."""
    gain: float
    """The power of the stack with these statics, over that without."""
    correlation: float
    """The median of the traces with their pilots."""


class _Gathers:
    """The traces after NMO under trial statics, and their correlations with their pilots."""

    def __init__(
        self, traces: Traces, velocity: RmsVelocity, samples: slice, neighbours: int
    ) -> None:
        self.time, self.samples, self.offsets = traces.time, samples, traces.offsets
        self.pieces = blocks(*traces.data.shape)
        self.bins = np.r_[0, np.cumsum(np.diff(traces.gather) != 0)]
        rows = np.arange(len(self.bins))
        self.stacking = sparse.csc_array((np.ones(len(rows), np.float32), (self.bins, rows)))
        self.mixing = _mixing(traces, self.stacking, neighbours)
        places = np.asarray(velocity.places(traces))[traces.boundaries("trace")[:-1]]
        self.speeds = velocity.sample(places, self.time.values)
        self.data = scratch_array(traces.data.shape)
        for part in self.pieces:
            data = np.asarray(traces.data[part], float)
            window = min(_BALANCE / self.time.step, self.time.size)
            power = local_power(data, window) / np.maximum(local_power(data != 0, window), 1e-9)
            self.data[part] = data / np.sqrt(power + 1e-4 * power.max(axis=1)[:, None] + 1e-300)
        self.flat = scratch_array((len(rows), samples.stop - samples.start))
        self.stack = np.zeros(0)

    def shift(self, statics: Array) -> float:
        """Returns the power of the stack. A static comes before NMO, which would stretch it."""
        t = self.time.values
        self.stack = np.zeros((self.stacking.shape[0], self.flat.shape[1]), np.float32)
        for part in self.pieces:
            speeds = self.speeds[self.bins[part], self.samples]
            arrivals = moveout.arrival_times(self.offsets[part], t[self.samples], speeds)
            flat = moveout.read_at(self.data[part], t, arrivals - statics[part, None])
            stretch = arrivals / np.maximum(t[self.samples], 1e-9) - 1
            flat *= np.clip(5 * (1 - stretch / _MOST_STRETCH), 0, 1).astype(np.float32)
            self.flat[part] = flat
            self.stack += self.stacking[:, part] @ flat
        return float(np.square(self.stack, dtype=float).sum())

    def correlations(self, reach: int, top: float = np.inf) -> Array:
        """[trace, lag] from ``-reach`` samples up. A positive lag is a trace that comes late."""
        size = fft.next_fast_len(self.flat.shape[1] + reach, real=True)
        passed = ramp(fft.rfftfreq(size, self.time.step) / top, 1.3, 0.7).astype(np.float32)
        pilots = fft.rfft(self.mixing @ self.stack, size) * passed
        found = np.empty((len(self.bins), 2 * reach + 1), np.float32)
        for part in self.pieces:
            own = fft.rfft(self.flat[part], size) * passed
            others = pilots[self.bins[part]] - own
            norms = np.linalg.norm(own, axis=1) * np.linalg.norm(others, axis=1) * 2 / size
            lagged = fft.irfft(own * others.conj(), size)[:, np.arange(-reach, reach + 1)]
            found[part] = lagged / (norms[:, None] + 1e-6 * norms.max() + 1e-30)
        return found

    def pilot_means(self, weights: Array) -> LinearOperator:
        """I - P."""
        totals = self.mixing @ (self.stacking @ weights) + 1e-12

        def forward(delays: Array) -> Array:
            means = self.mixing @ (self.stacking @ (weights * delays)) / totals
            return np.asarray(delays - means[self.bins])

        def adjoint(lags: Array) -> Array:
            spread = self.mixing.T @ (self.stacking @ lags / totals)
            return np.asarray(lags - weights * spread[self.bins])

        return LinearOperator((len(weights),) * 2, forward, adjoint, dtype=float)


def _mixing(traces: Traces, stacking: sparse.csc_array, neighbours: int) -> sparse.csr_array:
    """[bin, bin]: the weights of a pilot, which fall from 1 to 0 just beyond its neighbours.

    Without neighbours, statics that repeat with the shot interval would pass for structure.
    """
    centres = stacking @ (sum(ends(traces)) / 2) / stacking.sum(axis=1)
    tree = KDTree(np.column_stack([centres.real, centres.imag]))
    width = float(np.median(tree.query(tree.data, 2)[0][:, 1])) if len(centres) > 1 else 1.0
    reach = max(width, 1e-3) * (neighbours + 1)
    pairs = tree.sparse_distance_matrix(tree, reach, output_type="ndarray")
    weights = (1 - pairs["v"] / reach).astype(np.float32)
    return sparse.csr_array((weights, (pairs["i"], pairs["j"])))


def _peaks(correlations: Array) -> tuple[Array, Array]:
    """The lag of each row's peak, in samples, and its height. One at an end has no height."""
    rows, reach = np.arange(len(correlations)), correlations.shape[1] // 2
    best = correlations.argmax(axis=1)
    inner = best.clip(1, 2 * reach - 1)
    lags = inner + peak_offset(*(correlations[rows, inner + step] for step in (-1, 0, 1))) - reach
    return lags * correlations.any(axis=1), correlations[rows, best].clip(0) * (best == inner)


def residual_statics(
    traces: Traces,
    velocity: RmsVelocity,
    stations: tuple[Stations, Stations],
    samples: slice,
    largest: float,
    neighbours: int,
) -> Found:
    gathers, dt = _Gathers(traces, velocity, samples, neighbours), traces.time.step
    terms = [each.term for each in stations]
    statics = [np.zeros(term.shape[1]) for term in terms]

    def of_traces() -> Array:
        return np.asarray(terms[0] @ statics[0] + terms[1] @ statics[1])

    before = best = gathers.shift(of_traces())
    frequency = dominant_frequency(gathers.flat, dt)
    reach = int(np.ceil(largest / dt)) + 1
    for share in progress(_STAGES, "stations"):
        kept = list(statics)
        for side, term in enumerate(terms):
            sums = term.T @ gathers.correlations(reach, share * frequency)
            trials = statics[side][:, None] - dt * np.arange(-reach, reach + 1)
            moved = statics[side] - dt * _peaks(sums * (np.abs(trials) <= largest + dt))[0]
            statics[side] = moved - moved.mean()
            power = gathers.shift(of_traces())
        if power < best:  # this band is ruled by noise, as the lowest may be by ground roll
            statics[:] = kept
            gathers.shift(of_traces())
        best = max(best, power)

    longest = max(float(np.abs(traces.offsets).max()), 1.0)
    curving = sparse.diags_array(_MOVEOUT_FREEDOM * (traces.offsets / longest) ** 2)
    by_offset = _MOVEOUT_FREEDOM * smooth_term(traces.offsets, longest / _OFFSET_NODES)
    by_place = curving @ smooth_term(traces.midpoints, longest / 2)
    design = sparse.hstack([*terms, by_offset, by_place], format="csr")
    count = sum(map(len, statics))
    model = np.r_[*statics, np.zeros(design.shape[1] - count)]
    reach = int(np.clip(0.5 / (frequency * dt), 2, gathers.flat.shape[1] // 2 + 2))
    for _ in progress(range(_FITS), "residual statics"):
        lags, heights = _peaks(gathers.correlations(reach))
        model = _fitted(gathers, design, model, dt * lags, heights, 0.1 / frequency)
        gathers.shift(design @ model)
    correlation = gathers.correlations(1)[:, 1]
    after = gathers.shift(design[:, :count] @ model[:count])
    typical = float(np.median(correlation[correlation != 0])) if correlation.any() else 0.0
    return Found(model[:count], after / before if before else 1.0, typical)


def _fitted(
    gathers: _Gathers,
    design: sparse.csr_array,
    model: Array,
    lags: Array,
    heights: Array,
    tolerance: float,
) -> Array:
    """The damped model that takes out these lags. Those beyond ``tolerance`` count for less."""
    from scipy.sparse.linalg import aslinearoperator

    weights = heights / (heights.max() + 1e-30) / np.hypot(1, lags / tolerance)
    relative = gathers.pilot_means(weights**2) @ aslinearoperator(design)
    weighted = aslinearoperator(sparse.diags_array(weights)) @ relative
    wanted = weights * (relative @ model - lags)
    return np.asarray(lsqr(weighted, wanted, damp=_DAMPING, atol=1e-6, btol=1e-6, iter_lim=500)[0])
