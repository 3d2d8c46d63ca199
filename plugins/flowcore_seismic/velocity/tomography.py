"""Reflection tomography in v(x, z), on the residual moveout of imaged gathers (Stork, 1992).

With m the logarithm of slowness, m₀ that of the starting model, H the height and W the width,
the update u of m makes least

    Σ ρ((delay + G u) / error) + ∫ [(H ∂z (m + u - m₀))² + (W ∂layer (m + u))²] dA / (H W sd²)

G is the time along the rays, and ρ gives little weight to a pick that the others contradict. The
prior holds the whole change since the start, so further rounds converge and do not fit the noise.
Along the layers it holds the model itself, which so comes to follow the structure.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import linalg, ndimage, sparse

from flowcore import Array, parallel_map
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.velocity.moveout_picks import Picks
from flowcore_seismic.velocity.ray_paths import Medium, Nodes

_REWEIGHTINGS = 2, 5  # near flat, and far from it
_GATHERS_AT_ONCE = 8
_BULK = 5.0  # in sd: the error of a whole starting model
_EDGE = 2.0  # in sd over the width: a steeper change along a layer is an edge, and costs less
_BEST_FIT = 0.3  # of the picks' errors: however well they fit, they are trusted no more than this
_NEARLY_FLAT = 0.5  # the scatter of picks about zero, in errors
_DRAWS = 48  # of models, whose scatter is the deviation: it comes out within a tenth


class Equations(NamedTuple):
    """``matrix @ u`` should be ``values``, each within one."""

    matrix: sparse.csr_array
    values: Array


@dataclass(frozen=True)
class Prior:
    """The arrays lie on the nodes."""

    nodes: Nodes
    model: Array
    start: Array
    slopes: Array
    contrast: Array
    """How many times more than usual the velocity may change with depth."""
    rock: Array
    width: float
    height: float
    sd: float

    def over_height(self, values: Array) -> Array:
        """The running mean of values [x, z, ...]."""
        size = max(round(self.height / self.nodes.z.step), 1)
        return np.asarray(ndimage.uniform_filter1d(values, size, axis=1))

    def equations(self, update: Array, stiffness: float) -> Equations:
        nodes, (x, z) = self.nodes, self.nodes.places()
        dx, dz = nodes.x.step, nodes.z.step
        here = sparse.eye_array(nodes.size, format="csr")
        down = (nodes.reading(x, z + dz) - here) * (self.height / dz / self.contrast.reshape(-1, 1))
        sink = (self.slopes + np.r_[self.slopes[1:], self.slopes[-1:]]) * dx / 4
        along = nodes.reading(x + dx, z + sink) - nodes.reading(x, z - sink)
        along = along * (self.width / dx * (self.rock & (x < x.max())).reshape(-1, 1))
        edges = np.hypot(1, along @ (self.model.ravel() + update) / (_EDGE * self.sd))
        down, along = stiffness * down, along * (stiffness / edges[:, None])
        change = (self.model - self.start).ravel()
        # So that the sum over the nodes does not depend on how many there are.
        scale = np.sqrt(dx * dz / (self.width * self.height)) / self.sd
        return Equations(
            sparse.vstack([down, here / _BULK, along], format="csr") * scale,
            -scale * np.r_[down @ change, change / _BULK, along @ self.model.ravel()],
        )


def _misfits(medium: Medium, update: Array, gathers: list[Picks]) -> Array:
    """In errors, and NaN for a pick whose rays do not reach the surface."""
    found = []
    for picks in gathers:
        first, delays, held = medium.sensitivity(picks)
        left = picks.delay + delays @ update[first:][: delays.shape[1]]
        found.append(np.where(held, left / picks.error, np.nan))
    return np.concatenate(found)


def _normal_equations(
    medium: Medium, update: Array, scatter: float, gathers: list[Picks]
) -> tuple[int, Array, Array]:
    """A first node, and from there on GᵀG and the gradient, for Cauchy's weights."""
    blocks = []
    for picks in gathers:
        first, delays, held = medium.sensitivity(picks)
        left = (picks.delay + delays @ update[first:][: delays.shape[1]]) / (picks.error * scatter)
        weights = held / (picks.error * scatter * np.hypot(1, left / 2))
        blocks.append((first, delays * weights[:, None].astype(np.float32), weights * picks.delay))
    low = min(first for first, _, _ in blocks)
    size = max(first + rows.shape[1] for first, rows, _ in blocks) - low
    normal, gradient = np.zeros((size, size), np.float32), np.zeros(size)
    for first, rows, values in blocks:
        part = slice(first - low, first - low + rows.shape[1])
        normal[part, part] += rows.T @ rows
        gradient[part] += values.astype(np.float32) @ rows
    return low, normal, gradient


