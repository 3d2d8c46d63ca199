"""Adaptive subtraction that a strong primary cannot mislead."""

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.prediction import lagged

_REWEIGHTINGS = 2


def misfit_weights(recorded: Array, left: Array, period: float) -> Array:
    """One over the loudness of what is ``left``, which is the noise in a fit to the multiples."""
    floor = 0.01 * (local_power(recorded, period) + np.mean(np.square(recorded, dtype=float)))
    return np.asarray((recorded != 0) / np.sqrt(local_power(left, period) + floor + 1e-300))


def _windows(size: int, width: float) -> list[tuple[slice, Array]]:
    """Triangles that overlap by half and sum to one."""
    centres = np.linspace(0, size - 1, max(1, round(2 * (size - 1) / width)) + 1)
    if size <= width / 2:
        return [(slice(0, size), np.ones(size))]
    shapes = [np.interp(np.arange(size), centres, unit) for unit in np.eye(len(centres))]
    spans = [np.flatnonzero(shape) for shape in shapes]
    return [
        (slice(span[0], span[-1] + 1), shape[span])
        for span, shape in zip(spans, shapes, strict=True)
        if span.size
    ]


def prediction_error(recorded: Array, multiples: Array, period: float) -> float:
    """The prediction's relative squared error, read where no primary adds to what is left."""
    power = local_power(multiples, 2 * period).ravel()
    left = local_power(recorded - multiples, 2 * period).ravel()
    ratio = left / (power + 1e-6 * power.max() + 1e-300)
    order = np.argsort(ratio)
    shares = np.cumsum(np.sqrt(power[order]))
    return float(np.clip(ratio[order[np.searchsorted(shares, 0.1 * shares[-1])]], 1e-6, 1))


def adapt(
    recorded: Array,
    multiples: Array,
    half: int,
    window: tuple[float, float],
    damping: float,
    period: float,
) -> Array:
    """One gather's multiples after filters of ``2 half + 1`` taps in windows of traces and samples.

    Each filter is damped toward no change, the more so the better the prediction already fits.
    So a primary that lies on a well predicted multiple is left alone.
    """
    delayed = lagged(np.asarray(multiples, float), -half, 2 * half + 1)
    left, adapted = recorded - multiples, multiples
    across, down = (_windows(*pair) for pair in zip(recorded.shape, window, strict=True))
    damping /= prediction_error(recorded, multiples, period) ** 2
    for _ in range(_REWEIGHTINGS):
        weights = misfit_weights(recorded, recorded - adapted, period)
        adapted = np.array(multiples, float)
        for rows, side in across:
            for samples, shape in down:
                taper, design = np.outer(side, shape), delayed[rows, samples]
                weighted = design * (taper * weights[rows, samples] ** 2)[..., None]
                normal = np.tensordot(weighted, design, ((0, 1), (0, 1)))
                normal += damping * taper.sum() * np.eye(len(normal))
                change = np.linalg.solve(normal, np.tensordot(left[rows, samples], weighted))
                adapted[rows, samples] += taper * (design @ change)
    return np.asarray(adapted * (recorded != 0), np.float32)
