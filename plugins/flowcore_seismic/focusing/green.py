"""One-way responses between buried points and the surface, as [point, x, frequency].

A response is the flux-normalised propagator times a factor at each end, which is a power of the
vertical slowness q there. Focusing in detection needs q^½ at the surface and q^-½ at the point.
Focusing in emission needs q^-½ at the surface, and at the point q^-½ times the slowness normal to
the row: a dipole that stands on the reflector.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from flowcore import Array, Axis, parallel_map
from flowcore_seismic.physics.signals.fourier import angle_taper, phasors
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.physics.waves import extrapolation, operators
from flowcore_seismic.physics.waves.anisotropy import ISOTROPIC, Anisotropy

EDGE_CELLS = 24
"""On each side, to absorb the waves that leave the grid."""
_LEAST_COSINE = 1e-3
"""The factor q^-½ is infinite at grazing, where the waves are tapered away in any case."""


@dataclass(frozen=True)
class Medium:
    """Slowness [slab, x] between the depths ``edges``. The first edge is the surface."""

    x: Axis
    edges: Array
    slowness: Array
    anisotropy: Anisotropy | None = None

    @property
    def is_layered(self) -> bool:
        return not np.ptp([self.slowness, *(self.anisotropy or ())], axis=2).any()

    def rock(self, where: Any) -> Anisotropy:
        return self.anisotropy.each(lambda v: v[where]) if self.anisotropy else ISOTROPIC

    def slabs(self) -> extrapolation.Slabs:
        cells = (self.edges[1] - self.edges[0]) / self.x.step
        return extrapolation.Slabs.of(cells, self.slowness, self.anisotropy)


@dataclass(frozen=True)
class Points:
    x: Array
    z: Array
    slowness: Array
    """Of the medium in which each point's dipole or monopole stands."""
    tilt: float | None
    """Of the dipoles, in radians. None for monopoles."""
    rock: Anisotropy = ISOTROPIC
    """[point, 1]"""

    def factor(self, p: Array) -> Array:
        """[point, p], for a wave that leaves upward with horizontal slowness ``p``."""
        slowness = self.slowness[:, None]
        q, across = self.rock.vertical_slowness(slowness, p), self.rock.lean(slowness, p) * p
        root = np.sqrt(np.maximum(q, _LEAST_COSINE * slowness))
        if self.tilt is None:
            return np.asarray(1 / root)
        return np.asarray(np.maximum(q * np.cos(self.tilt) + across * np.sin(self.tilt), 0) / root)


def in_layers(medium: Medium, points: Points, frequencies: Array, surface_power: float) -> Array:
    """Exact in v(z) up to 80° from the vertical: a sum of plane waves."""
    slowness, x = medium.slowness[:, 0], medium.x.values
    thickness = np.clip(points.z[:, None] - medium.edges[:-1], 0, np.diff(medium.edges))
    crossed = np.where(thickness > 0, slowness / medium.rock(np.s_[:, 0]).stretch, np.inf)
    fastest = np.minimum(crossed.min(axis=1), points.slowness / np.ravel(points.rock.stretch))
    # Fine enough that the sum's repeats fall beyond the longest and latest path.
    span = max(np.abs(x[[0, -1]][:, None] - points.x).max(), points.z.max())
    count = int(np.pi * frequencies[-1] * fastest.max() * 3 * span) + 32
    angles = (np.arange(count) + 0.5) * np.pi / count - np.pi / 2
    p, dp = fastest.max() * np.sin(angles), fastest.max() * np.cos(angles) * np.pi / count

    q = medium.rock(np.s_[:, :1]).vertical_slowness(slowness[:, None], p)
    strength = points.factor(p) * dp
    strength *= np.maximum(q[0], _LEAST_COSINE * slowness[0]) ** surface_power
    strength *= angle_taper(p / fastest[:, None], 1, 80)
    rising, across = thickness @ q - np.outer(points.x - x[0], p), np.outer(p, x - x[0])
    task = partial(_sum_plane_waves, strength.astype(np.float32), rising, across)
    blocks = np.array_split(frequencies, 1 + len(frequencies) * across.size // 2**22)
    blocks = [block for block in blocks if len(block)]
    return np.concatenate(list(parallel_map(task, blocks, "focusing operators")), axis=-1)


def _sum_plane_waves(strength: Array, rising: Array, across: Array, frequencies: Array) -> Array:
    sums = (phasors(frequencies, rising) * strength) @ phasors(frequencies, across)
    return np.asarray(sums.transpose(1, 2, 0) * frequencies.astype(np.float32))


def _ascend(
    medium: Medium,
    slabs: extrapolation.Slabs,
    points: Points,
    surface_power: float,
    frequency: float,
) -> Array:
    x, omega, dz = medium.x, 2 * np.pi * frequency, medium.edges[1] - medium.edges[0]
    # Each point's field is known exactly as far as the top of its own slab.
    slab = np.minimum((points.z - medium.edges[0]) // dz, len(medium.slowness) - 1).astype(int)
    length = fft.next_fast_len(2 * x.size)
    p, local = -2 * np.pi * fft.fftfreq(length, x.step) / omega, points.slowness[:, None]
    q, sines = points.rock.vertical_slowness(local, p), p * points.rock.stretch / local
    delays = q * (points.z - medium.edges[slab])[:, None] - p * (points.x - x.start)[:, None]
    spectra = points.factor(p) * angle_taper(sines, 1, 62) * np.exp(-1j * omega * delays)
    sources = fft.ifft(spectra)[:, : x.size].T / x.step

    surface = extrapolation.at_midpoints(medium.slowness[:1] / medium.rock(0).stretch)[0]
    edges = extrapolation.absorbing_edges(x.size, EDGE_CELLS)
    fields = []
    for start in range(0, len(slab), LANES):
        lanes = slice(start, start + LANES)
        bundle = extrapolation.pack(0 * sources[:, lanes])
        for level in range(slab[lanes].max(), -1, -1):
            if (born := slab[lanes] == level).any():
                bundle += extrapolation.pack(sources[:, lanes] * born)
            if level:
                bundle = slabs.cross(bundle, level - 1, omega * x.step, edges)
        table, gain = operators.obliquity(surface_power), medium.slowness[0] ** surface_power
        bundle = extrapolation.convolve(bundle, table, surface, omega * x.step, gain)
        fields.append(extrapolation.unpack(bundle)[:, : len(slab[lanes])])
    return np.concatenate(fields, axis=1).T


def in_varying_medium(
    medium: Medium, points: Points, frequencies: Array, surface_power: float
) -> Array:
    """In v(x, z), up to 64° from the vertical: extrapolation through slabs of one thickness."""
    task = partial(_ascend, medium, medium.slabs(), points, surface_power)
    return np.stack(list(parallel_map(task, list(frequencies), "focusing operators")), axis=-1)


def beam_energy(medium: Medium, response: Array, weights: Array, frequencies: Array) -> Array:
    """[x, edge]: the energy of one time-reversed response [x, frequency] on its way down."""
    x, slabs = medium.x, medium.slabs()
    edges = extrapolation.absorbing_edges(x.size, EDGE_CELLS)
    energy = np.zeros((x.size, len(medium.edges)))
    for field, weight, frequency in zip(response.T, weights, frequencies, strict=True):
        bundle = extrapolation.pack(weight * field.conj()[:, None])
        for level in range(len(medium.edges)):
            if level:
                omega_dx = 2 * np.pi * frequency * x.step
                bundle = slabs.cross(bundle, level - 1, omega_dx, edges)
            energy[:, level] += np.abs(extrapolation.unpack(bundle)[:, 0]) ** 2
    return energy
