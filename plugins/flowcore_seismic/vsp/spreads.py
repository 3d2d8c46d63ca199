"""One shot's traces, completed and weighted as an integral over the surface."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, spatial

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import ShotRecords
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_taps
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.interpolation import FEWEST_OFFSETS, Wavefield
from flowcore_seismic.survey.sorting import is_layered
from flowcore_seismic.vsp.params import RecordParams

TAPERED_SHARE = 0.2
"""Of each side of a spread."""

MOST_GROWTH = 20

_NARROWEST_PATCH = 0.1
"""A spread's width over its length, below which it is a crooked line."""


@dataclass(frozen=True)
class Spread:
    """Traces [component, trace, time], each times the length or area that it stands for."""

    traces: Array
    x: Array
    y: Array | None
    z: Array
    interval: float
    source: Array
    """Its x, y and z."""


def is_patch(x: Array, y: Array) -> bool:
    if len(x) < 16:
        return False
    narrow, wide = np.linalg.eigvalsh(np.cov(x, y))
    return bool(narrow > _NARROWEST_PATCH**2 * wide)


def _patch_weights(points: Array) -> tuple[Array, float]:
    """Each receiver's Voronoi area, tapered toward the rim, and the usual interval."""
    places, place, count = np.unique(
        points.round(2), axis=0, return_inverse=True, return_counts=True
    )
    cells, hull = spatial.Voronoi(places), spatial.ConvexHull(places)
    corners, pairs = np.array(cells.ridge_vertices), cells.ridge_points
    side = np.linalg.norm(np.diff(cells.vertices[corners], axis=1)[:, 0], axis=1)
    apart = np.linalg.norm(np.diff(places[pairs], axis=1)[:, 0], axis=1)
    triangles = side * apart / 4 * (corners >= 0).all(axis=1)
    area = np.bincount(pairs.ravel(), np.repeat(triangles, 2), len(places))
    usual = float(np.median(area))
    inside = -(places @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    weights = np.minimum(area, 3 * usual) * ramp(inside, 0, TAPERED_SHARE * inside.max()) / count
    return weights[place.ravel()], float(np.sqrt(usual))


def spread_to_grid(positions: list[Array], step: float) -> tuple[list[Array], sparse.csr_array]:
    """The axes of a regular grid, and the matrix that shares weighted traces out over it."""
    axes, nodes, weights = [], np.zeros((1, 1), int), np.ones((1, 1))
    for values in positions:
        near, taps = sinc_taps((values - values.min()) / step + SINC_REACH)
        axes.append(values.min() + step * (np.arange(near.max() + 1) - SINC_REACH))
        nodes = (nodes[..., None] * len(axes[-1]) + near[:, None]).reshape(len(values), -1)
        weights = (weights[..., None] * taps[:, None]).reshape(len(values), -1)
    used = np.abs(weights) > 1e-6
    shape = int(np.prod([len(each) for each in axes])), len(weights)
    entries = weights[used].astype(np.float32), (nodes[used], np.nonzero(used)[0])
    return axes, sparse.csr_array(entries, shape)


class Survey:
    """The shots of one component, or of vz and vx, from which spreads are taken."""

    def __init__(
        self, components: list[ShotRecords], params: RecordParams, velocity: float, flat: bool
    ) -> None:
        """``velocity`` is the slowest at the surface, and ``flat`` says whether the model is."""
        self.components, self.fill, self.velocity = components, params.fill, velocity
        self.shots = shots = components[0]
        self.parts = shots.slices()
        self.offsets = shots.projected_offsets
        self._y, self._z = header(shots, "receiver_y"), header(shots, "receiver_z")
        starts = [part.start for part in self.parts]
        self.sources = np.array([header(shots, f"source_{n}")[starts] for n in "xyz"]).T
        self.patch = is_patch(np.asarray(shots.receiver_x)[self.parts[0]], self._y[self.parts[0]])
        self.layered = is_layered(shots, params.earth)
        self.symmetric = self.layered and (flat or params.earth == "layered") and not self.patch
        self._said: set[str] = set()

    def nearest(self, x: float, y: float | None = None) -> int:
        across = 0 if y is None else self.sources[:, 1] - y
        return int(np.hypot(self.sources[:, 0] - x, across).argmin())

    def chosen(self, x: float | None) -> int:
        """The shot nearest to ``x``, or else the middle one."""
        return self.nearest(float(np.median(self.sources[:, 0])) if x is None else x)

    def source_weights(self) -> Array:
        """The tapered area that each shot stands for, or along a line of shots its length."""
        x, y = self.sources[:, :2].T
        if self.patch and is_patch(x, y):
            return _patch_weights(self.sources[:, :2])[0]
        if self.patch:
            x = np.linalg.eigh(np.cov(x, y))[1][:, 1] @ [x, y]
        share, fade = stations.shares_and_taper(x, TAPERED_SHARE * np.ptp(x))
        return np.asarray(share * fade)

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            warn(message)

    @cached_property
    def _line(self) -> Wavefield:
        return Wavefield(self.shots, self.velocity, layered=False)

    def _interpolated(self, shot: int, component: int, wanted: Array) -> Array:
        source = np.full(len(wanted), self.sources[shot, 0])
        if not self.layered and len(self.components) == 1:
            return self._line.at(source, source + wanted)
        own = self.components[component].take("trace", self.parts[shot]).in_memory()
        own = own.take("trace", np.flatnonzero(own.data.any(axis=1)))
        if component:  # vx is odd in offset, so it is even once divided by that
            own = own.take("trace", np.flatnonzero(np.abs(own.projected_offsets) > 0.01))
            own = replace(own, data=own.data / own.projected_offsets[:, None].astype(np.float32))
        made = Wavefield(own, self.velocity, layered=True).at(source, source + wanted)
        return np.asarray(made * wanted[:, None] ** component, np.float32)

    def _completed(self, shot: int, traces: Array, offsets: Array) -> tuple[Array, Array]:
        interval, first, last = stations.interval(offsets), offsets.min(), offsets.max()
        end_on = self.offsets.min() > -2.5 * interval or self.offsets.max() < 2.5 * interval
        beyond = (-offsets < first - interval / 2) | (-offsets > last + interval / 2)
        # Rings about a point source need both sides. A line source can do with a short one.
        lopsided = self.shots.source == "point" or 3 * min(-first, last) < max(-first, last)
        other = np.flatnonzero(beyond & (end_on or (self.symmetric and lopsided)))
        missing = stations.holes(np.r_[offsets, -offsets[other]], interval)
        gap = np.abs(offsets).min()
        if not self.fill:
            if gap > 1.5 * interval:
                text = f"offsets under {gap:.0f} m are missing, which can halve the VSP's events"
                self._warn_once("gap", f"{text}; set fill=true")
            if end_on:
                self._warn_once("side", "one side of the spread is missing; set fill=true")
            return traces, offsets
        if len(missing) > MOST_GROWTH * len(offsets):
            raise InputError("the spread holds too few offsets to be filled; check the geometry")
        if len(other) > len(offsets) / 20:
            how = "a mirror image" if self.layered else "reciprocity"
            self._warn_once("side", f"the spread's short side was completed by {how}")
        if gap > 1.5 * interval:
            self._warn_once("gap", f"offsets under {gap:.0f} m were filled along the events")
        if self.layered or len(traces) > 1:
            parity = np.array([1, -1], np.float32)[: len(traces), None, None]
            traces = np.concatenate([traces, parity * traces[:, other]], axis=1)
            offsets = np.r_[offsets, -offsets[other]]
        else:
            missing = np.r_[missing, -offsets[other]]
        if len(missing):
            made = [self._interpolated(shot, index, missing) for index in range(len(traces))]
            traces, offsets = np.concatenate([traces, made], axis=1), np.r_[offsets, missing]
        return traces, offsets

    def spread(self, shot: int) -> Spread:
        part, source = self.parts[shot], self.sources[shot]
        traces = np.array([np.asarray(each.data[part], np.float32) for each in self.components])
        offsets, z = self.offsets[part], self._z[part]
        if not self.patch and (live := traces.any(axis=(0, 2))).any():
            # Zeros are missing traces, except beyond where events leave the record.
            held = live | (np.abs(offsets) > np.abs(offsets[live]).max())
            traces, offsets, z = traces[:, held], offsets[held], z[held]
        if len(np.unique(offsets.round(2))) < FEWEST_OFFSETS:
            raise InputError(
                f"the shot at x = {source[0]:g} m has under {FEWEST_OFFSETS} receivers along the "
                "surface; check the geometry with 'flowcore info'"
            )
        if self.patch:
            x, y = source[0] + offsets, self._y[part]
            weights, interval = _patch_weights(np.c_[offsets, y - source[1]])
            return Spread(traces * weights[:, None].astype(np.float32), x, y, z, interval, source)
        interval = stations.interval(offsets)
        traces, offsets = self._completed(shot, traces, offsets)
        share, fade = stations.shares_and_taper(offsets, TAPERED_SHARE * np.ptp(offsets) / 2)
        z = np.r_[z, np.full(len(offsets) - len(z), z.mean())]
        weights = (share * fade)[:, None].astype(np.float32)
        return Spread(traces * weights, source[0] + offsets, None, z, interval, source)
