"""PP coefficients and critical angles over an HTI rock. Angles are in degrees.

The frame has x1 along the symmetry axis. In it the three waves' polarisations have closed forms,
which stay distinct when the rock is isotropic.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowcore import Array
from flowcore_seismic.long_offset.medium import Medium, Triple
from flowcore_seismic.physics.interfaces.linearised import shuey

Vector = tuple[ArrayLike, ArrayLike, ArrayLike]


class Stiffness(NamedTuple):
    c11: float
    c13: float
    c33: float
    c44: float
    c66: float


def stiffness(rock: Triple, anisotropy: Triple = (0, 0, 0)) -> Stiffness:
    (vp, vs, density), (epsilon, delta, gamma) = rock, anisotropy
    c33, c44 = density * vp**2, density * vs**2
    c66 = c44 * (1 + 2 * gamma)
    c13 = max(2 * delta * c33 * (c33 - c66) + (c33 - c66) ** 2, 0) ** 0.5 - c66
    return Stiffness(c33 * (1 + 2 * epsilon), c13, c33, c44, c66)


def is_stable(rock: Triple, anisotropy: Triple) -> bool:
    """Whether δ gives a real c13, and every strain takes energy."""
    c = stiffness(rock, anisotropy)
    return c.c13 > -c.c66 and c.c66 > 0 and c.c11 * (c.c33 - c.c44) > c.c13**2


def _decaying(square: Array) -> Array:
    root = np.sqrt(square)
    return np.where(root.imag > 0, -root, root)


def _wave(c: Stiffness, n1: Array, n2: Array, q: Array, motion: Vector) -> tuple[Array, Array]:
    """The displacement, and the traction on a horizontal plane, each as [3, ...]."""
    l1, l2, l3 = displacement = np.array(np.broadcast_arrays(*motion, q)[:3])
    normal = c.c13 * l1 * n1 + (c.c33 - 2 * c.c44) * l2 * n2 + c.c33 * l3 * q
    traction = c.c66 * (l1 * q + l3 * n1), c.c44 * (l2 * q + l3 * n2), normal
    return displacement, np.array(traction)


def _transmitted(c: Stiffness, density: float, n1: Array, n2: Array) -> list[tuple[Array, Array]]:
    u, w, coupling = n1**2, n2**2, (c.c13 + c.c66) * n1
    q = _decaying((density - c.c66 * u) / c.c44 - w)
    waves = [_wave(c, n1, n2, q, (0, q, -n2))]
    along, across = c.c11 * u - density, c.c66 * u - density
    middle = c.c33 * along + c.c66 * across - coupling**2
    root = np.sqrt(middle**2 - 4 * c.c33 * c.c66 * along * across)
    for s in np.array([-middle - root, -middle + root]) / (2 * c.c33 * c.c66):
        # Either row of the Christoffel matrix gives the polarisation, unless that row vanishes.
        first, second = along + c.c66 * s, across + c.c33 * s
        by_first = np.abs(first) > np.abs(second)
        axial = np.where(by_first, coupling * s, -second)
        radial, q = np.where(by_first, -first, coupling), _decaying(s - w)
        waves.append(_wave(c, n1, n2, q, (axial, radial * n2, radial * q)))
    return waves


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])


def reflection_hti(medium: Medium, p: ArrayLike, azimuth: float) -> Array:
    """The exact coefficient under a solid or a fluid, at real or complex ray parameters."""
    vp, vs, density = medium.upper
    above = stiffness((1, vs / vp, 1))
    below = stiffness(
        (medium.vp2 / vp, medium.vs2 / vp, medium.density2 / density), medium.anisotropy
    )
    sine, turn = np.asarray(p, complex) * vp, np.radians(azimuth - medium.axis)
    n1, n2 = sine * np.cos(turn), sine * np.sin(turn)
    motions, tractions = zip(*_transmitted(below, medium.density2 / density, n1, n2), strict=True)
    duals = [_cross(motions[i], motions[j]) for i, j in ((1, 2), (2, 0), (0, 1))]
    volume = (duals[0] * motions[0]).sum(axis=0)

    def mismatch(q: Array, motion: Vector, slips: bool = False) -> Array:
        """A wave's traction, less the one with which the lower rock answers its displacement."""
        displacement, traction = _wave(above, n1, n2, q, motion)
        answer = sum(t * (d * displacement).sum(0) for t, d in zip(tractions, duals, strict=True))
        return np.asarray((0 if slips else volume * traction) - answer)

    q = _decaying(1 - sine**2)
    if vs:
        qs = _decaying((vp / vs) ** 2 - sine**2)
        sv = mismatch(-qs, (qs * np.cos(turn), qs * np.sin(turn), sine))
        others = _cross(sv, mismatch(-qs, (-np.sin(turn), np.cos(turn), 0)))
    else:
        others = _cross(mismatch(q, (1, 0, 0), slips=True), mismatch(q, (0, 1, 0), slips=True))
    down, up = ((mismatch(each, (n1, n2, each)) * others).sum(axis=0) for each in (q, -q))
    return np.asarray(-down / up)


