"""Interval velocities that fit RMS velocities within their error, and stay sensible."""

import numpy as np
from scipy.optimize import lsq_linear

from flowcore import Array


def fit_intervals(
    times: Array,
    rms: Array,
    limits: tuple[float, float],
    error: float,
    roughness: float,
    start: Array | None = None,
) -> Array:
    """The velocity down to each time, by bounded least squares in its square.

    ``error`` is the relative deviation of an RMS velocity, and ``roughness`` that of the change
    in interval velocity over one second, which grows as a random walk does. Given interval
    velocities to ``start`` from, it is the ratio to them that is kept smooth.
    """
    spans, count = np.diff(times, prepend=0), len(times)
    scale = rms**2
    means = np.tril(np.ones((count, count))) * spans / (times * scale)[:, None] / error
    apart = np.sqrt((spans[1:] + spans[:-1]) / 2)
    if start is None:
        steps = np.diff(np.eye(count), axis=0) / scale[1:, None]
    else:
        steps = np.diff(np.diag(start**-2.0), axis=0)
    steps /= roughness * apart[:, None]
    wanted = np.r_[np.full(count, 1 / error), np.zeros(count - 1)]
    bounds = limits[0] ** 2 / scale, limits[1] ** 2 / scale
    found = lsq_linear(np.vstack([means, steps]) * scale, wanted, bounds, method="bvls").x
    return np.asarray(np.sqrt(found * scale))


def smooth_along_line(x: Array, values: Array, width: float) -> Array:
    """Rows as straight lines fitted under a Gaussian, so a steady trend stays to the ends."""
    if len(x) < 3 or not width:
        return values
    rows = []
    for place in x:
        root = np.exp(-(((x - place) / (2 * width)) ** 2))[:, None]
        design = np.column_stack([np.ones(len(x)), (x - place) / width]) * root
        rows.append(np.linalg.lstsq(design, values * root)[0][0])
    return np.asarray(np.clip(rows, values.min(axis=0), values.max(axis=0)))
