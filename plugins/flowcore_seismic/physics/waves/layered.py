"""Plane waves in flat acoustic, elastic and VTI layers, by Kennett's (1983) recursion.

A P or S field is density × its own velocity × particle velocity along Aki and Richards'
polarisation, so that a P field in a fluid is pressure.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.interfaces import vti
from flowcore_seismic.physics.interfaces.coefficients import (
    free_surface_reflection,
    scattering_matrix,
)
from flowcore_seismic.physics.waves.plane_waves import WAVES, vertical_slowness

_IDENTITY = np.eye(2)[..., None]


@dataclass(frozen=True)
class Layers:
    """Uniform layers under rising ``tops``, and the paths that waves may take in them.

    The first layer starts at z = 0 and the last has no base. A fluid has vs = 0. A depth on an
    interface belongs to the layer below.
    """

    tops: Array
    vp: Array
    vs: Array
    density: Array
    free_surface: bool = False
    internal_multiples: bool = True
    """Without them, only the free surface turns a wave downward."""
    conversions: bool = True
    """Without them, a wave changes type only in the one reflection that the mode names."""
    thomsen: Array | None = None
    """ε and δ as [layer, 2], where any layer is VTI."""
    q: Array | None = None
    """Each layer's quality factor. It acts on the way through a layer, not at its interfaces."""
    q_frequency: float = 1.0
    """In Hz: where the velocities hold, which rise with frequency if there is absorption."""

    def index(self, depth: ArrayLike) -> Array:
        return np.asarray(np.maximum(np.searchsorted(self.tops, depth, side="right") - 1, 0))

    def rock(self, layer: int) -> tuple[float, float, float]:
        return float(self.vp[layer]), float(self.vs[layer]), float(self.density[layer])

    def vti_rock(self, layer: int) -> tuple[float, ...]:
        return *self.rock(layer), *((0, 0) if self.thomsen is None else self.thomsen[layer])

    def is_vti(self, layer: int) -> bool:
        return any(self.vti_rock(layer)[3:])

    def slownesses(self, layer: int, p: Array) -> Array:
        """Vertical, of P and S. In a fluid the second is a stand-in, for a wave never excited."""
        if self.is_vti(layer):
            return vti.slownesses(self.vti_rock(layer), p)
        return _slownesses(self.rock(layer), p)

    def wavenumbers(self, layer: int, p: Array, omega: Array) -> Array:
        """Vertical, with the absorption and dispersion of a constant Q (Kjartansson, 1979)."""
        if self.q is None:
            return np.asarray(omega * self.slownesses(layer, p))
        power = np.arctan(1 / self.q[layer]) / np.pi
        faster = (1j * omega / (2 * np.pi * self.q_frequency)) ** power * np.cos(np.pi * power / 2)
        return np.asarray(omega / faster * self.slownesses(layer, p * faster))

    def scattering(self, below: int, p: Array) -> Array:
        """At the top of a layer."""
        # Between two layers without vs, anisotropy acts on the traveltimes alone.
        if (self.is_vti(below - 1) or self.is_vti(below)) and self.vs[below - 1 : below + 1].any():
            return vti.scattering_matrix(self.vti_rock(below - 1), self.vti_rock(below), p)
        return scattering_matrix(self.rock(below - 1), self.rock(below), p)

    def alone(self, layer: int) -> "Layers":
        """One layer's rock everywhere, under the free surface only if it touches it."""
        names = [n for n in ("vp", "vs", "density", "thomsen", "q") if getattr(self, n) is not None]
        rock = {name: getattr(self, name)[layer : layer + 1] for name in names}
        surface = self.free_surface and layer == 0
        return replace(self, tops=np.zeros(1), free_surface=surface, **rock)


def times(a: Array, b: Array) -> Array:
    """The product of matrices that are held as [row, column, wave]."""
    return np.asarray(a[:, :1] * b[0] + a[:, 1:] * b[1])


def reverberation(a: Array, b: Array) -> Array:
    """``(I - ab)⁻¹``: every bounce between two reflectivities."""
    m = _IDENTITY - times(a, b)
    inverse = np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    return np.asarray(inverse * (1 / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0])))


def _slownesses(rock: tuple[float, ...], p: Array) -> Array:
    qp = vertical_slowness(rock[0], p)
    return np.array([qp, vertical_slowness(rock[1], p) if rock[1] else qp])


def _interface(layers: Layers, below: int, p: Array, mode: str) -> Array:
    matrix = layers.scattering(below, p)
    if not layers.internal_multiples:
        matrix[2:, 2:] = 0
    if not layers.conversions:
        allowed = np.tile(np.eye(2), (2, 2))
        allowed[WAVES.index(mode[1]), WAVES.index(mode[0])] = 1
        matrix *= allowed[..., None]
    return matrix


