"""Moveout, ``t² = t0² + offset² / velocity²``, and the semblance along it.

With an anellipticity η it is Fomel's (2004) curve, which has the same start, and the horizontal
velocity ``velocity · sqrt(1 + 2η)`` as its end. For ``lag = offset² / (velocity² (1 + 2η))``,

    t² = ((3 + 4η) H + sqrt(H² + 16 η (1 + η) t0² lag)) / (4 (1 + η)),   H = t0² + lag

Traces are [trace, sample] on the evenly spaced times ``t``, and offsets are full offsets.
A sample that is exactly zero counts as muted.
"""

from typing import Any

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled, runs
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, windowed_sinc
from flowcore_seismic.physics.signals.tapers import ramp

_FRACTIONS = 1024
"""Of a sample, in the table of sinc weights. Rounding to one is under 0.1° of phase at Nyquist."""
_TAPS = 2 * SINC_REACH
_BLOCK_SAMPLES = 2**14  # whose work arrays stay in the cache
SINC_TABLE = windowed_sinc(
    np.linspace(0, 1, _FRACTIONS + 1)[:, None] - np.arange(1 - SINC_REACH, SINC_REACH + 1)
).astype(np.float32)
_FULL_STRETCH = 0.8
"""The share of the allowed stretch before the mute starts to fade."""
_WAVELET_TAIL = 0.03
"""In s: how long an event of 25 Hz goes on after its peak."""
_WIDTH_IN_DEVIATIONS = 2.355
"""Of a Gaussian at half its height: 2 sqrt(2 ln 2)."""
_FINER = 8
"""The scan takes the nearest sample, of traces that are made this much finer."""


@compiled(fastmath=True)
def _read(padded: Array, positions: Array, table: Array, out: Array) -> None:
    last = padded.shape[1] - _TAPS - 1
    for row in range(len(out)):
        for index in range(out.shape[1]):
            position = positions[row, index]
            if -1e-6 <= position <= last + 1e-6:
                whole = int(position)
                # Unsigned indices and a fixed count let the taps be summed as one vector.
                fraction = np.uint64((position - whole) * _FRACTIONS + 0.5)
                first, middle = np.uint64(whole + 1), np.uint64(whole + SINC_REACH)
                if padded[row, middle] != 0 or padded[row, middle + np.uint64(1)] != 0:
                    total = np.float32(0)
                    for tap in range(np.uint64(_TAPS)):
                        total += table[fraction, tap] * padded[row, first + tap]
                    out[row, index] = total


def _step(t: Array) -> float:
    return float((t[-1] - t[0]) / (len(t) - 1)) if len(t) > 1 else 1.0


def read_at(traces: Array, t: Array, times: Array) -> Array:
    """Each trace at its own row of ``times``, by sinc interpolation. Zero outside the record."""
    padded = np.pad(np.asarray(traces, np.float32), ((0, 0), (SINC_REACH, SINC_REACH)))
    positions = np.broadcast_to((times - t[0]) / _step(t), (len(traces), times.shape[-1]))
    out = np.zeros(positions.shape, np.float32)
    _read(np.ascontiguousarray(padded), np.array(positions, float, order="C"), SINC_TABLE, out)
    return out


def _squared_time(start: Any, lag: Any, eta: Any) -> Any:
    """t², from t0² and (offset / velocity)²."""
    lag = lag / (1 + 2 * eta)
    root = np.sqrt((start + lag) ** 2 + 16 * eta * (1 + eta) * start * lag)
    return ((3 + 4 * eta) * (start + lag) + root) / (4 * (1 + eta))


_one_squared_time = compiled(fastmath=True)(_squared_time)


def arrival_times(
    offsets: Array, t: Array, velocity: Array | float, eta: Array | float = 0.0
) -> Array:
    """[trace, t0]. Velocity and η are one number, one for each t0, or a row for each trace."""
    lag = (offsets[:, None] / velocity) ** 2
    squares = _squared_time(t**2, lag, eta) if np.any(eta) else t**2 + lag
    return np.asarray(np.where(t < 0, t, np.sqrt(squares)))


