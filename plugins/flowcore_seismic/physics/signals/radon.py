"""The Radon transform along ``t = tau + slope * position``, for positions at any spacing.

With offsets as positions it is the linear transform, and with squared offsets the parabolic one.
Shifts are exact, because they are made in the frequency domain.
"""

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array, compiled


@compiled(fastmath=True)
def _shift_and_sum(spectra: Array, turns: Array, out: Array) -> None:
    """out[f, j] = Σ_i spectra[f, i] · turns[i, j]^f, with real and imaginary parts apart."""
    size = turns.shape[2]
    block = 8  # inputs whose phases stay in the first-level cache together
    for first in range(0, turns.shape[1], block):
        count = min(block, turns.shape[1] - first)
        phase_re = np.ones((count, size), turns.dtype)
        phase_im = np.zeros((count, size), turns.dtype)
        for f in range(len(spectra)):
            sum_re, sum_im = out[0, f], out[1, f]
            for i in range(count):
                a, b = spectra[f, first + i].real, spectra[f, first + i].imag
                turn_re, turn_im = turns[0, first + i], turns[1, first + i]
                row_re, row_im = phase_re[i], phase_im[i]
                for j in range(size):
                    re, im = row_re[j], row_im[j]
                    sum_re[j] += a * re - b * im
                    sum_im[j] += a * im + b * re
                    row_re[j] = re * turn_re[j] - im * turn_im[j]
                    row_im[j] = re * turn_im[j] + im * turn_re[j]


def padded_length(samples: int, shifts: Array, dt: float) -> int:
    """An FFT length at which no shift wraps round into the record."""
    return int(fft.next_fast_len(samples + int(np.abs(shifts).max() / dt) + 8, real=True))


def _delay_and_sum(traces: Array, delays: Array, dt: float) -> Array:
    """Trace j of the result is the sum over i of trace i delayed by ``delays[i, j]``."""
    samples = traces.shape[1]
    length = padded_length(samples, delays, dt)
    real = np.float32 if traces.dtype == np.float32 else np.float64
    spectra = np.ascontiguousarray(fft.rfft(np.asarray(traces, real), length).T)
    angles = -2 * np.pi * delays / (length * dt)
    sums = np.zeros((2, len(spectra), delays.shape[1]), real)
    _shift_and_sum(spectra, np.array([np.cos(angles), np.sin(angles)], real), sums)
    return np.asarray(fft.irfft((sums[0] + 1j * sums[1]).T, length)[:, :samples])


def stack(traces: Array, positions: Array, slopes: Array, dt: float) -> Array:
    """[slope, tau]: the plain sum of traces [position, t] along each line."""
    return _delay_and_sum(traces, -np.outer(positions, slopes), dt)


def spread(panel: Array, positions: Array, slopes: Array, dt: float) -> Array:
    """[position, t]: each sample of the panel drawn along its line. The adjoint of `stack`."""
    return _delay_and_sum(panel, np.outer(slopes, positions), dt)


def least_squares(
    traces: Array, positions: Array, slopes: Array, dt: float, damping: float = 1e-3
) -> Array:
    """The panel whose `spread` is closest to the traces. Slopes must be in equal steps.

    ``damping`` is a fraction of the diagonal of the normal equations, which are Toeplitz.
    """
    from scipy.linalg import solve_toeplitz

    samples, delays = traces.shape[1], np.outer(positions, slopes)
    length = padded_length(samples, delays, dt)
    spectra = fft.rfft(np.asarray(traces, float), length)
    panel = np.zeros((len(slopes), spectra.shape[1]), complex)
    adjoint, turn = np.ones(delays.T.shape, complex), np.exp(2j * np.pi * delays.T / (length * dt))
    for index in range(spectra.shape[1]):
        column = adjoint @ adjoint[0].conj()
        column[0] *= 1 + damping
        panel[:, index] = solve_toeplitz(column, adjoint @ spectra[:, index], check_finite=False)
        adjoint *= turn
    return np.asarray(fft.irfft(panel, length)[:, :samples])
