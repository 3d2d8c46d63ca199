"""The scale of an array that is too large to look at whole."""

import numpy as np

from flowcore_seismic.physics.arrays import Array

MOST_SAMPLES = 900
"""Along either side of a picture. A screen shows no more."""


def clip_level(data: Array, percentile: float = 99.7) -> float:
    """An amplitude that a few outliers cannot raise."""
    sample = np.abs(data.ravel()[:: max(1, data.size // 100_000) | 1])
    sample = sample[np.isfinite(sample) & (sample > 0)]
    return float(np.percentile(sample, percentile)) if sample.size else 1.0


def thinned(size: int, most: int = MOST_SAMPLES) -> slice:
    return slice(None, None, -(-size // most))
