"""Runs of frequencies, each imaged on a grid as coarse as its shortest wave allows.

Cells and depth steps both grow with the wavelength, and operators stay short, so a frequency costs
as its square. A subband's image holds only a narrow range of vertical wavenumbers,

    k = ω (cos θ_down / v_down + cos θ_up / v_up)

and once the phase at the middle of that range is taken out, it is smooth enough to be interpolated
onto the levels that all subbands share.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, Axis
from flowcore_seismic.gathers import axis
from flowcore_seismic.imaging.grid import EDGE_CELLS, Grid
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.signals.interpolation import between_rows, sinc_taps
from flowcore_seismic.physics.vectors import (
    LANES,
    add,
    fill,
    load,
    multiply,
    multiply_add,
    repeat,
    store,
    subtract,
)
from flowcore_seismic.physics.waves import extrapolation
from flowcore_seismic.physics.waves.operators import LARGEST_WAVENUMBER, STEEPEST_SINE

STEP_CELLS = 1.05
"""The depth step in cells. It puts the edges of a subband's image at 0.6 of Nyquist."""

REACH = 5
"""Levels used on each side in the interpolation, whose error is then under 0.2% up to there."""

_WIDEST_RATIO = 1.2
"""Of a subband's ends. A narrower one wastes fewer cells, and needs more merging."""

_MOST_FREQUENCIES = 24
"""Keeps the fields of a subband in the cache, and gives a cluster enough tasks."""

_LOWEST_SHARE = 0.2
"""Below this share of the top frequency the work is slight, so the grid grows no coarser."""

_FLATTEST_COSINE = math.sqrt(1 - STEEPEST_SINE**2)


@dataclass(frozen=True)
class Subband:
    indices: slice
    """Of the frequencies."""
    carrier: float
    """The angular frequency whose vertical waves lie in the middle of the image's wavenumbers."""
    x: Axis
    period: int
    """The length of ``x`` in cells of the common grid, so that an FFT goes between the two."""
    levels: Axis
    """They start `REACH` steps above the surface."""


