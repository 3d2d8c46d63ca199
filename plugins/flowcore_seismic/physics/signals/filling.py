"""Traces where none was recorded: between two neighbours, and toward zero offset."""

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array, compiled, runs
from flowcore_seismic.physics.rays import moveout
from flowcore_seismic.physics.signals.peaks import peak_offset

_CURVES = 41
"""Parabolas. Over `_CURVATURES` they are a tenth of a period apart."""
_CURVATURES = -3.0, 1.0  # residual moveout at the farthest trace that is used, in periods
_DAMPING = 1e-3
"""Of normal equations whose diagonal is one."""
_REWEIGHTINGS = 2
"""Each narrows the fit to the parabolas that hold energy."""
_WINDOW = 1.5
"""Periods over which two traces are compared: the length of one wavelet."""
_TRACES_AT_ONCE, _GATHERS_AT_ONCE = 64, 16
_HANDICAP = 0.1
"""Likeness that a lag of one period forfeits."""


def shift_offsets(traces: Array, t: Array, own: Array, wanted: Array, velocity: float) -> Array:
    """Give each trace the moveout of another offset."""
    change = (own**2 - wanted**2)[:, None] / velocity**2
    if np.abs(change).max() < 1e-7:
        return traces
    squares = t**2 + change
    times = np.where(squares > 0, np.sqrt(np.abs(squares)), t[0] - 1)
    return moveout.read_at(traces, t, np.where(t > 0, times, t))


@compiled(fastmath=True)
def _box(values: Array, half: int, out: Array) -> None:
    """The mean over ``half`` samples to either side, of [sample, trace]."""
    count, traces = values.shape
    total, share = np.zeros(traces), 1 / (2 * half + 1)
    for sample in range(-half, count):
        if sample + half < count:
            for trace in range(traces):
                total[trace] += values[sample + half, trace]
        if sample >= 0:
            for trace in range(traces):
                out[sample, trace] = total[trace] * share
        if sample >= half:
            for trace in range(traces):
                total[trace] -= values[sample - half, trace]


@compiled(fastmath=True)
def _best_lags(early: Array, late: Array, reach: int, half: int, handicap: float) -> Array:
    """[5, sample, trace]: the best lag, the likeness before, at and after it, and the power.

    The traces are [sample, trace], with ``reach`` zeros at each end, so that many go at once.
    """
    count, traces = len(early) - 2 * reach, early.shape[1]
    first, second, once = early * early, late * late, np.empty_like(early)
    for power in (first, second):
        _box(power, half, once)
        _box(once, half, power)
    likeness = np.empty((2 * reach + 1, count, traces), np.float32)
    score = np.full((count, traces), -np.inf, np.float32)
    best = np.zeros((count, traces), np.int32)
    for index in range(2 * reach + 1):
        lag, alike = index - reach, likeness[index]
        one, two = reach - lag // 2, reach + lag - lag // 2
        for i in range(count):
            for j in range(traces):
                alike[i, j] = early[one + i, j] * late[two + i, j]
        _box(alike, half, once[:count])
        _box(once[:count], half, alike)
        # A ringing event matches itself a period away, so the smaller lag wins a close contest.
        cost = np.float32(handicap * abs(lag))
        for i in range(count):
            for j in range(traces):
                total = max(first[one + i, j] + second[two + i, j], np.float32(0))
                alike[i, j] *= np.float32(2) / (total + np.float32(1e-8))
                better = alike[i, j] - cost > score[i, j]
                best[i, j] = np.int32(index) if better else best[i, j]
                score[i, j] = max(alike[i, j] - cost, score[i, j])
    found = np.empty((5, count, traces), np.float32)
    for i in range(count):
        for j in range(traces):
            index = min(max(best[i, j], 1), 2 * reach - 1)
            found[0, i, j] = index - reach
            for near in range(3):
                found[1 + near, i, j] = likeness[index + near - 1, i, j]
            found[4, i, j] = max(first[reach + i, j] + second[reach + i, j], 0)
    return found


def local_lags(first: Array, second: Array, reach: int, period: float, smoothing: float) -> Array:
    """How much later each event is on the second trace, within ``reach``. All are in samples."""
    half, lags = int(_WINDOW * period / 2), np.empty(first.shape, np.float32)
    for rows in runs(len(first), _TRACES_AT_ONCE):
        pair = np.array([first[rows], second[rows]], np.float32)
        pair /= np.abs(pair).max(axis=(0, 2), keepdims=True) + np.float32(1e-30)
        early, late = np.pad(pair.transpose(0, 2, 1), ((0, 0), (reach, reach), (0, 0))).copy()
        lag, below, top, above, power = _best_lags(early, late, reach, half, _HANDICAP / period)
        weight = power * np.maximum(top, 0) ** 2
        sums = np.hstack(
            [weight * (lag + peak_offset(below, top, above)), weight], dtype=np.float32
        )
        once = np.empty_like(sums)
        _box(sums, int(smoothing / 2), once)
        _box(once, int(smoothing / 2), sums)
        total, weight = np.hsplit(sums, 2)
        lags[rows] = (total / (np.maximum(weight, 0) + np.float32(1e-8))).T
    return lags


