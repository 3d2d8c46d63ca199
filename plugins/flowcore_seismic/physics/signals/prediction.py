"""Least-squares filters along the last dimension. Lengths and lags are in samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg

from flowcore_seismic.physics.arrays import Array, runs


def autocorrelation(traces: Array, lags: int) -> Array:
    """Of each trace, at the lags 0 to ``lags - 1``."""
    length = fft.next_fast_len(traces.shape[-1] + lags, real=True)
    power = np.abs(fft.rfft(np.asarray(traces, float), length)) ** 2
    return np.asarray(fft.irfft(power, length)[..., :lags])


def prediction_error_filter(correlation: Array, gap: int, whitening: float = 1e-3) -> Array:
    """The filter that removes what samples ``gap`` or more earlier predict.

    It is as long as the one autocorrelation given, and starts with 1. A gap of 1 makes it the
    spiking filter (Peacock and Treitel, 1969). ``whitening`` is a share of the zero lag.
    """
    taps = np.zeros(len(correlation))
    taps[0] = 1
    if correlation[0] > 0:
        column = np.array(correlation[:-gap], float)
        column[0] *= 1 + whitening
        taps[gap:] = -linalg.solve_toeplitz(column, correlation[gap:])
    return taps


def convolve(traces: Array, taps: Array, first_lag: int = 0) -> Array:
    """Filter traces and keep their length. ``taps`` is one filter, or one for each trace."""
    samples = traces.shape[-1]
    length = fft.next_fast_len(samples + taps.shape[-1] + abs(first_lag), real=True)
    delay = np.exp(-2j * np.pi * fft.rfftfreq(length) * first_lag)
    spectra = fft.rfft(traces, length)
    spectra *= fft.rfft(taps, length) * delay
    return np.asarray(fft.irfft(spectra, length)[..., :samples])


def lagged(traces: Array, first_lag: int, count: int) -> Array:
    """A view [trace, sample, tap] of the traces delayed by ``first_lag + tap``."""
    reach = abs(first_lag) + count
    padded = np.pad(traces, ((0, 0), (reach, reach)))
    start = reach - first_lag - count + 1
    return sliding_window_view(padded, count, axis=1)[:, start : start + traces.shape[1], ::-1]


def matching_filter(
    traces: Array,
    wanted: Array,
    first_lag: int,
    count: int,
    weights: Array | None = None,
    whitening: Array | float = 1e-6,
) -> Array:
    """The one Wiener filter that best turns traces [trace, sample] into the wanted ones.

    ``weights`` multiply the misfit of each sample before it is squared. ``whitening`` is a share
    of the diagonal: one, or one for each tap.
    """
    weights = np.broadcast_to(1.0 if weights is None else weights, wanted.shape)
    delayed = lagged(np.asarray(traces, float), first_lag, count)
    normal, right = np.zeros((count, count)), np.zeros(count)
    for rows in runs(len(wanted), 2**19 // (wanted.shape[1] * count)):
        used = weights[rows] != 0
        design = delayed[rows][used]
        design *= weights[rows][used, None]
        normal += design.T @ design
        right += (wanted[rows] * weights[rows])[used] @ design
    if not (level := np.trace(normal) / count):
        return right
    return np.asarray(np.linalg.solve(normal + whitening * level * np.eye(count), right))
