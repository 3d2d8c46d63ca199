"""From the images of surface plane waves to RC gathers."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces, axis_between
from flowcore_seismic.imaging import rays
from flowcore_seismic.imaging.coverage import Coverage
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.imaging.levels import Levels
from flowcore_seismic.imaging.losses import Restoration
from flowcore_seismic.imaging.transmission import transmission_losses
from flowcore_seismic.physics.arrays import compiled, runs
from flowcore_seismic.physics.rays import tracing
from flowcore_seismic.physics.signals.dips import structure_tensor_dip
from flowcore_seismic.physics.waves.operators import STEEPEST_SINE

_BLOCK_SAMPLES = 2**20


def _refinement(grid: Grid, z: Axis) -> Array:
    """[2·level, z]: takes interleaved complex levels to the real image at other depths."""
    return np.ascontiguousarray(grid.refinement(z.values).conj().view(np.float32).T)


def _refine(images: Array, refinement: Array) -> Array:
    flat = np.ascontiguousarray(images).view(np.float32).reshape(-1, len(refinement))
    return np.asarray(flat @ refinement).reshape(*images.shape[:-1], -1)


@compiled(fastmath=True)
def _between_levels(illumination: Array, places: Array) -> Array:
    """[x, p, place], by straight lines."""
    above, share = places.astype(np.uint32), (places % 1).astype(np.float32)
    lit = np.empty((*illumination.shape[:2], len(places)), np.float32)
    for column, wave in np.ndindex(illumination.shape[:2]):
        levels = illumination[column, wave]
        for index in range(len(places)):
            upper, lower = levels[above[index]], levels[above[index] + np.uint32(1)]
            lit[column, wave, index] = min(upper + (lower - upper) * share[index], np.float32(1))
    return lit


def _dip(images: Array, grid: Grid, wavelength: float) -> Array:
    """[x, level], from the waves near the vertical if they were recorded, else from all."""
    waves = images.shape[1]
    weights = np.hanning(waves + 2)[1:-1].astype(np.float32)
    stack = np.concatenate([weights @ images[part] for part in runs(len(images), 64)])
    z = axis_between("z", 0, grid.levels.end, grid.levels.step / 3)
    image = _refine(stack, _refinement(grid, z))
    dip = structure_tensor_dip(image, grid.image_x.step, z.step, wavelength, wavelength / 4)
    return dip[:, ::3]


@dataclass(frozen=True)
class _Sorting:
    images: Array
    grid: Grid
    p: Array
    dip: Array
    coverage: Coverage
    frequency: float
    wavelength: float
    steepest_sine: float
    point_source: bool
    mode: str
    restoration: Restoration | None
    levels: Levels | None
    refinement: Array
    horizontal: tuple[Array, Array]

    def _fans(self, leg: int, nodes: Array) -> Array:
        grid = self.grid
        aperture = int(3 * grid.levels.end / grid.x.step) + 1
        near = slice(max(0, nodes[0] - aperture), nodes[-1] + aperture)
        losses = None
        if model := self.restoration and self.restoration.overburden.along_rays:
            x = grid.x.values[near]
            losses = transmission_losses(model, self.mode[leg], x, grid.levels, self.wavelength)
        slowness = grid.above(self.horizontal[leg][:, near])
        rock = grid.anisotropy and grid.rock(leg, np.s_[:, near]).each(grid.above)
        steps = grid.x.step, grid.levels.step
        return tracing.fans_in(
            slowness, nodes - near.start, *steps, self.wavelength, losses, rock, grid.tops[leg]
        )

    def __call__(self, block: slice) -> tuple[Array, Array]:
        grid, columns = self.grid, self.grid.columns[block]
        stride = max(1, round(self.wavelength / 2 / grid.x.step))
        nodes = columns
        if grid.image_x.step < stride * grid.x.step:  # dense gathers share their fans
            nodes = np.arange(columns[0] // stride, -(-columns[-1] // stride) + 1) * stride
            nodes = np.minimum(nodes, grid.x.size - 1)
        down = self._fans(0, nodes)
        up = down if grid.up is grid.down else self._fans(1, nodes)
        if len(down) != len(up):
            down, up = (np.broadcast_to(f, (len(nodes), *f.shape[1:])).copy() for f in (down, up))
        images, dip = self.images[block], self.dip[block]
        if self.levels:
            images = images * self.levels.gain(grid.image_x.values[block], self.p)[..., None]
        if grid.anisotropy:
            # With depths stretched, elliptical rock is isotropic at its horizontal slowness.
            first, second = (grid.above(each.stretch[:, columns]).T for each in grid.anisotropy)
            images, dip = images * (second / first)[:, None], np.arctan(first * np.tan(dip))
        images, illumination = rays.sort_by_local_slowness(
            np.ascontiguousarray(images),
            self.p,
            grid.image_x.values[block],
            np.interp(columns, nodes[: len(down)], np.arange(len(down))),
            (
                np.ascontiguousarray(grid.above(self.horizontal[0][:, columns]).T),
                np.ascontiguousarray(grid.above(self.horizontal[1][:, columns]).T),
            ),
            (down, up),
            np.ascontiguousarray(dip),
            self.coverage,
            2 * np.pi * self.frequency,
            self.steepest_sine,
            self.point_source,
        )
        if self.levels:
            floor = self.levels.stations[self.levels.deeper].at(grid.image_x.values[block])
            below = (grid.levels.values > floor[:, None])[:, None]
            images, illumination = images * below, illumination * below
        if self.restoration:
            images = self.restoration(images, illumination, columns)
        lit = _between_levels(illumination, grid.image_z.values / grid.levels.step)
        return _refine(images, self.refinement), lit


def sort_into_gathers(
    images: Array,
    grid: Grid,
    p: Array,
    coverage: Coverage,
    frequency: float,
    shots: Traces,
    restoration: Restoration | None,
    levels: Levels | None,
) -> tuple[Array, Array]:
    """Reflectivity and illumination, each [x, p, z]."""
    wavelength = grid.wavelength(frequency)
    dip = _dip(images, grid, wavelength)
    steepest = STEEPEST_SINE if grid.x.size > 1 else tracing.FAN_SINE - 0.03
    refinement = _refinement(grid, grid.image_z)
    sorting = _Sorting(
        images,
        grid,
        p,
        dip,
        coverage,
        frequency,
        wavelength,
        steepest,
        shots.source == "point",
        shots.mode,
        restoration,
        levels,
        refinement,
        (grid.horizontal(0), grid.horizontal(1)),
    )
    shape = (grid.image_x.size, len(p), grid.image_z.size)
    reflectivity, illumination = scratch_array(shape), scratch_array(shape)
    width = max(8, _BLOCK_SAMPLES // (len(p) * grid.image_z.size))
    blocks = runs(shape[0], width)
    for block, results in zip(blocks, parallel_map(sorting, blocks, "gathers"), strict=True):
        reflectivity[block], illumination[block] = results
    return reflectivity, illumination
