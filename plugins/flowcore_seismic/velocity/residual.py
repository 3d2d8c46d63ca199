"""Velocity errors from the curvature of imaged gathers.

A gather's depths are first turned back into the intercept times that were recorded, which do not
depend on the model. In a locally layered earth whose velocities are γ times the model's at each
vertical time, an event follows ``τ(p) = ∫ sqrt(1 - p²γ²v²) dt``. So γ is scanned, and it is 1
exactly when the gather is flat.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, RcGathers
from flowcore_seismic.physics.rays import moveout
from flowcore_seismic.physics.rays.velocities import rms_in_time, times_from_interval
from flowcore_seismic.velocity.picking import strength

_LEAST_LIT = 0.5
_NARROW = 0.5  # the sine of the widest lit angle, below which the spread's end bends flat events
_EDGE_MOVEOUT = 0.06  # by so many periods


@dataclass(frozen=True)
class Column:
    """The model under one place, in cells from the surface down."""

    edges: Array
    vp: Array

    @classmethod
    def of(cls, model: EarthModel, x: float, depth: float, dz: float) -> "Column":
        inside = model.z[(model.z > 0) & (model.z < depth)]
        edges = np.union1d(np.arange(0, depth + dz, dz), inside)
        return cls(edges, model.sample("vp", np.array([x]), (edges[1:] + edges[:-1]) / 2)[0])

    @property
    def times(self) -> Array:
        return times_from_interval(self.edges, self.vp)

    def intercepts(self, p: Array, scale: float = 1.0) -> Array:
        """[p, edge], with the velocities scaled at fixed vertical times."""
        cosines = np.sqrt(np.maximum(1 - (p[:, None] * scale * self.vp) ** 2, 1e-4))
        return np.pad(np.cumsum(cosines * np.diff(self.times), axis=1), ((0, 0), (1, 0)))

    def on_interfaces(self, t: Array, reach: float) -> Array:
        """Times moved to an interface within reach, so that no sliver is left beside it."""
        interfaces = self.times[1:-1][np.abs(np.diff(self.vp)) > 1e-3]
        if not interfaces.size:
            return t
        nearest = interfaces[np.abs(t[:, None] - interfaces).argmin(axis=1)]
        return np.where(np.abs(nearest - t) < reach, nearest, t)

    def rms(self, t: Array) -> Array:
        return rms_in_time(self.edges, self.vp, t)


def scan_scales(
    gathers: RcGathers,
    column: Column,
    scales: Array,
    max_angle: float,
    window: float,
    trend: bool,
    members: slice,
) -> tuple[Array, Array, Array]:
    """The vertical times, the score [scale, time], and the least error in scale that shows.

    The gathers ``members`` are stacked.
    """
    z, p = gathers.vertical.values, gathers.p.values
    lit = np.asarray(gathers.illumination[members]) >= _LEAST_LIT
    gather = (np.asarray(gathers.reflectivity[members]) * lit).sum(axis=0)
    gather /= np.maximum(lit.sum(axis=0), 1)

    dt = 1 / (10 * gathers.frequency)
    t = np.arange(0, np.interp(z[-1], column.edges, column.times), dt)
    cell = np.minimum(np.searchsorted(column.times, t, side="right") - 1, len(column.vp) - 1)
    depths = np.interp(t, column.times, column.edges)
    sines = np.abs(p)[:, None] * np.maximum.accumulate(column.vp)[cell]
    used = sines <= np.sin(np.radians(max_angle))
    recorded, sums = column.intercepts(p), np.zeros((6, len(scales), len(t)))
    for index, scale in enumerate(scales):
        trial = column.intercepts(p, scale)
        imaged_at = [
            np.interp(np.interp(depths, column.edges, new), old, column.edges, right=np.inf)
            for new, old in zip(trial, recorded, strict=True)
        ]
        values = moveout.read_at(gather, z, np.minimum(imaged_at, 2 * z[-1] + 1)) * used
        live, s = values != 0, sines**2
        terms = live, live * s, live * s**2, values, values * s, values**2
        sums[:, index] = [term.sum(axis=0) for term in terms]
    coherent, total, fold = moveout.coherent_energy(sums, window / dt, trend)
    # The imaging has undone the spreading already.
    weight = np.sqrt(strength(coherent, total, fold, np.ones(len(t))))
    levels = np.clip(np.searchsorted(z, depths), 0, len(z) - 1)
    widest = (np.abs(p)[:, None] * lit).max(axis=(0, 1))[levels] * column.rms(t)
    least = (widest < _NARROW) * _EDGE_MOVEOUT / (gathers.frequency * t * widest**2 + 1e-9)
    return t, moveout.semblance(coherent, total, fold) * weight, least


def rescaled(
    model: EarthModel, x: Array, columns: list[Column], factors: list[Array]
) -> EarthModel:
    """The model with each cell's velocities scaled and its vertical time kept."""
    moved = [
        np.r_[0, np.cumsum(np.diff(column.edges) * factor)]
        for column, factor in zip(columns, factors, strict=True)
    ]
    if model.blocky and len(x) == 1:
        changes = np.flatnonzero(np.diff(columns[0].vp * factors[0], prepend=0).round(6))
        z = moved[0][changes]
        centres = (moved[0][changes] + moved[0][changes + 1]) / 2
    else:
        dz = float(np.diff(columns[0].edges).max())
        z = np.arange(0, max(edges[-1] for edges in moved) + dz, dz)
        centres = z + model.blocky * dz / 2
    rock: dict[str, list[Array]] = {name: [] for name in model.properties}
    for place, column, factor, edges in zip(x, columns, factors, moved, strict=True):
        origin = np.interp(centres, edges, column.edges)
        cell = np.minimum(np.searchsorted(edges, centres, side="right") - 1, len(factor) - 1)
        for name in model.properties:
            values = model.sample(name, np.array([place]), origin)[0]
            rock[name].append(values * factor[cell] if name in ("vp", "vs") else values)
    arrays: dict[str, Any] = {name: np.array(rows) for name, rows in rock.items() if rows}
    return EarthModel(x=x, z=z, blocky=model.blocky, map_line=model.map_line, **arrays)
