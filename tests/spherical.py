"""The exact reflection of a point source, in the thesis's own convention, exp(-iωt).

It shares no code with the product, and integrates each offset over its own path in slowness.
"""

import numpy as np
from scipy.special import jv

MODEL_1 = {"upper": (2000, 1100, 1800), "lower": (2800, 1600, 2100), "depth": 1000}
MODEL_2 = {"upper": (1300, 800, 1800), "lower": (2400, 1700, 2100), "depth": 500}
TANK = {"upper": (1484, 0, 1000), "lower": (2724, 1384, 1200), "depth": 240}


def _root(square):
    root = np.sqrt(square + 0j)
    return np.where(root.imag < 0, -root, root)


def plane_wave(upper, lower, p):
    (vp1, vs1, rho1), (vp2, vs2, rho2) = upper, lower
    qp1, qp2 = _root(vp1**-2.0 - p**2), _root(vp2**-2.0 - p**2)
    qs2 = _root(vs2**-2.0 - p**2) if vs2 else 0
    if not vs1:
        w = rho2 * qp1 * ((1 - 2 * (p * vs2) ** 2) ** 2 + 4 * p**2 * vs2**4 * qs2 * qp2)
        return (w - rho1 * qp2) / (w + rho1 * qp2)
    qs1, d = _root(vs1**-2.0 - p**2), 2 * (rho2 * vs2**2 - rho1 * vs1**2)
    a, b, c = rho2 - rho1 - d * p**2, rho2 - d * p**2, rho1 + d * p**2
    f, h = b * qs1 + c * qs2, a - d * qp2 * qs1
    above = (b * qp1 - c * qp2) * f - (a + d * qp1 * qs2) * h * p**2
    return above / ((b * qp1 + c * qp2) * f + (a - d * qp1 * qs2) * h * p**2)


def reflected(upper, lower, depth, frequency, offset):
    """The pressure, and the displacement along the ray and across it, over the image source's."""
    theta = np.arctan2(offset, 2 * depth)
    kappa = 2 * np.pi * frequency / upper[0] * np.hypot(offset, 2 * depth)
    alpha, beta, d = kappa * np.cos(theta), kappa * np.sin(theta), min(0.05, 2 / kappa)
    edges = np.r_[0, np.arange(d, np.hypot(1, 40 / alpha) + d, d) - 1j * d]
    points, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    zeta = edges[:-1, None] + half * (1 + points)
    q = _root(1 - zeta**2)
    terms = plane_wave(upper, lower, zeta / upper[0]) * np.exp(1j * (alpha * q - kappa))
    terms, j0 = terms * zeta * half * weights, jv(0, beta * zeta)
    normal, tangent = -(terms * j0).sum(), -(terms * 1j / q * jv(1, beta * zeta) * zeta).sum()
    image = 1j / kappa - kappa**-2
    return (
        1j * kappa * (terms / q * j0).sum(),
        (normal * np.cos(theta) + tangent * np.sin(theta)) / image,
        (tangent * np.cos(theta) - normal * np.sin(theta)) / image,
    )
