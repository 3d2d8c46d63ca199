"""The sums of a least-squares fit at every point of some gathers [x, trace, sample].

The unknowns are the contrasts in impedance, vp and shear modulus. Loops run along the samples, so
that they vectorise, and sums are in double precision, as narrow angles are badly conditioned.
A mode is its index in `conventions.MODES`.
"""

import math

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled

_RIDGE = 1e-12
"""Of the trace of a matrix. It is a little above rounding, and keeps a singular one invertible."""
_LEAST_COSINE2 = 0.01
"""That of 84°. The weights grow as its inverse toward grazing."""


@compiled(fastmath=True)
def _fill_basis(mode: int, sine: float, scale: Array, ratio: Array, tie: float, out: Array) -> None:
    """`linearised.weights` for one trace. Unless negative, dvp = ``tie`` · dZ."""
    for z in range(len(scale)):
        sin_p = sine * scale[z]
        sin_s = sin_p * ratio[z]
        cos_p2, cos_s2 = (
            max(1 - sin_p * sin_p, _LEAST_COSINE2),
            max(1 - sin_s * sin_s, _LEAST_COSINE2),
        )
        if mode == 0:
            density, velocity, shear = 0.5, 0.5 / cos_p2, -2 * sin_s * sin_s
        elif mode == 3:
            density, velocity, shear = 0.25 / cos_s2 - 0.5, 0.0, 2 * sin_s * sin_s - 0.25 / cos_s2
        else:
            cos_p, cos_s = math.sqrt(cos_p2), math.sqrt(cos_s2)
            size = -sin_p / cos_s if mode == 1 else -sin_s / cos_p
            density, velocity = size / 2, 0.0
            shear = size * (ratio[z] * cos_p * cos_s - sin_s * sin_s)
        out[0, z] = density + max(tie, 0.0) * (velocity - density)
        out[1, z] = (velocity - density) * (tie < 0)
        out[2, z] = shear


@compiled(fastmath=True, forceinline=True)
def _add_product(total: Array, factor: float, first: Array, second: Array) -> None:
    for z in range(len(total)):
        total[z] += factor * first[z] * second[z]


@compiled()
def invert(matrices: Array) -> Array:
    """Symmetric matrices [x, 3, 3, sample], by Cholesky. Singular ones get huge inverses."""
    out = np.empty_like(matrices)
    for x in range(len(matrices)):
        m, inverse = matrices[x], out[x]
        for z in range(m.shape[2]):
            ridge = _RIDGE * (m[0, 0, z] + m[1, 1, z] + m[2, 2, z]) + 1e-200
            a = 1 / (m[0, 0, z] + ridge)
            p, q = m[0, 1, z] * a, m[0, 2, z] * a
            b = 1 / (max(m[1, 1, z] - p * m[0, 1, z], 0.0) + ridge)
            cross = m[1, 2, z] - p * m[0, 2, z]
            r = cross * b
            c = 1 / (max(m[2, 2, z] - q * m[0, 2, z] - r * cross, 0.0) + ridge)
            s = p * r - q
            inverse[0, 0, z] = a + p * p * b + s * s * c
            inverse[1, 1, z] = b + r * r * c
            inverse[2, 2, z] = c
            inverse[0, 1, z] = inverse[1, 0, z] = -p * b - s * r * c
            inverse[0, 2, z] = inverse[2, 0, z] = s * c
            inverse[1, 2, z] = inverse[2, 1, z] = -r * c
    return out


@compiled(fastmath=True)
def accumulate(
    data: Array,
    weights: Array,
    mode: int,
    sines: Array,
    scale: Array,
    ratio: Array,
    tie: float,
    windows: Array,
) -> tuple[Array, Array]:
    """The products of the three basis curves and the data, and their sums in windows of angle.

    The first is [x, 4, 4, sample], with the data last. The second is [x, window, 5, sample]: the
    curves, the data, and the variance that unit white noise would give. The windows are triangles,
    and ``windows`` places each trace among their centres.
    """
    gathers, traces, samples = data.shape
    products = np.zeros((gathers, 4, 4, samples))
    stacks = np.zeros((gathers, int(windows.max()) + 2, 5, samples))
    rows, weighted = np.ones((5, samples)), np.empty((5, samples))
    for x in range(gathers):
        for trace in range(traces):
            _fill_basis(mode, sines[trace], scale[x], ratio[x], tie, rows)
            for z in range(samples):
                rows[3, z] = data[x, trace, z]
            for z in range(samples):
                weighted[4, z] = weights[x, trace, z]
            for i in range(4):
                for z in range(samples):
                    weighted[i, z] = weighted[4, z] * rows[i, z]
                for j in range(i + 1):
                    _add_product(products[x, i, j], 1.0, weighted[i], rows[j])
            sign = -1.0 if sines[trace] < 0 and 0 < mode < 3 else 1.0
            for side in range(2):
                window = int(windows[trace]) + side
                height = 1 - abs(windows[trace] - window)
                for i in range(5):
                    factor = height * (height if i == 4 else sign)
                    _add_product(stacks[x, window, i], factor, weighted[i], rows[4])
        for i in range(4):
            for j in range(i):
                _add_product(products[x, j, i], 1.0, products[x, i, j], rows[4])
    return products, stacks


@compiled(fastmath=True)
def windowed_misfit(stacks: Array, inverse: Array, solution: Array) -> tuple[Array, Array]:
    """The energy of the residue's stacks, and what unit white noise would have left in them."""
    gathers, windows, _, samples = stacks.shape
    misfit, freedom = np.zeros((gathers, samples)), np.zeros((gathers, samples))
    for x in range(gathers):
        m, c = solution[x], inverse[x]
        for window in range(windows):
            stack = stacks[x, window]
            for z in range(samples):
                u, v, w, size = stack[0, z], stack[1, z], stack[2, z], stack[4, z]
                residue = stack[3, z] - u * m[0, z] - v * m[1, z] - w * m[2, z]
                fitted = u * u * c[0, 0, z] + v * v * c[1, 1, z] + w * w * c[2, 2, z]
                fitted += 2 * (u * v * c[0, 1, z] + u * w * c[0, 2, z] + v * w * c[1, 2, z])
                share = 1 / (size + 0.1)  # a window that is barely lit says little
                misfit[x, z] += residue * residue * share
                freedom[x, z] += max(size - fitted, 0.0) * share
    return misfit, freedom


@compiled(fastmath=True)
def predict(
    solution: Array, mode: int, sines: Array, scale: Array, ratio: Array, tie: float
) -> Array:
    """The gathers of contrasts [x, 3, sample]."""
    gathers, _, samples = solution.shape
    out, basis = np.empty((gathers, len(sines), samples), np.float32), np.empty((3, samples))
    for x in range(gathers):
        m = solution[x]
        for trace, sine in enumerate(sines):
            _fill_basis(mode, sine, scale[x], ratio[x], tie, basis)
            for z in range(samples):
                out[x, trace, z] = (
                    basis[0, z] * m[0, z] + basis[1, z] * m[1, z] + basis[2, z] * m[2, z]
                )
    return out
