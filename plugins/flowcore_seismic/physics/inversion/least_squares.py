"""Linear inversion of amplitudes against angle (van Wijngaarden, 1998, chapters 5 and 6)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.interfaces.linearised import weights
from flowcore_seismic.physics.waves.plane_waves import require_mode

_WORST_CONDITION = 1e14
"""Of a normal matrix. Beyond it, double precision leaves under two digits of the solution."""


def avo_matrix(angles: ArrayLike, vs_vp: ArrayLike, mode: str = "pp") -> Array:
    """The matrix G that takes the contrasts in impedance, vp and shear modulus to coefficients.

    For PP its row at the angle θ is

        [1/2,   tan²θ / 2,   -2 (vs / vp)² sin²θ]

    Parameters
    ----------
    angles
        Of the incident wave in the background, in degrees, as [..., angle].
    vs_vp
        The ratio of the background's velocities, as [...].
    mode
        "pp", "ps", "sp" or "ss": the wave that goes down, then the wave that comes up.

    Returns
    -------
    G, as [..., angle, 3]. A row is zero where a wave cannot travel.
    """
    require_mode(mode)
    ratio, sine = np.asarray(vs_vp, float)[..., None], np.sin(np.radians(angles))
    return weights(mode, sine if mode[0] == "p" else sine / ratio, 1.0, ratio)


class Estimate(NamedTuple):
    contrasts: Array
    covariance: Array


def invert_avo(
    amplitudes: ArrayLike,
    angles: ArrayLike,
    vs_vp: ArrayLike,
    noise: ArrayLike,
    mode: str = "pp",
    prior_mean: ArrayLike = (0.0, 0.0, 0.0),
    prior_covariance: ArrayLike | None = None,
) -> Estimate:
    """The most probable contrasts for some reflection coefficients, and their covariance.

    With G of `avo_matrix`, the weights ``W = 1 / noise²`` and a Gaussian prior,

        covariance = (GᵀWG + prior_covariance⁻¹)⁻¹
        contrasts = covariance (GᵀW amplitudes + prior_covariance⁻¹ prior_mean)

    Parameters
    ----------
    amplitudes
        Real reflection coefficients, as [..., angle]. The leading dimensions of all arguments
        broadcast together.
    angles
        Of the incident wave in the background, in degrees, as [..., angle].
    vs_vp
        The ratio of the background's velocities, as [...].
    noise
        The standard deviation of each amplitude: one number, or [..., angle].
        Infinity leaves an amplitude out.
    mode
        "pp", "ps", "sp" or "ss": the wave that goes down, then the wave that comes up.
    prior_mean, prior_covariance
        What is known beforehand, as [..., 3] and [..., 3, 3]. By default, nothing.

    Returns
    -------
    ``contrasts`` in impedance, vp and shear modulus, as [..., 3], and their ``covariance``,
    as [..., 3, 3].
    """
    if not np.all(np.greater(noise, 0)):
        raise ValueError("noise is a standard deviation, and must be above 0")
    matrix = avo_matrix(angles, vs_vp, mode)
    weighted = np.swapaxes(matrix / np.square(noise, dtype=float)[..., None], -1, -2)
    precision = (
        np.zeros((3, 3))
        if prior_covariance is None
        else np.linalg.inv(np.asarray(prior_covariance, float))
    )
    normal = weighted @ matrix + precision
    if not np.all(np.linalg.cond(normal) < _WORST_CONDITION):
        raise ValueError(
            f"these {mode.upper()} angles do not fix three contrasts; give a prior_covariance"
        )
    projected = weighted @ np.asarray(amplitudes)[..., None]
    covariance = np.linalg.inv(normal)
    contrasts = (covariance @ (projected + precision @ np.asarray(prior_mean)[..., None]))[..., 0]
    return Estimate(contrasts, np.broadcast_to(covariance, (*contrasts.shape, 3)))
