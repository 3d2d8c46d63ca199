"""One gather on a regular grid of offsets that reaches equally far on both sides."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.interpolation import sinc_matrix, sinc_taps
from flowcore_seismic.physics.signals.tapers import ramp

_FADE = 0.15  # of the longest offset
_SIZES = 64  # traces: gathers whose sizes round up alike share one matrix


@dataclass(frozen=True)
class Spread:
    """What one side lacks is mirrored from the other, as a layered earth would allow."""

    offsets: Array
    """As recorded, rising."""
    grid: Array

    @classmethod
    def of(cls, offsets: Array) -> Self:
        dx, nearest = stations.interval(offsets), offsets[np.abs(offsets).argmin()]
        count = round(np.abs(offsets).max() / dx)
        return cls(offsets, dx * (np.arange(-count, count + 1) + (nearest / dx + 0.5) % 1 - 0.5))

    @property
    def dx(self) -> float:
        return float(self.grid[1] - self.grid[0])

    @property
    def fade(self) -> Array:
        """[grid, 1], toward both ends."""
        reach = np.abs(self.offsets).max()
        return ramp(np.abs(self.grid), reach, (1 - _FADE) * reach).astype(np.float32)[:, None]

    def regular(self, block: Array, signs: Array) -> Array:
        """Traces [component, offset, time] on the grid. ``signs`` are -1 for odd components."""
        offsets, apart = self.offsets, self.dx / 2
        lacking = (-offsets < offsets[0] - apart) | (-offsets > offsets[-1] + apart)
        x = np.r_[offsets, -offsets[lacking]]
        order = np.argsort(x)
        both = np.concatenate([block, block[:, lacking] * signs[:, None, None]], axis=1)
        nodes = (x - self.grid[0]) / self.dx
        if len(x) == len(self.grid) and np.abs(nodes[order] - np.arange(len(x))).max() < 0.01:
            return np.asarray(both[:, order], np.float32)
        traces = CubicSpline(x[order], both[:, order], axis=1)(self.grid)
        traces[:, stations.unreached(x[order], self.grid, self.dx)] = 0
        return np.asarray(traces, np.float32)

    def recorded(self, block: Array) -> Array:
        """The inverse of `regular`."""
        reading = sinc_matrix((self.offsets - self.grid[0]) / self.dx, len(self.grid))
        return np.asarray(reading.astype(np.float32) @ block)

    def summed_across(self, traces: Array, odd: bool) -> Array:
        """The field [grid, time] of a line of point sources, from that of one (Wapenaar, 1992).

            line(x) = ∫ point(r) dy,   r² = x² + y²

        A radial component, which is ``odd``, also takes the factor x / r. Each side of the spread
        is taken as the same in all directions.
        """
        half = len(self.grid) // 2
        size = _SIZES * -(-half // _SIZES)
        inside = slice(size - half, size + half + 1)
        matrix = _sum_across(size, round(self.grid[half] / self.dx, 2), odd)[inside, inside]
        return np.asarray(matrix @ (traces * self.fade) * np.float32(self.dx))


@functools.lru_cache(maxsize=8)
def _sum_across(half: int, centre: float, odd: bool) -> Array:
    """For offsets ``centre + (-half ... half)``, in intervals."""
    size, y = 2 * half + 1, (np.arange(2 * half) + 0.5) / 2
    matrix = np.empty((size, size), np.float32)
    for row, x in enumerate(centre + np.arange(-half, half + 1)):
        r = np.copysign(np.hypot(x, y), x)
        nearby, taps = sinc_taps(r - centre + half)
        taps = taps * ((nearby >= 0) & (nearby < size)) * ((x / r)[:, None] if odd else 1)
        matrix[row] = np.bincount(nearby.clip(0, size - 1).ravel(), taps.ravel(), size)
    return matrix
