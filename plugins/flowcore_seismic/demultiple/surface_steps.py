"""Steps that predict surface multiples and subtract them."""

from dataclasses import replace
from typing import Generic, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, step, warn
from flowcore.units import Length, Speed, Time
from flowcore_seismic.gathers import Traces, Wavelet
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.traces import AnyTraces, same_traces
from flowcore_seismic.physics.signals.spectra import frequency_range, some_traces
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.sorting import Earth, is_layered

MOST_TAPS = 1001


class PredictMultiplesParams(Params):
    earth: Earth = Field(
        "auto",
        description="'layered' takes all traces as one gather, and 'varying' as a 2-D line. "
        "'auto' is layered for CMP gathers, and for shots too few or too close to form a line.",
    )
    velocity: Speed = Field(1500, ge=100, le=1e4, description="Of the water.")
    ghosts: bool | None = Field(
        None,
        description="Whether the records still hold their ghosts. By default they do, if the "
        "source or the receivers lie below the surface.",
    )
    source_depth: Length | None = Field(
        None, ge=0, le=1e3, description="By default from the trace headers, or else 0."
    )
    receiver_depth: Length | None = Field(
        None, ge=0, le=1e3, description="By default from the trace headers, or else 0."
    )
    iterations: int = Field(
        12,
        ge=1,
        le=50,
        description="The most passes. Each gets one more order of multiples right, and they stop "
        "when the multiples settle.",
    )
    length: Time = Field(0.24, gt=0, le=10, description="Of the wavelet and of its inverse.")
    dx: Length | None = Field(
        None,
        ge=1e-3,
        description="Between the points of the surface that are summed over. By default the "
        "receiver interval, or in a layered earth as much less as stops aliasing.",
    )


class Multiples(NamedTuple, Generic[AnyTraces]):
    multiples: AnyTraces
    wavelet: Wavelet


def _depth(given: float | None, headers: Array | None) -> float:
    return max(0.0 if headers is None else float(np.mean(headers)), 0) if given is None else given


@step(streams=True, keeps_state=True, guard=require_line)
def predict_multiples(shots: AsRecorded[AnyTraces], params: PredictMultiplesParams) -> Multiples:  # type: ignore[type-arg]
    """Predict surface multiples from the records alone (SRME), and find the source's wavelet.

    Mute the direct wave first, and apply no gain. Missing near offsets and shots are filled for
    the prediction. Subtracting the multiples preserves relative amplitudes.
    """
    from flowcore_seismic.demultiple.elimination import eliminate, on_time_axis, working_times
    from flowcore_seismic.demultiple.layered import LayeredPrediction
    from flowcore_seismic.demultiple.line import LinePrediction
    from flowcore_seismic.demultiple.surface import Surface
    from flowcore_seismic.survey.interpolation import Wavefield

    if shots.mode != "pp" or shots.component not in ("pressure", "p"):
        raise InputError(
            "surface multiples are predicted from pressure or upgoing P waves; decompose the "
            "records first, or use radon_demultiple"
        )
    dt = shots.time.step
    if not 3 <= params.length / dt <= min(MOST_TAPS, shots.time.size):
        raise InputError(
            f"length={params.length:g} s must span from 3 to {MOST_TAPS} samples and fit in the "
            "records; change it, or resample them"
        )
    if (layered := is_layered(shots, params.earth)) and params.earth == "auto":
        warn("the records are not a line of shots, so multiples are predicted for a 1-D earth")
    if not layered and np.ptp(shots.source_x) * np.ptp(shots.midpoints) < 1e-3:
        raise InputError("a varying earth needs shots at several places; set earth=layered")
    depths = (
        _depth(params.source_depth, shots.source_z),
        _depth(params.receiver_depth, shots.receiver_z),
    )
    ghosts = any(depths) and params.ghosts is not False
    if params.ghosts and not ghosts:
        raise InputError(
            "the records give no depths for ghosts; set source_depth or receiver_depth"
        )
    if ghosts and params.ghosts is None:
        warn(
            f"the records were taken to hold the ghosts of a source at {depths[0]:g} m and "
            f"receivers at {depths[1]:g} m; if they are deghosted, set ghosts=false"
        )
    surface = Surface(params.velocity, shots.source == "dipole", depths, ghosts)
    whole = on_time_axis(shots, working_times(shots.time, params.length))
    # The multiples of a line's first and last shots bounce partly beyond its midpoints.
    field = Wavefield(whole, params.velocity, layered, np.abs(shots.offsets).max() / 2)
    prediction = (LayeredPrediction if layered else LinePrediction)(field, surface, params.dx)
    data, wavelet = eliminate(
        whole, prediction, params.iterations, params.length, field.frequencies[0]
    )
    return Multiples(on_time_axis(replace(whole, data=data), shots.time), wavelet)


class SubtractMultiplesParams(Params):
    window: Time = Field(0.5, gt=0, description="The time over which one filter holds.")
    traces: int = Field(24, ge=1, le=10**6, description="The traces over which one filter holds.")
    length: Time = Field(
        0.024, ge=0, le=1, description="Of each filter. Longer ones remove more, primaries too."
    )
    damping: float = Field(
        0.003, ge=1e-6, le=1e12, description="How firmly the filters are held to no change."
    )
    significance: float = Field(
        0,
        ge=0,
        le=100,
        description="A gather's filters act only if they explain this many times what chance "
        "would. 2.5 spares the primaries where thin layers fill the record.",
    )


@step(split="trace", keeps_state=True)
def subtract_multiples(
    shots: AnyTraces, multiples: Traces, params: SubtractMultiplesParams
) -> AnyTraces:
    """Fit predicted multiples to each gather with short local filters, and subtract them.

    The records themselves are never filtered, so relative amplitudes are preserved.
    """
    from flowcore_seismic.demultiple.subtraction import adapt

    if not same_traces(shots, multiples):
        raise InputError("the multiples were predicted for other traces; give those records")
    dt = shots.time.step
    if params.window < max(4 * params.length, 8 * dt):
        raise InputError("window must span at least four filter lengths, and eight samples")
    half, window = round(params.length / dt / 2), (params.traces, params.window / dt)
    data = np.array(shots.data, np.float32)
    for part in shots.slices():
        period = 1 / (frequency_range(some_traces(data[part], 24), dt)[0] * dt)
        data[part] -= adapt(
            data[part],
            multiples.data[part],
            half,
            window,
            params.damping,
            period,
            params.significance,
        )
    return replace(shots, data=data)
