"""Relations among velocity, density, porosity and pore fluid, in SI units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array


class Material(NamedTuple):
    """A mineral or a pore fluid."""

    bulk_modulus: float
    density: float
    shear_modulus: float = 0.0


MINERALS = {
    "quartz": Material(36.6e9, 2650, 45e9),
    "clay": Material(20.9e9, 2580, 6.9e9),
    "calcite": Material(76.8e9, 2710, 32e9),
    "dolomite": Material(94.9e9, 2870, 45e9),
}
FLUIDS = {
    "brine": Material(2.8e9, 1050),
    "oil": Material(1.0e9, 780),
    "gas": Material(0.06e9, 180),
}
"""Typical of a reservoir at 2 to 3 km."""

CASTAGNA_LINES = {
    "sandstone": (0.8042, -855.9),
    "shale": (0.7700, -867.4),
    "mudrock": (0.8621, -1172.4),
}
"""Slope and intercept of vs against vp in rock with brine (Castagna and others, 1985 and 1993)."""


def moduli(vp: ArrayLike, vs: ArrayLike, density: ArrayLike) -> tuple[Array, Array]:
    """The bulk and the shear modulus."""
    shear = np.multiply(density, np.square(vs))
    return np.multiply(density, np.square(vp)) - 4 / 3 * shear, shear


def velocities(bulk: Array, shear: Array, density: Array) -> tuple[Array, Array]:
    return np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density)


def voigt(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    """The arithmetic mean of a mixture that holds ``share`` of the second."""
    return np.asarray(np.add(first, np.multiply(share, np.subtract(second, first))))


def reuss(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    """The harmonic mean: the bulk modulus of finely mixed fluids."""
    return np.asarray(1 / voigt(np.divide(1, first), np.divide(1, second), share))


def hill(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    return np.asarray((voigt(first, second, share) + reuss(first, second, share)) / 2)


def gassmann(dry: Array, mineral: Array, fluid: Array, porosity: Array) -> Array:
    """The bulk modulus of a dry frame once its pores are filled (Gassmann, 1951)."""
    stiffness = dry / mineral
    compliance = (1 - porosity - stiffness) / mineral + porosity / fluid
    return np.asarray(dry + (1 - stiffness) ** 2 / compliance)


def dry_modulus(filled: Array, mineral: Array, fluid: Array, porosity: Array) -> Array:
    """The inverse of `gassmann`."""
    pores = porosity * (mineral / fluid - 1)
    return np.asarray((filled * (pores + 1) - mineral) / (pores + filled / mineral - 1))


def wyllie_porosity(vp: Array, matrix_vp: Array, fluid_vp: Array) -> Array:
    return np.asarray((1 / vp - 1 / matrix_vp) / (1 / fluid_vp - 1 / matrix_vp))


def gardner(vp: ArrayLike) -> Array:
    """Density (Gardner and others, 1974): 1741 kg/m3 at 1 km/s, and rising as the fourth root."""
    return np.asarray(1741 * np.divide(vp, 1000) ** 0.25)


def castagna(vp: ArrayLike, lithology: str = "mudrock") -> Array:
    """vs, on one of `CASTAGNA_LINES`."""
    slope, intercept = CASTAGNA_LINES[lithology]
    return np.asarray(np.multiply(slope, vp) + intercept)


def interval_means(z: Array, values: Array, tops: Array, bases: Array) -> Array:
    """The means of a log whose samples each hold halfway to their neighbours."""
    edges = np.r_[z[0], (z[1:] + z[:-1]) / 2, z[-1]]
    sums = np.r_[0, np.cumsum(values * np.diff(edges))]
    tops, bases = np.maximum(tops, z[0]), np.minimum(bases, z[-1])
    return np.asarray(
        (np.interp(bases, edges, sums) - np.interp(tops, edges, sums)) / (bases - tops)
    )


def backus(z: Array, rock: tuple[Array, Array, Array], tops: Array, bases: Array) -> Array:
    """The vp, vs and density that a long vertical wave meets in each interval (Backus, 1962)."""
    vp, vs, density = rock
    mean = interval_means(z, density, tops, bases)
    compliances = [interval_means(z, 1 / (density * v**2), tops, bases) for v in (vp, vs)]
    return np.array([*(1 / np.sqrt(compliance * mean) for compliance in compliances), mean])