def linear_hti(medium: Medium, angle: Array, azimuth: ArrayLike) -> Array:
    """Rüger's (1997) approximation for weak contrasts and weak anisotropy."""
    along = np.cos(np.radians(np.subtract(azimuth, medium.axis))) ** 2
    shear = (2 * (medium.vs1 + medium.vs2) / (medium.vp1 + medium.vp2)) ** 2
    gradient = (medium.delta - 2 * shear * medium.gamma / (1 + 2 * medium.gamma)) * along
    return _linear(
        medium, angle, gradient, along * (medium.epsilon * along + medium.delta * (1 - along))
    )


def linear_vti(medium: Medium, angle: Array) -> Array:
    """The same, with ε and δ read as Thomsen's about a vertical axis."""
    return _linear(medium, angle, medium.delta, medium.epsilon)


def _linear(medium: Medium, angle: Array, gradient: ArrayLike, curvature: ArrayLike) -> Array:
    sine, tangent = np.sin(np.radians(angle)) ** 2, np.tan(np.radians(angle)) ** 2
    extra = sine * (gradient + tangent * curvature) / 2
    return np.asarray(shuey(medium.upper, medium.lower, angle) + extra)


def critical_angle(medium: Medium, azimuth: ArrayLike) -> Array:
    """From the exact horizontal phase velocity of the lower rock. NaN where there is none."""
    c = stiffness(medium.lower, medium.anisotropy)
    along = np.cos(np.radians(np.subtract(azimuth, medium.axis))) ** 2
    first, second = c.c11 * along + c.c66 * (1 - along), c.c66 * along + c.c33 * (1 - along)
    root = np.sqrt((first - second) ** 2 + 4 * (c.c13 + c.c66) ** 2 * along * (1 - along))
    sine = medium.vp1 / np.sqrt((first + second + root) / (2 * medium.density2))
    return np.asarray(np.degrees(np.arcsin(np.where(sine < 1, sine, np.nan))))


def from_critical_angles(angles: ArrayLike) -> tuple[float, float]:
    """ε and δ, in the acoustic approximation, from the angles at 0°, 45° and 90° to the axis."""
    s0, s45, s90 = np.sin(np.radians(angles)) ** 2
    return (s90 - s0) / (2 * s0), s90 * (s45 - 2 * s0) * (s45 - 2 * s90) / (2 * s0 * s45**2) - 0.5


def from_maxima(offsets: Array, critical: float) -> tuple[float, float]:
    """The same from the offsets of the maxima, taken as proportional to the critical offsets.

    ``critical`` is the critical angle at 90° to the axis.
    """
    tangents = np.tan(np.radians(critical)) * offsets / offsets[2]
    return from_critical_angles(np.degrees(np.arctan(tangents)))
