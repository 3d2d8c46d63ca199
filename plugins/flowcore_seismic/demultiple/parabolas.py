"""Multiples told from primaries by their residual moveout (Hampson, 1986)."""

import numpy as np

from flowcore import Array
from flowcore_seismic.physics import radon
from flowcore_seismic.physics.envelopes import local_power
from flowcore_seismic.physics.sparse_radon import sparse_panel


def curved_events(
    gather: Array,
    distances: Array,
    dt: float,
    moveouts: Array,
    keep: Array,
    sparse: bool,
    damping: float,
) -> Array:
    """What the share ``keep`` [moveout, time] of a gather's parabolic Radon panel holds.

    ``distances`` are shares of the offset at which the moveouts are measured.
    """
    # The same slow gain on all traces, so that strong shallow events do not leak into the deep.
    level = np.sqrt(local_power(gather, 0.5 / dt).mean(axis=0))
    level += 1e-2 * level.max() + 1e-30
    solve = sparse_panel if sparse else radon.least_squares
    panel = solve(gather / level, distances**2, moveouts, dt, damping)
    return np.asarray(
        radon.spread(panel * keep, distances**2, moveouts, dt) * level * (gather != 0)
    )