def _look_away(
    layers: Layers, levels: Array, p: Array, omega: Array, mode: str, downward: bool
) -> tuple[Array, dict[float, tuple[Array, Array]]]:
    """The reflectivity seen from ``levels[0]`` in the direction in which the levels run.

    Also, for each later level, the matrix that brings a wave to it from the level before, and the
    reflectivity beyond it. Every level is taken just under any interface that lies on it.
    """
    beyond = np.zeros((2, 2, len(p)), complex)
    if not downward and layers.free_surface:
        beyond = free_surface_reflection(*layers.rock(0)[:2], p)
        if layers.is_vti(0):
            beyond = vti.free_surface_reflection(layers.vti_rock(0), p)
        beyond = beyond if layers.conversions else beyond * _IDENTITY
    steps = {}
    for near, far in zip(levels[-2::-1], levels[:0:-1], strict=True):
        layer, next_layer = (int(layers.index(z)) for z in sorted((near, far)))
        phase = np.exp(-1j * abs(far - near) * layers.wavenumbers(layer, p, omega))
        seen = beyond if downward else beyond * phase * phase[:, None]
        carry = _IDENTITY
        if next_layer != layer:
            matrix = _interface(layers, next_layer, p, mode)
            matrix = matrix if downward else np.roll(matrix, 2, axis=(0, 1))
            carry = times(reverberation(matrix[2:, 2:], seen), matrix[2:, :2])
            seen = matrix[:2, :2] + times(matrix[:2, 2:], times(seen, carry))
        steps[float(far)] = carry * (phase if downward else phase[:, None]), beyond
        beyond = seen * phase * phase[:, None] if downward else seen
    return beyond, steps


def plane_wave_fields(
    layers: Layers,
    p: ArrayLike,
    omega: ArrayLike,
    depths: ArrayLike,
    *,
    source: str = "dipole",
    source_depth: float = 0.0,
    mode: str = "pp",
) -> tuple[Array, Array]:
    """The downgoing and the upgoing field, each as [depth, P or S, ...], for S(ω) = 1.

    ``p`` and ``omega`` broadcast, and may be complex. The source sends out the first wave of
    ``mode``: 1 downward from a dipole, and ``1 / (2j kz)`` from any other source. At z = 0 it
    sends nothing upward, and so has no ghost. A receiver at its depth lies just under it.
    """
    shape = np.broadcast_shapes(np.shape(p), np.shape(omega))
    p, omega = (np.broadcast_to(item, shape).ravel() for item in (p, omega))
    depths = np.atleast_1d(depths).astype(float)
    levels = np.unique(np.concatenate([[0, source_depth], layers.tops[1:], depths]))
    under, over = levels[levels >= source_depth], levels[levels <= source_depth][::-1]
    below, steps_down = _look_away(layers, under, p, omega, mode, True)
    above, steps_up = _look_away(layers, over, p, omega, mode, False)

    wave, home = WAVES.index(mode[0]), int(layers.index(source_depth))
    rock = layers.rock(home)
    sent = np.zeros((2, 1, len(p)), complex)
    sent[wave] = 1 / (rock[2] * rock[wave])
    if source != "dipole":
        sent /= 2j * layers.wavenumbers(home, p, omega)[wave]
    # A source of S waves is a torque, whose mirror image turns the other way.
    sent_up = sent * (source_depth > 0) * (-1 if (source == "dipole") == (wave == 0) else 1)

    down = times(reverberation(above, below), sent + times(above, sent_up))
    fields = {float(source_depth): (down, times(below, down))}
    up = fields[source_depth][1] + sent_up
    for level in under[1:][under[1:] <= depths.max()]:
        carry, beyond = steps_down[level]
        down = times(carry, down)
        fields[level] = down, times(beyond, down)
    for level in over[1:]:
        carry, beyond = steps_up[level]
        up = times(carry, up)
        fields[level] = times(beyond, up), up

    impedance = (np.array([layers.vp, layers.vs]) * layers.density).T[layers.index(depths)]
    both = np.array([fields[z] for z in depths])[:, :, :, 0] * impedance[:, None, :, None]
    both = both.reshape(len(depths), 2, 2, *shape)
    return both[:, 0], both[:, 1]


def observe(rock: tuple[float, ...], p: Array, down: Array, up: Array, component: str) -> Array:
    """What a receiver records of the fields [P or S, ...]: "p", "s", "vx", "vz" or "pressure".

    In a solid, pressure stands for the vertical stress, so that it is continuous at the sea floor.
    ``rock`` may have ε and δ after its vp, vs and density.
    """
    if component in WAVES:
        return np.asarray((down + up)[WAVES.index(component)])
    if any(rock[3:]):
        row = {"vx": 0, "vz": 1, "pressure": 3}[component]
        factors = np.moveaxis(vti.downgoing_waves(rock, p)[..., row, :] / rock[:2], -1, 0)
        return np.asarray((factors * (down - up if row == 1 else down + up)).sum(axis=0) / rock[2])
    (vs, density), (qp, qs) = rock[1:3], _slownesses(rock, p)
    if component == "vz":
        return np.asarray((qp * (down[0] - up[0]) - p * (down[1] - up[1])) / density)
    p_field, s_field = down + up
    if component == "vx":
        return np.asarray((p * p_field + qs * s_field) / density)
    return np.asarray((1 - 2 * (vs * p) ** 2) * p_field - 2 * vs**2 * p * qs * s_field)
