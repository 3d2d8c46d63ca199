"""The Bayesian inversion of angle stacks to rock properties (Buland and Omre, 2003).

With m the logarithms of vp, vs and density in time, less their background,

    d = G m + e        mean = C Gᵀ S⁻¹ d        covariance = C - C Gᵀ S⁻¹ G C        S = G C Gᵀ + E

G takes the derivative of m, weighs it by angle, and convolves it with each stack's wavelet.
"""

from typing import NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array


def angle_weights(angles: Array, vs_vp: Array) -> Array:
    """Of the steps in ln vp, ln vs and ln density, as [angle, 3, sample] (Aki and Richards, 1980).

    R = Δln vp / (2 cos²θ) - 4 γ² sin²θ Δln vs + (1/2 - 2 γ² sin²θ) Δln density,   γ = vs / vp
    """
    sines = np.sin(np.radians(angles))[:, None] ** 2
    shear = 4 * np.square(vs_vp) * sines
    return np.stack([0.5 / (1 - sines) + 0 * shear, -shear, (1 - shear) / 2], axis=1)


def forward_matrix(wavelets: Array, weights: Array, size: int, lead: float) -> Array:
    """G as [angle · datum, 3 · sample].

    ``wavelets`` are [angle, lag] and centred, and ``weights`` those of `angle_weights`. There
    are ``size`` data at each angle, of which the first lies ``lead`` samples after the first of m.
    """
    samples, half = weights.shape[-1], wavelets.shape[1] // 2
    # A step lies between two samples. So the wavelets are moved by half of one, and regain what
    # a difference loses against a derivative.
    length = 4 * (size + samples + half)
    cycles = np.fft.rfftfreq(length)
    moved = np.exp(2j * np.pi * cycles * (half + lead - 0.5)) / np.sinc(cycles)
    lags = np.arange(size)[:, None] - np.arange(samples - 1)
    convolution = np.fft.irfft(np.fft.rfft(wavelets, length) * moved, length)[:, lags]
    steps = convolution[:, :, None] * (weights[:, None, :, 1:] + weights[:, None, :, :-1]) / 2
    matrix = -np.diff(steps, axis=-1, prepend=0, append=0)
    return np.asarray(matrix.reshape(len(wavelets) * size, 3 * samples))


class Posterior(NamedTuple):
    gain: Array
    """C Gᵀ S⁻¹, which takes data to the mean."""
    covariance: Array
    """Among the three properties at each sample, as [3, 3, sample]."""


def _root(covariance: Array) -> Array:
    return np.linalg.cholesky(covariance + np.diag(1e-8 * np.diag(covariance) + 1e-30))


class LinearProblem:
    """C sums the ``priors``, each a covariance [3, 3] times a correlation in time."""

    def __init__(self, forward: Array, priors: list[tuple[Array, Array]], noise: Array) -> None:
        self.forward, self.priors, self.noise = forward, priors, noise
        self.rocks = np.sum([rocks for rocks, _ in priors], axis=0)
        rows = forward.reshape(len(forward), 3, -1)
        self._cross = np.sum(
            [rocks @ np.tensordot(rows, times, 1) for rocks, times in priors], axis=0
        ).reshape(forward.shape)
        self._total = self._cross @ forward.T + noise

    def solve(self, live: Array) -> Posterior:
        """From only those data that are ``live``. The others get no weight."""
        from scipy import linalg

        gain = np.zeros(self.forward.shape)
        if live.any():
            factor = linalg.cho_factor(self._total[np.ix_(live, live)], check_finite=False)
            gain[live] = linalg.cho_solve(factor, self._cross[live], check_finite=False)
        shape = len(gain), 3, -1
        known = np.einsum("dis,djs->ijs", gain.reshape(shape), self._cross.reshape(shape))
        return Posterior(gain.T, self.rocks[..., None] - known)

    def draw(
        self, count: int, random: np.random.Generator, terms: int | None = None
    ) -> tuple[Array, Array]:
        """Models from the prior, or its first ``terms``, and noise from E, each as a column."""
        models = np.zeros((3, self.forward.shape[1] // 3, count))
        for rocks, times in self.priors[:terms]:
            models += np.tensordot(
                _root(rocks), _root(times) @ random.standard_normal(models.shape), 1
            )
        noise = _root(self.noise) @ random.standard_normal((len(self.noise), count))
        return models.reshape(-1, count), noise
