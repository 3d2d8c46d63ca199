"""Reflection tomography in v(x, z), on the residual moveout of imaged gathers (Stork, 1992).

A change δs in slowness along the two rays of a reflection moves its image down by

    δz = -∫ δs dℓ / (2 s cos γ cos α),

for the angle of incidence γ, the dip α and the slowness s at the reflector. The update is the
smooth δs / s that takes out each event's moveout about its own mean depth.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from flowcore import Array, Axis, parallel_map
from flowcore_seismic.gathers import DipField, EarthModel, RcGathers, axis, axis_between
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.survey.flatness import Moveouts
from flowcore_seismic.survey.water import Water

_GATHERS_AT_ONCE = 16
_WIDEST_SINE = 0.92  # a ray that passes it on its way up is left out
_LEAST_QUALITY = 0.3
_FEWEST_BANDS = 4
_BEST_PICK = 0.02  # periods: the error of the clearest pick, for thin beds shift with angle too
_REWEIGHTINGS = 3


@dataclass(frozen=True)
class Nodes:
    """The grid on which the update is found. It is linear between the nodes."""

    x: Axis
    z: Axis

    @property
    def size(self) -> int:
        return self.x.size * self.z.size

    def corners(self, x: Array, z: Array) -> tuple[Array, Array]:
        """The four nodes round each point [4, ...], and their shares."""
        sides = []
        for along, values in ((self.x, x), (self.z, z)):
            place = np.clip((values - along.start) / along.step, 0, along.size - 1)
            low = place.astype(int)
            high = np.minimum(low + 1, along.size - 1)
            sides.append(((low, 1 - (place - low)), (high, place - low)))
        pairs = [(i * self.z.size + j, a * b) for i, a in sides[0] for j, b in sides[1]]
        return np.array([node for node, _ in pairs]), np.array([share for _, share in pairs])

    def sample(self, values: Array, x: Array, z: Array) -> Array:
        nodes, shares = self.corners(*np.broadcast_arrays(x, z))
        return np.asarray((values[nodes] * shares).sum(axis=0))

    def reading(self, x: Array, z: Array) -> sparse.csr_array:
        nodes, shares = self.corners(x.ravel(), z.ravel())
        rows = np.broadcast_to(np.arange(x.size), nodes.shape)
        return sparse.csr_array(
            (shares.ravel(), (rows.ravel(), nodes.ravel())), (x.size, self.size)
        )


@dataclass(frozen=True)
class Medium:
    """The model as rays see it."""

    cells: Nodes
    slowness: Array
    gradient: Array

    @classmethod
    def of(cls, model: EarthModel, nodes: Nodes) -> Self:
        x = axis("x", nodes.x.start, nodes.x.step / 2, 2 * nodes.x.size - 1)
        z = axis("z", 0, nodes.z.step / 2, 2 * nodes.z.size)
        slowness = model.slab_slowness("p", x.values, np.r_[z.values, z.end + z.step]).T
        smooth = ndimage.gaussian_filter1d(slowness, 1, axis=0, mode="nearest")
        gradient = np.gradient(smooth, x.step, axis=0) if x.size > 1 else 0 * smooth
        return cls(Nodes(x, z), slowness, gradient)

    def at(self, table: Array, x: Array, slab: Array | int) -> Array:
        along = self.cells.x
        place = np.clip((x - along.start) / along.step, 0, along.size - 1)
        low = place.astype(int)
        left, right = table[low, slab], table[np.minimum(low + 1, along.size - 1), slab]
        return np.asarray(left + (right - left) * (place - low))


def ray_times(
    medium: Medium, nodes: Nodes, water: Water | None, x: Array, z: Array, angle: Array
) -> tuple[sparse.csr_array, Array]:
    """The time [ray, node] that each ray spends on its way up, and whether it gets there.

    ``angle`` is in radians from the vertical, and positive for a ray that rises toward +x.
    """
    dz = medium.cells.z.step
    slabs = np.clip(np.ceil(z / dz).astype(int) - 1, 0, medium.cells.z.size - 1)
    p, x = np.sin(angle) * medium.at(medium.slowness, x, slabs), x.astype(float)
    arrives, parts = np.ones(len(x), bool), []
    for slab in range(int(slabs.max()), -1, -1):
        rays = np.flatnonzero(slabs >= slab)
        height = np.minimum(z[rays] - slab * dz, dz)
        slowness = medium.at(medium.slowness, x[rays], slab)
        arrives[rays] &= np.abs(p[rays]) < _WIDEST_SINE * slowness
        sine = np.clip(p[rays] / slowness, -_WIDEST_SINE, _WIDEST_SINE)
        length = height / np.sqrt(1 - sine**2)
        middle, depth = x[rays] + length * sine / 2, slab * dz + height / 2
        p[rays] += length * medium.at(medium.gradient, middle, slab)
        x[rays] += length * sine
        time = length * slowness
        if water is not None:
            time *= np.clip((depth - water.depth_at(middle)) / dz + 0.5, 0, 1)
        columns, shares = nodes.corners(middle, depth)
        parts.append(
            ((shares * time).astype(np.float32).ravel(), np.tile(rays, 4), columns.ravel())
        )
    times, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((times, (rows, columns)), (len(x), nodes.size)), arrives


@dataclass(frozen=True)
class Picks:
    """One row for each event and band of angle, in periods of the event."""

    matrix: sparse.csr_array
    """How far the image sinks for a unit δs / s at each node."""
    shifts: Array
    weights: Array
    event: Array

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        firsts = np.cumsum([0, *(part.event.max(initial=-1) + 1 for part in parts)])
        return cls(
            sparse.vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.shifts for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate(
                [part.event + first for part, first in zip(parts, firsts, strict=False)]
            ),
        )

    def about_mean(self, values: Array, weights: Array) -> Array:
        squares = weights**2
        means = np.bincount(self.event, squares * values) / (
            np.bincount(self.event, squares) + 1e-30
        )
        return np.asarray(values - means[self.event])


def _pick(
    gathers: RcGathers,
    model: EarthModel,
    dip: DipField | None,
    medium: Medium,
    nodes: Nodes,
    water: Water | None,
    max_angle: float,
    run: slice,
) -> Picks:
    gathers, vertical = gathers.take("x", run), gathers.vertical
    dips = np.zeros((gathers.x.size, vertical.size)) if dip is None else np.asarray(dip.dip[run])
    found = Moveouts.of(gathers, model, max_angle, dips)
    period = 2 * np.pi / float(np.median(found.wavenumber))
    chosen = np.zeros(dips.shape, bool)
    chosen[:, round(period) : -round(period / 2) - 1 : max(round(0.7 * period), 1)] = True
    chosen &= (found.quality > _LEAST_QUALITY).sum(axis=1) >= _FEWEST_BANDS
    if water is not None:
        chosen &= (
            vertical.values > water.depth_at(gathers.x.values)[:, None] + period * vertical.step
        )
    # Where nothing reflects, the smoothing of the measure repeats the tail of the nearest event.
    chosen &= found.strength > 0.1 * ndimage.maximum_filter1d(found.strength, round(8 * period) | 1)
    column, band, sample = np.nonzero(chosen[:, None] & (found.quality > _LEAST_QUALITY))
    if not column.size:
        return Picks(sparse.csr_array((0, nodes.size)), np.zeros(0), np.zeros(0), np.zeros(0, int))

    x, z = gathers.x.values[column], vertical.values[sample]
    gamma, alpha = np.radians(found.angles[band]), np.radians(dips[column, sample])
    (first, reached), (second, returned) = (
        ray_times(medium, nodes, water, x, z, alpha + side * gamma) for side in (-1, 1)
    )
    slowness = medium.at(
        medium.slowness,
        x,
        np.minimum((z / medium.cells.z.step).astype(int), medium.cells.z.size - 1),
    )
    per_metre = found.wavenumber[column, sample] / (2 * np.pi * vertical.step)
    sinking = -per_metre / (2 * slowness * np.cos(gamma) * np.cos(alpha))
    quality = found.quality[column, band, sample]
    # The error of a phase, from the coherence behind it.
    errors = np.hypot(_BEST_PICK, np.sqrt((1 - quality.clip(max=1)) / quality) / (4 * np.pi))
    return Picks(
        sparse.diags_array(sinking.astype(np.float32)) @ (first + second),
        found.shifts[column, band, sample] * vertical.step * per_metre,
        reached * returned / errors,
        np.unique(column * vertical.size + sample, return_inverse=True)[1],
    )


def _roughness(nodes: Nodes, slopes: Array, lengths: tuple[float, float]) -> sparse.csr_array:
    """An update's size, and its change along the layers and across them over those lengths."""
    x, z = np.meshgrid(nodes.x.values, nodes.z.values, indexing="ij")
    here = sparse.eye_array(nodes.size, format="csr")
    along = nodes.reading(x + nodes.x.step, z + slopes * nodes.x.step) - here
    down = nodes.reading(x, z + nodes.z.step) - here
    parts = [here, along * (lengths[0] / nodes.x.step), down * (lengths[1] / nodes.z.step)]
    # So that the sum over the nodes does not depend on how many there are.
    density = min(nodes.x.step / lengths[0], 1) * min(nodes.z.step / lengths[1], 1)
    return sparse.vstack(parts, format="csr") * np.sqrt(density)


