"""The plane waves that leave the surface downward, and those that the records say came up."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from flowcore import Array
from flowcore_seismic.gathers import Component, SourceType
from flowcore_seismic.physics.signals.fourier import phase_shift
from flowcore_seismic.physics.signals.interpolation import windowed_sinc
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.decomposition import elastic_composition, invert_pairs
from flowcore_seismic.vsp.layers import mix, vertical_wavenumber

_GHOST_NOTCH = 0.05
_RADIAL_REFINEMENT = 4


@dataclass(frozen=True)
class Surface:
    """Weighted spectra [component, frequency, receiver] and [frequency, source] along a line.

    The receivers of a patch lie on a grid, whose y is a last dimension of ``records``.
    """

    records: Array
    x: Array
    y: Array | None
    z: float
    interval: float
    emitted: Array
    sources: Array
    """The x, y and z of each."""


@dataclass(frozen=True)
class Boundary:
    """What the records hold, and what happens at z = 0."""

    source: SourceType
    component: Component
    rock: tuple[float, ...]
    """vp and density, with vs between them in a solid."""
    free_surface: bool
    ghosts: bool
    force: bool
    direct: bool


@dataclass(frozen=True)
class PlaneWaves:
    """The waves ``exp(-jk(x - origin))``, or with ``radial`` the rings ``J0(kr)`` about it."""

    k: Array
    step: float
    origin: tuple[float, float]
    radial: bool

    def _rings(self, r: Array, odd: bool) -> Array:
        return np.asarray((special.j1 if odd else special.j0)(np.outer(r, self.k)), np.float32)

    def analysis(self, x: Array, interval: float, odd: bool = False) -> Array:
        """[receiver, wave], for traces that are already weighted by their shares of the line."""
        x = x - self.origin[0]
        if not self.radial:
            return phase_shift(-np.outer(x, self.k))
        # The weight r has a corner at the source, which needs finer samples than the traces do.
        dr = interval / _RADIAL_REFINEMENT
        r = dr * np.arange(int(np.abs(x).max() / dr) + 1)
        area = 2 * np.pi * dr * np.where(r > 0, r, dr / 12)
        distance = (r - np.abs(x)[:, None]) / interval
        near = np.abs(distance) < 9
        between = np.zeros(distance.shape, np.float32)
        mirrored = (distance + 2 * np.abs(x)[:, None] / interval)[near]
        between[near] = windowed_sinc(distance[near]) + (-1) ** odd * windowed_sinc(mirrored)
        between *= np.sign(x)[:, None] ** odd * area / (2 * interval)
        return np.asarray(between @ self._rings(r, odd) * 1j**odd, np.complex64)

    def synthesis(self, x: Array, y: Array, odd: bool = False) -> Array:
        """[wave, point]."""
        x, y = x - self.origin[0], y - self.origin[1]
        if not self.radial:
            return phase_shift(np.outer(self.k, x)) * np.float32(self.step / (2 * np.pi))
        r = np.hypot(x, y)
        area = self.step * np.where(self.k > 0, self.k, self.step / 12) / (2 * np.pi)
        turn = -1j * x / np.maximum(r, 1e-9) if odd else 1
        return np.asarray(self._rings(r, odd).T * area[:, None] * turn, np.complex64)


def transform(
    surface: Surface, waves: PlaneWaves, analysis: list[Array], bins: slice, across: float
) -> tuple[Array, Array]:
    """The records [component, frequency, wave] and the source [frequency, wave]."""
    records, emitted = surface.records[:, bins], surface.emitted[bins]
    if surface.y is not None:
        records = records @ phase_shift(-across * (surface.y - waves.origin[1]))
        emitted = emitted * phase_shift(-across * (surface.sources[:, 1] - waves.origin[1]))
    # Past the receivers' Nyquist the sum only repeats itself.
    sampled = ramp(np.maximum(np.abs(waves.k), abs(across)) * surface.interval / np.pi, 1.1, 0.9)
    records = np.array([each @ matrix for each, matrix in zip(records, analysis, strict=True)])
    places = phase_shift(-np.outer(surface.sources[:, 0] - waves.origin[0], waves.k))
    return records * np.float32(sampled), emitted @ places


def _to_datum(kz: Array, depth: float) -> Array:
    """Takes a downgoing wave back up from ``depth``, without magnifying the evanescent ones."""
    return phase_shift(-kz.conj() * depth)


def acoustic_start(
    records: Array,
    emitted: Array,
    k: Array,
    omega: Array,
    surface: Surface,
    boundary: Boundary,
    damping: float,
) -> tuple[Array, Array]:
    """The downgoing and the upgoing pressure at z = 0, as they hold below the stations."""
    velocity, density = boundary.rock
    kz = vertical_wavenumber(velocity, k / omega[:, None], omega[:, None], damping)
    down = emitted if boundary.source == "dipole" else emitted / (2j * kz)
    if depth := float(surface.sources[:, 2].mean()):
        ghost = boundary.free_surface * (1 if boundary.source == "dipole" else -1)
        down = down * (_to_datum(kz, depth) + ghost * phase_shift(kz * depth))

    up, rise = records[0], phase_shift(kz * surface.z)
    if boundary.component == "vz":
        up = -up * np.float32(omega[:, None] * density) / kz
    if boundary.ghosts:
        ghost = 1 + rise**2 * (1 if boundary.component == "vz" else -1)
        up = up * ghost.conj() / np.maximum(np.abs(ghost), 2 * _GHOST_NOTCH) ** 2
    up = up * rise
    return down - up * boundary.free_surface, up


def elastic_start(
    records: Array, emitted: Array, k: Array, omega: Array, boundary: Boundary, damping: float
) -> Array:
    """P down, S down, P up and S up at z = 0, from vz and vx there."""
    composition = elastic_composition(k / omega[:, None], *boundary.rock)
    motion, traction = composition[:2], composition[2:]
    from_traction = invert_pairs(traction[:, :2])
    if boundary.force:
        down = mix(from_traction, np.array([0 * emitted, -emitted]))
    else:
        kz = vertical_wavenumber(boundary.rock[0], k / omega[:, None], omega[:, None], damping)
        down = np.array([emitted / (1 if boundary.source == "dipole" else 2j * kz), 0 * emitted])
    reflection = -mix(from_traction, traction[:, 2:]) * boundary.free_surface
    recorded = records[::-1] - boundary.direct * mix(motion[:, :2], down)
    up = mix(invert_pairs(motion[:, 2:] + mix(motion[:, :2], reflection)), recorded)
    return np.concatenate([down + mix(reflection, up), up]).astype(np.complex64)
