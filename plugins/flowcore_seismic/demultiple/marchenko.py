"""Marchenko multiple elimination (Zhang and Slob, 2019), on plain arrays.

R convolves with the earth's flux-normalised reflection response, in time and along the surface,
and R* correlates with it. For a record d and a window Θ from a gap after 0 to a gap before t,

    (I - Θ R Θ R*) v = Θ d,      primaries(t) = d(t) + (R Θ R* v)(t).

No earth returns more energy than it is sent, so the matrix is positive definite. If it is not,
the scale of R is wrong.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from flowcore import Array
from flowcore_seismic.physics.signals.tapers import ramp

_STAGES = 4
"""Early windows need only the early response, so the transforms grow in this many steps."""


def _opening(size: int, gap: int) -> Array:
    """The window's soft start. Within the gap lies the wave's own pulse, which is no multiple."""
    return ramp(np.arange(size), gap / 2, 3 * gap / 2).astype(np.float32)


def plane_wave_multiples(response: Array, record: Array, gap: int) -> Array | None:
    """The internal multiples of one plane wave, or None where the equations have no solution.

    ``response`` is the discrete filter R. The systems of all times are the leading parts of one
    matrix, so its Cholesky factor L solves them all: the multiples are the product of ``L⁻¹ d``
    with the part of L that lies over ``gap`` samples under the diagonal.
    """
    size = len(record)
    opening = _opening(size, gap)
    convolution = linalg.toeplitz(response, np.zeros(size))
    try:
        factor = linalg.cholesky(np.eye(size) - (convolution * opening) @ convolution.T, lower=True)
    except linalg.LinAlgError:
        return None
    beyond = linalg.toeplitz(opening, np.zeros(size))
    return np.asarray((factor * beyond) @ linalg.solve_triangular(factor, record, lower=True))


@dataclass(frozen=True)
class _Convolution:
    """By the matrices [frequency, to, from], of fields [time, station, shot]."""

    matrices: Array
    length: int

    @classmethod
    def of(cls, response: Array, samples: int, top: float) -> "_Convolution":
        length = fft.next_fast_len(2 * samples, real=True)
        matrices = np.empty((int(top * length) + 1, *response.shape[1:]), np.complex64)
        for row in range(response.shape[1]):
            matrices[:, row] = fft.rfft(response[:samples, row], length, axis=0)[: len(matrices)]
        return cls(matrices, length)

    def there_and_back(self, field: Array, gap: int, samples: int) -> Array:
        """R Θ R* of a field that fills its window, up to ``samples``."""
        count = len(self.matrices)
        spectra = fft.rfft(field, self.length, axis=0)[:count].conj()
        sent = (self.matrices.swapaxes(1, 2) @ spectra).conj()
        down = fft.irfft(sent, self.length, axis=0)[: len(field)]
        down *= _opening(len(field), gap)[:, None, None]
        up = self.matrices @ fft.rfft(down, self.length, axis=0)[:count]
        return np.asarray(fft.irfft(up, self.length, axis=0)[:samples])


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("txs,txs->s", first, second))


def line_multiples(
    response: Array, records: Array, gap: int, top: float, tolerance: float, iterations: int
) -> tuple[Array, float]:
    """The multiples of some shots, and the worst relative residual that a window was left with.

    The window grows by a gap at a time, and conjugate gradients carry on from the last solution.

    Parameters
    ----------
    response
        The discrete filter R, as [time, to, from].
    records
        As [time, station, shot].
    top
        The highest frequency, in cycles a sample.
    """
    size, worst = len(records), 0.0
    field, multiples = np.zeros_like(records), np.zeros_like(records)
    echo, reach = np.zeros_like(records), 0  # R Θ R* of the field, right up to ``reach``
    for end in range(gap // 2 + 1, size, gap):
        # This window serves the times from half a gap to two and a half after its end.
        served = np.clip(1 - np.abs(np.arange(size) - end - 1.5 * gap) / gap, 0, 1)
        if (needed := min(end + 3 * gap, size)) > reach:
            reach = min(needed + size // _STAGES, size)
            convolution = _Convolution.of(response, reach, top)
            echo[:reach] = convolution.there_and_back(field[:end], gap, reach)
        residual = records[:end] + echo[:end] - field[:end]
        energy, left = float(_dot(records[:end], records[:end]).sum()), _dot(residual, residual)
        direction, floor = residual.copy(), 1e-12 * left.max() + 1e-30
        for _ in range(iterations):
            change = convolution.there_and_back(direction, gap, reach)
            pushed = direction - change[:end]
            if ((curvature := _dot(direction, pushed)) < -floor).any():
                return 0 * records, np.inf
            length = left / (curvature + floor)
            field[:end] += length * direction
            echo[:reach] += length * change
            residual -= length * pushed
            left, before = _dot(residual, residual), left
            direction = residual + left / (before + floor) * direction
            if left.sum() <= tolerance**2 * energy:
                break
        worst = max(worst, float(np.sqrt(left.sum() / (energy + 1e-30))))
        times = np.flatnonzero(served)
        multiples[times] -= echo[times] * served[times, None, None].astype(np.float32)
    return multiples, worst
