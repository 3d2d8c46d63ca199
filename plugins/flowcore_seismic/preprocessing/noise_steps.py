"""Steps that remove bad traces and noise."""

from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, parallel_map, progress, step, warn
from flowcore.units import Frequency, Length, Time
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.survey.parameters import Velocities
from flowcore_seismic.survey.sorting import take_traces
from flowcore_seismic.survey.windows import sample_count

FEWEST_TRACES = 5


class NeighbourParams(Params):
    neighbours: int = Field(3, ge=1, le=100, description="How many are compared, on either side.")


class KillTracesParams(NeighbourParams):
    threshold: float = Field(
        5,
        ge=0,
        description="A trace so many times louder or weaker than its neighbours is bad. "
        "0 kills only those that are listed.",
    )
    swell: Frequency | None = Field(
        None, gt=0, description="Also compare what lies below this frequency, where swell is loud."
    )
    gathers: tuple[int, ...] = Field((), description="The numbers of whole gathers that are bad.")
    receivers: tuple[Length, ...] = Field((), description="The x of receivers that are bad.")
    numbers: tuple[int, ...] = Field((), description="Of bad traces, counted through all from 1.")


@step(streams=True, keeps_state=True)
def kill_traces(traces: AnyTraces, params: KillTracesParams) -> AnyTraces:
    """Leave out listed traces, and those far louder or weaker than their neighbours.

    The rest are untouched, so relative amplitudes are preserved.
    """
    from flowcore_seismic.physics.signals import stations
    from flowcore_seismic.physics.signals.fourier import filter_traces
    from flowcore_seismic.preprocessing.levels import evening_gain, live_rms, usual_level

    if 0 < params.threshold <= 1:
        raise InputError("threshold must be above 1, or 0 to kill only the listed traces")
    bad = np.zeros(len(traces.gather), bool)
    for name, listed, values, tolerance in (
        ("gather", params.gathers, traces.gather, 0),
        ("trace", params.numbers, np.arange(len(bad)) + 1, 0),
        ("receiver at", params.receivers, traces.receiver_x, None),
    ):
        reach = (stations.interval(values) or 1) / 4 if listed and tolerance is None else 0
        for value in listed:
            if not (found := np.abs(values - value) <= reach).any():
                span = f"they run from {values.min():g} to {values.max():g}"
                raise InputError(f"there is no {name} {value:g} to kill; {span}")
            bad |= found
    listed_count, even = bad.sum(), evening_gain(traces)

    def judge(part: slice) -> None:
        data = np.asarray(traces.data[part])
        levels = live_rms(data * even)
        usual = usual_level(levels, params.neighbours)
        odd = (levels > params.threshold * usual) | (levels * params.threshold < usual)
        if top := params.swell:
            swell = partial(band, corners=(0, 0, top / 2, top))
            low = live_rms(filter_traces(data, traces.time.step, swell))
            odd |= low > params.threshold * usual_level(low, params.neighbours)
        bad[part] |= odd & (usual > 0) & (len(levels) >= FEWEST_TRACES)

    list(parallel_map(judge, traces.slices() if params.threshold else [], "traces", local=True))
    if bad.all():
        raise InputError("every trace would be killed; list fewer")
    if found_count := bad.sum() - listed_count:
        warn(
            f"{found_count} of {len(bad)} traces are far louder or weaker than their "
            "neighbours, and were left out"
        )
    return take_traces(traces, np.flatnonzero(~bad)) if bad.any() else traces


class DespikeParams(NeighbourParams):
    threshold: float = Field(3, gt=1, description="How many times louder a burst is than they are.")
    window: Time = Field(0.06, gt=0, description="The time over which loudness is measured.")


@step(split="trace", keeps_state=True)
def despike(traces: AnyTraces, params: DespikeParams) -> AnyTraces:
    """Bring spikes and bursts of noise down to the level of the neighbouring traces.

    All other samples are untouched, so relative amplitudes are preserved.
    """
    from flowcore_seismic.preprocessing.levels import without_bursts

    window = sample_count(traces.time, params.window, "window")
    data = np.array(traces.data, np.float32)
    for part in traces.slices():
        data[part] = without_bursts(data[part], window, params.neighbours, params.threshold)
    return replace(traces, data=data)


class RemoveGroundRollParams(Params):
    velocities: Velocities = Field((250, 1000), description="The slowest and fastest ground roll.")
    max_frequency: Frequency = Field(20, ge=1, description="The top of its band.")


@step(split="trace", keeps_state=True)
def remove_ground_roll(shots: AnyTraces, params: RemoveGroundRollParams) -> AnyTraces:
    """Model slow, straight events of low frequency on each side of a shot, and subtract them.

    Reflections do not pass through the transform, so relative amplitudes are preserved.
    """
    from flowcore_seismic.preprocessing.ground_roll import surface_waves

    data, offsets, time = np.array(shots.data, np.float32), shots.offsets, shots.time
    reach = params.velocities[1] * time.end
    if reach > 50 * params.velocities[0] * time.size * time.step:
        raise InputError("the two velocities are too far apart; check their units")
    highest = min(params.max_frequency, 0.4 / time.step)
    for part in progress(shots.slices(), "ground roll"):
        for side in (offsets[part] >= 0, offsets[part] < 0):
            rows = part.start + np.flatnonzero(
                side & (np.abs(offsets[part]) <= reach) & data[part].any(axis=1)
            )
            if len(np.unique(distances := np.abs(offsets[rows]))) >= FEWEST_TRACES:
                data[rows] -= surface_waves(
                    data[rows], distances, time.step, params.velocities, highest
                )
    return replace(shots, data=data)
