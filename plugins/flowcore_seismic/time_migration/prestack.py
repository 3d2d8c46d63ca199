"""Prestack time migration of a whole survey, a few gathers at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from flowcore import Array, Axis, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers import RmsVelocity, Traces
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.maps import to_map
from flowcore_seismic.gathers.migrated import EquivalentOffsetGathers, MigratedGathers
from flowcore_seismic.physics.rays.time_rays import Column, Legs
from flowcore_seismic.time_migration import sums
from flowcore_seismic.time_migration.filters import Preparation, Use
from flowcore_seismic.time_migration.grid import Grid, plan_grid
from flowcore_seismic.time_migration.params import EquivalentOffsetParams, PrestackParams
from flowcore_seismic.time_migration.summation import Summation
from flowcore_seismic.time_migration.weights import AngleWeights

_CHUNK_SAMPLES = 2**20
_TASK_SAMPLES = 2**23
_MOST_COLUMNS = 32
_MOVEOUT_TIMES = 200


def _operator(
    grid: Grid, time: Axis, weights: AngleWeights, params: PrestackParams, nearest: int
) -> sums.Operator:
    table = weights.by_opening(grid.survey.vp_vs)
    dip_zero, dip_one = np.cos(np.radians([params.max_dip, 0.8 * params.max_dip])) ** 2
    return sums.Operator(
        vp_vs=np.float32(grid.survey.vp_vs),
        start=np.float32(time.start / time.step),
        aperture=np.float32(grid.aperture),
        dip_zero=np.float32(dip_zero),
        dip_one=np.float32(dip_one),
        offset_step=np.float32(grid.offset.step),
        spacing=np.float32(grid.midpoint_interval if params.antialias else 0),
        steep=0,
        areal=grid.areal,
        prow=isinstance(params, EquivalentOffsetParams) and params.prow,
        by_opening=table,
        widest=int(np.flatnonzero(table.any(axis=0)).max(initial=0)),
        nearest=nearest,
    )


def _chunks(grid: Grid, places: Array, width: int) -> list[Array]:
    """The traces that reach the image, in strips along x. Within a chunk offsets rise."""
    centres, distances = grid.survey.centres, grid.survey.distances
    near = np.ones(len(centres), bool)
    for part in (np.real, np.imag):
        low, high = part(places).min() - grid.aperture, part(places).max() + grid.aperture
        near &= (part(centres) > low) & (part(centres) < high)
    if not near.any():
        raise InputError("no trace reaches the image; change x_range or y, or widen the aperture")
    strip = np.floor(centres.imag[near] / grid.aperture) * bool(grid.cube)
    order = np.flatnonzero(near)[np.lexsort((centres.real[near], strip))]
    size = max(64, _CHUNK_SAMPLES // width)
    chunks = np.split(order, range(size, len(order), size))
    return [rows[np.argsort(distances[rows], kind="stable")] for rows in chunks]


def _summation(
    traces: Traces,
    velocity: RmsVelocity,
    weights: AngleWeights,
    grid: Grid,
    params: PrestackParams,
) -> Summation:
    survey, time, places = grid.survey, traces.time, grid.places
    use: Use = "gathering"
    if not isinstance(params, EquivalentOffsetParams):
        use = "triangles" if params.antialias else "reading"
    spreading = velocity if params.spreading else None
    prepare = Preparation.plan(traces, spreading, grid.legs, grid.areal, use)
    classes, centres = survey.classes(grid.class_width, grid.areal), survey.centres
    shares, recorded = survey.shares(classes, places, grid.areal, params.compensate_fold)
    shares = shares * grid.class_width / grid.offset.step
    shifts: Array = np.zeros(1)
    if survey.layered:
        step = grid.midpoint_interval
        reach = min(int(grid.aperture / step), 10_000)
        shares, shifts = shares * step, step * np.arange(-reach, reach + 1)

    parts = _chunks(grid, places, prepare.width)
    order, chunks, done = np.concatenate(parts), [], 0
    data, mutes = scratch_array((len(order), prepare.width)), np.full(classes.max() + 1, np.inf)
    for rows, (prepared, muted) in zip(parts, parallel_map(prepare, parts, "filter"), strict=True):
        part, done = slice(done, done + len(rows)), done + len(rows)
        data[part] = prepared
        np.minimum.at(mutes, classes[rows], time.start + time.step * muted)
        box, beyond = np.array([centres[rows].real, centres[rows].imag]), grid.aperture
        chunks.append((part, box.min(axis=1) - beyond, box.max(axis=1) + beyond))
    if mutes.min() > time.end:
        raise InputError("the traces hold no signal; check that the right file was given")
    ends = survey.sources[order], survey.receivers[order]
    columns = [part(end) for end in ends for part in (np.real, np.imag)]
    easting, northing = to_map(traces.map_line, places.real, places.imag)
    return Summation(
        data=data,
        geometry=np.column_stack([*columns, shares[order]]),
        chunks=chunks,
        places=places,
        columns=easting + 1j * northing if velocity.is_cube else places.real,
        shifts=shifts,
        time=time,
        offset=grid.offset,
        velocity=velocity,
        legs=grid.legs,
        operator=_operator(grid, time, weights, params, int(classes.min())),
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
    params: PrestackParams,
) -> tuple[MigratedGathers, Legs]:
    """Offset gathers or equivalent-offset gathers, by the type of the parameters."""
    grid = plan_grid(traces, velocity, params)
    weights = AngleWeights(params.max_angle, curves)
    weights.check(traces.mode)
    summation = _summation(traces, velocity, weights, grid, params)

    columns, offsets, size = len(grid.places), grid.offset.size, traces.time.size
    count = min(max(_TASK_SAMPLES // (offsets * size), 4), _MOST_COLUMNS)
    blocks = [range(first, min(first + count, columns)) for first in range(0, columns, count)]
    data = scratch_array((columns * offsets, size))
    onsets = np.empty((columns, 2, offsets), np.float32)
    for block, found in zip(blocks, parallel_map(summation, blocks, "gathers"), strict=True):
        data[block.start * offsets : block.stop * offsets] = found[0].reshape(-1, size)
        onsets[block] = found[1]

    x, half = np.repeat(grid.places.real, offsets), np.tile(grid.offset.values / 2, columns)
    y = np.repeat(grid.places.imag, offsets) if grid.places.imag.any() else None
    attributes: dict[str, Any] = traces.attributes() | {"vp_vs": grid.survey.vp_vs}
    attributes["grid"] = grid.cube or (traces.grid and traces.grid.without_bins())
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
    ), grid.legs


def equivalent_velocity(velocity: RmsVelocity, legs: Legs, end: float) -> RmsVelocity:
    """That of the hyperbolas in equivalent-offset gathers, against their own vertical time."""
    if legs.are_alike:
        delay = (1 + legs.vp_vs) / 2
        return replace(velocity, t=velocity.t * delay, velocity=velocity.velocity / delay, eta=None)
    t = np.linspace(0, end, _MOVEOUT_TIMES)

    def column_at(x: float) -> Column:
        return Column.of(lambda times: velocity.as_line().sample(x, times)[0], t, legs)

    columns = map(column_at, velocity.x)
    speeds = np.array([2 * column.velocity / (1 + column.rise.ratio) for column in columns])
    return replace(velocity, t=t, velocity=speeds, eta=None)
