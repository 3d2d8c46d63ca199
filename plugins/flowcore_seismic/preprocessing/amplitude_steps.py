"""Steps that scale traces."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Generic, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Table, progress, scratch_array, step
from flowcore.units import Time
from flowcore_seismic.gathers import AMPLITUDES, Gain, RmsVelocity, Subject
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.mutes import live_samples
from flowcore_seismic.survey.parameters import Times
from flowcore_seismic.survey.windows import sample_count, samples_within

LARGEST_GAIN = 1e20


class GainParams(Params):
    power: float = Field(0, ge=-10, le=10, description="Of the time in seconds.")
    rate: float = Field(0, ge=-1e3, le=1e3, description="Of the exponential, per second.")
    scale: float = Field(1, description="A constant factor. -1 reverses the polarity.")


def _gained(params: GainParams, given: Collection[str]) -> Gain | type[Gain] | None:
    if min(params.power, params.rate) < 0:
        return Gain  # it may be taking an earlier gain back
    return Gain.APPLIED if params.power or params.rate else None


@step(split="trace", keeps_state=True)
def gain(traces: AnyTraces, params: GainParams) -> Annotated[AnyTraces, _gained]:
    """Multiply by ``scale · t^power · exp(rate · t)``.

    Relative amplitudes are preserved if this undoes a real loss, such as by transmission. The
    imaging undoes spreading itself, so take back any gain for that before it.
    """
    t = np.maximum(traces.time.values, traces.time.step)
    logarithm = params.power * np.log(t) + params.rate * t
    if logarithm.max() + np.log(abs(params.scale) or 1) > np.log(LARGEST_GAIN):
        raise InputError(f"the gain passes {LARGEST_GAIN:g}; lower rate, which is per second")
    return replace(traces, data=traces.data * (params.scale * np.exp(logarithm)).astype(np.float32))


class AgcParams(Params):
    window: Time = Field(0.5, gt=0, description="The time over which the RMS is taken.")


@step(split="trace", spoils=AMPLITUDES, keeps_state=True)
def agc(traces: AnyTraces, params: AgcParams) -> Annotated[AnyTraces, Gain.APPLIED]:
    """Divide each sample by the RMS round it. Relative amplitudes are not preserved."""
    from flowcore_seismic.physics.signals.envelopes import local_power

    window = sample_count(traces.time, params.window, "window")
    live_share = np.maximum(local_power(traces.data != 0, window), 1e-9)
    power = local_power(traces.data, window) / live_share
    level = np.sqrt(power + 1e-12 * power.max(axis=1, keepdims=True) + 1e-300)
    return replace(traces, data=np.asarray(traces.data / level, np.float32))


class WindowParams(Params):
    time_range: Times | None = Field(
        None, description="The first and last time that is measured. By default, whole traces."
    )


@step(split="trace", spoils=AMPLITUDES, keeps_state=True)
def balance_traces(traces: AnyTraces, params: WindowParams) -> Annotated[AnyTraces, Gain.APPLIED]:
    """Scale each trace to an RMS of one. Relative amplitudes are not preserved."""
    from flowcore_seismic.preprocessing.levels import live_rms

    levels = live_rms(traces.data[:, samples_within(traces.time, params.time_range)])[:, None]
    return replace(traces, data=np.asarray(traces.data / np.where(levels, levels, 1), np.float32))


class Balanced(NamedTuple, Generic[AnyTraces]):
    traces: AnyTraces
    factors: Annotated[Table, Subject.STATION_FACTORS]


@step(streams=True, keeps_state=True)
def balance_stations(traces: AnyTraces, params: WindowParams) -> Balanced:  # type: ignore[type-arg]
    """Remove the strength of each source and each receiver, surface-consistently.

    What changes with offset or with midpoint stays, so relative amplitudes are preserved.
    """
    from flowcore_seismic.preprocessing.levels import evening_gain, live_rms, station_factors

    samples = samples_within(traces.time, params.time_range)
    pieces, data = blocks(*traces.data.shape), scratch_array(traces.data.shape)
    even = evening_gain(traces)[samples]
    levels = np.concatenate([live_rms(traces.data[rows][:, samples] * even) for rows in pieces])
    if not levels.any():
        raise InputError("the traces hold no signal in that time_range; choose another")
    source, receiver = station_factors(traces, levels)
    for rows in progress(pieces, "balance"):
        data[rows] = traces.data[rows] / (source * receiver)[rows, None]
    columns = {
        "source_x": np.asarray(traces.source_x),
        "source_factor": source,
        "receiver_x": np.asarray(traces.receiver_x),
        "receiver_factor": receiver,
    }
    factors = Table(columns=columns, units={"source_x": "m", "receiver_x": "m"})
    return Balanced(replace(traces, data=data), factors)


@step(split="trace", keeps_state=True)
def point_to_line(traces: AsRecorded[AnyTraces], velocity: RmsVelocity) -> AnyTraces:
    """Turn the reflections of a point source into those of a line source, in amplitude and phase.

    It holds for gentle dips in the far field, and there relative amplitudes are preserved.
    """
    from flowcore_seismic.physics.rays import moveout
    from flowcore_seismic.physics.waves import spreading

    if traces.source != "point":
        raise InputError(f"the source is already a line ({traces.source}); leave this step out")
    t = traces.time.values
    speeds = velocity.sample(velocity.places(traces), t)
    origins = moveout.zero_offset_times(traces.offsets, t, speeds)
    speeds = np.array([np.interp(t0, t, row) for t0, row in zip(origins, speeds, strict=True)])
    data = spreading.point_to_line(traces.data, t, speeds) * live_samples(traces.data)
    return replace(traces, data=data, source="monopole")
