"""A Radon panel with few strong samples, which separates events that least squares smears."""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals import radon
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.spectra import frequency_range

_REWEIGHTINGS = 3
"""Each sharpens the panel by the envelope of the last."""
_ITERATIONS = 15
"""Of conjugate gradients in each. Stopping early damps the solution too."""
_FIRST_DAMPING = 0.1
"""The first panel only sets weights, for which smooth is better than exact."""
_LEAST_WEIGHT = 0.02
"""A sample with no weight could never come back."""
_QUIETEST = 1e-3
"""Of the strongest event. Times that are quieter are not raised to its level."""


def sparse_panel(
    traces: Array, positions: Array, slopes: Array, dt: float, damping: float = 1e-3
) -> Array:
    """As `radon.least_squares`, but reweighted in time and slope (Trad and others, 2003).

    For the transform L, each round minimises |traces - L W u|² + damping N |u|². The weights W are
    the envelope of the last panel, and the next is W u. Muted samples,
    which are exactly zero, need not be fitted.
    """
    live, period = traces != 0, 1 / (frequency_range(traces, dt)[0] * dt)
    scale = float(np.abs(traces).max()) or 1.0
    data = np.asarray(traces / scale, np.float32)
    panel = radon.least_squares(data, positions, slopes, dt, max(damping, _FIRST_DAMPING))
    for _ in range(_REWEIGHTINGS):
        power = local_power(panel, period)
        # Each time is judged by its own strongest event, so weak late ones converge as fast.
        strongest = np.sqrt(local_power(np.sqrt(power.max(axis=0)), 4 * period))
        weights = np.sqrt(power) / (strongest + _QUIETEST * strongest.max() + 1e-30)
        weights = np.asarray(weights + _LEAST_WEIGHT, np.float32)
        panel = weights * _solve(data, live, weights, positions, slopes, dt, damping * len(data))
    return np.asarray(panel * scale)


def _solve(
    data: Array,
    live: Array,
    weights: Array,
    positions: Array,
    slopes: Array,
    dt: float,
    damping: float,
) -> Array:
    """Conjugate gradients for the panel over its weights."""
    solution, direction, residue = np.zeros_like(weights), np.zeros_like(weights), data.copy()
    previous = np.inf
    for _ in range(_ITERATIONS):
        gradient = weights * radon.stack(residue, positions, slopes, dt) - damping * solution
        if not (size := float(np.vdot(gradient, gradient))):
            break
        direction, previous = gradient + size / previous * direction, size
        change = live * radon.spread(weights * direction, positions, slopes, dt)
        length = size / float(np.vdot(change, change) + damping * np.vdot(direction, direction))
        solution += length * direction
        residue -= length * change
    return solution
