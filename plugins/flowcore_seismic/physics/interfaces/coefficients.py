"""Exact plane-wave coefficients, for displacement and with Aki and Richards' signs.

A rock is (vp, vs, density), and a fluid has vs = 0. The rocks' properties and the horizontal
slowness ``p``, real or complex, broadcast against one another. Waves go as
``exp(jω(t - px - qz))``.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.waves.plane_waves import WAVES, Rocks, vertical_slowness

_BLOCK = 2**14


@compiled()
def _cosine(sine: complex) -> complex:
    square = 1 - sine * sine
    if square.imag == 0:
        size = math.sqrt(abs(square.real))
        return complex(size, 0) if square.real >= 0 else complex(0, -size)
    root = cmath.sqrt(square)
    return -root if root.imag > root.real else root


@compiled(forceinline=True)
def _scatter_one(upper: Any, lower: Any, p: Any, cosines: Any) -> Any:
    """Reflected P and S and transmitted P and S: for a P wave from above, then for an S wave.

    These are Aki and Richards' (1980) closed forms multiplied through by both shear velocities,
    which keeps them finite in a fluid.
    """
    (vp1, vs1, rho1), (vp2, vs2, rho2) = upper, lower
    cos_p1, cos_s1, cos_p2, cos_s2 = cosines
    q1, q2, p2 = cos_p1 * (1 / vp1), cos_p2 * (1 / vp2), p * p
    d = 2 * (rho2 * vs2 * vs2 - rho1 * vs1 * vs1)
    a, b, c = rho2 - rho1 - d * p2, rho2 - d * p2, rho1 + d * p2
    e = b * q1 + c * q2
    f = b * cos_s1 * vs2 + c * cos_s2 * vs1 + (1.0 if vs1 == 0 and vs2 == 0 else 0.0)
    g, h = a * vs2 - d * q1 * cos_s2, a * vs1 - d * q2 * cos_s1
    determinant = e * f + g * h * p2
    size = determinant.real**2 + determinant.imag**2
    # It vanishes for a wave that grazes between equal velocities.
    inverse = determinant.conjugate() * (1 / size if size > 0 else 0.0)
    converted = -2 * (a * b * vs2 + c * d * q2 * cos_s2) * p * inverse
    from_p, from_s = 2 * rho1 * cos_p1 * inverse, 2 * rho1 * cos_s1 * vs1 * inverse
    solid1, solid2 = 1.0 * (vs1 > 0), 1.0 * (vs2 > 0)
    shear = (a * vs1 + d * q2 * cos_s1) * g * p2 - (b * cos_s1 * vs2 - c * cos_s2 * vs1) * e
    return (
        ((b * q1 - c * q2) * f - (a * vs2 + d * q1 * cos_s2) * h * p2) * inverse,
        converted * cos_p1 * solid1,
        from_p * f * (1 / vp2),
        from_p * h * p * solid2,
        converted * cos_s1 * (vs1 / vp1),
        shear * inverse * solid1,
        -from_s * g * p * (1 / vp2),
        from_s * e * solid2,
    )


@compiled()
def _scatter(rocks: Array, slowness: Array, out: Array) -> None:
    for i, p in enumerate(slowness):
        upper = rocks[0, i], rocks[1, i], rocks[2, i]
        lower = rocks[3, i], rocks[4, i], rocks[5, i]
        above = _cosine(p * upper[0]), _cosine(p * upper[1])
        below = _cosine(p * lower[0]), _cosine(p * lower[1])
        down = _scatter_one(upper, lower, p, above + below)
        # The polarisations are mirror images, so a wave from below sees the layers swapped.
        up = _scatter_one(lower, upper, p, below + above)
        for wave in range(2):
            for row in range(4):
                out[row, wave, i] = down[4 * wave + row]
                out[(row + 2) % 4, 2 + wave, i] = up[4 * wave + row]


@compiled()
def _reflect_pp(rocks: Array, slowness: Array, out: Array) -> None:
    for i, p in enumerate(slowness):
        upper = rocks[0, i], rocks[1, i], rocks[2, i]
        lower = rocks[3, i], rocks[4, i], rocks[5, i]
        above = _cosine(p * upper[0]), _cosine(p * upper[1])
        below = _cosine(p * lower[0]), _cosine(p * lower[1])
        out[i] = _scatter_one(upper, lower, p, above + below)[0]


def _evaluate(kernel: Any, keep: Any, upper: Rocks, lower: Rocks, p: ArrayLike) -> Array:
    """Run a kernel over the broadcast inputs, in blocks that stay in the cache."""
    inputs = [np.asarray(item) for item in (*upper, *lower, p)]
    shape = np.broadcast_shapes(*(item.shape for item in inputs))
    each = (4, 4) if kernel is _scatter else ()
    out = np.empty((*np.empty(each)[keep].shape, math.prod(shape)), complex)
    blocks = np.nditer(
        inputs,
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_dtypes=[np.dtype(float)] * 6 + [np.dtype(complex)],
        order="C",
        buffersize=_BLOCK,
    )
    done = 0
    for block in blocks:
        *rocks, slowness = block
        values = np.empty((*each, len(slowness)), complex)
        kernel(np.array(rocks), np.array(slowness), values)
        out[..., done : done + len(slowness)] = values[keep]
        done += len(slowness)
    return out.reshape(*out.shape[:-1], *shape) if shape else out[..., 0]


def scattering_matrix(upper: Rocks, lower: Rocks, p: ArrayLike) -> Array:
    """All 16 coefficients, as [scattered, incident, ...].

    The incident waves are P and S from above, then P and S from below. The scattered waves are
    P and S going up, then P and S going down. An S wave in a fluid has coefficients of zero.
    """
    return _evaluate(_scatter, (), upper, lower, p)


def reflection_at_slowness(upper: Rocks, lower: Rocks, p: ArrayLike, mode: str = "pp") -> Array:
    """The reflection of a wave from above. ``mode`` names the wave down, then the wave up."""
    if mode == "pp":  # alone it is several times quicker
        return _evaluate(_reflect_pp, (), upper, lower, p)
    return _evaluate(_scatter, (WAVES.index(mode[1]), WAVES.index(mode[0])), upper, lower, p)


def transmission_at_slowness(upper: Rocks, lower: Rocks, p: ArrayLike, mode: str = "pp") -> Array:
    """The transmission of a wave from above. ``mode`` names the wave above, then below."""
    return _evaluate(_scatter, (2 + WAVES.index(mode[1]), WAVES.index(mode[0])), upper, lower, p)


def free_surface_reflection(vp: float, vs: float, p: ArrayLike) -> Array:
    """The waves that a free surface sends back down, as [scattered, incident, ...]."""
    p = np.asarray(p, complex)
    if vs == 0:
        return np.asarray(np.multiply.outer(np.array([[-1.0, 0], [0, 0]]), np.ones_like(p)))
    qp, qs, bend = vertical_slowness(vp, p), vertical_slowness(vs, p), 1 / vs**2 - 2 * p**2
    coupling = 4 * p**2 * qp * qs
    matrix = [
        [coupling - bend**2, 4 * vs / vp * p * qs * bend],
        [4 * vp / vs * p * qp * bend, bend**2 - coupling],
    ]
    return np.asarray(np.array(matrix) / (bend**2 + coupling))
