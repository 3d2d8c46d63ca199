"""Reflection coefficients to first order in the contrasts, with the exact ones' signs.

A contrast is the step in a property over its mean. Rocks are (vp, vs, density).
"""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.waves.plane_waves import Rocks

CONTRASTS = ("impedance", "vp", "shear_modulus")
"""The order of `contrasts` and `weights` along their last dimension."""

NEAR_ZERO_INTERCEPT = 0.02
"""The usual bound of class 2 on either side of zero."""


def contrast(upper: ArrayLike, lower: ArrayLike) -> Array:
    total = np.add(upper, lower)
    return np.asarray(2 * np.subtract(lower, upper) / np.where(total == 0, 1, total))


def contrasts(upper: Rocks, lower: Rocks) -> Array:
    """The contrasts in impedance Z, vp and shear modulus μ: each step over its mean.

        ΔZ/Z = Δvp/vp + Δρ/ρ,   Δμ/μ = 2 Δvs/vs + Δρ/ρ

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³. All six values broadcast together.

    Returns
    -------
    The three contrasts, as [..., 3]. They are positive where the lower rock has the larger value.
    """
    vp, vs, density = (contrast(a, b) for a, b in zip(upper, lower, strict=True))
    return np.stack(np.broadcast_arrays(vp + density, vp, density + 2 * vs), axis=-1)


def weights(mode: str, p: ArrayLike, vp: ArrayLike, vs: ArrayLike) -> Array:
    """What each of `CONTRASTS` adds to the coefficient, as [..., 3] (Aki and Richards, 1980).

    With the angles θ of the P wave and φ of the S wave, and k = vs / vp,

        R_pp = Δρ/ρ / 2 + Δvp/vp / (2 cos²θ) - 2 sin²φ Δμ/μ
        R_ps = -sin θ / cos φ · (Δρ/ρ / 2 + (k cos θ cos φ - sin²φ) Δμ/μ)
        R_ss = (1 / (4 cos²φ) - 1/2) Δρ/ρ + (2 sin²φ - 1 / (4 cos²φ)) Δμ/μ

    R_sp has -sin φ / cos θ before the bracket of R_ps, and Δρ/ρ = ΔZ/Z - Δvp/vp.
    ``vp`` and ``vs`` are the background's. ``mode`` names the wave down, then the wave up.
    The weights are zero where either of those waves cannot travel.
    """
    sin_p, sin_s, ratio = np.multiply(p, vp), np.multiply(p, vs), np.divide(vs, vp)
    travels = np.abs(sin_s if mode == "ss" else sin_p) < 1
    cos_p, cos_s = (np.sqrt(np.where(np.abs(s) < 1, 1 - s**2, 1)) for s in (sin_p, sin_s))
    density: Array | float
    if mode == "pp":
        density, velocity, shear = 0.5, 0.5 / cos_p**2, -2 * sin_s**2
    elif mode == "ss":
        density, velocity, shear = 0.25 / cos_s**2 - 0.5, 0.0, 2 * sin_s**2 - 0.25 / cos_s**2
    else:
        scale = -sin_p / cos_s if mode == "ps" else -sin_s / cos_p
        density, velocity, shear = scale / 2, 0.0, scale * (ratio * cos_p * cos_s - sin_s**2)
    terms = np.broadcast_arrays(density, np.subtract(velocity, density), shear, travels)
    return np.asarray(np.stack(terms[:3], axis=-1) * terms[3][..., None])


def linear_reflection_at_slowness(
    upper: Rocks, lower: Rocks, p: ArrayLike, mode: str = "pp"
) -> Array:
    """Aki and Richards' (1980) approximation, about the mean of the two rocks."""
    vp, vs = (np.add(upper[index], lower[index]) / 2 for index in (0, 1))
    return np.asarray((weights(mode, p, vp, vs) * contrasts(upper, lower)).sum(axis=-1))


def shuey_terms(upper: Rocks, lower: Rocks) -> tuple[Array, Array, Array]:
    """The intercept A, gradient B and curvature C of `shuey`, from the `contrasts`.

        A = ΔZ/Z / 2,   B = Δvp/vp / 2 - 2 (vs / vp)² Δμ/μ,   C = Δvp/vp / 2

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³. All six values broadcast together.

    Returns
    -------
    A, B and C.
    """
    impedance, vp, shear_modulus = np.moveaxis(contrasts(upper, lower), -1, 0)
    ratio = np.add(upper[1], lower[1]) / np.add(upper[0], lower[0])
    return impedance / 2, vp / 2 - 2 * ratio**2 * shear_modulus, vp / 2


def shuey(upper: Rocks, lower: Rocks, angle: ArrayLike, terms: int = 3) -> Array:
    """The PP reflection coefficient by the approximation of Shuey (1985).

        R = A + B sin²θ + C (tan²θ - sin²θ)

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³.
    angle
        θ, in degrees. All seven values broadcast together.
    terms
        3, or 2 to leave out the curvature C, which matters beyond about 30°.

    Returns
    -------
    Real coefficients.
    """
    intercept, gradient, curvature = shuey_terms(upper, lower)
    sine, tangent = np.sin(np.radians(angle)) ** 2, np.tan(np.radians(angle)) ** 2
    return np.asarray(intercept + gradient * sine + (terms > 2) * curvature * (tangent - sine))


def poissons_ratio(vp: ArrayLike, vs: ArrayLike) -> Array:
    square = np.divide(vs, vp) ** 2
    return np.asarray((0.5 - square) / (1 - square))


def hilterman(upper: Rocks, lower: Rocks, angle: ArrayLike) -> Array:
    """Verm and Hilterman's (1995) PP coefficient, which takes vp/vs near 2 and angles to 30°."""
    above, below = poissons_ratio(upper[0], upper[1]), poissons_ratio(lower[0], lower[1])
    poisson = (below - above) / (1 - (above + below) / 2) ** 2
    sine = np.sin(np.radians(angle)) ** 2
    return np.asarray(shuey_terms(upper, lower)[0] * (1 - sine) + poisson * sine)


def avo_class(intercept: ArrayLike, gradient: ArrayLike) -> Array:
    """Rutherford and Williams' (1989) classes 1 to 3 and Castagna and Swan's (1997) class 4.

    0 stands for a rising coefficient that starts near or above zero, which has no class.
    """
    hard = np.greater(intercept, NEAR_ZERO_INTERCEPT)
    soft = np.less(intercept, -NEAR_ZERO_INTERCEPT)
    falls = np.less(gradient, 0)
    return np.select([falls & hard, falls & soft, falls, soft], [1, 3, 2, 4], 0)