def _stretch_mute(arrivals: Array, t: Array, max_stretch: float) -> Array:
    """[trace, t0]: 0 where ``t / t0 - 1`` passes the limit, rising to 1 at four fifths of it."""
    stretch = (arrivals - t) / np.maximum(t, 1e-9)
    weights = (stretch < max_stretch).astype(np.float32)
    fading = (stretch > _FULL_STRETCH * max_stretch) & (stretch < max_stretch)
    weights[fading] = ramp(stretch[fading], max_stretch, _FULL_STRETCH * max_stretch)
    return np.asarray(weights)


def _crossover_mute(arrivals: Array, live: Array) -> Array | float:
    """[trace, t0]: 0 from where live time runs backward until it is well past where it turned.

    Under a steep rise of velocity it would otherwise cover the same event two or three times.
    """
    forward = np.diff(arrivals, axis=1, append=np.inf) > 0
    if (forward | ~live).all():
        return 1.0
    turned = np.full(arrivals.shape, -1e9)
    turning = (forward & live)[:, :-1] & ~forward[:, 1:]
    turned[:, 1:][turning] = arrivals[:, 1:][turning]
    beyond = arrivals - np.maximum.accumulate(turned, axis=1)
    return np.asarray(forward * ramp(beyond, _WAVELET_TAIL, 2 * _WAVELET_TAIL))


def nmo(
    traces: Array,
    offsets: Array,
    t: Array,
    velocity: Array | float,
    max_stretch: float | None = None,
    eta: Array | float = 0.0,
) -> Array:
    """Move each sample to its zero-offset time. Peaks keep their height.

    With ``max_stretch``, what would be read a second time is muted too.
    """
    flat = np.empty(traces.shape, np.float32)
    speeds, etas = np.broadcast_to(velocity, flat.shape), np.broadcast_to(eta, flat.shape)
    for rows in runs(len(flat), _BLOCK_SAMPLES // len(t)):
        arrivals = arrival_times(
            offsets[rows], t, speeds[rows], etas[rows] if np.ndim(eta) else eta
        )
        flat[rows] = read_at(traces[rows], t, arrivals)
        if max_stretch:
            weights = _stretch_mute(arrivals, t, max_stretch)
            flat[rows] *= weights * _crossover_mute(arrivals, weights > 0)
    return flat


def zero_offset_times(
    offsets: Array, t: Array, velocity: Array | float, eta: Array | float = 0.0
) -> Array:
    """[trace, t]: the t0 of each sample. Where hyperbolas cross, it is the latest.

    Before the first arrival it lies before the record.
    """
    arrivals = arrival_times(offsets, t, velocity, eta)
    rising = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(t, row, t, left=t[0] - _step(t)) for row in rising])


def inverse_nmo(
    traces: Array, offsets: Array, t: Array, velocity: Array | float, eta: Array | float = 0.0
) -> Array:
    """Put back the moveout that `nmo` removed."""
    curved = read_at(traces, t, zero_offset_times(offsets, t, velocity, eta))
    arrivals = arrival_times(offsets, t, velocity, eta)
    # Where hyperbolas cross and the latest was muted, the earliest holds the event.
    for row in np.flatnonzero((np.diff(arrivals) < 0).any(axis=1)):
        live = (traces[row] != 0) & (np.diff(arrivals[row], append=np.inf) > 0)
        live &= arrivals[row] >= np.maximum.accumulate(np.where(live, arrivals[row], -np.inf))
        if live.any():
            outside = t[0] - _step(t)
            earliest = np.interp(t, arrivals[row, live], t[live], outside, outside)
            first = read_at(traces[row, None], t, earliest)[0]
            curved[row] = np.where(curved[row] == 0, first, curved[row])
    return curved


