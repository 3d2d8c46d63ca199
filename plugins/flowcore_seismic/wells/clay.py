"""Sand and shale, told apart by the gamma-ray log."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from flowcore import Array, warn

USUAL_SAND, USUAL_SHALE = 30.0, 120.0
"""In API: what stands for the rock that a log does not hold."""

_LEAST_RATIO, _LEAST_SPREAD = 1.4, 25.0
"""Shale reads at least so many times as high as sand, and so many API higher."""
_API = 5.0
"""A log that stays below this is an index or a fraction, and only its own range has meaning."""


def _two_lines(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the gamma ray of clean sand, and then the higher one of shale")
    return limits


GammaRange = Annotated[tuple[float, float], AfterValidator(_two_lines)]
GAMMA_RANGE = "The gamma ray of clean sand and of shale. By default, from the log's own range."


def lopsided_range(gamma: Array) -> tuple[float, float] | None:
    """The lines of sand and shale in a log that is nearly all one of them, or else None."""
    low, usual, high = np.percentile(gamma, [5, 50, 95])
    if high < _API or len(gamma) < 3:
        return None
    beds = np.median([gamma[:-2], gamma[1:-1], gamma[2:]], axis=0)  # one sample is a spike
    one_rock = high < max(_LEAST_RATIO * low, low + _LEAST_SPREAD)
    shaly = usual >= (USUAL_SAND + USUAL_SHALE) / 2
    # Thin beds of the other rock lie well clear of the rest, and are not just its tail.
    beyond = low - beds if shaly else beds - high
    other = beds[beyond > _LEAST_SPREAD]
    distinct = 2 * len(other) > np.count_nonzero(beyond > _LEAST_SPREAD / 3)
    distinct &= shaly or high < 2 * USUAL_SAND
    if not (one_rock or distinct):
        return None
    if shaly:
        return float(np.median(other)) if distinct else USUAL_SAND, float(usual)
    # A thin hot shale would make ordinary ones pass for sand.
    shale = min(float(np.median(other)), USUAL_SHALE) if distinct else USUAL_SHALE
    return (float(low), shale) if shale > high else None


def gamma_range(gamma: Array) -> tuple[float, float]:
    """The 5th and 95th percentiles, unless those are both in one rock."""
    if limits := lopsided_range(gamma):
        warn(
            f"the gamma ray shows nearly one rock, so sand was put at {limits[0]:.0f} API and "
            f"shale at {limits[1]:.0f}; if wrong, set gamma_range"
        )
        return limits
    low, high = np.percentile(gamma, [5, 95])
    return float(low), float(high)
