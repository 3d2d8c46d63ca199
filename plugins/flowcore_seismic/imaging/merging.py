"""The images of the subbands, interpolated in depth and summed.

A subband's image holds only a narrow range of vertical wavenumbers,

    k = ω (cos θ_down / v_down + cos θ_up / v_up)

so once the phase at the middle of that range is taken out, it is smooth between its own levels.
"""

import numpy as np

from flowcore import Array
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.imaging.subbands import IMAGE_BAND, REACH, Subband, two_way_times
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.vectors import (
    LANES,
    add,
    aligned_zeros,
    fill,
    load,
    multiply,
    multiply_add,
    repeat,
    store,
    subtract,
)


def _interpolator(fractions: Array) -> Array:
    """[fraction, tap]: the least-squares weights for wavenumbers within `IMAGE_BAND`."""
    taps = np.arange(1 - REACH, REACH + 1)
    normal = np.sinc(IMAGE_BAND * (taps[:, None] - taps))
    return np.asarray(np.linalg.solve(normal, np.sinc(IMAGE_BAND * (taps[:, None] - fractions))).T)


@compiled()
def _turn(ratios: Array, cosine: Array, sine: Array) -> None:
    """Multiply each ratio [level, column, 3, 16] by ``cosine - j sine`` [level, column]."""
    for point in range(ratios.shape[0] * ratios.shape[1]):
        at, c, s = 3 * LANES * point, repeat(cosine, point), repeat(sine, point)
        re, im = load(ratios, at), load(ratios, at + LANES)
        store(ratios, at, multiply_add(c, re, multiply(s, im)))
        store(ratios, at + LANES, subtract(multiply(c, im), multiply(s, re)))


@compiled()
def _add_levels(
    ratios: Array, places: Array, taps: Array, cosine: Array, sine: Array, sums: Array
) -> None:
    """Add E·ratio·(cosine + j sine) and E to ``sums``, from the fractional levels ``places``."""
    row = ratios[0].size
    for level in range(len(sums)):
        above = int(places[level])
        first, share = above + 1 - REACH, fill(np.float32(places[level] - above))
        count, upper = min(2 * REACH, len(ratios) - first), min(above, len(ratios) - 1) * row
        lower = min(above + 1, len(ratios) - 1) * row
        for column in range(sums.shape[1]):
            at, point = 3 * LANES * column, level * sums.shape[1] + column
            re = im = fill(np.float32(0))
            for tap in range(count):
                weight, here = repeat(taps, 2 * REACH * level + tap), (first + tap) * row + at
                re = multiply_add(weight, load(ratios, here), re)
                im = multiply_add(weight, load(ratios, here + LANES), im)
            energy = load(ratios, upper + at + 2 * LANES)
            below = load(ratios, lower + at + 2 * LANES)
            energy = multiply_add(share, subtract(below, energy), energy)
            c, s = multiply(repeat(cosine, point), energy), multiply(repeat(sine, point), energy)
            to = 3 * LANES * point
            store(sums, to, subtract(multiply_add(c, re, load(sums, to)), multiply(s, im)))
            to += LANES
            store(sums, to, multiply_add(c, im, multiply_add(s, re, load(sums, to))))
            to += LANES
            store(sums, to, add(energy, load(sums, to)))


@compiled()
def _ratios(sums: Array, scale: Array, first: int) -> Array:
    """The ratios [column, 16, level] from column ``first``, times ``scale`` [level, column]."""
    levels, width = scale.shape
    image = np.empty((width, LANES, levels), np.complex64)
    for column in range(width):
        for level in range(levels):
            x = first + column
            for lane in range(LANES):
                gain = scale[level, column] / sums[level, x, 2, lane]
                re, im = sums[level, x, 0, lane], sums[level, x, 1, lane]
                image[column, lane, level] = complex(gain * re, gain * im)
                sums[level, x, 0, lane] = sums[level, x, 1, lane] = sums[level, x, 2, lane] = 0
    return image


class Merger:
    """Gathers the subbands of one bundle of plane waves, each weighted by its source's energy."""

    def __init__(self, grid: Grid) -> None:
        self._levels, self._times = grid.levels, two_way_times(grid, grid.levels)
        self._sums = aligned_zeros((*self._times.shape, 3, LANES))
        # The waves were correlated as pressure times the square root of their relative slowness.
        down, up = (each[:, grid.columns] / each[0].mean() for each in (grid.down, grid.up))
        self._scale = grid.above(np.sqrt(down / up))

    def add(self, ratios: Array, subband: Subband) -> None:
        """Take what `extrapolation.descend` gave, and spend it."""
        own, common = (np.float32(subband.carrier) * t for t in (subband.times, self._times))
        _turn(ratios, np.cos(own), np.sin(own))
        places = REACH + self._levels.values / subband.levels.step
        taps = np.ascontiguousarray(_interpolator(places % 1), np.float32)
        _add_levels(ratios, places, taps, np.cos(common), np.sin(common), self._sums)

    def take(self, columns: slice) -> Array:
        """The ratios [column, 16, level], whose sums then start anew."""
        return _ratios(self._sums, np.ascontiguousarray(self._scale[:, columns]), columns.start)
