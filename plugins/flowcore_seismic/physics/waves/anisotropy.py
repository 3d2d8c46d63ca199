"""P and SV waves in rock with a vertical axis of symmetry (VTI), after Thomsen (1986).

vp and vs are the speeds along that axis. Imaging describes either wave by its vertical slowness s
and two more numbers, the stretch k and the anellipticity a:

    q² = s² (1 - u²) / (1 - a u²),   u = k p / s

This is the form of Alkhalifah's (1998) acoustic approximation, with a fitted to the elastic rock.
In isotropic rock k = 1, a = 0, and u is the sine of the angle from the vertical.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array

_EXACT_AT = {"p": 0.6, "s": 0.35}
"""The u at which the form is made exact: for P near 32°, and for the S wave that this makes."""
_MOST_ANELLIPTIC = 0.8
"""At 1 the form has a pole. Only the SV wave of a rock with δ far above ε comes near."""


def coupling(vs_vp: ArrayLike, delta: ArrayLike) -> Array:
    """``(c13 + c44) / c33``, from the definition of δ."""
    rest = 1 - np.square(vs_vp)
    return np.asarray(np.sqrt(np.maximum(rest * (rest + 2 * np.asarray(delta)), 0)))


def is_stable(vs_vp: ArrayLike, epsilon: ArrayLike, delta: ArrayLike) -> Array:
    """Whether δ gives a real c13, P outruns S, and every strain in the plane takes energy."""
    shear, c11 = np.square(vs_vp), 1 + 2 * np.asarray(epsilon)
    c13 = coupling(vs_vp, delta) - shear
    return np.asarray((c13 > -shear) & (c11 > shear) & ((c11 >= c13**2) | (shear == 0)))


def christoffel_roots(
    sine: ArrayLike, vs_vp: ArrayLike, epsilon: ArrayLike, delta: ArrayLike
) -> tuple[Array, Array]:
    """``(q vp)²`` of the P wave and ``(q vs)²`` of the SV wave, exactly, at ``sine = p vp``."""
    square, shear = np.square(sine), np.square(vs_vp)
    along, across = (1 + 2 * np.asarray(epsilon)) * square - 1, shear * square - 1
    middle = along + shear * across - coupling(vs_vp, delta) ** 2 * square
    larger = (np.sqrt(middle**2 - 4 * shear * along * across + 0j) - middle) / 2
    return along * across / larger, larger


class Anisotropy(NamedTuple):
    stretch: Array
    """The horizontal speed over the vertical one."""
    anellipticity: Array
    """For P about 2η / (1 + 2η), with η = (ε - δ) / (1 + 2δ)."""

    @classmethod
    def of(cls, wave: str, vs_vp: ArrayLike, epsilon: ArrayLike, delta: ArrayLike) -> Self:
        """Of wave "p" or "s"."""
        ratio, epsilon, delta = np.broadcast_arrays(vs_vp, epsilon, delta)
        stretch = np.sqrt(1 + 2.0 * epsilon) if wave == "p" else np.ones(ratio.shape)
        u = _EXACT_AT[wave]
        sine = u / (stretch if wave == "p" else np.maximum(ratio, 0.01))
        exact = christoffel_roots(sine, ratio, epsilon, delta)[wave == "s"].real
        fitted = (1 - (1 - u**2) / np.maximum(exact, 0.1)) / u**2
        return cls(stretch, np.where(epsilon == delta, 0, np.minimum(fitted, _MOST_ANELLIPTIC)))

    def each(self, function: Callable[[Array], Array]) -> "Anisotropy":
        return Anisotropy(function(self.stretch), function(self.anellipticity))

    def _terms(self, slowness: Array | float, p: Array | float) -> tuple[Array, Array]:
        """u², held to 1, and 1 - a u²."""
        square = np.minimum((self.stretch * p / slowness) ** 2, 1)
        return square, 1 - self.anellipticity * square

    def vertical_slowness(self, slowness: Array | float, p: Array | float) -> Array:
        """q, and zero where the wave cannot travel."""
        square, rest = self._terms(slowness, p)
        return np.asarray(slowness * np.sqrt((1 - square) / rest))

    def lean(self, slowness: Array | float, p: Array | float) -> Array:
        """The tangent of the ray's angle over that of the phase angle: ``dx/dz = lean · p / q``."""
        return np.asarray(
            self.stretch**2 * (1 - self.anellipticity) / self._terms(slowness, p)[1] ** 2
        )

    def obliquity(self, slowness: Array | float, p: Array | float) -> Array:
        """The ray's vertical speed times s. It sets the flux, as cos θ does in isotropic rock."""
        q = self.vertical_slowness(slowness, p)
        return np.asarray(slowness * q / (q**2 + self.lean(slowness, p) * p**2 + 1e-30))

    def phase_speed(self, angle: Array | float) -> Array:
        """Over the vertical speed, at a phase angle in radians from the vertical."""
        across, down = (self.stretch * np.sin(angle)) ** 2, np.cos(angle) ** 2
        root = np.sqrt((across + down) ** 2 - 4 * self.anellipticity * across * down)
        return np.asarray(np.sqrt((across + down + root) / 2))


ISOTROPIC = Anisotropy(np.ones(()), np.zeros(()))
