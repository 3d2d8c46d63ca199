"""One-way waves from two-way fields and back, per plane wave (Wapenaar and Berkhout, 1989).

Each function returns a matrix [to, from, ...] over the slownesses ``p``. A one-way field is density
times its own velocity times the particle velocity along Aki and Richards' polarisation, so in a
fluid the P field is pressure. Decomposition is singular at grazing incidence, and must be tapered.
"""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness


def _reciprocal(q: Array) -> Array:
    return np.asarray(np.divide(1, q, out=np.zeros_like(q), where=q != 0))


def acoustic_composition(p: Array, velocity: float, density: float) -> Array:
    """(pressure, vz) from (down, up)."""
    admittance = vertical_slowness(velocity, p) / density
    one = np.ones_like(admittance)
    return np.array([[one, one], [admittance, -admittance]])


def acoustic_decomposition(p: Array, velocity: float, density: float) -> Array:
    """(down, up) from (pressure, vz)."""
    impedance = density * _reciprocal(vertical_slowness(velocity, p))
    one = np.ones_like(impedance)
    return np.array([[one / 2, impedance / 2], [one / 2, -impedance / 2]])


def elastic_composition(p: Array, vp: float, vs: float, density: float) -> Array:
    """(vx, vz, shear traction, normal traction) from (P down, S down, P up, S up)."""
    qp, qs, gamma = vertical_slowness(vp, p), vertical_slowness(vs, p), 1 - 2 * (vs * p) ** 2
    shear_p, shear_s = 2 * vs**2 * p * qp, 2 * vs**2 * p * qs
    p, qp, qs = p / density, qp / density, qs / density
    return np.array(
        [
            [p, qs, p, qs],
            [qp, -p, -qp, p],
            [-shear_p, -gamma, shear_p, gamma],
            [-gamma, shear_s, -gamma, shear_s],
        ]
    )


def elastic_decomposition(p: Array, vp: float, vs: float, density: float) -> Array:
    """(P down, S down, P up, S up) from (vx, vz, shear traction, normal traction)."""
    over_qp, over_qs = (_reciprocal(vertical_slowness(velocity, p)) for velocity in (vp, vs))
    shear, normal = 2 * density * vs**2 * p, density * (1 - 2 * (vs * p) ** 2)
    one = np.ones_like(over_qp)
    matrix = [
        [shear, normal * over_qp, -p * over_qp, -one],
        [normal * over_qs, -shear, -one, p * over_qs],
        [shear, -normal * over_qp, p * over_qp, -one],
        [normal * over_qs, shear, one, p * over_qs],
    ]
    return np.asarray(np.array(matrix) / 2)


def invert_pairs(matrix: Array) -> Array:
    """The inverse of a matrix [2, 2, ...], or zero where it has none."""
    (a, b), (c, d) = matrix
    return np.asarray(np.array([[d, -b], [-c, a]]) * _reciprocal(a * d - b * c))
