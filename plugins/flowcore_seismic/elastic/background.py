"""The rock below the seismic band: wells, carried along horizons and guided by velocities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import AngleGathers, EarthModel, Grid, Horizon
from flowcore_seismic.gathers.wells import Well
from flowcore_seismic.survey.background import depths_at, sample_at
from flowcore_seismic.survey.wells import TimeLogs, low_pass

_MODEL_FREQUENCY = 2.0
"""Hz. Velocities from moveout hold little above this."""
_MODEL_TRUST = 0.5
"""Their errors are about as large as the true changes along a layer, so half is believed."""
_SLOPES = (1, 1, 0.1), (1, 2, 0.4)
"""Bounds on how ln vp, ln vs and ln density follow ln vp: about Castagna's and Gardner's."""
_UNLOGGED = 1e-4  # the weight of a well beyond the ends of its logs


def horizon_times(stacks: AngleGathers, horizons: Sequence[Horizon]) -> Array:
    """As [x, horizon], from the top down. A hole takes the nearest pick."""
    grid, times = stacks.grid, []
    shape = (
        grid.shape if grid and grid.is_cube and stacks.x.matches(grid.bins) else (stacks.x.size,)
    )
    for horizon in horizons:
        picks = horizon.on(stacks).reshape(shape)
        nearest = ndimage.distance_transform_edt(np.isnan(picks), None, False, True)
        times.append(picks[tuple(nearest)].ravel())
        if not stacks.vertical.start < times[-1].mean() < stacks.vertical.end:
            raise InputError(
                f"a horizon lies at {times[-1].mean():.3g} s, outside the data; check its unit"
            )
    times.sort(key=np.mean)
    return np.maximum.accumulate(np.reshape(times, (-1, stacks.x.size)).T, axis=1)


def bin_of(well: Well, x: Axis) -> int:
    """Halfway along its logs."""
    return x.index(well["x"][len(well["x"]) // 2])


@dataclass(frozen=True)
class Layering:
    """Layer time: when a layer would be met where the horizons have their ``levels``.

    Layers are proportional between time zero and the horizons, and parallel below the last.
    """

    picks: Array
    levels: Array

    def times(self, rows: Array | slice, t: Array) -> Array:
        """As [row, time], or one row for all if there is no horizon."""
        if not self.levels.size:
            return np.atleast_2d(t)
        edges = np.pad(self.picks[rows], ((0, 0), (1, 0)))[..., None]
        times = np.minimum(t, 0) + np.maximum(t - edges[:, -1], 0)
        for k, thickness in enumerate(np.diff(self.levels, prepend=0)):
            share = (t - edges[:, k]) / np.maximum(edges[:, k + 1] - edges[:, k], 1e-6)
            times = times + thickness * share.clip(0, 1)
        return np.asarray(times)

    def along(self, well: Well, x: Axis, t: Array) -> Array:
        """At some times in a well, where its path is then."""
        rows = np.rint((well["x"] - x.start) / x.step).astype(int)
        rows = rows[np.searchsorted(well["t"], t).clip(max=len(rows) - 1)]
        return np.maximum.accumulate(self.times(rows, t[:, None]).ravel())


def _velocities(model: EarthModel, x: Array, time: Axis) -> Array:
    vp = sample_at(model, "vp", x, depths_at(model, x, time))
    return _MODEL_TRUST * low_pass(np.log(vp), time.step, _MODEL_FREQUENCY)


@dataclass(frozen=True)
class Trend:
    """m₀ = slopes · ln v(x, t) + Σ weight · rest(layer time), over the wells.

    v is the seismic velocity, the rest is what it leaves of a well's smoothed logs, and the
    weights fall as the square of distance.
    """

    x: Axis
    grid: Grid
    time: Axis
    layering: Layering
    model: EarthModel | None
    slopes: Array
    points: Array
    layers: Array
    """[well, time]: the layer times of ``rests`` [well, 3, time] and ``logged`` [well, time]."""
    rests: Array
    logged: Array

    @classmethod
    def of(
        cls,
        stacks: AngleGathers,
        wells: Sequence[Well],
        time: Axis,
        layering: Layering,
        model: EarthModel | None,
        frequency: float,
    ) -> Self:
        x, t, grid = stacks.x, time.values, stacks.grid or Grid()
        logs = [TimeLogs.of(well, time.step) for well in wells]
        smooth = np.array([each.at(t, frequency) for each in logs])
        spread = np.cov(np.concatenate([each.values for each in logs], axis=1))
        slopes = np.clip(spread[0] / (spread[0, 0] + 1e-12), *_SLOPES)[:, None]
        places = x.values[[bin_of(well, x) for well in wells]]
        if model:
            for log, well, speeds in zip(
                smooth, wells, _velocities(model, places, time), strict=True
            ):
                log -= slopes * np.interp(t.clip(well["t"][0], well["t"][-1]), t, speeds)
        inside = np.array([(t >= well["t"][0]) & (t <= well["t"][-1]) for well in wells], float)
        # A well fades out over a period, so that its end puts no step in the background.
        logged = ndimage.gaussian_filter1d(inside, 0.25 / (frequency * time.step)) ** 2 + _UNLOGGED
        layers = np.array([layering.along(well, x, t) for well in wells])
        return cls(
            x, grid, time, layering, model, slopes, grid.points(places), layers, smooth, logged
        )

    def __call__(self, rows: Array) -> tuple[Array, Array]:
        """The logarithms as [row, 3, time] and the layer times. One row may stand for all."""
        x, layers = self.x.start + self.x.step * rows, self.layering.times(rows, self.time.values)
        nearness = np.ones((1, 1))
        if len(self.points) > 1:
            nearness = 1 / (np.abs(self.grid.points(x) - self.points[:, None]) ** 2 + 1)
        sums, weights = np.zeros((2, 1, 1, 1), np.float32)
        for near, own, rest, logged in zip(
            nearness, self.layers, self.rests, self.logged, strict=True
        ):
            weight = (near[:, None] * np.interp(layers, own, logged)).astype(np.float32)[:, None]
            carried = np.stack([np.interp(layers, own, log) for log in rest], 1, dtype=np.float32)
            sums, weights = sums + weight * carried, weights + weight
        values = sums / weights
        if self.model:
            values = values + self.slopes * _velocities(self.model, x, self.time)[:, None]
        return values.astype(np.float32, copy=False), layers.astype(np.float32)