def _subband(frequencies: Array, indices: slice, grid: Grid) -> Subband:
    lowest, highest = frequencies[indices.start], frequencies[indices.stop - 1]
    flattest = _FLATTEST_COSINE * lowest
    # The subband that reaches down to zero is wider than the others, and needs shorter steps.
    design = max(highest, (highest - flattest) / (1 - _FLATTEST_COSINE / _WIDEST_RATIO))
    slowness = float(max(grid.down.max(), grid.up.max()))
    widest = LARGEST_WAVENUMBER / (2 * np.pi * design * slowness)
    margin = max(0, math.ceil(EDGE_CELLS * (widest / grid.x.step - 1)))
    period = fft.next_fast_len(grid.x.size + 2 * margin)
    size = fft.next_fast_len(math.ceil(period * grid.x.step / widest))
    cell = period * grid.x.step / size
    step = STEP_CELLS * cell
    return Subband(
        indices,
        np.pi * (highest + flattest),
        axis("x", grid.x.start - (period - grid.x.size) // 2 * grid.x.step, cell, size),
        period,
        axis("z", -REACH * step, step, int(grid.levels.end / step) + 2 * REACH + 1),
    )


def split_band(frequencies: Array, grid: Grid) -> list[Subband]:
    """From the highest frequencies down, which is from the most work to the least."""
    subbands, stop = [], len(frequencies)
    while stop:
        top = frequencies[stop - 1]
        start = int(np.searchsorted(frequencies, top / _WIDEST_RATIO))
        start = max(start, stop - _MOST_FREQUENCIES) if top > _LOWEST_SHARE * frequencies[-1] else 0
        subbands.append(_subband(frequencies, slice(start, stop), grid))
        stop = start
    return subbands


def _vertical_times(slowness: Array, levels: Axis, z: Array) -> Array:
    """[z, x] from the surface, through slabs [level, x] that go on past the first and the last."""
    times = (np.cumsum(slowness, axis=0, dtype=float) - slowness[0]) * levels.step
    beyond = np.outer(np.minimum(z, 0), slowness[0])
    beyond += np.outer(np.maximum(z - levels.end, 0), slowness[-1])
    return np.asarray(between_rows(times, levels.values, z) + beyond)


def medium_of(subband: Subband, grid: Grid) -> extrapolation.Medium:
    x, z, step = subband.x, subband.levels.values, subband.levels.step
    places = x.start + x.step * (np.arange(2 * (x.size + 2 * extrapolation.MARGIN) - 1) / 2)
    places -= extrapolation.MARGIN * x.step

    def across(slowness: Array) -> Array:
        # The mean over each half cell, or a rough model would be sampled at random.
        width = 2 * int(x.step / grid.x.step / 4) + 1
        smooth = ndimage.uniform_filter1d(slowness.T, width, axis=0, mode="nearest")
        return np.ascontiguousarray(between_rows(smooth, grid.x.values, places).T, np.float32)

    def leg(slowness: Array) -> tuple[Array, Array]:
        times = _vertical_times(slowness, grid.levels, np.r_[z[0] - step, z])
        at_levels = between_rows(grid.above(slowness), grid.levels.values, z)
        return across(np.diff(times, axis=0) / step), across(at_levels)

    down = leg(grid.down)
    up = down if grid.up is grid.down else leg(grid.up)
    edges = extrapolation.absorbing_edges(x.size, EDGE_CELLS)
    return extrapolation.Medium(x.step, (down[0], up[0]), (down[1], up[1]), edges)


def columns_of(subband: Subband, grid: Grid) -> extrapolation.Columns:
    """The waves are interpolated to the image, since their product has twice their bandwidth."""
    nearby, weights = sinc_taps((grid.image_x.values - subband.x.start) / subband.x.step)
    return extrapolation.Columns(nearby[:, 0].copy(), weights.astype(np.float32), np.unique(nearby))


def _interpolator(fractions: Array) -> Array:
    """[fraction, tap]: the least-squares weights for wavenumbers up to 0.6 of Nyquist."""
    taps = np.arange(1 - REACH, REACH + 1)
    band = LARGEST_WAVENUMBER * STEP_CELLS * (1 - _FLATTEST_COSINE / _WIDEST_RATIO) / np.pi
    normal = np.sinc(band * (taps[:, None] - taps))
    return np.asarray(np.linalg.solve(normal, np.sinc(band * (taps[:, None] - fractions))).T)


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


def _carrier(subband: Subband, grid: Grid, z: Array) -> tuple[Array, Array]:
    """Its cosine and sine [z, column]. It follows the vertical time, and so bends at interfaces."""
    slowness = grid.down[:, grid.columns] + grid.up[:, grid.columns]
    phase = (subband.carrier * _vertical_times(slowness, grid.levels, z)).astype(np.float32, "C")
    return np.cos(phase), np.sin(phase)


def merge(ratios: Array, subband: Subband, grid: Grid, sums: Array) -> None:
    """Add what `extrapolation.descend` gave, which is spent, to ``sums`` on the common levels.

    ``sums`` [level, column, 3, 16] gathers the ratios weighted by the source's energy, and that
    energy.
    """
    _turn(ratios, *_carrier(subband, grid, subband.levels.values))
    places = REACH + grid.levels.values / subband.levels.step
    taps = np.ascontiguousarray(_interpolator(places % 1), np.float32)
    _add_levels(ratios, places, taps, *_carrier(subband, grid, grid.levels.values), sums)


@compiled()
def merged(sums: Array, scale: Array, first: int) -> Array:
    """The ratios [column, 16, level] from column ``first``, times ``scale`` [level, column]."""
    levels, width = scale.shape
    image = np.empty((width, LANES, levels), np.complex64)
    for column in range(width):
        for level in range(levels):
            re, im, energy = sums[level, first + column]
            for lane in range(LANES):
                gain = scale[level, column] / energy[lane]
                image[column, lane, level] = complex(gain * re[lane], gain * im[lane])
    return image
