"""Steps that take amplitude curves from gathers and tables."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, step, warn
from flowcore.units import Length, Speed, Time
from flowcore_seismic.gathers import AMPLITUDES, Traces, Wavelet
from flowcore_seismic.gathers.columns import find_column, need_column, whole_rows
from flowcore_seismic.long_offset import windows
from flowcore_seismic.long_offset.coefficient_steps import rays_to
from flowcore_seismic.long_offset.curvature import Rays, fit_surface
from flowcore_seismic.long_offset.curves import (
    AmplitudeCurves,
    Normalisation,
    Recorded,
    offsets_and_amplitudes,
    source_spectrum,
)
from flowcore_seismic.long_offset.params import (
    MOST_OFFSETS,
    Azimuth,
    Band,
    GeometryParams,
    OneFrequency,
    Start,
)
from flowcore_seismic.long_offset.results import FrequencyAttributes

Reach = Annotated[Time, Field(gt=0, le=30)]

_FASTER = 1.3  # the window allows for a lower rock this much faster than its first guess
_LEVEL_DIP = 5.0


class EventParams(GeometryParams):
    upper: Start = Field(description="vp, vs and density above the interface; vp sets the moveout.")
    lower: Start | None = Field(
        None, description="A guess at the rock below, so that the window holds its head wave."
    )
    moveout: Speed | None = Field(
        None, ge=100, description="The window's velocity. By default the upper vp, if it fits."
    )
    window: tuple[Reach, Reach] | None = Field(
        None,
        description="The time kept before the reflection and after it. By default from four "
        "periods before the earliest head wave to four after the reflection.",
    )
    band: Band | None = Field(
        None, description="The frequencies in use. By default those within 20 dB of the peak."
    )
    number: int | None = Field(None, description="Which gather, where there are several.")


class CurveParams(GeometryParams):
    frequency: OneFrequency | None = Field(
        None, description="For amplitudes at one frequency. Without it they are RMS over a band."
    )
    apparent_radius: bool = Field(
        True, description="Let a curvature change the ERC as well as the spreading."
    )
    normalise: Normalisation = Field(
        "mean", description="Divide each line by its mean, by its nearest offset, or not at all."
    )


class _Picked(NamedTuple):
    rows: Array
    offset: Array
    rays: Rays
    event: windows.Event


def _rows(gather: Traces, number: int | None, several: bool) -> Array:
    if gather.source != "point" or gather.mode != "pp" or gather.component == "s":
        raise InputError(
            f"the ERC describes the PP reflection of a point source, but these are {gather.mode} "
            f"records of a {gather.source} source; model or read them with source=point"
        )
    numbers = np.unique(gather.gather)
    if number not in numbers if number is not None else len(numbers) > 1 and not several:
        raise InputError(
            f"the records hold {len(numbers)} gathers, numbered {numbers[0]} to {numbers[-1]}; "
            "set number to one of them"
        )
    rows = np.flatnonzero(np.isin(gather.gather, numbers if number is None else number))
    if len(rows) > MOST_OFFSETS:
        raise InputError(f"{len(rows)} traces pass the limit of {MOST_OFFSETS}; bin the offsets")
    return rows


def _pick(parts: list[Traces], rows: Array, horizon: Table | None, params: EventParams) -> _Picked:
    gather, time = parts[0], parts[0].time
    data = np.array([part.data[rows[0] : rows[-1] + 1] for part in parts], float)[:, rows - rows[0]]
    if not (live := data.any(axis=(0, 2))).any() or time.size < 16:
        raise InputError("the gather holds no signal; check that the right file was given")
    rows, data = rows[live], data[:, live]
    source_y, receiver_y, source_z, receiver_z = (
        0.0 if values is None else values[rows]
        for values in (gather.source_y, gather.receiver_y, gather.source_z, gather.receiver_z)
    )
    offset = np.hypot(gather.offsets[rows], receiver_y - source_y)
    rays = rays_to(offset, params, horizon, (source_z, receiver_z))
    period, vp = windows.dominant_period(data, time.step), params.upper[0]
    velocity = params.moveout or windows.moveout_velocity(data, time, rays.length, vp, period)
    margin, fastest = windows.MARGIN * period, _FASTER * params.lower[0] if params.lower else 2 * vp
    window = params.window or (margin + windows.head_wave_lead(rays, velocity, fastest), margin)

    arrival = rays.length / velocity
    inside = (arrival - period >= time.start) & (arrival + min(window[1], 2 * period) <= time.end)
    if not inside.any():
        raise InputError(
            f"the reflection is due at {arrival.min():.3g} to {arrival.max():.3g} s, but the "
            f"records run from {time.start:g} to {time.end:g} s; check depth and upper"
        )
    if not inside.all():
        warn(f"{np.sum(~inside)} traces do not hold the whole reflection and were left out")
    corrected = (data * rays.spreading[:, None])[:, inside]
    event = windows.cut_event(corrected, time, arrival[inside], window, period)
    if not event.data.any():
        raise InputError("the window along the reflection holds no signal; check depth and upper")
    return _Picked(rows[inside], offset[inside], Rays(*(part[inside] for part in rays)), event)


class MeasureAmplitudesParams(EventParams, CurveParams):
    component: Literal["ray", "pressure", "vx", "vz"] | None = Field(
        None, description="What a single gather holds. By default, what it says it holds."
    )
    azimuths: tuple[Azimuth, ...] | None = Field(
        None, description="The azimuth of each gather, where they are lines through one point."
    )


@step(streams=True, needs=AMPLITUDES)
def measure_amplitudes(
    gather: Traces,
    horizontal: Traces | None,
    horizon: Table | None,
    params: MeasureAmplitudesParams,
) -> AmplitudeCurves:
    """Measure one reflection's amplitude against offset, in a window along its moveout.

    The gather must have had no NMO and no gain: spreading is removed here. With ``horizontal`` it
    is the vertical component, and the amplitude is the length of the vector. ``horizon`` is the
    result of horizon_curvature.
    """
    component: Recorded = params.component or (
        gather.component if gather.component in ("vx", "vz") else "pressure"
    )
    parts = [gather]
    if horizontal is not None:
        if not (
            horizontal.time.matches(gather.time)
            and np.isin(horizontal.offsets, gather.offsets).all()
        ):
            raise InputError(
                "the two components differ in times or offsets; give those of one shot"
            )
        parts, component = [gather, _on_traces_of(horizontal, gather)], "total"
    numbers, rows = np.unique(gather.gather), _rows(gather, params.number, bool(params.azimuths))
    if params.azimuths and len(params.azimuths) != len(numbers):
        raise InputError(f"there are {len(numbers)} gathers; give one azimuth for each")
    rows, offset, rays, event = _pick(parts, rows, horizon, params)
    frequency = np.array([params.frequency]) if params.frequency else event.frequencies(params.band)
    spectra = np.linalg.norm(event.spectra(frequency), axis=0)
    if component != "pressure":  # the near-field term of the motion is part of its spreading
        spectra /= np.hypot(1, 1 / (2 * np.pi * np.outer(event.arrival, frequency)))
    power, azimuths = (spectra**2).sum(axis=0), np.array(params.azimuths or 0 * numbers, float)
    return AmplitudeCurves(
        offset=offset,
        amplitude=np.linalg.norm(spectra, axis=1),
        azimuth=azimuths[np.searchsorted(numbers, gather.gather[rows])],
        angle=np.degrees(rays.angle),
        radius=rays.radius if params.apparent_radius else rays.length,
        frequency=frequency,
        power=power / power.sum(),
        spectra=None if params.frequency else spectra,
        component=component,
    ).arranged(params.normalise)


def _on_traces_of(horizontal: Traces, gather: Traces) -> Traces:
    """At zero offset the horizontal trace is silent, so a reader may have dropped it as dead."""
    if np.array_equal(horizontal.offsets, gather.offsets):
        return horizontal
    keys = zip(horizontal.gather.tolist(), horizontal.offsets.tolist(), strict=True)
    known = {key: row for row, key in enumerate(keys)}
    rows = np.array([known.get(key, -1) for key in zip(gather.gather, gather.offsets, strict=True)])
    if gather.offsets[rows < 0].any():
        raise InputError("the horizontal component lacks some traces; select those that both hold")
    return gather.with_arrays({"data": np.asarray(horizontal.data)[rows] * (rows >= 0)[:, None]})


class FrequencyAttributesParams(EventParams):
    count: int = Field(61, ge=2, le=500, description="The number of frequencies.")


@step(streams=True, needs=AMPLITUDES)
def frequency_attributes(
    gather: Traces, horizon: Table | None, params: FrequencyAttributesParams
) -> FrequencyAttributes:
    """Measure a reflection's spectrum and its delay behind the ray, relative to the nearest offset.

    The delay needs no unwrapping of phase, and is erratic where the amplitude is small.
    """
    _, offset, _, event = _pick([gather], _rows(gather, params.number, False), horizon, params)
    band = event.frequencies(params.band)
    frequency = np.linspace(band[0], band[-1], params.count)
    offset, rows = np.unique(offset, return_index=True)
    (spectra,), (moments,) = (event.spectra(frequency, lag)[:, rows] for lag in (False, True))
    heard = spectra.all(axis=1)
    spectra, delay = spectra[heard], (moments[heard] / spectra[heard]).real
    return FrequencyAttributes(
        offset=offset[heard],
        frequency=frequency,
        amplitude=np.abs(spectra / spectra[0]),
        delay=delay - delay[0],
    )


class AmplitudesFromTableParams(CurveParams):
    band: Band | None = Field(
        None, description="The part of the wavelet's spectrum that they hold."
    )
    component: Recorded = Field(
        "ray", description="Displacement along the ray, pressure, vx, vz, or their vector's length."
    )
    corrected: bool = Field(True, description="Whether spreading has been removed from them.")


@step
def amplitudes_from_table(
    table: Table,
    wavelet: Wavelet | None,
    horizon: Table | None,
    params: AmplitudesFromTableParams,
) -> AmplitudeCurves:
    """Take curves from the columns offset_m, amplitude and, for several lines, azimuth.

    They are at one frequency, or else RMS amplitudes of the wavelet.
    """
    frequency, power = source_spectrum(params.frequency, wavelet, params.band)
    offset, amplitude = offsets_and_amplitudes(table)
    azimuth = find_column(table, ("azimuth",), "deg")
    offset, amplitude, azimuth = whole_rows(
        offset, amplitude, np.zeros(len(offset)) if azimuth is None else azimuth
    )
    if not amplitude.any():
        raise InputError("every amplitude is zero; check that the right file was given")
    if amplitude.min() < 0:
        warn("some amplitudes are negative; their magnitudes were used")
    if len(np.unique(azimuth)) > 360:
        raise InputError("there are over 360 azimuths; round them, so that each line has one")
    rays = rays_to(offset, params, horizon)
    if rays.angle.max() < np.radians(1):
        warn(f"the offsets reach only {offset.max():g} m; if they are in km, head them offset_km")
    return AmplitudeCurves(
        offset=offset,
        amplitude=np.abs(amplitude) * (1 if params.corrected else rays.spreading),
        azimuth=azimuth,
        angle=np.degrees(rays.angle),
        radius=rays.radius if params.apparent_radius else rays.length,
        frequency=frequency,
        power=power,
        component=params.component,
    ).arranged(params.normalise)


class HorizonCurvatureParams(Params):
    x: Length | None = Field(
        None, description="The reflection point. By default the picks' middle."
    )
    y: Length | None = Field(None, description="The same across the line, for picks over an area.")
    aperture: Length | None = Field(
        None, gt=0, description="The radius of the picks in use. By default, the horizon's depth."
    )


@step
def horizon_curvature(picks: Table, params: HorizonCurvatureParams) -> Table:
    """Measure the depth, dip and curvature of a horizon with the columns x, depth and maybe y.

    The line runs along x. Without y the horizon is taken as straight across the line.
    """
    x, across = need_column(picks, ("x",), "m"), find_column(picks, ("y",), "m")
    z = need_column(picks, ("depth", "z"), "m")
    x, y, z = whole_rows(x, 0 * x if across is None else across, z)
    if z.max() <= 0:
        raise InputError("the horizon's depths are not above zero; z points down")
    centre = [
        (v.min() + v.max()) / 2 if at is None else at for v, at in ((x, params.x), (y, params.y))
    ]
    if not (x.min() <= centre[0] <= x.max() and y.min() <= centre[1] <= y.max()):
        raise InputError(
            f"the point lies outside the picks, whose x runs from {x.min():g} to {x.max():g} m"
        )
    x, y = x - centre[0], y - centre[1]
    distance = np.hypot(x, y)
    near = distance <= max(params.aperture or z[distance.argmin()], distance.min())
    depth, dip, curvature = fit_surface(x[near], y[near], z[near])
    if params.x is None:
        warn(f"the curvature was measured in the middle of the picks, at x = {centre[0]:g} m")
    if dip > _LEVEL_DIP:
        warn(f"the horizon dips by {dip:.0f}° here, but the long-offset steps take it as level")
    units = {"x": "m", "y": "m", "depth": "m", "dip": "deg"}
    units |= dict.fromkeys(("d11", "d22", "d12"), "1/m")
    values = np.array([*centre, depth, dip, *curvature])[:, None]
    return Table(columns=dict(zip(units, values, strict=True)), units=units)
