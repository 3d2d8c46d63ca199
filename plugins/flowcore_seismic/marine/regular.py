"""The survey as a shot at every station, each with a receiver at every station on one side."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from flowcore import Array, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers import ShotRecords, Traces
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.marine.water import below_floor, floor_times
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.survey.blocks import blocks, fill_in
from flowcore_seismic.survey.health import graded
from flowcore_seismic.survey.interpolation import Wavefield
from flowcore_seismic.survey.water import Water

MOST_SAMPLES = 2e10
MOST_OFFSETS = 4000

_MARGIN = 8  # stations beyond the leading shot, for the Fresnel zones of the last bounces
_CHECKED_SHOTS = 40
_LOUDER = 1.4, 2.0  # spreading and AVO make them a tenth or two louder
_OVERHANG = 0.25
"""Of the longest offset. The first shots' multiples bounce behind them, where none was fired."""

_WIDEST = 0.45
"""The station interval, in dominant wavelengths. Then 1.5 times that frequency aliases past 48°."""


def _interval(field: Wavefield, layered: bool) -> float:
    if layered:
        return min(field.interval, field.velocity / (2 * field.frequencies[1]))
    dominant = dominant_frequency(field.traces.data, field.traces.time.step)
    return float(field.interval / np.ceil(field.interval * dominant / (_WIDEST * field.velocity)))


def _traces(field: Wavefield, source_x: Array, receiver_x: Array, rows: slice) -> Array:
    return field.at(source_x[rows], receiver_x[rows])


def _interpolated(field: Wavefield, source_x: Array, receiver_x: Array) -> Array:
    data = scratch_array((len(source_x), field.traces.time.size))
    parts, work = (
        blocks(len(data), data.shape[1] // 4),
        partial(_traces, field, source_x, receiver_x),
    )
    for rows, traces in zip(parts, parallel_map(work, parts, "interpolation"), strict=True):
        data[rows] = traces
    return data


def _mean_depths(shots: Traces, count: int) -> dict[str, Any]:
    depths = {"source_z": shots.source_z, "receiver_z": shots.receiver_z}
    return {name: None if z is None else np.full(count, np.mean(z)) for name, z in depths.items()}


def traces_like(shots: Traces, like: ShotRecords, velocity: float, layered: bool) -> ShotRecords:
    ends = np.asarray(like.source_x), np.asarray(like.receiver_x)
    data = _interpolated(Wavefield(shots, velocity, layered), *ends)
    return replace(like, data=data, time=shots.time, **_mean_depths(shots, len(data)))


def regular_shots(
    shots: Traces, water: Water, tow: Tow, layered: bool, dx: float | None
) -> ShotRecords:
    longest, side = np.abs(shots.offsets).max(), 1 if shots.offsets.mean() > 0 else -1
    field = Wavefield(shots, water.velocity, layered, _OVERHANG * longest)
    dx = dx or _interval(field, layered)
    fired = np.unique(shots.source_x)
    count = int(longest / dx + 0.01) + 1
    behind, ahead = round(2 * _OVERHANG * count), _MARGIN
    before, after = (behind, ahead) if side < 0 else (ahead, behind)
    span = round(np.ptp(fired) / dx)
    if count > MOST_OFFSETS or (span + before + after) * count * shots.time.size > MOST_SAMPLES:
        raise InputError(
            f"stations every {dx:g} m would make over {MOST_OFFSETS} offsets or {MOST_SAMPLES:.1g} "
            "samples; check the unit of the coordinates, raise dx or take part of the line"
        )
    offsets = np.sort(side * dx * np.arange(count))
    places = fired[0] + dx * np.arange(-before, span + after + 1)
    if layered:
        places = np.array([shots.midpoints.mean() - offsets.mean() / 2])
    source_x = np.repeat(places, count)
    receiver_x = source_x + np.tile(offsets, len(places))
    data = _interpolated(field, source_x, receiver_x)

    def muted(rows: slice) -> Array:
        """Extrapolation toward zero offset spreads a little energy ahead of the floor."""
        ends = source_x[rows], receiver_x[rows]
        mute = below_floor(water, tow, np.abs(ends[1] - ends[0]), np.mean(ends, 0), shots.time)
        return np.asarray(data[rows] * mute)

    fill_in(data, muted, "mute")

    unfired = stations.unreached(fired, places, max(stations.interval(fired), dx)) & (not layered)
    filled = unfired[:, None] | stations.unreached(field.distances, np.abs(offsets), field.interval)
    regular = ShotRecords(
        time=shots.time,
        data=data,
        gather=np.repeat(np.arange(len(places)) + 1, count),
        source_x=source_x,
        receiver_x=receiver_x,
        filled=filled.ravel(),
        **_mean_depths(shots, len(data)),
        **shots.attributes(),
    )

    _check_near_gap(regular, water, field.frequencies[0])
    return regular


def _check_near_gap(regular: ShotRecords, water: Water, frequency: float) -> None:
    """Extrapolation magnifies what is steep on the near traces, such as a direct wave's tail."""
    parts, distances, t = regular.slices(), np.abs(regular.offsets), regular.time.values
    filled, powers = np.asarray(regular.filled), []
    for part in parts[:: -(-len(parts) // _CHECKED_SHOTS)]:
        rows = part.start + np.argsort(distances[part])
        if filled[rows[0]] and not filled[rows].all():
            pair = rows[[0, filled[rows].argmin()]]
            after = t - floor_times(water, distances[pair], regular.midpoints[pair])[:, None]
            shallow = (after > 3 / frequency) & (after < 12 / frequency)
            powers.append(
                [
                    np.sum((regular.data[row] * t * w) ** 2)
                    for row, w in zip(pair, shallow, strict=True)
                ]
            )
    made, recorded = np.sum([[0, 0], *powers], axis=0)
    if recorded:
        remedy = (
            "the near gap is filled badly, and multiples are predicted from it; set "
            "direct_wave, or remove noise from the near traces"
        )
        graded(
            "filled near traces over the recorded ones", np.sqrt(made / recorded), *_LOUDER, remedy
        )


def layout(shots: Traces) -> tuple[float, Array]:
    """The station interval, and the row [station, distance] of each trace of a regular line.

    Stations are counted in the direction of sailing, so that the receivers lie behind.
    """
    count = shots.slices()[0].stop
    offsets, sources = shots.offsets, np.asarray(shots.source_x)
    dx = np.ptp(offsets[:count]) / max(count - 1, 1)
    if count > 3 and len(offsets) % count == 0 and dx > 0:
        rows = np.arange(len(offsets)).reshape(-1, count)
        side = 1 if offsets.mean() > 0 else -1
        rows = rows[::-1] if side > 0 else rows[:, ::-1]
        errors = (
            offsets[rows] - side * dx * np.arange(count),
            sources[rows] - sources[rows[0, 0]] + side * dx * np.arange(len(rows))[:, None],
        )
        if np.abs(errors).max() < 0.05 * dx:
            return float(dx), rows
    raise InputError(
        "this needs a shot and a receiver at every station; use regularise_shots first"
    )
