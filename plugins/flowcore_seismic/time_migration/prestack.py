"""Prestack time migration of a whole survey, a few gathers at a time."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from flowcore import Array, Axis, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers import RmsVelocity, Traces
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.migrated import EquivalentOffsetGathers, MigratedGathers
from flowcore_seismic.physics.time_rays import Column
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.time_migration import sums
from flowcore_seismic.time_migration.filters import Preparation, Use, aligned_zeros
from flowcore_seismic.time_migration.grid import Grid, plan_grid
from flowcore_seismic.time_migration.params import EquivalentOffsetParams, KirchhoffParams
from flowcore_seismic.time_migration.weights import AngleWeights

_CHUNK_SAMPLES = 2**20
_TASK_SAMPLES = 2**22
_MOST_COLUMNS = 32
_NODE_GROWTH = 1 / 16

_SHARPENING = 0.11
"""Sharing a sample between two bins blurs along offset. This much of the curvature undoes it."""


def _node_samples(time: Axis) -> Array:
    """From just before the record to just after it, closer together near time zero."""
    zero = -time.start / time.step
    samples = [max(int(np.floor(zero + 1e-6)) + 1, -LANES)]
    while samples[-1] < time.size + LANES:
        samples.append(samples[-1] + max(3, int((samples[-1] - zero) * _NODE_GROWTH)))
    return np.array(samples if samples[0] >= 0 else np.union1d(samples, 0))


def _sharpened(gather: Array) -> Array:
    padded = np.pad(gather, ((1, 1), (0, 0)), mode="edge")
    neighbours = padded[:-2] + padded[2:]
    neighbours *= -_SHARPENING
    neighbours += (1 + 2 * _SHARPENING) * gather
    return np.asarray(neighbours * (gather != 0))


@dataclass(frozen=True)
class _Summation:
    """Makes some gathers from the prepared traces, which lie in chunks that rise along x."""

    data: Array
    geometry: Array
    chunks: list[tuple[slice, float, float]]
    """Each with the first and last x that it reaches."""
    places: Array
    shifts: Array
    """Along x, of the copies of the survey that make up a layered earth."""
    time: Axis
    offset: Axis
    velocity: RmsVelocity
    operator: sums.Operator
    weights: AngleWeights
    recorded: Array
    """[place, class]."""
    class_width: float
    mutes: Array
    """The earliest live time of each class."""
    gathering: bool

    def _column(self, index: int, times: Array) -> Column:
        x = self.places[index].real
        return Column.at(lambda t: self.velocity.sample(x, t)[0], times, float(self.operator.vp_vs))

    def _points(self, column: Column) -> tuple[Array, Array]:
        slowness = 1 / (column.velocity * self.time.step)
        return column.depth.astype(np.float32), slowness.astype(np.float32)

    def _classes(self, column: Column) -> Array:
        """The recorded class that a flat reflector shows in each bin, at the greatest depth."""
        offsets = self.offset.values
        if self.gathering and column.vp_vs != 1:
            recorded = self.class_width * np.arange(len(self.mutes) + 1)
            angles = column.flat_reflections(recorded)[0][:, -1]
            offsets = np.interp(column.flat_reflections(offsets, True)[0][:, -1], angles, recorded)
        classes = np.floor(offsets / self.class_width + 0.499).astype(int)
        return np.asarray(np.minimum(classes, len(self.mutes)))

    def _plan(self, index: int, samples: Array) -> tuple[sums.Nodes, Array]:
        times = self.time.start + self.time.step * samples
        column, here = self._column(index, times), self.recorded[index]
        used = np.flatnonzero(np.isfinite(self.mutes))
        offsets = used * self.class_width
        terms = self.weights.terms(column, offsets, self.mutes[used], here[used], self.time.end)
        nodes = sums.Nodes(samples, *self._points(column), column.bend.astype(np.float32), terms)
        classes = self._classes(column)
        mutes = np.r_[self.mutes, np.inf][classes]
        onsets = self.weights.onsets(column, times, self.offset.values, mutes, self.gathering)
        onsets[1, ~np.r_[here, False][classes]] = np.inf
        return nodes, onsets

    def __call__(self, block: range) -> tuple[Array, Array]:
        """The gathers [x, offset, time], and their two kinds of onset [x, kind, offset]."""
        samples, size = _node_samples(self.time), self.time.size
        nodes, onsets = zip(*(self._plan(index, samples) for index in block), strict=True)
        shape = (self.offset.size + 1, self.data.shape[1]) if self.gathering else None
        gathers = [aligned_zeros(*shape or (self.offset.size, size)) for _ in block]
        if self.gathering:
            kernels = [sums.gather] * len(block)
        else:
            points = [self._points(self._column(index, self.time.values)) for index in block]
            kernels = [partial(sums.kirchhoff, depth=z, slowness=q) for z, q in points]
        places, room = self.places[block], aligned_zeros(self.chunks[0][0].stop, self.data.shape[1])
        for rows, first, last in self.chunks:
            reached = np.flatnonzero((places.real > first) & (places.real < last))
            if not reached.size:
                continue
            data, geometry = room[: rows.stop - rows.start], np.array(self.geometry[rows])
            data[:] = self.data[rows]
            for i in reached:
                for x in places[i].real + self.shifts:
                    kernels[i](
                        data, geometry, x, places[i].imag, nodes[i], self.operator, gathers[i]
                    )
        if self.gathering:
            gathers = [_sharpened(gather[:-1, LANES : LANES + size]) for gather in gathers]
        return np.array(gathers), np.array(onsets)


def _operator(
    grid: Grid, time: Axis, weights: AngleWeights, params: KirchhoffParams | EquivalentOffsetParams
) -> sums.Operator:
    filtered = isinstance(params, KirchhoffParams) and params.antialias
    dip_zero, dip_one = np.cos(np.radians([params.max_dip, 0.8 * params.max_dip])) ** 2
    return sums.Operator(
        vp_vs=np.float32(grid.survey.vp_vs),
        start=np.float32(time.start / time.step),
        aperture=np.float32(grid.aperture),
        dip_zero=np.float32(dip_zero),
        dip_one=np.float32(dip_one),
        offset_step=np.float32(grid.offset.step),
        spacing=np.float32(_midpoint_interval(grid) if filtered else 0),
        areal=grid.areal,
        prow=isinstance(params, EquivalentOffsetParams) and params.prow,
        by_opening=weights.by_opening(grid.survey.vp_vs),
    )


def _midpoint_interval(grid: Grid) -> float:
    return grid.interval / (8 if grid.survey.layered else 2)


def _chunks(grid: Grid, places: Array, width: int) -> list[Array]:
    """The traces that reach the image, along x. Within a chunk like offsets follow each other."""
    centres, distances = grid.survey.centres, grid.survey.distances
    near = np.ones(len(centres), bool)
    for part in (np.real, np.imag):
        low, high = part(places).min() - grid.aperture, part(places).max() + grid.aperture
        near &= (part(centres) > low) & (part(centres) < high)
    if not near.any():
        raise InputError("no trace reaches the image; change x_range or y, or widen the aperture")
    order = np.flatnonzero(near)[np.argsort(centres.real[near], kind="stable")]
    size = max(64, _CHUNK_SAMPLES // width)
    chunks = np.split(order, range(size, len(order), size))
    return [rows[np.argsort(distances[rows], kind="stable")] for rows in chunks]


def _summation(
    traces: Traces,
    velocity: RmsVelocity,
    weights: AngleWeights,
    grid: Grid,
    params: KirchhoffParams | EquivalentOffsetParams,
) -> _Summation:
    survey, time, places = grid.survey, traces.time, grid.x.values + 1j * grid.y
    use: Use = "gathering"
    if isinstance(params, KirchhoffParams):
        use = "triangles" if params.antialias else "reading"
    spreading = velocity if params.spreading else None
    prepare = Preparation.plan(traces, spreading, survey.vp_vs, grid.areal, use)
    classes, centres = survey.classes(grid.class_width), survey.centres.real
    shares, recorded = survey.shares(classes, places, grid.areal, params.fold)
    shares = shares * grid.class_width / grid.offset.step
    shifts: Array = np.zeros(1)
    if survey.layered:
        step = _midpoint_interval(grid)
        reach = min(int(grid.aperture / step), 10_000)
        shares, shifts = shares * step, step * np.arange(-reach, reach + 1)

    parts = _chunks(grid, places, prepare.width)
    order, chunks, done = np.concatenate(parts), [], 0
    data, mutes = scratch_array((len(order), prepare.width)), np.full(classes.max() + 1, np.inf)
    for rows, (prepared, muted) in zip(parts, parallel_map(prepare, parts, "filter"), strict=True):
        part, done = slice(done, done + len(rows)), done + len(rows)
        data[part] = prepared
        np.minimum.at(mutes, classes[rows], time.start + time.step * muted)
        chunks.append(
            (part, centres[rows].min() - grid.aperture, centres[rows].max() + grid.aperture)
        )
    if mutes.min() > time.end:
        raise InputError("the traces hold no signal; check that the right file was given")
    ends = survey.sources[order], survey.receivers[order]
    columns = [part(end) for end in ends for part in (np.real, np.imag)]
    return _Summation(
        data=data,
        geometry=np.column_stack([*columns, shares[order]]),
        chunks=chunks,
        places=places,
        shifts=shifts,
        time=time,
        offset=grid.offset,
        velocity=velocity,
        operator=_operator(grid, time, weights, params),
        weights=weights,
        recorded=recorded,
        class_width=grid.class_width,
        mutes=mutes,
        gathering=use == "gathering",
    )


def migrate(
    traces: Traces,
    velocity: RmsVelocity,
    curves: AvoCurves | None,
    params: KirchhoffParams | EquivalentOffsetParams,
) -> MigratedGathers:
    """Offset gathers or equivalent-offset gathers, by the type of the parameters."""
    grid = plan_grid(traces, velocity, params)
    weights = AngleWeights(grid.max_angle, curves)
    weights.check(traces.mode)
    summation = _summation(traces, velocity, weights, grid, params)

    columns, offsets, size = grid.x.size, grid.offset.size, traces.time.size
    count = min(max(_TASK_SAMPLES // (offsets * size), 4), _MOST_COLUMNS)
    blocks = [range(first, min(first + count, columns)) for first in range(0, columns, count)]
    data = scratch_array((columns * offsets, size))
    onsets = np.empty((columns, 2, offsets), np.float32)
    for block, found in zip(blocks, parallel_map(summation, blocks, "gathers"), strict=True):
        data[block.start * offsets : block.stop * offsets] = found[0].reshape(-1, size)
        onsets[block] = found[1]

    x, half = np.repeat(grid.x.values, offsets), np.tile(grid.offset.values / 2, columns)
    y = np.repeat(grid.y, offsets) if grid.y.any() else None
    attributes: dict[str, Any] = traces.attributes() | {"vp_vs": grid.survey.vp_vs}
    return (EquivalentOffsetGathers if summation.gathering else MigratedGathers)(
        time=traces.time,
        data=data,
        gather=np.repeat(np.arange(columns) + 1, offsets),
        source_x=x - half,
        receiver_x=x + half,
        source_y=y,
        receiver_y=y,
        onset=onsets[:, 0].ravel(),
        local_onset=onsets[:, 1].ravel(),
        **attributes,
    )