class _Banded:
    """A symmetric matrix whose entries lie near its diagonal, in LAPACK's lower storage."""

    def __init__(self, size: int, width: int) -> None:
        self.bands = np.zeros((min(width, size), size), order="F")

    def add_sparse(self, matrix: sparse.csr_array) -> None:
        lower = sparse.tril(matrix, format="coo")
        self.bands[lower.row - lower.col, lower.col] += lower.data

    def add_block(self, first: int, block: Array) -> None:
        size, width = len(block), min(len(block), len(self.bands))
        padded = np.pad(block, ((0, 0), (0, width)))
        rows, item = padded.strides
        self.bands[:width, first : first + size] += as_strided(
            padded, (width, size), (item, rows + item)
        )

    def factor(self) -> Array:
        return np.asarray(linalg.cholesky_banded(self.bands, True, True, check_finite=False))


def _deviation(factor: Array, prior: Prior) -> Array:
    """Of the mean over the height. With the matrix L Lᵀ, the models L⁻ᵀ noise are draws."""
    noise = np.random.default_rng(0).standard_normal((factor.shape[1], _DRAWS))
    draws, _ = linalg.lapack.dtbtrs(factor, noise, uplo="L", trans="T")
    means = prior.over_height(draws.reshape(*prior.nodes.shape, -1))
    return np.asarray(np.sqrt(ndimage.gaussian_filter((means**2).mean(axis=2), 1)))


class Solution(NamedTuple):
    """At the nodes."""

    change: Array
    """δs / s."""
    deviation: Array
    coverage: Array
    """The diagonal of GᵀG."""


def solve(
    picks: Picks, share: float, medium: Medium, prior: Prior, wells: Equations | None
) -> Solution:
    """Picks repeat each other, and one counts as a ``share`` of an independent one."""
    nodes, starts = medium.nodes, np.unique(picks.x, return_index=True)[1]
    gathers = [picks.take(slice(*ends)) for ends in pairwise([*starts, None])]
    groups = [gathers[part] for part in runs(len(gathers), _GATHERS_AT_ONCE)]
    update, width = np.zeros(nodes.size), (2 * medium.reach + 2) * nodes.z.size
    stiffness = 1.0
    for reweighting in range(_REWEIGHTINGS[1]):
        found: Iterable[Array] = [picks.delay / picks.error]
        if reweighting:
            found = parallel_map(partial(_misfits, medium, update), groups, "rays")
        misfits = np.abs(np.concatenate([[0], *found]))
        scatter = max(1.48 * float(np.nanmedian(misfits)), _BEST_FIT)
        if not reweighting:
            # Far from flat, multiples may look flatter than primaries, so only the bulk may change.
            stiffness = max(scatter / _NEARLY_FLAT, 1) ** 2
        matrix, wanted = _Banded(nodes.size, width), np.zeros(nodes.size)
        work = partial(_normal_equations, medium, update, scatter)
        for first, normal, gradient in parallel_map(work, groups, "tomography"):
            matrix.add_block(first, normal * np.float32(share))
            wanted[first : first + len(gradient)] -= share * gradient
        coverage = matrix.bands[0].reshape(nodes.shape).copy()
        for rows, values in filter(None, (prior.equations(update, stiffness), wells)):
            matrix.add_sparse(rows.T @ rows)
            wanted += rows.T @ values
        factor = matrix.factor()
        update = linalg.cho_solve_banded((factor, True), wanted, check_finite=False)
        if reweighting + 1 >= _REWEIGHTINGS[0] and stiffness < 2:
            break
    return Solution(update.reshape(nodes.shape), _deviation(factor, prior), coverage)
