"""Steps that add the traces which a survey lacks."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, progress, scratch_array, step, warn
from flowcore.units import Length, Speed
from flowcore_seismic.formats.samples import select_headers
from flowcore_seismic.gathers import ShotRecords
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.sorting import Earth, is_layered

MOST_GROWTH = 50


class FillParams(Params):
    velocity: Speed = Field(
        1500, ge=100, le=2e4, description="The RMS velocity of the slowest reflections."
    )


def _with_traces(
    traces: AnyTraces, like: Array, new: dict[str, Array], velocity: float, layered: bool
) -> AnyTraces:
    """Add traces whose other headers are those of the traces ``like``, where the survey reaches."""
    from flowcore_seismic.survey.interpolation import Wavefield

    if is_converted(traces.mode):
        raise InputError("filling rests on reciprocity, which converted waves lack; use PP or SS")
    if not len(like):
        return traces
    if traces.filled is None:
        traces = replace(traces, filled=np.zeros(len(traces.gather), bool))
    field, count = Wavefield(traces, velocity, layered), len(traces.gather)
    made, live = scratch_array((len(like), traces.time.size)), np.zeros(len(like), bool)
    for rows in progress(blocks(*made.shape), "new traces"):
        made[rows] = block = field.at(new["source_x"][rows], new["receiver_x"][rows])
        live[rows] = block.any(axis=1)
    headers = {
        item.name: np.r_[item.data, new.get(item.name, np.asarray(item.data)[like])]
        for item in traces.variables()
        if item.dims == ("trace",)
    }
    order = np.lexsort((headers["receiver_x"] - headers["source_x"], headers["gather"]))
    order = order[np.r_[np.ones(count, bool), live][order]]
    data = scratch_array((len(order), traces.time.size))
    for rows in blocks(*data.shape):
        old, block = order[rows] < count, np.empty((len(order[rows]), data.shape[1]), np.float32)
        if old.any():
            block[old] = traces.data[order[rows][old]]
        block[~old] = made[order[rows][~old] - count]
        data[rows] = block
    arrays = {name: values[order] for name, values in headers.items()} | {"data": data}
    if (kept := select_headers([traces.headers], np.where(order < count, order, -1))) is not None:
        arrays["headers"] = kept
    return traces.with_arrays(arrays)


def _missing(known: Array, first: float, last: float, interval: float) -> Array:
    """The places between two limits that continue the known ones and fill their gaps evenly."""
    known = np.unique(known)
    before = known[0] - interval * np.arange(1, int((known[0] - first) / interval + 1e-3) + 1)
    after = known[-1] + interval * np.arange(1, int((last - known[-1]) / interval + 1e-3) + 1)
    return np.concatenate([before, stations.holes(known, interval), after])


class FillNearOffsetsParams(FillParams):
    earth: Earth = Field(
        "auto",
        description="'layered' takes all traces as one gather. 'auto' does so for a single "
        "gather, and for shots too few or too close to form a line.",
    )
    split_spread: bool = Field(False, description="Also fill the other side, by reciprocity.")


@step(streams=True, keeps_state=True, guard=require_line)
def fill_near_offsets(traces: AnyTraces, params: FillNearOffsetsParams) -> AnyTraces:
    """Continue each gather to zero offset along its events, and fill any holes in its spread.

    Recorded traces are untouched and new ones follow their trend, so relative amplitudes are
    preserved.
    """
    from flowcore_seismic.survey.interpolation import offset_interval

    parts, offsets, interval = traces.slices(), traces.projected_offsets, offset_interval(traces)
    shots = isinstance(traces, ShotRecords)
    if not interval or np.abs(offsets).max() / interval * len(parts) > MOST_GROWTH * len(offsets):
        raise InputError("the gathers hold too few offsets to be filled; check the geometry")
    like, wanted = [], []
    for part in parts:
        own = offsets[part]
        longest = np.abs(own).max() * params.split_spread
        wanted.append(_missing(own, -longest, longest, interval))
        like.append(part.start + np.abs(own - wanted[-1][:, None]).argmin(axis=1))
    rows, new = np.concatenate(like), np.concatenate(wanted)
    source_x = np.asarray(traces.source_x)[rows] if shots else traces.midpoints[rows] - new / 2
    layered = is_layered(traces, params.earth) and (shots or len(parts) == 1)
    places = {"source_x": source_x, "receiver_x": source_x + new}
    # Reciprocity and a narrow hole only repeat what was recorded.
    recorded = np.abs(offsets if traces.filled is None else offsets[~traces.filled])
    places["filled"] = stations.unreached(recorded, np.abs(new), interval)
    return _with_traces(traces, rows, places, params.velocity, layered or params.earth == "layered")


class FillShotsParams(FillParams):
    dx: Literal["shots", "receivers"] | Annotated[Length, Field(ge=1e-3)] = Field(
        "shots", description="The shot interval wanted, or the stations whose usual interval it is."
    )


@step(streams=True, keeps_state=True, guard=require_line)
def fill_shots(shots: ShotRecords, params: FillShotsParams) -> ShotRecords:
    """Add shots in the gaps of a line, by following dips along sections of one offset.

    Recorded traces are untouched and new ones blend them, so relative amplitudes are preserved.
    The shots are numbered anew.
    """
    from flowcore_seismic.survey.interpolation import offset_interval

    parts, receiver_x = shots.slices(), np.asarray(shots.receiver_x)
    known = np.asarray(shots.source_x)[[part.start for part in parts]]
    usual = {"shots": stations.interval(known), "receivers": offset_interval(shots)}
    if not (interval := usual[params.dx] if isinstance(params.dx, str) else params.dx):
        warn("there is only one place of shooting, and so no gap to fill")
        return shots
    if np.ptp(known) / interval > MOST_GROWTH * len(known):
        raise InputError(
            f"shots every {interval:g} m are over {MOST_GROWTH} times as many; raise dx"
        )
    if not (places := _missing(known, known.min(), known.max(), interval)).size:
        return shots
    # A spread that is laid out once stays where it is, and any other moves with the shot.
    fixed = np.ptp([np.median(receiver_x[part]) for part in parts]) < np.ptp(known) / 4
    nearest = [parts[np.abs(known - place).argmin()] for place in places]
    like = np.concatenate([np.arange(part.start, part.stop) for part in nearest])
    counts = [part.stop - part.start for part in nearest]
    source_x = np.repeat(places, counts)
    numbers = np.argsort(np.argsort(np.r_[known, places], kind="stable")) + 1
    new = {
        "gather": np.repeat(numbers[len(known) :], counts),
        "source_x": source_x,
        "receiver_x": receiver_x[like] if fixed else source_x + shots.projected_offsets[like],
    }
    unfired = np.repeat(stations.unreached(known, places, max(usual["shots"], interval)), counts)
    new["filled"] = unfired if shots.filled is None else unfired | shots.filled[like]
    gather = np.repeat(numbers[: len(known)], np.diff(shots.boundaries("trace")))
    return _with_traces(
        replace(shots, gather=gather, headers=None), like, new, params.velocity, layered=False
    )
