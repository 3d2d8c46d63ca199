"""Wave types and vertical slownesses. Waves go as ``exp(jω(t - px - qz))``."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array

Rocks = Sequence[ArrayLike] | Array
"""vp, vs and density, which broadcast against one another."""
WAVES = "ps"
"""The order of the two waves along any dimension that holds both."""


def require_mode(mode: str) -> None:
    if mode not in ("pp", "ps", "sp", "ss"):
        raise ValueError(f"mode must be 'pp', 'ps', 'sp' or 'ss', not {mode!r}")


def is_converted(mode: str) -> bool:
    """Whether a wave comes up as the other type, and so changes sign with offset and angle."""
    return mode[0] != mode[1]


def vertical_slowness(velocity: ArrayLike, p: ArrayLike) -> Array:
    """The vertical slowness of a plane wave that goes as ``exp(jω(t - px - qz))``.

        q = sqrt(1 / velocity² - p²)

    Parameters
    ----------
    velocity
        In m/s.
    p
        The horizontal slowness in s/m, real or complex. The two broadcast together.

    Returns
    -------
    Complex q, in s/m. Past the critical slowness it is the root that decays with depth.
    """
    root = np.sqrt(1 / np.square(velocity) - np.square(p) + 0j)
    return np.asarray(np.where(root.imag > root.real, -root, root))


def real_vertical_slowness(slowness: Array | float, p: Array | float) -> Array:
    """The same from the medium's slowness, and zero where the wave cannot travel."""
    return np.asarray(np.sqrt(np.maximum(slowness**2 - p**2, 0)))
