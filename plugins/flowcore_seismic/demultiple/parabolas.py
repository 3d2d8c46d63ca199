"""Multiples told from primaries by their residual moveout (Hampson, 1986)."""

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals import radon
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.sparse_radon import sparse_panel
from flowcore_seismic.physics.signals.spectra import frequency_range
from flowcore_seismic.physics.signals.tapers import ramp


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
    # Under a mute the spread is short, and less than a period of moveout there tells nothing.
    aperture = (distances[:, None] ** 2 * (gather != 0)).max(axis=0)
    periods = np.outer(moveouts, aperture) * frequency_range(gather, dt)[0]
    keep = keep * np.where(aperture < 0.9 * aperture.max(), ramp(periods, 0.5, 1), 1)
    solve = sparse_panel if sparse else radon.least_squares
    panel = solve(gather / level, distances**2, moveouts, dt, damping)
    return np.asarray(
        radon.spread(panel * keep, distances**2, moveouts, dt) * level * (gather != 0)
    )