@compiled(fastmath=True)
def _hyperbola_sums(
    fine: Array,
    offsets: Array,
    t: Array,
    rate: float,
    velocities: Array,
    eta: Array,
    limit: float,
    sums: Array,
) -> None:
    for trial in range(len(velocities)):
        for row in range(len(offsets)):
            lag = (offsets[row] / velocities[trial]) ** 2
            for index in range(len(t)):
                square = t[index] ** 2 + lag
                if eta.size:
                    square = _one_squared_time(t[index] ** 2, lag, eta[index])
                time = np.sqrt(square)
                position = int((time - t[0]) * rate + 0.5)
                if time < limit * t[index] and position < fine.shape[1]:
                    value, sine = fine[row, position], lag / square
                    if value != 0:
                        sums[trial, index, 0] += 1
                        sums[trial, index, 1] += sine
                        sums[trial, index, 2] += sine * sine
                        sums[trial, index, 3] += value
                        sums[trial, index, 4] += value * sine
                        sums[trial, index, 5] += value * value


def coherent_energy(sums: Array, window: float, trend: bool) -> tuple[Array, Array, Array]:
    """The coherent energy, the whole energy, and the number of traces for each fitted term.

    ``sums`` holds those of 1, s, s², d, s·d and d² over the traces, for samples d at s = sin²θ.
    What is coherent is their mean, or with ``trend`` the line A + B·s, which may change sign
    (Sarkar and others, 2001). Energies are averaged over ``window`` samples of the last dimension.
    """
    from scipy.ndimage import gaussian_filter1d

    count, s, ss, d, sd, total = sums
    live = np.maximum(count, 1)
    coherent = d**2 / live
    if trend:
        coherent += (sd - s * d / live) ** 2 / (np.maximum(ss - s**2 / live, 0) + 1e-6 * live)
    coherent, total, fold = gaussian_filter1d(
        np.array([coherent, total, count / (1 + trend)]),
        max(window / _WIDTH_IN_DEVIATIONS, 0.1),
        mode="constant",
    )
    return coherent, total, fold


def scan_velocities(
    traces: Array,
    offsets: Array,
    t: Array,
    velocities: Array,
    window: float,
    max_stretch: float,
    trend: bool = False,
    eta: Array | None = None,
) -> tuple[Array, Array, Array]:
    """`coherent_energy` along hyperbolas, or with an η for each t0, as [velocity, t0].

    ``window`` is in seconds.
    """
    etas = np.zeros(0) if eta is None else np.array(eta, float)
    dense = np.linspace(t[0], t[-1], _FINER * (len(t) - 1) + 1)
    sums = np.zeros((len(velocities), len(t), 6))
    for rows in runs(len(traces), 64):
        fine, block = read_at(traces[rows], t, dense), np.array(offsets[rows], float)
        trials = np.array(velocities, float)
        _hyperbola_sums(
            fine, block, np.array(t), _FINER / _step(t), trials, etas, 1.0 + max_stretch, sums
        )
    coherent, total, fold = coherent_energy(np.moveaxis(sums, -1, 0), window / _step(t), trend)
    # Traces of one offset agree at any velocity, so they are no further evidence.
    distances = np.abs(offsets)
    different = len(np.unique((1000 * distances / (distances.max() or 1)).round()))
    return coherent, total, fold * different / len(offsets)


def semblance(coherent: Array, total: Array, fold: Array) -> Array:
    """The coherent share of the energy (Neidell and Taner, 1971), less what chance would give.

        semblance = (coherent - total / fold) / (total - total / fold)

    So it is near 0 for noise and 1 for a perfect event, whatever the fold.
    """
    chance = total / np.maximum(fold, 1)
    floor = 1e-7 * total.max() + 1e-300  # rounding errors are coherent too
    return np.asarray(np.clip((coherent - chance) / (total - chance + floor), 0, 1) * (fold > 2))
