"""How the contrasts at one point depend on the background velocity."""

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.physics.interfaces import linearised


def scan(
    curve: Array, weights: Array, p: Array, velocities: Array, vs_vp: float
) -> dict[str, Array]:
    """Fit one PP curve at each velocity, with the ratio of vs to vp held."""
    used = (weights > 0) & (np.abs(p) * velocities[:, None] < 0.99)
    if min(len(np.unique(np.abs(p[row]).round(12))) for row in used) < 3:
        raise InputError(
            "fewer than three angles are lit at that point, or can travel at the highest "
            "velocity; choose another point or lower velocities"
        )
    roots = np.sqrt(weights * used)[..., None]
    basis = linearised.weights("pp", p, velocities[:, None], vs_vp * velocities[:, None])
    impedance, vp, shear = (np.linalg.pinv(basis * roots) @ (curve[:, None] * roots))[..., 0].T
    ratio = np.divide(vp, shear, out=np.full(len(vp), np.nan), where=shear != 0)
    return {
        "velocity": velocities,
        "impedance": impedance,
        "vp": vp,
        "shear_modulus": shear,
        "q_lith": ratio,
    }
