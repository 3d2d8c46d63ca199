"""The exact coefficients fitted at the peaks of strong reflections, by Levenberg and Marquardt.

The unknowns are the logarithms of the ratios of impedance, vp and shear modulus across the
interface, which for weak contrasts are the contrasts themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import Mode
from flowcore_seismic.inversion.curves import Curves
from flowcore_seismic.inversion.linear import Posterior, PriorEquations, bounded
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness
from flowcore_seismic.physics.signals.tapers import ramp

_OTHER_STARTS = (-0.3, 0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)
"""Of vp. A critical angle within the data makes the linear estimate a poor start."""
_NEARBY = (-0.07, -0.045, -0.03, -0.015, 0, 0.015, 0.03, 0.045, 0.07)
_NUDGE = 1e-6
"""For forward differences in the logarithms."""
_LARGEST = np.array([3.0, 2.0, 6.0])
"""Of the logarithms of the three ratios. No pair of rocks differs by more."""
_EASE, _BRAKE = 0.1, 20
"""Factors on Marquardt's damping, after a step that lowered the cost and after one that did not."""
_HIGHEST_VS_VP = 0.86
"""Just under √3 / 2, where the bulk modulus would vanish."""


@dataclass(frozen=True)
class _Peaks:
    """The curves of all modes at some points, each as [point, trace]."""

    modes: list[Mode]
    p: list[Array]
    data: Array
    weights: Array
    vs_vp: Array
    prior_normal: Array
    prior_projected: Array

    def exact(self, logs: Array) -> Array:
        """For ``logs`` [..., point, 3]. A zero-phase image shows the real part at its peak."""
        impedance, vp, shear = np.moveaxis(np.exp(logs), -1, 0)[..., None]
        ratio, density = self.vs_vp[:, None], impedance / vp
        lower = vp, np.minimum(ratio * np.sqrt(shear / density), _HIGHEST_VS_VP * vp), density
        pairs = zip(self.modes, self.p, strict=True)
        return np.concatenate(
            [reflection_at_slowness((1, ratio, 1), lower, p, m).real for m, p in pairs], -1
        )

    def misfit(self, predicted: Array) -> Array:
        return np.asarray((self.weights * (self.data - predicted) ** 2).sum(axis=-1))

    def cost(self, logs: Array, predicted: Array) -> Array:
        pull = (self.prior_normal @ logs[..., None])[..., 0] - 2 * self.prior_projected
        return np.asarray(self.misfit(predicted) + (pull * logs).sum(axis=-1))

    def linearise(self, logs: Array, predicted: Array) -> tuple[Array, Array]:
        """The normal equations of the data alone for a step from ``logs``."""
        slopes = np.stack([self.exact(logs + _NUDGE * unit) - predicted for unit in np.eye(3)], -2)
        weighted = slopes * self.weights[:, None] / _NUDGE
        return weighted @ slopes.mT / _NUDGE, weighted @ (self.data - predicted)[..., None]

    def descend(self, logs: Array, iterations: int) -> tuple[Array, Array]:
        predicted = self.exact(logs)
        cost, damping = self.cost(logs, predicted), np.full(logs.shape[:-1], 1e-4)
        for _ in range(iterations):
            normal, gradient = self.linearise(logs, predicted)
            normal += self.prior_normal
            gradient += self.prior_projected[..., None] - self.prior_normal @ logs[..., None]
            damped = normal * (1 + (damping[..., None, None] + 1e-12) * np.eye(3))
            trial = np.clip(logs + np.linalg.solve(damped, gradient)[..., 0], -_LARGEST, _LARGEST)
            curves = self.exact(trial)
            better = (trial_cost := self.cost(trial, curves)) < cost
            logs[better], predicted[better] = trial[better], curves[better]
            cost, damping = np.fmin(cost, trial_cost), damping * np.where(better, _EASE, _BRAKE)
        return logs, cost

    def fit(self, linear: Array) -> Array:
        starts = np.repeat(np.clip(linear, -1, 1)[None], 1 + len(_OTHER_STARTS), axis=0)
        if self.modes[0] == "pp":
            traces = self.p[0].shape[1]
            nearest = np.where(self.weights[:, :traces] > 0, np.abs(self.p[0]), 2).argmin(axis=1)
            # At normal incidence R = tanh(ln(Z₂ / Z₁) / 2).
            starts[1:, :, 0] = 2 * np.arctanh(
                self.data[np.arange(len(linear)), nearest].clip(-0.9, 0.9)
            )
        starts[1:, :, 1] = np.array(_OTHER_STARTS)[:, None]
        starts[1:, :, 2] = starts[1:, :, 0] + starts[1:, :, 1]  # an unchanged vp/vs
        logs = self._best(starts, 8)
        # A critical angle is a cusp, which can catch on any trace, so its neighbours are tried too.
        sine = np.where(self.weights > 0, np.abs(np.hstack(self.p)), 0).max(axis=1)
        for _ in range(2 if np.any(sine * np.exp(logs[:, 1]) > 0.9) else 0):
            logs = self._best(logs + np.outer(_NEARBY, [0, 1, 1])[:, None], 8)
        return self.descend(logs, 20)[0]

    def _best(self, starts: Array, iterations: int) -> Array:
        logs, cost = self.descend(starts, iterations)
        return np.asarray(logs[cost.argmin(axis=0), np.arange(cost.shape[1])])


