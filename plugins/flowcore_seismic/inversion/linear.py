"""Three-term weighted least squares (van Wijngaarden, 1998, chapter 5).

R = ½ dZ + ½ tan²θ dvp - 2 (vs/vp)² sin²θ dμ, where each d is a step over the mean.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.physics.tapers import ramp

INDEPENDENT_ANGLE = 5.0
"""Degrees between traces of a gather whose noise is taken as independent."""


class Fit(NamedTuple):
    contrasts: Array
    """[x, z, 3]: impedance, vp and shear modulus."""
    deviations: Array
    fitted: Array
    weights: Array


def fit_three_terms(
    reflectivity: Array,
    illumination: Array,
    angles: Array,
    vs_vp: Array,
    max_angle: float,
    window: float,
    prior: Array,
) -> Fit:
    """Fit gathers [x, angle, z], with the noise level taken from the residue.

    ``window`` is the vertical reach of that estimate in samples. ``prior`` [x] is the deviation
    of a contrast about zero where the data say nothing.
    """
    radians = np.radians(angles)
    basis = np.stack(
        [np.full(len(angles), 0.5), np.tan(radians) ** 2 / 2, -2 * np.sin(radians) ** 2], 1
    )
    # A partly lit coefficient is too small, and fitting it would invent a gradient.
    weights = ramp(illumination, 0.85, 0.98) * (np.abs(angles) <= max_angle + 1e-9)[:, None]
    by_point = weights.transpose(0, 2, 1).astype(float)
    products = (basis[:, :, None] * basis[:, None]).reshape(-1, 9)
    normal = (by_point @ products).reshape(*vs_vp.shape, 3, 3)
    projected = ((by_point * reflectivity.transpose(0, 2, 1)) @ basis)[..., None]

    free = np.linalg.solve(normal + 1e-9 * np.eye(3), projected)[..., 0]
    misfit = np.sum(weights * (reflectivity - (free @ basis.T).transpose(0, 2, 1)) ** 2, axis=1)
    alike = max(1.0, INDEPENDENT_ANGLE / np.diff(angles).mean())
    freedom = np.maximum(weights.sum(axis=1) / alike - 3, 0.05)
    misfit, freedom = (ndimage.gaussian_filter1d(part, window) for part in (misfit, freedom))
    variance = (misfit / freedom + (1e-6 * prior[:, None]) ** 2)[..., None, None]

    scale = np.stack([np.ones_like(vs_vp), np.ones_like(vs_vp), np.maximum(vs_vp**2, 1e-6)], -1)
    spread = prior[:, None, None] * scale
    covariance = np.linalg.inv(normal / variance + np.eye(3) / spread[..., None] ** 2)
    solution = (covariance @ (projected / variance))[..., 0]
    deviations = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))
    fitted = (solution @ basis.T).transpose(0, 2, 1)
    return Fit(
        *(
            part.astype(np.float32)
            for part in (solution / scale, deviations / scale, fitted, weights)
        )
    )
