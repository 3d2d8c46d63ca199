"""Adaptive subtraction that a strong primary cannot mislead."""

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.prediction import lagged
from flowcore_seismic.physics.signals.tapers import ramp

_REWEIGHTINGS = 2


def misfit_weights(recorded: Array, left: Array, period: float) -> Array:
    """One over the loudness of what is ``left``, which is the noise in a fit to the multiples."""
    floor = 0.01 * (local_power(recorded, period) + np.mean(np.square(recorded, dtype=float)))
    return np.asarray((recorded != 0) / np.sqrt(local_power(left, period) + floor + 1e-300))


def _windows(size: int, width: float) -> Array:
    """[window, place]: triangles that overlap by half and sum to one."""
    if size <= width / 2:
        return np.ones((1, size), np.float32)
    centres = np.linspace(0, size - 1, min(max(1, round(2 * (size - 1) / width)) + 1, size))
    return np.array(
        [np.interp(np.arange(size), centres, unit) for unit in np.eye(len(centres))], np.float32
    )


def prediction_error(recorded: Array, multiples: Array, period: float) -> float:
    """The prediction's relative squared error, read where no primary adds to what is left."""
    # The powers are smooth, so one sample in a period tells all.
    some = np.s_[:, :: max(int(period), 1)]
    power = local_power(multiples, 2 * period)[some].ravel()
    left = local_power(recorded - multiples, 2 * period)[some].ravel()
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
    significance: float = 0.0,
) -> Array:
    """One gather's multiples after filters of ``2 half + 1`` taps in windows of traces and samples.

    Each filter is damped toward no change, the more so the better the prediction already fits.
    So a primary that lies on a well predicted multiple is left alone.

    Where primaries fill a window, any filter explains some of them by chance: about its length
    over the window's. The filters act only if a quarter of them explain ``significance`` times
    that share.
    """
    if not (scale := np.abs(recorded).max()):
        return np.zeros(recorded.shape, np.float32)
    recorded, multiples, count = (
        recorded / scale,
        np.asarray(multiples / scale, np.float32),
        2 * half + 1,
    )
    left, adapted = recorded - multiples, multiples
    rows = [*np.moveaxis(lagged(multiples, -half, count), 2, 0), left]
    across, down = (_windows(*pair) for pair in zip(recorded.shape, window, strict=True))
    damping /= prediction_error(recorded, multiples, period) ** 2
    ridge = (
        damping * np.outer(across.sum(axis=1), down.sum(axis=1))[..., None, None] * np.eye(count)
    )
    chance = significance * (count + period / 2) / min(window[1], recorded.shape[1])
    for _ in range(_REWEIGHTINGS):
        squares = np.square(misfit_weights(recorded, recorded - adapted, period), dtype=np.float32)
        sums = np.empty((len(across), len(down), count + 1, count + 1))
        for i, row in enumerate(rows):
            weighted = row * squares
            for j in range(i + 1):
                sums[..., i, j] = sums[..., j, i] = across @ (weighted * rows[j]) @ down.T
        normal, right = sums[..., :-1, :-1], sums[..., :-1, -1:]
        # Single precision leaves this much rounding in the sums.
        rounding = 1e-6 * np.trace(normal, axis1=2, axis2=3)[..., None, None] * np.eye(count)
        taps = np.linalg.solve(normal + ridge + rounding, right)[..., 0]
        explained = (taps * right[..., 0]).sum(axis=2) / (sums[..., -1, -1] + 1e-30)
        # Judged once for the gather: one window alone does as well by chance too often.
        taps *= np.float32(ramp(np.percentile(explained, 75), 0.7 * chance, chance))
        changes = (across.T @ np.float32(taps[..., i]) @ down * rows[i] for i in range(count))
        if not taps.any():
            adapted = multiples
            break
        adapted = multiples + sum(changes)
    return np.asarray(adapted * scale * (recorded != 0), np.float32)
