from dataclasses import replace
from typing import Annotated, Any, Generic, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import (
    InputError,
    Params,
    Step,
    Table,
    check,
    hookimpl,
    progress,
    scratch_array,
    step,
    warn,
)
from flowcore.units import Frequency, Length, Time
from flowcore_seismic.gathers import CmpGathers, RmsVelocity, Subject, Traces, axis
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.traces import AnyTraces, header
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.mutes import delayed
from flowcore_seismic.survey.parameters import Lengths, Times, Velocity
from flowcore_seismic.survey.windows import sample_count, samples_within

Statics = Annotated[Table, Subject.STATICS]
FirstArrivals = Annotated[Table, Subject.FIRST_ARRIVALS]

_FEWEST_OF_A_STATION = 3
_FEWEST_SAMPLES = 8
_LEAST_GAIN = 1.05
"""Statics of 1 ms give this at 25 Hz. A smaller gain can come from bending the structure alone."""


class PickFirstArrivalsParams(Params):
    pick: Literal["onset", "peak"] = Field(
        "onset", description="The onset suits an impulse, and the peak a zero-phase source."
    )
    frequency: Frequency | None = Field(
        None, gt=0, description="The dominant one of the first arrivals. By default it is measured."
    )


class Picked(NamedTuple):
    picks: FirstArrivals
    aligned: Traces


@step(streams=True)
def pick_first_arrivals(shots: AsRecorded[Traces], params: PickFirstArrivalsParams) -> Picked:
    """Pick the first wave on each trace of unmuted land records.

    Its quality is 1 if it is clear, or else its correlation with like traces. `aligned` holds the
    traces round their picks, each scaled to its peak: a wrong pick stands out of line there.
    """
    from flowcore_seismic.statics import picking, tables

    picks = picking.pick(shots, params.frequency)
    times, quality, period = picking.at_peaks(shots, picks) if params.pick == "peak" else picks
    lags = np.arange(-2 * period, 3 * period + 1)
    cut = picking.windows(shots, times, lags)
    peaks = np.abs(cut).max(axis=1, keepdims=True)
    cut /= np.maximum(np.abs(cut[:, : 3 * period]).max(axis=1, keepdims=True), peaks / 10 + 1e-30)
    time = axis("t", lags[0] * shots.time.step, shots.time.step, len(lags))
    return Picked(tables.arrivals_table(shots, times, quality), replace(shots, time=time, data=cut))


class RefractionStaticsParams(Params):
    offsets: Lengths | None = Field(
        None,
        description="The shortest and longest at which the refractor comes first. By default, all "
        "beyond the direct wave.",
    )
    min_quality: float = Field(0.6, ge=0, le=1, description="Poorer picks are left out.")
    weathering_velocity: Velocity | None = Field(
        None, description="By default, that of the direct wave or of the uphole times."
    )
    replacement_velocity: Velocity | None = Field(
        None,
        description="From the base of the weathering to the datum. By default, the refractor's.",
    )
    datum: Length | None = Field(
        None, ge=-2e4, le=2e4, description="Its elevation. By default, that of the records' z = 0."
    )


class Replaced(NamedTuple, Generic[AnyTraces]):
    shots: AnyTraces
    statics: Statics


@step(streams=True, keeps_state=True)
def refraction_statics(
    shots: AnyTraces, picks: FirstArrivals, params: RefractionStaticsParams
) -> Replaced:  # type: ignore[type-arg]
    """Find the weathering layer from first arrivals, and move the stations through it to a datum.

    The statics hold the elevations too. If the picks follow no refractor they are zero, and the
    stations stay where they are. Relative amplitudes are preserved.
    """
    from flowcore_seismic.statics import refraction, tables
    from flowcore_seismic.survey.station_terms import find_stations

    sources, receivers, _ = find_stations(shots)
    times, quality = tables.arrival_times(picks, shots)
    quality *= quality >= params.min_quality
    found = refraction.find_refractor(shots, times, quality, params.offsets)
    if found is None:
        warn(
            "the first arrivals follow no refractor, so there are no refraction statics; look at "
            "the picks, give records without a mute, or set offsets"
        )
        count = len(sources.places) + len(receivers.places)
        return Replaced(shots, tables.statics_table(sources, receivers, np.zeros(count)))
    check(
        "misfit of the first arrivals (ms)",
        1e3 * found.fit.misfit,
        at_most=6,
        remedy="the picks are poor, or follow several refractors; edit them, or set offsets",
        otherwise="warn",
    )
    refractor = 1 / found.fit.slowness
    slow = params.weathering_velocity or refraction.weathering_velocity(
        shots, times, quality, found
    )
    if slow >= refractor.mean():
        raise InputError(
            f"weathering_velocity is {slow:g} m/s, but the refractor under it has only "
            f"{refractor.mean():.0f} m/s; lower it"
        )
    datum = shots.datum if params.datum is None else params.datum
    depths = np.r_[
        sources.mean(header(shots, "source_z")), receivers.mean(header(shots, "receiver_z"))
    ]
    thickness = refraction.thickness(found.fit, slow, sources, receivers, depths)
    replacement = params.replacement_velocity or refractor.mean()
    statics = (thickness + depths + datum - shots.datum) / replacement - thickness / slow
    counts = [np.bincount(each.of_trace, found.used) for each in (sources, receivers)]
    more = {
        "datum_m": np.full(len(statics), round(datum, 3)),
        "elevation_m": (shots.datum - depths).round(2),
        "weathering_m": thickness.round(1),
        "weathering_velocity": np.full(len(statics), round(slow)),
        "refractor_velocity": refractor.round(),
        "picks": np.concatenate(counts).astype(int),
    }
    table = tables.statics_table(sources, receivers, statics, more)
    return Replaced(apply_statics(shots, table), table)


