"""The reflection of a spherical wave, as Sommerfeld's integral over horizontal wavenumber.

Waves go as ``exp(jω(t - px - qz))``, so every result is the complex conjugate of Skopintseva's.
The path runs above the real axis, clear of the branch points and of any Scholte or Stoneley pole.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import special

from flowcore import Array, InputError, progress, require_memory
from flowcore_seismic.physics.arrays import runs

Reflect = Callable[[Array], Array]
"""The plane-wave coefficient at complex ray parameters."""

MOST_TERMS = 2e7
"""Rays times nodes that are held at once."""

_LIFT = 3.0  # over the longest ray; the Bessel functions grow by its exponential
_DECAY = 36.0  # the path ends where evanescent waves have lost this many nepers
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_FAR = 20.0  # from here, 16 terms of Hankel's expansion are right to 1e-13
_BLOCK = 2**21
_BYTES_A_NODE = 400  # of one ray and frequency


def bessel(z: Array) -> tuple[Array, Array]:
    """J0 and J1 in the first quadrant, several times quicker than SciPy's."""
    near = np.abs(z) < _FAR
    far = np.where(near, _FAR, z)
    inverse, turn = 1 / far, np.exp(1j * (far - np.pi / 4))
    square, size, back = -(inverse**2), np.sqrt(inverse / (2 * np.pi)), 1 / turn
    cosine, sine, index = size * (turn + back), 1j * size * (back - turn), np.arange(1, 16)
    orders = []
    for order in (0, 1):
        terms = np.cumprod(np.r_[1, (4 * order**2 - (2 * index - 1) ** 2) / (8 * index)])
        even, odd = np.polyval(terms[-2::-2], square), np.polyval(terms[::-2], square) * inverse
        values = even * sine + odd * cosine if order else even * cosine - odd * sine
        values[near] = special.jv(order, z[near])
        orders.append(values)
    return orders[0], orders[1]


def _panels(angle: Array, radius: Array, wavenumber: float) -> int:
    end = math.hypot(wavenumber, _DECAY / (radius * np.cos(angle)).min())
    return math.ceil(end * float(radius.max()) / (2 * _LIFT))


def _too_much(terms: float, limit: float) -> InputError:
    return InputError(
        f"the integral over wavenumber needs {terms:.2g} terms, past the limit of {limit:g}; "
        "use fewer or shorter offsets or a lower frequency, and check the depth and its unit"
    )