def blend_along_dip(first: Array, second: Array, share: Array, reach: int, period: float) -> Array:
    """Traces ``share`` of the way from each of the first to each of the second.

    Events are followed to the lag, within ``reach`` samples, at which the two agree best.
    So dips that alias are filled too. ``period`` is in samples.
    """
    lag = local_lags(first, second, reach, period, period)
    samples, share = np.arange(first.shape[1], dtype=float), share[:, None]
    blend = (1 - share) * moveout.read_at(first, samples, samples - share * lag)
    blend += share * moveout.read_at(second, samples, samples + (1 - share) * lag)
    return np.asarray(blend, np.float32)


def extend_along_dip(last: Array, inner: Array, steps: Array, reach: int, period: float) -> Array:
    """Traces beyond the last ones, ``steps`` times as far from them as the inner ones are."""
    samples = np.arange(last.shape[1], dtype=float)
    moved = samples + steps[:, None] * local_lags(inner, last, reach, period, 2 * period)
    origins = [np.interp(samples, np.maximum.accumulate(row), samples) for row in moved]
    return moveout.read_at(last, samples, np.array(origins))


def extend_to_near_offsets(
    gathers: Array,
    offsets: Array,
    t: Array,
    wanted: Array,
    velocity: float,
    frequencies: tuple[float, float],
) -> Array:
    """CMP gathers [gather, offset, t] at shorter offsets, given their mean and top frequency.

    After NMO with the slowest velocity, each gather is fitted by a few parabolas, which are
    followed inward (Kabir and Verschuur, 1995). With L = exp(-jω curvature offset²) and the
    weights W of the parabolas, each frequency has

        panel = W Lᴴ (L W Lᴴ + damping I)⁻¹ data
    """
    count, size, samples = gathers.shape
    flat = moveout.nmo(gathers.reshape(-1, samples), np.tile(offsets, count), t, velocity)
    dt, period = t[1] - t[0], 1 / frequencies[0]
    # Twice the largest shift is left free, so that nothing wraps round.
    length = fft.next_fast_len(samples + int(6 * period / dt), real=True)
    spectra = fft.rfft(flat, length).reshape(count, size, -1)
    omega = 2 * np.pi * fft.rfftfreq(length, dt)
    omega = omega[omega <= 2 * np.pi * 1.3 * frequencies[1]]
    curvatures = np.linspace(*_CURVATURES, _CURVES) * period / offsets.max() ** 2
    known, unknown = (
        np.exp(-1j * omega[:, None, None] * np.outer(x**2, curvatures)) for x in (offsets, wanted)
    )
    adjoint, unknown = (
        known.conj().swapaxes(1, 2).astype(np.complex64),
        unknown.astype(np.complex64),
    )
    # L W Lᴴ is linear in the weights, so one product gives it for many gathers.
    terms = np.einsum("fic,fjc->cfij", known, known.conj(), order="C").astype(np.complex64)
    terms, ridge = (
        terms.reshape(_CURVES, -1).view(np.float32),
        _DAMPING * np.eye(size, dtype=np.float32),
    )
    filled = np.zeros((count, len(wanted), spectra.shape[2]), np.complex64)
    for rows in runs(count, _GATHERS_AT_ONCE):
        data = np.ascontiguousarray(spectra[rows, :, : len(omega)].T, np.complex64)
        weights = np.full((1, _CURVES), 1 / _CURVES, np.float32)
        for _ in range(1 + _REWEIGHTINGS):
            normal = (weights @ terms).view(np.complex64).reshape(len(weights), -1, size, size)
            if len(weights) == 1:
                solved = np.linalg.solve(normal[0] + ridge, data)
            else:
                solved = np.linalg.solve(normal + ridge, data.transpose(2, 0, 1)[..., None])
                solved = np.ascontiguousarray(solved[..., 0].transpose(1, 2, 0))
            panel = weights.T * (adjoint @ solved)
            # All frequencies vote for the same curvatures, so the high ones cannot alias.
            energy = np.square(np.abs(panel), dtype=float).sum(axis=0).T + 1e-300
            weights = (energy / energy.sum(axis=1, keepdims=True)).astype(np.float32)
        filled[rows, :, : len(omega)] = (unknown @ panel).T
    flat = fft.irfft(filled, length)[..., :samples].reshape(-1, samples)
    curved = moveout.inverse_nmo(flat, np.tile(wanted, count), t, velocity)
    return curved.reshape(count, -1, samples)
