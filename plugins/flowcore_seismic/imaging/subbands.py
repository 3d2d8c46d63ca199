"""Runs of frequencies, each imaged on a grid as coarse as its shortest wave allows.

Cells and depth steps both grow with the wavelength, and operators stay short, so a frequency costs
as its square.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, Axis
from flowcore_seismic.gathers import axis
from flowcore_seismic.imaging.grid import EDGE_CELLS, Grid
from flowcore_seismic.physics.signals.interpolation import between_rows, sinc_taps
from flowcore_seismic.physics.waves import extrapolation, palette
from flowcore_seismic.physics.waves.operators import LARGEST_WAVENUMBER, STEEPEST_SINE

STEP_CELLS = 1.05
"""The depth step in cells."""

REACH = 5
"""Levels used on each side in interpolating an image. Within `IMAGE_BAND` it is off by 0.2%."""

_WIDEST_RATIO = 1.2
"""Of a subband's ends. A narrower one wastes fewer cells, and needs more merging."""

_MOST_FREQUENCIES = 24
"""Keeps the fields of a subband in the cache, and gives a cluster enough tasks."""

_LOWEST_SHARE = 0.2
"""Below this share of the top frequency the work is slight, so the grid grows no coarser."""

_FLATTEST_COSINE = math.sqrt(1 - STEEPEST_SINE**2)

IMAGE_BAND = LARGEST_WAVENUMBER * STEP_CELLS * (1 - _FLATTEST_COSINE / _WIDEST_RATIO) / np.pi
"""How far a subband's vertical wavenumbers lie from their middle: 0.6 of Nyquist."""


@dataclass(frozen=True)
class Subband:
    indices: slice
    """Of the frequencies."""
    x: Axis
    period: int
    """The length of ``x`` in cells of the common grid, so that an FFT goes between the two."""
    levels: Axis
    """They start `REACH` steps above the surface."""
    medium: extrapolation.Medium
    palette: palette.Palette
    columns: extrapolation.Columns
    carrier: float
    """The angular frequency whose vertical waves lie in the middle of the image's wavenumbers."""
    times: Array
    """[level, column]: vertical, down and up. A carrier that follows them bends at interfaces."""


def _vertical_times(slowness: Array, levels: Axis, z: Array) -> Array:
    """[z, x] from the surface, through slabs [level, x] that go on past the first and the last."""
    times = (np.cumsum(slowness, axis=0, dtype=float) - slowness[0]) * levels.step
    slab = np.clip(np.ceil(z / levels.step).astype(int), 0, levels.size - 1)
    return np.asarray(times[slab] + (z - levels.values[slab])[:, None] * slowness[slab])


def _medium(
    grid: Grid, x: Axis, levels: Axis, palettes: Sequence[palette.Palette]
) -> extrapolation.Medium:
    margin = extrapolation.MARGIN
    places = x.start + x.step * (np.arange(2 * (x.size + 2 * margin) - 1) / 2 - margin)
    places = np.clip((places - grid.x.start) / grid.x.step, 0, grid.x.size - 1.001)
    left, share = places.astype(int), (places % 1).astype(np.float32)

    def across(slowness: Array) -> Array:
        # The mean over each half cell, or a rough model would be sampled at random.
        width = 2 * int(x.step / grid.x.step / 4) + 1
        smooth = ndimage.uniform_filter1d(slowness, width, output=np.float32, mode="nearest")
        return np.asarray(smooth.take(left, axis=1) + np.diff(smooth).take(left, axis=1) * share)

    def in_slabs(values: Array) -> Array:
        sums = _vertical_times(
            values, grid.levels, np.r_[levels.start - levels.step, levels.values]
        )
        return across(np.diff(sums, axis=0) / levels.step)

    def leg(index: int) -> tuple[Array, Array, Array]:
        at_levels = between_rows(
            grid.above(grid.horizontal(index)), grid.levels.values, levels.values
        )
        rocks = np.zeros((levels.size, 0), np.uint8)
        if grid.anisotropy:
            rocks = palette.assign(grid.anisotropy[index].each(in_slabs), palettes[index])
            rocks += sum(map(len, palettes[:index]))
        return in_slabs(grid.slowness(index)), across(at_levels), rocks

    down = leg(0)
    up = down if grid.up is grid.down else leg(1)
    edges = extrapolation.absorbing_edges(x.size, EDGE_CELLS)
    return extrapolation.Medium(x.step, (down[0], up[0]), (down[1], up[1]), (down[2], up[2]), edges)


def _subband(
    frequencies: Array, indices: slice, grid: Grid, palettes: Sequence[palette.Palette]
) -> Subband:
    lowest, highest = frequencies[indices.start], frequencies[indices.stop - 1]
    flattest = _FLATTEST_COSINE * lowest
    # The subband that reaches down to zero is wider than the others, and needs shorter steps.
    design = max(highest, (highest - flattest) / (1 - _FLATTEST_COSINE / _WIDEST_RATIO))
    slowness = float(max(grid.down.max(), grid.up.max()))
    if grid.anisotropy:  # a negative ε makes the horizontal waves the shortest
        slowness = max(slowness, *(float(grid.horizontal(leg).max()) for leg in range(2)))
    widest = LARGEST_WAVENUMBER / (2 * np.pi * design * slowness)
    margin = max(0, math.ceil(EDGE_CELLS * (widest / grid.x.step - 1)))
    period = fft.next_fast_len(grid.x.size + 2 * margin)
    size = fft.next_fast_len(math.ceil(period * grid.x.step / widest))
    cell = period * grid.x.step / size
    x = axis("x", grid.x.start - (period - grid.x.size) // 2 * grid.x.step, cell, size)
    step = STEP_CELLS * cell
    levels = axis("z", -REACH * step, step, int(grid.levels.end / step) + 2 * REACH + 1)
    # The waves are interpolated to the image, since their product has twice their bandwidth.
    nearby, weights = sinc_taps((grid.image_x.values - x.start) / cell)
    return Subband(
        indices,
        x,
        period,
        levels,
        _medium(grid, x, levels, palettes),
        sum(palettes, ()),
        extrapolation.Columns(nearby[:, 0].copy(), weights.astype(np.float32), np.unique(nearby)),
        np.pi * (highest + flattest),
        two_way_times(grid, levels),
    )


def two_way_times(grid: Grid, levels: Axis) -> Array:
    """[level, column of the image], straight down and up."""
    slowness = grid.down[:, grid.columns] + grid.up[:, grid.columns]
    return _vertical_times(slowness, grid.levels, levels.values).astype(np.float32, "C")


def split_band(frequencies: Array, grid: Grid) -> list[Subband]:
    """From the highest frequencies down, which is from the most work to the least."""
    subbands, stop = [], len(frequencies)
    legs = (grid.anisotropy or ())[: 1 + (grid.up is not grid.down)]
    palettes = [palette.choose(leg) for leg in legs]
    while stop:
        top = frequencies[stop - 1]
        start = int(np.searchsorted(frequencies, top / _WIDEST_RATIO))
        start = max(start, stop - _MOST_FREQUENCIES) if top > _LOWEST_SHARE * frequencies[-1] else 0
        subbands.append(_subband(frequencies, slice(start, stop), grid, palettes))
        stop = start
    return subbands
