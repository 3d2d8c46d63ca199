"""Matched filters across the traces of a gather, which is the first dimension of each array."""

import numpy as np

from flowcore_seismic.physics.arrays import Array

_FAINTEST = 0.02
"""Where less than this share of a curve is left, the rest is not scaled up to full strength."""


def weighted_mean(values: Array, shares: Array) -> Array:
    return np.asarray((values * shares).sum(axis=0) / np.maximum(shares.sum(axis=0), 1e-30))


def component_along(values: Array, trend: Array, shares: Array) -> Array:
    """The multiple of ``trend`` that fits ``values`` best."""
    power = weighted_mean(trend**2, shares)
    return np.asarray(weighted_mean(values * trend, shares) / np.where(power > 0, power, 1))


def filter_terms(curve: Array, background: Array, shares: Array) -> tuple[Array, Array]:
    """a and b, such that ``a · curve + b · background`` has an RMS of 1 and passes no background.

    Those weights leave white noise as strong as a plain mean does.
    """
    overlap = component_along(curve, background, shares)
    whole = weighted_mean(curve**2, shares)
    left = weighted_mean((curve - overlap * background) ** 2, shares)
    size = np.sqrt(np.maximum(left, _FAINTEST**2 * whole))
    scale = np.divide(1, size, out=np.zeros(size.shape), where=size > 0)
    return scale, -overlap * scale
