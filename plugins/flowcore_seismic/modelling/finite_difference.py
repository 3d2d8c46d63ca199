"""Acoustic records of a gridded earth, on a staggered grid of eighth order (Virieux, 1986)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import EarthModel, Wavelet
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_matrix

SPONGE_CELLS = 40
"""The width of the absorbing rim."""
CELLS_PER_WAVELENGTH = 3.2
"""At the top of the wavelet's band in the slowest rock."""

_A, _B, _C, _D = map(np.float32, (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168))
"""The weights of the first derivative on a staggered grid, to eighth order."""
_SPONGE_RATE = 12
"""The damping grows as the square of the way into the rim, so crossing it costs a third of this in
nepers."""


@compiled(fastmath=True)
def _advance(field: Array, source: Array, scale: Array, stride: int, shift: int) -> None:
    """field -= scale · the derivative of source along ``stride``, on flat grids."""
    first = 4 * stride
    count = np.uint64(len(field) - 2 * first)
    out, factor, centre = field[first:], scale[first:], first + shift * stride
    a, b = source[centre:], source[centre - stride :]
    c, d = source[centre + stride :], source[centre - 2 * stride :]
    e, f = source[centre + 2 * stride :], source[centre - 3 * stride :]
    g, h = source[centre + 3 * stride :], source[centre - 4 * stride :]
    for i in range(count):
        slope = _A * (a[i] - b[i]) + _B * (c[i] - d[i]) + _C * (e[i] - f[i]) + _D * (g[i] - h[i])
        out[i] -= factor[i] * slope


@compiled(fastmath=True)
def _propagate(media: Array, rows: int, source: int, injected: Array, every: int) -> Array:
    """Pressure [sample, x] on the source's row. ``media`` is stiffness, two buoyancies, sponge."""
    stiffness, buoyancy_x, buoyancy_z, sponge = media[0], media[1], media[2], media[3]
    size = len(sponge)
    # A floor far under any signal keeps out subnormal numbers, which are slow.
    pressure, floor = np.zeros(size, np.float32), np.float32(1e-24)
    vx, vz = np.zeros(size, np.float32), np.zeros(size, np.float32)
    record = np.zeros((len(injected) // every + 1, size // rows), np.float32)
    for index in range(len(injected)):
        if index % every == 0:
            record[index // every] = pressure[source % rows :: rows]
        _advance(vx, pressure, buoyancy_x, rows, 1)
        _advance(vz, pressure, buoyancy_z, 1, 1)
        _advance(pressure, vx, stiffness, rows, 0)
        _advance(pressure, vz, stiffness, 1, 0)
        pressure[source] += injected[index]
        for i in range(size):
            pressure[i] = pressure[i] * sponge[i] + floor
            vx[i] = vx[i] * sponge[i] + floor
            vz[i] = vz[i] * sponge[i] + floor
    return record


@dataclass(frozen=True)
class Simulation:
    """Shots of a line source of volume at z = 0, each on a grid that moves with it."""

    model: EarthModel
    wavelet: Wavelet
    offsets: Array
    time: Axis
    cell: float
    depth: float

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        rim = SPONGE_CELLS + 2 * SINC_REACH
        first, last = min(self.offsets.min(), 0), max(self.offsets.max(), 0)
        columns = np.arange(math.floor(first / self.cell) - rim, math.ceil(last / self.cell) + rim)
        rows = np.arange(-SPONGE_CELLS - 4, math.ceil(self.depth / self.cell) + SPONGE_CELLS)
        return columns * self.cell, rows * self.cell

    def _rocks(self, shot: float) -> Array:
        """Stiffness, and the buoyancy for each velocity, averaged over the height of each cell."""
        x, z = self._grid

        def sample(x: Array, z: Array) -> tuple[Array, Array]:
            depths = np.add.outer(z, self.cell * (np.arange(6) - 2.5) / 6).ravel()
            vp = self.model.sample("vp", shot + x, depths).reshape(len(x), len(z), -1)
            if self.model.density is None:
                return vp, np.full(vp.shape, 1000.0)
            return vp, self.model.sample("density", shot + x, depths).reshape(vp.shape)

        vp, density = sample(x, z)
        return np.stack(
            [
                1 / np.mean(1 / (density * vp**2), axis=-1),
                np.mean(1 / sample(x + self.cell / 2, z)[1], axis=-1),
                1 / np.mean(sample(x, z + self.cell / 2)[1], axis=-1),
            ]
        )

    def _record(self, rocks: Array) -> Array:
        (x, z), vp, signature = self._grid, np.sqrt(rocks[0] * rocks[1]), self.wavelet.time
        # Stable in the fastest rock, and short enough for the highest frequency not to run ahead.
        longest = self.cell * min(0.5 / self.model.vp.max(), 0.15 / self.model.vp.min())
        every = math.ceil(self.time.step / longest)
        dt = self.time.step / every
        lead = max(0, math.ceil(-signature.start / self.time.step))
        times = dt * np.arange(-lead * every, self.time.size * every)
        samples = sinc_matrix((times - signature.start) / signature.step, signature.size)
        peak = np.abs(self.wavelet.amplitude).max()
        column, row = int(np.abs(x).argmin()), int(np.abs(z).argmin())
        injected = np.cumsum(samples @ self.wavelet.amplitude) / peak
        injected *= (vp[column, row] * dt / self.cell) ** 2

        inside = [np.minimum(np.arange(n), np.arange(n)[::-1]) / SPONGE_CELLS for n in vp.shape]
        damping = np.add.outer(*(np.clip(1 - part, 0, 1) ** 2 for part in inside))
        sponge = np.exp(-_SPONGE_RATE * vp * dt / (SPONGE_CELLS * self.cell) * damping)
        media = rocks * dt / self.cell
        flat = np.concatenate([media, sponge[None]]).reshape(4, -1).astype(np.float32)
        record = _propagate(flat, len(z), column * len(z) + row, injected.astype(np.float32), every)
        receivers = sinc_matrix((self.offsets - x[0]) / self.cell, len(x))
        return np.asarray(peak * receivers @ record[lead : lead + self.time.size].T, np.float32)

    def __call__(self, shots: Array) -> Array:
        """The records, less the direct wave: what the surface rocks alone would give."""
        records, surface, direct = [], np.zeros(0), np.zeros(0)
        for shot in shots:
            rocks = self._rocks(shot)
            if not np.array_equal(rocks[..., :1], surface):
                surface = rocks[..., :1]
                direct = self._record(np.broadcast_to(surface, rocks.shape))
            records.append(self._record(rocks) - direct)
        return np.concatenate(records)
