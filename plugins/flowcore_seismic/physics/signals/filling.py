"""Traces where none was recorded: between two neighbours, and toward zero offset."""

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.rays import moveout
from flowcore_seismic.physics.signals.envelopes import running_mean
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


def local_lags(first: Array, second: Array, reach: int, period: float, smoothing: float) -> Array:
    """How much later each event is on the second trace, within ``reach``. All are in samples."""
    count, window = first.shape[1], _WINDOW * period
    scale = np.maximum(np.abs(first), np.abs(second)).max(axis=1, keepdims=True) + 1e-30
    early, late = (np.pad(each / scale, ((0, 0), (reach, reach))) for each in (first, second))
    powers: list[Array] = [np.maximum(running_mean(each**2, window), 0) for each in (early, late)]
    lags = np.arange(-reach, reach + 1)
    likeness = np.empty((len(lags), *first.shape), np.float32)
    for index, lag in enumerate(lags):
        one, two = (slice(at, at + count) for at in (reach - lag // 2, reach + lag - lag // 2))
        product = running_mean(early[:, one] * late[:, two], window)
        likeness[index] = 2 * product / (powers[0][:, one] + powers[1][:, two] + 1e-8)
    # A ringing event matches itself a period away, so the smaller lag wins a close contest.
    handicap = np.asarray(_HANDICAP * np.abs(lags) / period, np.float32)[:, None, None]
    best = np.clip((likeness - handicap).argmax(axis=0), 1, len(lags) - 2)
    below, top, above = (np.take_along_axis(likeness, best[None] + i, 0)[0] for i in (-1, 0, 1))
    between = peak_offset(below, top, above)
    weight = (powers[0] + powers[1])[:, reach:-reach] * np.maximum(top, 0) ** 2
    total = running_mean(weight * (lags[best] + between), smoothing)
    return np.asarray(total / (np.maximum(running_mean(weight, smoothing), 0) + 1e-8))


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
    adjoint = known.conj().transpose(0, 2, 1)
    filled = np.zeros((count, len(wanted), spectra.shape[2]), np.complex64)
    for gather, out in zip(spectra, filled, strict=True):
        data, weights = gather[:, : len(omega)].T[..., None], np.full(_CURVES, 1 / _CURVES)
        for _ in range(1 + _REWEIGHTINGS):
            normal = (known * weights) @ adjoint + _DAMPING * np.eye(size)
            panel = weights[:, None] * (adjoint @ np.linalg.solve(normal, data))
            # All frequencies vote for the same curvatures, so the high ones cannot alias.
            energy = (np.abs(panel[..., 0]) ** 2).sum(axis=0) + 1e-300
            weights = energy / energy.sum()
        out[:, : len(omega)] = (unknown @ panel)[..., 0].T
    flat = fft.irfft(filled, length)[..., :samples].reshape(-1, samples)
    curved = moveout.inverse_nmo(flat, np.tile(wanted, count), t, velocity)
    return curved.reshape(count, -1, samples)