class ResidualStaticsParams(Params):
    time_range: Times | None = Field(
        None, description="The first and last time after NMO that is used. By default, all."
    )
    max_shift: Time = Field(0.024, gt=0, le=0.5, description="The largest static of one station.")
    neighbours: int = Field(
        2, ge=0, le=20, description="The gathers on either side that join a pilot. Fewer suit dips."
    )


class LinedUp(NamedTuple):
    gathers: CmpGathers
    statics: Statics
    total: Statics


@step(streams=True, keeps_state=True)
def residual_statics(
    gathers: AsRecorded[CmpGathers],
    velocity: RmsVelocity,
    earlier: Statics | None,
    params: ResidualStaticsParams,
) -> LinedUp:
    """Shift the traces of each source and each receiver so that the reflections line up.

    It cannot see statics that vary more slowly than over a spread. `total` adds those that the
    gathers have had `earlier`, and is for the raw records. Relative amplitudes are preserved.
    """
    from flowcore_seismic.statics import residual, tables
    from flowcore_seismic.survey.station_terms import find_stations

    sources, receivers, interval = find_stations(gathers)
    samples = samples_within(gathers.time, params.time_range)
    sample_count(gathers.time, params.max_shift, "max_shift")
    if samples.stop - samples.start < _FEWEST_SAMPLES:
        raise InputError(f"time_range holds under {_FEWEST_SAMPLES} samples; widen it")
    statics = np.zeros(len(sources.places) + len(receivers.places))
    groups = sources.of_trace, receivers.of_trace, gathers.gather
    counts = [np.unique(group, return_counts=True)[1] for group in groups]
    if min(*map(np.median, counts), *map(len, counts)) < _FEWEST_OF_A_STATION:
        warn(
            f"residual statics need {_FEWEST_OF_A_STATION} or more sources, receivers and gathers, "
            "each with as many traces, so they were left at zero"
        )
    else:
        found = residual.residual_statics(
            gathers, velocity, (sources, receivers), samples, params.max_shift, params.neighbours
        )
        remedy = "choose a time_range with clear reflections, and check the velocities"
        check(
            "correlation of the traces with their pilots",
            found.correlation,
            at_least=0.2,
            remedy=f"the statics may be lining up noise; {remedy}",
            otherwise="warn",
        )
        if check(
            "the stack's power with residual statics, over that without",
            found.gain,
            at_least=_LEAST_GAIN,
            remedy=f"they were left at zero; if the records have statics, {remedy}",
            otherwise="warn",
        ):
            statics = found.statics
    table = tables.statics_table(sources, receivers, statics)
    total = table
    if earlier is not None:
        sums = statics + tables.station_statics(earlier, sources, receivers, interval)
        datum = tables.datum_of(earlier)
        more = {} if datum is None else {"datum_m": np.full(len(sums), datum)}
        total = tables.statics_table(sources, receivers, sums, more)
    return LinedUp(apply_statics(gathers, table), table, total)


@step(streams=True, keeps_state=True)
def apply_statics(traces: AnyTraces, statics: Statics) -> AnyTraces:
    """Add the statics of each trace's source and receiver to its times.

    The table has the columns `station` (source or receiver), `x_m` and `static_ms`. With a column
    `datum_m` the stations then lie at that elevation. Relative amplitudes are preserved.
    """
    from flowcore_seismic.statics import tables
    from flowcore_seismic.survey.station_terms import find_stations

    sources, receivers, interval = find_stations(traces)
    shifts = tables.station_statics(statics, sources, receivers, interval)
    delays = shifts[sources.of_trace] + shifts[len(sources.places) + receivers.of_trace]
    if (largest := np.abs(delays).max()) > traces.time.step * traces.time.size / 2:
        raise InputError(
            f"a static of {largest:g} s would move half of its trace out of the record; check the "
            "unit in the name of the column, as in static_ms"
        )
    data = scratch_array(traces.data.shape)
    for rows in progress(blocks(*traces.data.shape), "statics"):
        data[rows] = delayed(traces.data[rows], traces.time, delays[rows])
    if (datum := tables.datum_of(statics)) is None:
        return replace(traces, data=data)
    level = np.zeros(len(delays))
    return replace(traces, data=data, source_z=level, receiver_z=level, datum=datum)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [pick_first_arrivals, refraction_statics, residual_statics, apply_statics]
