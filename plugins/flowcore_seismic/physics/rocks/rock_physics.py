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
    """The elastic moduli of an isotropic rock.

        shear = density · vs²,   bulk = density · vp² - 4/3 shear

    Parameters
    ----------
    vp, vs, density
        In m/s and kg/m³. They broadcast together.

    Returns
    -------
    The bulk and the shear modulus, in Pa.
    """
    shear = np.multiply(density, np.square(vs))
    return np.multiply(density, np.square(vp)) - 4 / 3 * shear, shear


def velocities(bulk: ArrayLike, shear: ArrayLike, density: ArrayLike) -> tuple[Array, Array]:
    """The velocities of an isotropic rock, the inverse of `moduli`.

        vp² = (bulk + 4/3 shear) / density,   vs² = shear / density

    Parameters
    ----------
    bulk, shear, density
        In Pa and kg/m³. They broadcast together.

    Returns
    -------
    vp and vs, in m/s.
    """
    bulk, shear, density = np.broadcast_arrays(bulk, shear, density)
    return np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density)


def voigt(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    """The arithmetic mean of a mixture: its density, and the upper bound of its moduli.

        (1 - share) · first + share · second

    Parameters
    ----------
    first, second
        A modulus or density of each part, in one unit.
    share
        Of the second by volume, from 0 to 1. All three broadcast together.

    Returns
    -------
    The mean, in the unit of the parts.
    """
    return np.asarray(np.add(first, np.multiply(share, np.subtract(second, first))))


def reuss(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    """The harmonic mean of a mixture: the lower bound of its moduli, which mixed fluids reach.

        1 / ((1 - share) / first + share / second)

    Parameters
    ----------
    first, second
        A modulus or density of each part, in one unit.
    share
        Of the second by volume, from 0 to 1. All three broadcast together.

    Returns
    -------
    The mean, in the unit of the parts.
    """
    return np.asarray(1 / voigt(np.divide(1, first), np.divide(1, second), share))


def hill(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> Array:
    """The usual modulus of mixed minerals (Hill, 1952).

        (voigt + reuss) / 2

    Parameters
    ----------
    first, second
        A modulus or density of each part, in one unit.
    share
        Of the second by volume, from 0 to 1. All three broadcast together.

    Returns
    -------
    The mean, in the unit of the parts.
    """
    return np.asarray((voigt(first, second, share) + reuss(first, second, share)) / 2)


def gassmann(dry: ArrayLike, mineral: ArrayLike, fluid: ArrayLike, porosity: ArrayLike) -> Array:
    """The bulk modulus of a rock once its pores are filled (Gassmann, 1951).

        filled = dry + (1 - dry / mineral)² / (φ / fluid + (1 - φ) / mineral - dry / mineral²)

    The shear modulus does not change.

    Parameters
    ----------
    dry, mineral, fluid
        The bulk moduli of the empty frame, its grains and the pore fluid, in Pa.
    porosity
        φ, from 0 to 1. All four broadcast together.

    Returns
    -------
    The bulk modulus, in Pa.
    """
    dry, mineral, fluid, porosity = map(np.asarray, (dry, mineral, fluid, porosity))
    stiffness = dry / mineral
    compliance = (1 - porosity - stiffness) / mineral + porosity / fluid
    return np.asarray(dry + (1 - stiffness) ** 2 / compliance)


def dry_modulus(
    filled: ArrayLike, mineral: ArrayLike, fluid: ArrayLike, porosity: ArrayLike
) -> Array:
    """The bulk modulus of a rock's empty frame, the inverse of `gassmann`.

        dry = (filled (a + 1) - mineral) / (a + filled / mineral - 1),   a = φ (mineral / fluid - 1)

    Parameters
    ----------
    filled, mineral, fluid
        The bulk moduli of the rock, its grains and the pore fluid, in Pa.
    porosity
        φ, from 0 to 1. All four broadcast together.

    Returns
    -------
    The bulk modulus, in Pa.
    """
    filled, mineral, fluid, porosity = map(np.asarray, (filled, mineral, fluid, porosity))
    pores = porosity * (mineral / fluid - 1)
    return np.asarray((filled * (pores + 1) - mineral) / (pores + filled / mineral - 1))


def wyllie_porosity(vp: Array, matrix_vp: Array, fluid_vp: Array) -> Array:
    """By the time average of Wyllie and others (1956): 1 / vp = φ / fluid + (1 - φ) / matrix."""
    return np.asarray((1 / vp - 1 / matrix_vp) / (1 / fluid_vp - 1 / matrix_vp))


def gardner(vp: ArrayLike) -> Array:
    """The usual density of sediment with brine (Gardner and others, 1974).

        density = 1741 kg/m³ · (vp / 1000 m/s)^¼

    Parameters
    ----------
    vp
        In m/s, of any shape.

    Returns
    -------
    The density, in kg/m³.
    """
    return np.asarray(1741 * np.divide(vp, 1000) ** 0.25)


def castagna(vp: ArrayLike, lithology: str = "mudrock") -> Array:
    """The usual vs of rock with brine (Castagna and others, 1985 and 1993).

        vs = slope · vp + intercept

    Parameters
    ----------
    vp
        In m/s, of any shape.
    lithology
        "mudrock" (0.8621, -1172.4 m/s), "sandstone" (0.8042, -855.9 m/s)
        or "shale" (0.77, -867.4 m/s).

    Returns
    -------
    vs in m/s. The lines pass through zero at a vp of 1060 to 1360 m/s.
    """
    if lithology not in CASTAGNA_LINES:
        raise ValueError(f"lithology must be one of {', '.join(CASTAGNA_LINES)}, not {lithology!r}")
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
    """The rock that a long vertical wave meets in finely layered intervals (Backus, 1962).

    With ⟨⟩ for the mean over an interval, and v for either velocity,

        density = ⟨ρ⟩,   1 / (density · v²) = ⟨1 / (ρ v²)⟩

    Parameters
    ----------
    z
        The rising depths of a log, in m, as [sample].
    rock
        Its vp, vs and density, in m/s and kg/m³, each [sample].
    tops, bases
        Of the intervals, in m. They broadcast together.

    Returns
    -------
    vp, vs and density, as [3, ...].
    """
    vp, vs, density = rock
    mean = interval_means(z, density, tops, bases)
    compliances = [interval_means(z, 1 / (density * v**2), tops, bases) for v in (vp, vs)]
    return np.array([*(1 / np.sqrt(compliance * mean) for compliance in compliances), mean])
