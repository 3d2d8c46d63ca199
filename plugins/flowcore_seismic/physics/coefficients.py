"""Plane-wave reflection coefficients, for displacement and with Aki and Richards' signs."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array


def vertical_slowness(velocity: ArrayLike, p: ArrayLike) -> Array:
    """Past the critical slowness, the root that decays with depth under ``exp(-jωqz)``."""
    return np.asarray(np.conj(np.sqrt(1 / np.square(velocity) - np.square(p) + 0j)))


def reflection_pp(upper: Array, lower: Array, p: Array) -> Array:
    """The exact PP coefficient between two solids, each given as (vp, vs, density)."""
    (vp1, vs1, rho1), (vp2, vs2, rho2) = upper, lower
    qp1, qs1, qp2, qs2 = (vertical_slowness(velocity, p) for velocity in (vp1, vs1, vp2, vs2))
    d = 2 * (rho2 * vs2**2 - rho1 * vs1**2)
    a, b, c = rho2 - rho1 - d * p**2, rho2 - d * p**2, rho1 + d * p**2
    f, h = b * qs1 + c * qs2, a - d * qp2 * qs1
    above = (b * qp1 - c * qp2) * f - (a + d * qp1 * qs2) * h * p**2
    return np.asarray(above / ((b * qp1 + c * qp2) * f + (a - d * qp1 * qs2) * h * p**2))