def _strong_peaks(curves: Curves, period: float, threshold: float) -> tuple[Array, ...]:
    count = curves.weights.sum(axis=1)
    energy = (curves.weights * curves.data**2).sum(axis=1) / np.maximum(count, 1e-9)
    highest = ndimage.maximum_filter1d(energy, 2 * int(period) + 1)
    return np.nonzero((energy == highest) & (energy > threshold**2) & (count > 3))


def refine(
    modes: Sequence[Curves],
    start: Posterior,
    known: PriorEquations,
    vs_vp_above: Array,
    period: float,
    threshold: float,
    rescale_noise: bool,
) -> tuple[Posterior, Array]:
    """The linear fit with each strong event replaced, and the first mode's fitted gathers."""
    first, shape = modes[0], vs_vp_above.shape
    fitted = first.predict(start.solution)
    x, z = _strong_peaks(first, period, threshold)
    if not x.size:
        return start, fitted
    pairs = zip(modes, start.variances, strict=True)
    peaks = _Peaks(
        modes=[each.mode for each in modes],
        p=[np.clip(each.sines * each.scale[x, z, None], -0.999, 0.999) for each in modes],
        data=np.hstack([each.data[x, :, z] for each in modes]),
        weights=np.hstack([each.weights[x, :, z] / noise[x, z, None] for each, noise in pairs]),
        vs_vp=vs_vp_above[x, z],
        prior_normal=np.broadcast_to(bounded(known), start.covariance.shape)[x, ..., z],
        prior_projected=np.broadcast_to(known.projected, start.solution.shape)[x, :, z],
    )
    # What the linear fit took for noise was partly its own error, so trust the data more.
    search = replace(peaks, weights=peaks.weights * 100) if rescale_noise else peaks
    logs, factor = search.fit(start.solution[x, :, z]), np.ones(len(x))
    if rescale_noise:
        before = peaks.misfit(np.hstack([c.predict(start.solution)[x, :, z] for c in modes]))
        energy = peaks.misfit(np.zeros(1))
        for floor in (1e-6, 1e-9, 1e-12):
            left = peaks.misfit(peaks.exact(logs)) + floor * energy
            trust = np.maximum(before / left, 1)[:, None]
            logs = replace(peaks, weights=peaks.weights * trust).descend(logs, 15)[0]
        # As in the linear fit, no curve is trusted to better than 1%.
        factor = np.minimum((left + 1e-4 * energy) / (before + 1e-4 * energy), 1)
        peaks = replace(peaks, weights=peaks.weights / factor[:, None])
    exact = peaks.exact(logs)
    normal = peaks.linearise(logs, exact)[0]
    covariance = np.linalg.inv(normal + peaks.prior_normal)

    fit = Posterior(
        start.solution.copy(),
        start.covariance.copy(),
        start.data_normal.copy(),
        [variance.copy() for variance in start.variances],
    )
    changes = logs - start.solution[x, :, z], exact[:, : len(first.sines)] - fitted[x, :, z]
    for index, (column, peak) in enumerate(zip(x, z, strict=True)):
        # The change follows the event's own waveform.
        near = slice(max(0, peak - int(period)), min(shape[1], peak + int(period) + 1))
        curve = first.weights[column, :, peak] * first.data[column, :, peak]
        waveform = curve @ first.data[column, :, near] / (curve @ first.data[column, :, peak])
        distance = np.abs(np.arange(near.start, near.stop) - peak)
        waveform *= ramp(distance, period, period / 2)
        fit.solution[column, :, near] += changes[0][index, :, None] * waveform
        fitted[column, :, near] += changes[1][index, :, None] * waveform
        lobe = near.start + np.flatnonzero(waveform > 0.5)
        fit.covariance[column, ..., lobe] = covariance[index]
        fit.data_normal[column, ..., lobe] = normal[index]
        for variance, linear in zip(fit.variances, start.variances, strict=True):
            variance[column, lobe] = linear[column, peak] * factor[index]
    return fit, fitted


def as_contrasts(values: dict[str, Array], names: Sequence[str]) -> None:
    """Turn the logarithms of ratios into steps over the mean, in place."""
    for name in names:
        half = np.tanh(values[name] / 2)
        values[name], values[f"{name}_sd"] = 2 * half, values[f"{name}_sd"] * (1 - half**2)
