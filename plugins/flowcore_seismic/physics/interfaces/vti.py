"""Plane-wave coefficients between VTI rocks: exact (Graebner, 1992) and Rüger's (1997) terms.

A rock is (vp, vs, density, ε, δ), and a fluid has vs = ε = δ = 0. Amplitudes are displacements
along each wave's own polarisation, with the signs of the isotropic coefficients.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.waves.anisotropy import christoffel_roots, coupling

_MIRROR = np.array([1, -1, -1, 1])
"""Takes (ux, uz, shear traction, normal traction) of a downgoing wave to the upgoing one's."""


def slownesses(rock: Sequence[float], p: ArrayLike) -> Array:
    """The vertical slownesses of P and SV, as [wave, ...]. A fluid's second is a stand-in."""
    vp, vs, _, epsilon, delta = rock
    p = np.asarray(p, complex)
    first, second = christoffel_roots(p * vp, vs / vp, epsilon, delta)
    roots = np.sqrt([first / vp**2, second / vs**2 if vs else first / vp**2])
    # The root that decays with depth. A complex p is a real wavenumber over a complex frequency.
    grows = (roots * p.conj()).imag * np.where(p.real < 0, -1, 1) > 0
    return np.where(grows, -roots, roots)


def downgoing_waves(rock: Sequence[float], p: ArrayLike) -> Array:
    """ux, uz and the shear and normal tractions over -jω, as [..., quantity, P or SV]."""
    vp, vs, density, epsilon, delta = rock
    p = np.asarray(p, complex)
    c11, c33, c44 = (1 + 2 * epsilon) * vp**2, vp**2, vs**2
    c13 = float(coupling(vs / vp, delta)) * c33 - c44
    waves = np.zeros((*p.shape, 4, 2), complex)
    waves[..., 0, 1] = 1  # a fluid has no S wave, but slips
    for wave, q in enumerate(slownesses(rock, p)[: 1 + (vs > 0)]):
        # The adjugate of the Christoffel matrix turns the isotropic polarisation into the true one.
        x, z = (q, -p) if wave else (p, q)
        mixed = (c13 + c44) * p * q
        ux = (1 - c44 * p**2 - c33 * q**2) * x + mixed * z
        uz = (1 - c11 * p**2 - c44 * q**2) * z + mixed * x
        size = np.sqrt(ux**2 + uz**2)
        size = np.where(((ux * x + uz * z) / size).real < 0, -size, size)
        ux, uz = ux / size, uz / size
        tractions = density * c44 * (q * ux + p * uz), density * (c13 * p * ux + c33 * q * uz)
        waves[..., wave] = np.stack([ux, uz, *tractions], axis=-1)
    return waves


def scattering_matrix(upper: Sequence[float], lower: Sequence[float], p: ArrayLike) -> Array:
    """As the isotropic `coefficients.scattering_matrix`. One rock at least must be solid."""
    scale = np.array([1, 1, *[1 / (upper[0] * upper[2])] * 2])[:, None]
    above, below = (downgoing_waves(rock, p) * scale for rock in (upper, lower))
    scattered = np.concatenate([above * _MIRROR[:, None], -below], axis=-1)
    incident = np.concatenate([-above, below * _MIRROR[:, None]], axis=-1)
    exists = np.array([True, upper[1] > 0, True, lower[1] > 0])
    matrix = np.linalg.solve(scattered, incident) * np.outer(exists, exists)
    return np.asarray(np.moveaxis(matrix, (-2, -1), (0, 1)))


def free_surface_reflection(rock: Sequence[float], p: ArrayLike) -> Array:
    """The waves that the free surface of a solid sends back down, as [scattered, incident, ...]."""
    tractions = downgoing_waves(rock, p)[..., 2:, :]
    matrix = np.linalg.solve(tractions, -tractions * _MIRROR[2:, None])
    return np.moveaxis(matrix, (-2, -1), (0, 1))


def rueger_weights(mode: str, sine: ArrayLike, vs_vp: ArrayLike) -> tuple[Array, Array]:
    """What a step of one in δ, and one in ε, add to the linear coefficient of a mode.

    ``sine`` is that of the P wave's phase angle θ. With the S wave's angle φ and k = vs / vp,

        R_pp = Δδ sin²θ / 2 + Δε sin²θ tan²θ / 2
        R_ps = (Δδ / 2 + (Δε - Δδ) sin²θ) sin θ (cos φ - k cos θ) / (1 - k²)
        R_ss = (Δε - Δδ) sin²θ / 2

    R_sp is R_ps times k cos φ / cos θ.
    """
    sine, ratio = np.broadcast_arrays(sine, vs_vp)
    square = sine**2
    cos_p, cos_s = (np.sqrt(np.maximum(1 - each, 0.01)) for each in (square, square * ratio**2))
    if mode == "pp":
        return square / 2, square**2 / (2 * cos_p**2)
    if mode == "ss":
        return -square / 2, square / 2
    size = sine * (cos_s - ratio * cos_p) / (1 - ratio**2)
    if mode == "sp":
        size = size * ratio * cos_s / cos_p
    return size * (0.5 - square), size * square
