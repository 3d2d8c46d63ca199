"""Steps that filter, mute and shift traces."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, step, warn
from flowcore.units import Frequency, Length, Time
from flowcore_seismic.gathers import Traces, Wavelet, axis, axis_between
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.tapers import band, ramp
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.mutes import between_mutes, delayed, live_samples
from flowcore_seismic.survey.parameters import Corners, Rising, Velocities, Velocity

Signal = TypeVar("Signal", bound=Traces | Wavelet)

LONGEST_TRACE = 1_000_000
MOST_REFINING = 500
FEWEST_TRACES = 4


class BandpassParams(Params):
    corners: Corners = Field(
        description="Four frequencies: all passes between the inner two, nothing beyond the outer."
    )


@step(split="trace", keeps_state=True)
def bandpass(traces: Signal, params: BandpassParams) -> Signal:
    """Keep a band of frequencies, with zero phase and cosine flanks.

    Relative amplitudes are preserved. Filter a known wavelet alike, and true ones are too.
    """
    from flowcore_seismic.physics.signals.fourier import filter_traces

    if params.corners[0] >= (nyquist := 0.5 / traces.time.step):
        raise InputError(f"the records hold nothing above {nyquist:g} Hz; lower the corners")
    time, response = traces.time, partial(band, corners=params.corners)
    if isinstance(traces, Traces):
        apply = partial(filter_traces, dt=time.step, response=response)
        return replace(traces, data=between_mutes(traces.data, apply, response(np.zeros(1))[0]))
    # The narrower flank makes the longer tail.
    flank = min(params.corners[1] - params.corners[0] or np.inf, np.ptp(params.corners[2:]))
    pad = min(round(1.5 / max(flank, 1) / time.step), LONGEST_TRACE)
    (amplitude,) = filter_traces(np.pad(traces.amplitude, pad)[None], time.step, response)
    longer = axis("t", time.start - pad * time.step, time.step, len(amplitude))
    return replace(traces, time=longer, amplitude=amplitude)


class FkFilterParams(Params):
    velocities: Velocities = Field(
        description="Two apparent velocities: slower events are removed, and faster ones kept."
    )
    direction: Literal["both", "positive", "negative"] = Field(
        "both", description="Which slow events go: those that travel toward +x, toward -x, or both."
    )


@step(split="trace", keeps_state=True, guard=require_line)
def fk_filter(traces: AnyTraces, params: FkFilterParams) -> AnyTraces:
    """Remove steep events from each gather with a fan in frequency and wavenumber.

    Relative amplitudes are preserved within the fan, except on the few traces at each end.
    """
    from flowcore_seismic.physics.signals.fourier import filter_plane_waves

    def response(p: Array, omega: Array) -> Array:
        slope = {"both": np.abs(p), "positive": p, "negative": -p}[params.direction]
        return ramp(-slope, -1 / params.velocities[0], -1 / params.velocities[1])[None, None]

    data, offsets = np.array(traces.data, np.float32), traces.projected_offsets
    for part in traces.slices():
        x, place = np.unique(offsets[part].round(3), return_inverse=True)
        if len(x) < FEWEST_TRACES:
            warn(f"gathers of fewer than {FEWEST_TRACES} offsets show no slope, and are unchanged")
            continue
        mean = np.zeros((len(x), traces.time.size), np.float32)
        np.add.at(mean, place, data[part] / np.bincount(place)[place, None])
        removed = mean - filter_plane_waves(mean[None], x, traces.time.step, response)[0]
        data[part] -= removed[place] * live_samples(data[part])
    return replace(traces, data=data)


class ResampleParams(Params):
    dt: Time = Field(ge=1e-7, le=1, description="The new sample interval.")


@step(split="trace", keeps_state=True)
def resample(traces: AnyTraces, params: ResampleParams) -> AnyTraces:
    """Change the sample interval without aliasing.

    Relative amplitudes are preserved, up to 60% of the new Nyquist frequency.
    """
    from flowcore_seismic.preprocessing.filters import resampled

    time = axis_between("t", traces.time.start, traces.time.end, params.dt)
    if not 2 <= time.size <= LONGEST_TRACE:
        raise InputError(
            f"dt={params.dt:g} s gives {time.size} samples, and a trace holds from 2 to "
            f"{LONGEST_TRACE}; give its unit, as in 4ms"
        )
    old = traces.time
    if old.step > MOST_REFINING * params.dt:
        raise InputError(
            f"dt={params.dt:g} s would make the records {old.step / params.dt:.0f} times as large, "
            f"at {4e-6 * time.size:.2g} MB a trace, and the limit is {MOST_REFINING}; raise dt"
        )
    nearest = np.rint((time.values - old.start) / old.step).astype(int).clip(0, old.size - 1)
    data = between_mutes(traces.data, partial(resampled, old=old, new=time), nearest=nearest)
    return replace(traces, time=time, data=data)


class MuteParams(Params):
    velocity: Velocity | None = Field(None, description="The edge is delay + |offset| / velocity.")
    delay: Time = Field(0, ge=-1e3, le=1e3, description="Added to the time of the edge.")
    offsets: Annotated[tuple[Length, ...], Rising] = Field(
        (), description="Or the edge joins picks at these offsets. If none is negative, both sides."
    )
    times: tuple[Time, ...] = Field((), description="One for each of those offsets.")
    side: Literal["above", "below"] = Field("above", description="What is set to zero.")
    taper: Time = Field(0.04, ge=0, le=10, description="Its length, on the side that is kept.")

    @model_validator(mode="after")
    def _one_edge(self) -> Self:
        if (self.velocity is None) != bool(self.offsets) or len(self.offsets) != len(self.times):
            raise ValueError("give either velocity, or offsets and as many times")
        return self


@step(split="trace", keeps_state=True)
def mute(traces: AnyTraces, params: MuteParams) -> AnyTraces:
    """Zero everything above or below an edge. Relative amplitudes are preserved past its taper."""
    if params.velocity:
        edge = np.abs(traces.offsets) / params.velocity
    else:
        offsets = traces.offsets if params.offsets[0] < 0 else np.abs(traces.offsets)
        edge = np.interp(offsets, params.offsets, params.times)
    inside = traces.time.values - (edge + params.delay)[:, None]
    weights = ramp(inside if params.side == "above" else -inside, 0, params.taper)
    if not weights.any():
        warn("the mute leaves nothing of some gathers; check the units of its times and velocity")
    return replace(traces, data=traces.data * weights.astype(np.float32))


class ElevationStaticsParams(Params):
    velocity: Velocity = Field(description="Of the ground between the stations and the datum.")
    datum: Length | None = Field(
        None, ge=-2e4, le=2e4, description="Its elevation. By default, that of the records' z = 0."
    )


@step(split="trace", keeps_state=True)
def elevation_statics(traces: AnyTraces, params: ElevationStaticsParams) -> AnyTraces:
    """Move sources and receivers to a flat datum along vertical rays.

    Buried shots are moved from their true depth. Relative amplitudes are preserved.
    """
    datum = traces.datum if params.datum is None else params.datum
    depths = [z for z in (traces.source_z, traces.receiver_z) if z is not None]
    if len(depths) < 2:
        warn("the records lack elevations of sources or receivers, which were taken as at z = 0")
    level = np.zeros(len(traces.gather))
    delays = (sum(depths, level) + 2 * (datum - traces.datum)) / params.velocity
    data = delayed(traces.data, traces.time, delays)
    return replace(traces, data=data, source_z=level, receiver_z=level, datum=datum)


class InverseQParams(Params):
    q: float = Field(ge=5, le=1e6, description="The quality factor, from the surface down.")
    max_gain: float = Field(
        20, ge=0, le=80, description="The most that any frequency gains, in dB. 0 mends phase only."
    )
    phase: bool = Field(True, description="Also undo the dispersion that goes with absorption.")
    frequency: Frequency | None = Field(
        None, gt=0, description="The one whose traveltime is kept. By default, Nyquist's."
    )


@step(split="trace", keeps_state=True)
def inverse_q(traces: AnyTraces, params: InverseQParams) -> AnyTraces:
    """Undo absorption by a constant Q along each trace's own traveltime.

    Relative amplitudes are preserved, and restored where the gain stays under its limit.
    """
    from flowcore_seismic.preprocessing.filters import undo_absorption

    reference, limit = params.frequency or 0.5 / traces.time.step, 10 ** (params.max_gain / 20)
    data = between_mutes(
        traces.data,
        lambda data: undo_absorption(data, traces.time, params.q, reference, limit, params.phase),
    )
    return replace(traces, data=data)
