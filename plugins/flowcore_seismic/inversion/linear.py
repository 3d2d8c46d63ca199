"""Weighted least squares with priors (van Wijngaarden, 1998, chapters 5 and 6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from flowcore import Array
from flowcore_seismic.inversion.curves import Curves, Sums
from flowcore_seismic.inversion.kernels import invert
from flowcore_seismic.inversion.params import Prior
from flowcore_seismic.physics.interfaces.contrast_terms import (
    Terms,
    difference,
    terms_of,
)

_L1_ROUNDS, _L1_ITERATIONS = 2, 10


@dataclass(frozen=True)
class PriorEquations:
    """What holds before the data are seen, as normal equations."""

    normal: Array
    projected: Array
    bound: Array
    """[x]: the deviation of any contrast about zero, which keeps an unlit point finite."""


@dataclass(frozen=True)
class Posterior:
    solution: Array
    """[x, 3, sample]"""
    covariance: Array
    """[x, 3, 3, sample]"""
    data_normal: Array
    variances: list[Array]
    """Of each mode's noise."""


def tied(terms: Terms, tie: float) -> Terms:
    """The same sum, where the vp contrast is ``tie`` times the impedance contrast."""
    return terms if tie < 0 else (terms[0] + tie * terms[1], 0.0, terms[2])


def prior_equations(
    priors: Sequence[Prior], vs_vp: Array, tie: float, bound: Array
) -> PriorEquations:
    gathers, samples = vs_vp.shape if priors else (1, 1)
    normal, projected = np.zeros((gathers, 3, 3, samples)), np.zeros((gathers, 3, samples))
    for prior in priors:
        terms = terms_of(prior.contrast, vs_vp)
        if prior.times:
            terms = difference(terms, prior.value, terms_of(prior.times, vs_vp))
        row = np.stack(np.broadcast_arrays(*tied(terms, tie), vs_vp)[:3], axis=1) / prior.sd
        normal += row[:, :, None] * row[:, None]
        projected += row * (0 if prior.times else prior.value / prior.sd)
    return PriorEquations(normal, projected, bound)


def bounded(known: PriorEquations) -> Array:
    """The normal matrix of the priors and the bound together."""
    return np.asarray(known.normal + np.eye(3)[..., None] / known.bound[:, None, None, None] ** 2)


def solve(sums: Sequence[Sums], variances: Sequence[Array], known: PriorEquations) -> Posterior:
    """One joint system, in which each mode counts by its own noise."""
    variances = [variance + (1e-6 * known.bound[:, None]) ** 2 for variance in variances]
    pairs = list(zip(sums, variances, strict=True))
    normal = np.asarray(sum(each.normal / variance[:, None, None] for each, variance in pairs))
    projected = sum(each.projected / variance[:, None] for each, variance in pairs)
    covariance = invert(normal + bounded(known))
    solution = np.einsum("xijz,xjz->xiz", covariance, projected + known.projected)
    return Posterior(solution, covariance, normal, variances)


def solve_l1(
    modes: Sequence[Curves], start: Posterior, known: PriorEquations, period: float | None
) -> Posterior:
    """Reweighted least squares. Given the ``period``, noise is measured without the outliers."""
    fit, variances = start, start.variances
    spreads: list[Array | float] = [np.inf] * len(modes)
    for _ in range(_L1_ROUNDS):
        for _ in range(_L1_ITERATIONS):
            sums = []
            for index, curves in enumerate(modes):
                size = np.abs(curves.data - curves.predict(fit.solution))
                spread = (curves.weights * np.minimum(size, 3 * spreads[index])).sum(axis=1)
                spread = spread / np.maximum(curves.weights.sum(axis=1), 1e-9) + np.float32(1e-35)
                spreads[index] = spread = spread[:, None]
                weights = curves.weights * (spread / np.maximum(size, spread / 20))
                sums.append(replace(curves, weights=weights).sums())
            fit = solve(sums, variances, known)
        sums = []
        for curves, limit in zip(modes, spreads, strict=True):
            fitted = curves.predict(fit.solution)
            calmed = fitted + np.clip(curves.data - fitted, -3 * limit, 3 * limit)
            sums.append(replace(curves, data=calmed).sums())
        if period is not None:
            variances = [each.noise(period).variance for each in sums]
    # In Gaussian noise a median has π/2 times the variance of a mean.
    appraisal = solve(sums, [np.pi / 2 * variance for variance in variances], known)
    return replace(appraisal, solution=fit.solution, variances=list(variances))


def covariance_of(matrix: Array, first: Terms, second: Terms) -> Array:
    total = np.zeros(matrix[:, 0, 0].shape)
    for i, j in np.ndindex(3, 3):
        if np.any(first[i]) and np.any(second[j]):
            total += first[i] * second[j] * matrix[:, i, j]
    return total


def describe(
    fit: Posterior, known: PriorEquations, names: Sequence[str], vs_vp: Array, tie: float
) -> dict[str, Array]:
    """The named quantities with their deviations, their correlations and K (eq 6.9)."""
    rows = {name: tied(terms_of(name, vs_vp), tie) for name in names}
    alone, guided = None, None
    if known.normal.any():
        alone, guided = invert(fit.data_normal), invert(fit.data_normal + known.normal)
    values = {}
    for name, row in rows.items():
        values[name] = np.asarray(sum(row[i] * fit.solution[:, i] for i in range(3)))
        values[f"{name}_sd"] = np.sqrt(np.abs(covariance_of(fit.covariance, row, row)))
        values[f"{name}_k"] = np.ones(vs_vp.shape)
        if alone is not None and guided is not None:
            after, before = (np.abs(covariance_of(part, row, row)) for part in (guided, alone))
            values[f"{name}_k"] = np.sqrt(np.minimum(after, before) / (before + 1e-300))
    for first, second in combinations(names, 2):
        size = values[f"{first}_sd"] * values[f"{second}_sd"] + 1e-300
        shared = covariance_of(fit.covariance, rows[first], rows[second])
        values[f"{first}_{second}_correlation"] = np.clip(shared / size, -1, 1)
    return values | {"noise": np.sqrt(fit.variances[0]), "vs_vp": vs_vp}