def _solve(picks: Picks, prior: sparse.csr_array) -> Array:
    """By least squares, again and again with less weight on picks that it cannot explain."""
    weights, update = picks.weights, np.zeros(prior.shape[1])
    count, transposed = len(weights), picks.matrix.T.tocsr()
    for _ in range(_REWEIGHTINGS):
        left = picks.about_mean(picks.shifts + picks.matrix @ update, weights) * picks.weights
        scale = max(1.5 * float(np.median(np.abs(left))), 1)
        weights = picks.weights / scale / np.hypot(1, left / (2 * scale))

        def forward(values: Array, weights: Array = weights) -> Array:
            misfits = weights * picks.about_mean(picks.matrix @ values, weights)
            return np.concatenate([misfits, prior @ values])

        def adjoint(values: Array, weights: Array = weights) -> Array:
            centred = weights**2 * picks.about_mean(values[:count] / (weights + 1e-30), weights)
            return np.asarray(transposed @ centred + prior.T @ values[count:])

        system = LinearOperator(
            (count + prior.shape[0], len(update)), forward, adjoint, dtype=float
        )
        wanted = np.r_[-weights * picks.about_mean(picks.shifts, weights), np.zeros(prior.shape[0])]
        update = lsqr(system, wanted, iter_lim=80, x0=update, atol=1e-4, btol=1e-4)[0]
    return update


