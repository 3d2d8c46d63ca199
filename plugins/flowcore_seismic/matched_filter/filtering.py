"""The matched stack of flat gathers, and the score of a bank of curves."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.matched_filter.panels import Panel, Panels
from flowcore_seismic.physics.signals.matching import filter_terms, weighted_mean

_QUIET = 1e-4
"""Of a gather's greatest power. Fainter samples, such as rounding errors, get no full score."""

_FRINGE = 0.05
"""Of the power nearby. Nor does the fringe of a strong event, whose sign says nothing."""


def _weights(panel: Panel, curves: AvoCurves, index: int, background: Array) -> Array:
    curve = curves.sample(panel.positions, index)
    own, other = filter_terms(curve, background, panel.shares)
    return np.asarray(own * curve + other * background)


def stack_block(panels: Panels, curves: AvoCurves, block: slice) -> dict[str, Array]:
    amplitude = np.zeros((block.stop - block.start, panels.vertical.size), np.float32)
    for row, index in zip(amplitude, range(block.start, block.stop), strict=True):
        if panel := panels.panel(index):
            weights = _weights(panel, curves, 0, curves.sample_background(panel.positions))
            total = (weights * panel.values * (panel.shares + panel.spare)).sum(axis=0)
            np.divide(total, panel.whole, out=row, where=panel.whole > 0)
    return {"amplitude": amplitude}


def _scores(panel: Panel, curves: AvoCurves, background: Array, window: float) -> Array:
    """[curve, sample]: the correlation over a window, less chance, signed as the event's peak."""
    from flowcore_seismic.physics.signals.envelopes import running_mean

    values = panel.values.astype(float)
    values /= np.abs(values).max() or 1
    stacks = np.array(
        [
            weighted_mean(_weights(panel, curves, index, background) * values, panel.shares)
            for index in range(len(curves.names))
        ]
    )
    power, fold = weighted_mean(values**2, panel.shares), np.count_nonzero(panel.shares, axis=0)
    total, chance = running_mean(np.array([power, power / np.maximum(fold, 1)]), window)
    floor = _QUIET * total.max() + _FRINGE * running_mean(power, 3 * window) + 1e-300
    explained = (running_mean(stacks**2, window) - chance) / (np.abs(total - chance) + floor)
    # Cubes let a wavelet's main lobe outweigh its side lobes, which have the other sign.
    sign = np.sign(running_mean(stacks**3, 1.5 * window))
    return np.asarray(sign * np.sqrt(np.clip(explained, 0, 1)) * (fold > 2))


def score_block(
    panels: Panels, curves: AvoCurves, window: float, threshold: float, block: slice
) -> dict[str, Array]:
    """The number of the likest curve, from 1, and its score."""
    shape = block.stop - block.start, panels.vertical.size
    score, best = np.zeros(shape, np.float32), np.zeros(shape, np.int16)
    for row, index in enumerate(range(block.start, block.stop)):
        if panel := panels.panel(index):
            # Without the background most curves look alike, so they are told apart whole.
            scores = _scores(panel, curves, np.zeros(panel.values.shape), window)
            likest = scores.argmax(axis=0)
            if curves.background is not None:
                scores = _scores(panel, curves, curves.sample_background(panel.positions), window)
            score[row] = np.maximum(np.take_along_axis(scores, likest[None], 0)[0], 0)
            best[row] = (likest + 1) * (score[row] >= max(threshold, 1e-9))
    return {"score": score, "best": best}