class RayFan:
    """Rays of given incidence (in radians) and wavefront radius, ready for any rocks.

    The Bessel functions depend on neither rocks nor frequency, so they are computed once, for
    the wavenumbers ω/vp between the two given.
    """

    def __init__(self, angle: Array, radius: Array, wavenumbers: tuple[float, float]) -> None:
        count = _panels(angle, radius, wavenumbers[1])
        if (terms := count * len(_POINTS) * len(angle)) > MOST_TERMS:
            raise _too_much(terms, MOST_TERMS)
        self.radius, self.sine, self.cosine = radius, np.sin(angle), np.cos(angle)
        self.height = radius * self.cosine
        self.plane = np.ptp(self.height) < 1e-10 * self.height.max()

        # In the near field the branch points crowd at the origin, so the panels shrink toward it.
        lift = _LIFT / radius.max()
        shrinking = 3.0 ** np.arange(
            -max(0, math.ceil(math.log(100 * lift / wavenumbers[0], 3))), 0
        )
        edges = lift * np.r_[0, (1 + 1j) * shrinking, 1 + 1j + 2 * np.arange(count + 1)]
        half = np.diff(edges)[:, None] / 2
        self.nodes = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
        self.weights = (half * _WEIGHTS).ravel()
        self.j0, self.j1 = np.empty((2, len(angle), len(self.nodes)), complex)
        for part in runs(len(angle), 2**13 // len(self.nodes)):
            self.j0[part], self.j1[part] = bessel(np.outer((radius * self.sine)[part], self.nodes))
        self._kept: tuple[bytes, tuple[Array, Array, Array]] | None = None

    def _waves(self, k: Array) -> tuple[Array, Array, Array]:
        """Which nodes matter, as [frequency, node], with their kz and their passage to each ray."""
        if self._kept is None or self._kept[0] != k.tobytes():
            used = self.nodes.real < np.hypot(k, _DECAY / self.height.min())[:, None]
            kz = np.sqrt((k[:, None] ** 2 - self.nodes**2)[used])
            heights = self.height[:1] if self.plane else self.height
            if (terms := heights.size * kz.size) > MOST_TERMS:
                raise _too_much(terms, MOST_TERMS)
            self._kept = k.tobytes(), (used, kz, np.exp(-1j * np.outer(heights, kz)))
        return self._kept[1]

    def _sum(self, table: Array, terms: Array, used: Array, passage: Array) -> Array:
        if self.plane:
            matrix = np.zeros(used.shape, complex)
            matrix[used] = terms * passage[0]
            count = used.sum(axis=1).max()
            return np.asarray(table[:, :count] @ matrix[:, :count].T)
        spans = pairwise(np.r_[0, used.sum(axis=1).cumsum()])
        return np.transpose([(table[:, : b - a] * passage[:, a:b]) @ terms[a:b] for a, b in spans])

    def coefficients(
        self, reflect: Reflect, vp: float, frequencies: Array, names: tuple[str, ...]
    ) -> list[Array]:
        """Fields over that of the image source, each as [ray, frequency].

        The names are ``pressure``, or the displacement along the ``ray``, ``transverse`` to it
        (toward wider angles), horizontal (``vx``) or downward (``vz``).
        """
        omega = 2 * np.pi * frequencies
        used, kz, passage = self._waves(omega / vp)
        which, node = np.nonzero(used)
        nodes = self.nodes[node]
        terms = reflect(nodes / omega[which]) * nodes * self.weights[node]
        radius, sine, cosine = self.radius[:, None], self.sine[:, None], self.cosine[:, None]
        potential = np.exp(-1j * omega / vp * radius) / radius
        gradient = (1j * omega / vp + 1 / radius) * potential
        fields = {}
        if "pressure" in names:
            fields["pressure"] = self._sum(self.j0, terms / (1j * kz), used, passage) / potential
        if set(names) - {"pressure", "vx"}:
            fields["vz"] = -self._sum(self.j0, terms, used, passage) / gradient
        if set(names) - {"pressure", "vz"}:
            fields["vx"] = self._sum(self.j1, terms * nodes / (1j * kz), used, passage) / gradient
        if {"ray", "transverse"} & set(names):
            fields["ray"] = fields["vx"] * sine - fields["vz"] * cosine
            fields["transverse"] = fields["vx"] * cosine + fields["vz"] * sine
        return [fields[name] for name in names]


def effective_coefficients(
    reflect: Reflect,
    vp: float,
    angle: Array,
    radius: Array,
    frequencies: Array,
    names: tuple[str, ...] = ("ray",),
) -> Array:
    """`RayFan.coefficients` for one pair of rocks, in bounded memory: [name, ray, frequency]."""
    k = 2 * np.pi * frequencies / vp
    nodes = (_panels(angle, radius, k.max()) + 10) * len(_POINTS)
    plane = np.ptp(radius * np.cos(angle)) < 1e-10 * radius.min()
    # A matrix product costs about a hundredth of an exponential.
    work = nodes * len(angle) * (1 + len(k) * (0.01 if plane else 1))
    if work > 250 * MOST_TERMS:
        raise _too_much(work, 250 * MOST_TERMS)
    require_memory(_BYTES_A_NODE * nodes)
    result = np.empty((len(names), len(angle), len(k)), complex)
    groups = np.array_split(np.argsort(radius), min(len(angle), 1 + nodes * len(angle) // _BLOCK))
    for rays in progress(groups, "offsets"):
        fan = RayFan(angle[rays], radius[rays], (k.min(), k.max()))
        parts = runs(len(k), _BLOCK // (nodes * (8 if fan.plane else len(rays))))
        for part in progress(parts, "frequencies") if len(parts) > 1 else parts:
            result[:, rays, part] = fan.coefficients(reflect, vp, frequencies[part], names)
    return result
