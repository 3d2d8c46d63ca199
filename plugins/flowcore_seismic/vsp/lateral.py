"""Fields taken down through v(x, z) by short operators, one way or two.

The two-way scheme carries the downgoing and the upgoing pressure with the one-way operator, and
couples them between slabs. Unlike operators for cos(kz Δz) and sin(kz Δz), that one never grows
among evanescent waves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.physics.waves import extrapolation, operators
from flowcore_seismic.physics.waves.extrapolation import MARGIN

EDGE_CELLS = 24
SHOTS_AT_ONCE = LANES // 2
STEEPEST = 55.0
"""The angle in degrees from which the fields at the surface are faded."""

_CONJUGATE = np.array([1, -1], np.float32)[:, None]


@dataclass(frozen=True)
class Grid:
    """Slowness and density [slab, x] in slabs of one thickness from z = 0."""

    x: Axis
    thickness: float
    slowness: Array
    density: Array
    kept: Array
    """Whether the top of each slab is a level of the VSP."""


class _Frequency:
    """The downgoing fields and the conjugates of the upgoing ones, in the halves of one bundle."""

    def __init__(self, down: Array, up: Array, omega: float, across: float, grid: Grid) -> None:
        fields = np.zeros((grid.x.size, LANES), np.complex64)
        fields[:, : len(down)], fields[:, SHOTS_AT_ONCE:][:, : len(up)] = down.T, up.T.conj()
        self.bundle = extrapolation.pack(fields)
        self.omega_dx, self.across = omega * grid.x.step, np.float32(across / omega)
        self.ones = np.ones(grid.x.size, np.float32)

    def in_plane(self, slowness: Array) -> Array:
        """What a wave's slowness across the line leaves of the medium's."""
        return (
            np.sqrt(np.maximum(slowness**2 - self.across**2, 0.01 * slowness**2))
            if self.across
            else slowness
        )

    def apply(
        self, bundle: Array, table: operators.OperatorTable, slowness: Array, gain: Array
    ) -> Array:
        return extrapolation.convolve(bundle, table, self.in_plane(slowness), self.omega_dx, gain)

    def vertical_velocity(self, slowness: Array, density: Array) -> Array:
        gain = self.in_plane(slowness[2 * MARGIN : -2 * MARGIN + 1 : 2]) / density
        return self.apply(self.bundle, operators.obliquity(1.0), slowness, gain)

    def couple(self, upper: Array, lower: Array, ratio: Array) -> None:
        """Keep pressure and vz continuous. ``ratio`` is the density below over that above."""
        turned = self.bundle
        if not np.array_equal(upper, lower):
            # Written as a change, so that the operators' own errors vanish with the contrast.
            cosine, secant = operators.obliquity(1.0), operators.obliquity(-1.0)
            change = self.apply(turned, cosine, upper, self.ones)
            change -= self.apply(turned, cosine, lower, self.ones)
            turned = turned + self.apply(change, secant, lower, self.ones)
            ratio = ratio * (self.in_plane(upper) / self.in_plane(lower))[::2]
        excess = turned * ratio[:, None, None] - self.bundle
        half = (excess[..., :SHOTS_AT_ONCE] - _CONJUGATE * excess[..., SHOTS_AT_ONCE:]) / 2
        self.bundle += np.concatenate([half, -_CONJUGATE * half], axis=-1)


def _halves(bundles: list[Array], shots: int) -> tuple[Array, Array]:
    """The downgoing and the upgoing fields as [shot, frequency, x]."""
    fields = np.empty((2, shots, len(bundles), len(bundles[0]) - 2 * MARGIN), np.complex64)
    for index, bundle in enumerate(bundles):
        parts = bundle[MARGIN:-MARGIN].T.reshape(2, SHOTS_AT_ONCE, 2, -1)[:, :shots]
        fields.real[:, :, index], fields.imag[:, :, index] = parts[:, :, 0], parts[:, :, 1]
    return fields[0], fields[1].conj()


def acoustic(
    down: Array, up: Array, omega: Array, across: float, grid: Grid, two_way: bool, with_vz: bool
) -> Iterator[list[Array]]:
    """Down, up and perhaps vz at each level, as [shot, frequency, x].

    ``across`` is the wavenumber along y, in which the model does not change.
    """
    waves = [_Frequency(down[:, i], up[:, i], w, across, grid) for i, w in enumerate(omega)]
    cells = grid.thickness / grid.x.step
    step = operators.depth_step(cells)
    edges = extrapolation.absorbing_edges(grid.x.size, EDGE_CELLS) ** min(cells, 1)
    slowness = extrapolation.at_midpoints(grid.slowness)
    density = np.pad(grid.density, ((0, 0), (MARGIN, MARGIN)), mode="edge")
    for slab, kept in enumerate(grid.kept):
        if slab:
            upper = slowness[slab - 1]
            lower = slowness[slab]
            ratio = density[slab] / density[slab - 1]
            contrast = two_way and ((upper != lower).any() or (ratio != 1).any())
            for wave in waves:
                wave.bundle = wave.apply(wave.bundle, step, upper, edges)
                if contrast:
                    wave.couple(upper, lower, ratio)
        if kept:
            fields = list(_halves([wave.bundle for wave in waves], len(down)))
            if with_vz:
                motion = [
                    wave.vertical_velocity(slowness[slab], grid.density[slab]) for wave in waves
                ]
                fields.append(np.subtract(*_halves(motion, len(down))))
            yield fields
