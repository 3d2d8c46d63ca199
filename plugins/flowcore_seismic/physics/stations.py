"""Sums over irregular stations as integrals along the line."""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.tapers import ramp

WIDEST_GAP = 5.5
"""In station intervals. Neighbours cannot stand in for a wider gap, so it is left as a hole."""


def interval(positions: Array) -> float:
    """The usual distance between distinct stations, or 0 if there is only one."""
    steps = np.diff(np.sort(positions))
    steps = steps[steps > 1e-3]
    if not steps.size:
        return 0.0
    # Weighted by length, so that clusters of nearly coincident stations do not count.
    steps.sort()
    usual = steps[steps <= WIDEST_GAP * np.percentile(steps, 90, method="lower")]
    return float(usual[np.searchsorted(np.cumsum(usual), 0.3 * usual.sum())])


def shares_and_taper(positions: Array, taper_length: float) -> tuple[Array, Array]:
    """Each station's own share of the line, in m, and a taper toward the ends and any holes.

    Stations may come in any order, and those that coincide divide one share between them.
    """
    places, station, count = np.unique(positions.round(3), return_inverse=True, return_counts=True)
    usual = interval(places)
    steps = np.diff(places)
    hole = steps > WIDEST_GAP * usual
    reach = np.concatenate([[usual], np.where(hole, usual, steps), [usual]]) / 2
    run = np.concatenate([[0], np.cumsum(hole)])
    first = places[np.concatenate([[True], hole])][run] - usual / 2
    last = places[np.concatenate([hole, [True]])][run] + usual / 2
    length = np.minimum(taper_length, (last - first) / 5)
    taper = ramp(np.minimum(places - first, last - places), 0, length)
    return ((reach[:-1] + reach[1:]) / count)[station], taper[station]
