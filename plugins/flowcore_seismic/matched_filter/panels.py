"""Flat gathers of any kind, one at a time, as amplitudes against distance from zero offset."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import AngleGathers, RmsVelocity
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.migrated import (
    EquivalentOffsetGathers,
    MigratedGathers,
    OffsetGathers,
    velocity_ratio,
)
from flowcore_seismic.gathers.reflectivity import lit_weights
from flowcore_seismic.physics.rays.time_rays import Column
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.binning import column_headers, read_rows, section_columns


@dataclass(frozen=True)
class Panel:
    """All arrays are [distance, sample], with each distinct offset or angle once."""

    values: Array
    shares: Array
    """What each value stands for, where a flat reflector can show, and 0 elsewhere."""
    spare: Array
    """The same for the live values that only dipping events and the mute's taper reach."""
    whole: Array
    """[sample]: what a sum is divided by. As in a plain stack, a line fades at its ends."""
    positions: Array
    """Along the axis of the curves."""


def _merge(distances: Array, *arrays: Array) -> list[Array]:
    """The distinct distances, and each array summed over the traces of one distance."""
    rounded = distances.round(2)
    order = np.argsort(rounded, kind="stable")
    distinct, starts = np.unique(rounded[order], return_index=True)
    if len(distinct) == len(order):
        return [distinct, *(array[order].astype(np.float32) for array in arrays)]
    return [distinct, *(np.add.reduceat(a[order], starts, dtype=np.float32) for a in arrays)]


def _cells(distances: Array, lit: Array) -> tuple[Array, Array]:
    """The middle and width of the stretch, from zero to the mute, that is nearest to each trace."""
    own = distances[:, None]
    before = np.maximum.accumulate(np.where(lit, own, -np.inf))
    after = np.minimum.accumulate(np.where(lit, own, np.inf)[::-1])[::-1]
    near, far = np.zeros(lit.shape), np.broadcast_to(own, lit.shape).copy()
    near[1:] = np.maximum((own[1:] + before[:-1]) / 2, 0)
    far[:-1] = np.where(np.isinf(after[1:]), own[:-1], (own[:-1] + after[1:]) / 2)
    return np.where(lit, (near + far) / 2, own), (far - near) * lit


@dataclass(frozen=True)
class Panels:
    gathers: OffsetGathers | AngleGathers
    x: Axis
    vertical: Axis
    columns: dict[int, Array] | None
    across: str
    velocity: RmsVelocity | None
    vp_vs: float
    fill: bool

    @classmethod
    def of(
        cls,
        gathers: OffsetGathers | AngleGathers,
        curves: AvoCurves,
        velocity: RmsVelocity | None,
        vp_vs: float | None,
        fill: bool,
    ) -> "Panels":
        curves.require_mode(gathers.mode)
        across = curves.across.name
        if isinstance(gathers, AngleGathers):
            if across == "offset":
                raise InputError("angle gathers have no offsets; give the curve against angle")
            return cls(gathers, gathers.x, gathers.vertical, None, across, None, 1.0, fill)
        if not np.ptp(np.abs(gathers.offsets)):
            raise InputError("all traces have the same offset, so they show no AVO")
        if across == "angle" and velocity is None:
            raise InputError(
                "a curve against angle needs the RMS velocity, to turn offsets into angles; "
                "give it as the input 'velocity'"
            )
        ratio = velocity_ratio(gathers, vp_vs) if across == "angle" else 1.0
        x, columns = section_columns(gathers)
        return cls(gathers, x, gathers.time, columns, across, velocity, ratio, fill)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the gathers, as if each were the fullest."""
        if isinstance(self.gathers, AngleGathers):
            return self.x.size, self.gathers.angle.size, self.vertical.size
        return self.x.size, max(map(len, (self.columns or {}).values())), self.vertical.size

    def headers(self) -> Array | None:
        """Of the columns that are made of offset gathers. Others pass theirs on unasked."""
        if isinstance(self.gathers, AngleGathers) or self.columns is None:
            return None
        return column_headers(
            self.gathers, self.x, {n: rows[0] for n, rows in self.columns.items()}
        )

    def _read(self, index: int) -> list[Array] | None:
        """Distances, the sum of the samples at each, and how many are live, counted and lit."""
        gathers = self.gathers
        if isinstance(gathers, AngleGathers):
            angles, lit = gathers.angles, lit_weights(gathers.illumination[index])
            signs = np.where(is_converted(gathers.mode) & (angles < 0), -1, 1)[:, None]
            return _merge(np.abs(angles), gathers.reflectivity[index] * lit * signs, lit, lit, lit)
        if (rows := (self.columns or {}).get(index)) is None:
            return None
        traces = read_rows(gathers.data, rows)
        live = traces != 0
        counted = lit = live & gathers.lit(rows)
        if isinstance(gathers, MigratedGathers):
            lit = live & (gathers.time.values >= gathers.local_onset[rows][:, None])
        distances = np.abs(gathers.receiver_x[rows] - gathers.source_x[rows])
        if gathers.source_y is not None and gathers.receiver_y is not None:
            distances = np.hypot(distances, gathers.receiver_y[rows] - gathers.source_y[rows])
        return _merge(distances, traces, live, counted, lit)

    def _angles(self, index: int, offsets: Array) -> Array:
        x, velocity = self.x.start + index * self.x.step, self.velocity
        assert velocity is not None
        column = Column.at(lambda t: velocity.sample(x, t)[0], self.vertical.values, self.vp_vs)
        equivalent = isinstance(self.gathers, EquivalentOffsetGathers)
        return column.flat_reflections(offsets, equivalent)[0]

    def panel(self, index: int) -> Panel | None:
        if (found := self._read(index)) is None:
            return None
        distances, sums, live, counted, shares = found
        lit, own = shares > 0, distances[:, None]
        mute = np.where(lit, own, 0).max(axis=0)
        spare, positions = np.where(lit, 0, live), np.broadcast_to(own, lit.shape)
        if self.fill:
            positions, shares = _cells(distances, lit)
            spare = (spare > 0) * np.gradient(own, axis=0) if len(own) > 1 else spare
        positions = np.minimum(positions, mute)
        if self.across == "fraction":
            positions = positions / np.maximum(mute, 1e-9)
        elif self.across == "angle" and self.velocity is not None:
            positions = self._angles(index, positions)
        whole = (shares + spare * (counted > 0)).sum(axis=0)
        return Panel(sums / np.maximum(live, np.float32(1e-9)), shares, spare, whole, positions)
