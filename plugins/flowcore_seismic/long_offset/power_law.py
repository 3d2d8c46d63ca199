"""Overburdens in which a power of the velocity is linear in depth (Skopintseva, 2011)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from flowcore import Array, InputError
from flowcore_seismic.physics.rays.velocities import power_law

LARGEST_RATIO = 20.0

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def _phi(power: float, ratio: float) -> float:
    """(gᵐ - 1) / (m ln g), which needs no special case for m = 0 or g = 1."""
    return float(exprel(power * np.log(ratio)))


class PowerLaw(NamedTuple):
    """``v(z)ⁿ = v0ⁿ [1 + (ratioⁿ - 1) z / depth]``, with the exponential as the limit n = 0."""

    exponent: float
    v0: float
    ratio: float
    depth: float

    @property
    def base_velocity(self) -> float:
        return self.v0 * self.ratio

    def velocity(self, z: Array) -> Array:
        return np.asarray(self.v0 * power_law(self.exponent, self.ratio, z / self.depth))

    def moveout(self) -> tuple[float, float, float]:
        """t0, the NMO velocity and the heterogeneity S2."""
        below, at, above, top = (_phi(self.exponent + m, self.ratio) for m in (-1, 0, 1, 3))
        t0 = 2 * self.depth / self.v0 * below / at
        return t0, self.v0 * (above / below) ** 0.5, top * below / above**2

    def _integrals(self, p: Array, power: float) -> Array:
        """``2 ∫ v dz / (1 - p²v²)^power``, over ln v with the nodes crowded at the base."""
        s = (_POINTS + 1) / 2
        v = self.base_velocity * self.ratio ** -(s**2)
        dz = self.depth * (v / self.v0) ** self.exponent / _phi(self.exponent, self.ratio)
        return np.asarray((1 - np.outer(p, v) ** 2) ** -power @ (2 * v * dz * s * _WEIGHTS))

    def rays(self, offsets: Array) -> tuple[Array, Array]:
        """The incidence in degrees and the spreading in m²/s. NaN where no ray reflects."""
        grazing = (1 - 1e-9) / self.base_velocity
        low, high = np.zeros(len(offsets)), np.full(len(offsets), grazing)
        for _ in range(50):
            p = (low + high) / 2
            short = p * self._integrals(p, 0.5) < offsets
            low, high = np.where(short, p, low), np.where(short, high, p)
        p = np.where(high < grazing, low, np.nan)
        square = (1 - (p * self.v0) ** 2) * self._integrals(p, 0.5) * self._integrals(p, 1.5)
        return np.degrees(np.arcsin(p * self.base_velocity)), np.sqrt(square)


def from_moveout(t0: float, vnmo: float, heterogeneity: float, exponent: float) -> PowerLaw:
    """The law with this exponent, and a velocity that rises with depth, that has this moveout."""

    def excess(ratio: float) -> float:
        return PowerLaw(exponent, 1, ratio, 1).moveout()[2] - heterogeneity

    if excess(LARGEST_RATIO) < 0:
        raise InputError(
            f"with the exponent {exponent:g}, the heterogeneity reaches only "
            f"{excess(LARGEST_RATIO) + heterogeneity:.3f}; use exponents nearer to -1"
        )
    ratio = brentq(excess, 1, LARGEST_RATIO, xtol=1e-14)
    unit_time, unit_velocity, _ = PowerLaw(exponent, 1, ratio, 1).moveout()
    v0 = vnmo / unit_velocity
    return PowerLaw(exponent, v0, ratio, t0 * v0 / unit_time)