def slowness_update(
    gathers: RcGathers,
    model: EarthModel,
    dip: DipField | None,
    water: Water | None,
    max_angle: float,
    lengths: tuple[float, float],
    sd: float,
) -> tuple[Nodes, Array] | None:
    """δs / s on some nodes, or None if no event can be picked."""
    across, depth = gathers.x, gathers.vertical.end
    wavelength = float(np.median(gathers.incident_velocity(model))) / gathers.frequency
    dx, dz = max(lengths[0] / 6, wavelength), max(lengths[1] / 4, wavelength / 3)
    x = axis("x", across.start, dx, 1)
    if across.size > 1:
        x = axis_between("x", across.start - depth / 2, across.end + depth / 2 + dx, dx)
    nodes = Nodes(x, axis_between("z", 0, depth + dz, dz))
    stride = max(int(wavelength / across.step), 1)
    groups = runs(across.size, _GATHERS_AT_ONCE * stride)
    work = partial(_pick, gathers, model, dip, Medium.of(model, nodes), nodes, water, max_angle)
    picks = Picks.joined(
        list(parallel_map(work, [slice(g.start, g.stop, stride) for g in groups], "rays"))
    )
    if not picks.weights.any():
        return None
    slopes = np.zeros((x.size, nodes.z.size))
    if dip is not None:
        seen = np.asarray(dip.dip)[
            np.ix_(
                [across.index(v) for v in x.values], [dip.vertical.index(v) for v in nodes.z.values]
            )
        ]
        slopes = np.tan(np.radians(ndimage.gaussian_filter(seen, (0.5, 2), mode="nearest")))
    return nodes, _solve(picks, _roughness(nodes, slopes, lengths) / sd)
