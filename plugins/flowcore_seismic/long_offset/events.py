"""The traces of a gather that hold one reflection, with their rays and their windows."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Table, warn
from flowcore.units import Speed, Time
from flowcore_seismic.gathers import Traces
from flowcore_seismic.long_offset import windows
from flowcore_seismic.long_offset.curvature import Rays
from flowcore_seismic.long_offset.geometry import rays_to
from flowcore_seismic.long_offset.params import MOST_OFFSETS, Band, GeometryParams, Start

Reach = Annotated[Time, Field(gt=0, le=30)]
_FASTER = 1.3  # the window allows for a lower rock this much faster than its first guess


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


class Picked(NamedTuple):
    rows: Array
    offset: Array
    rays: Rays
    event: windows.Event


def event_rows(gather: Traces, number: int | None, several: bool) -> Array:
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


def pick_event(
    parts: list[Traces], rows: Array, horizon: Table | None, params: EventParams
) -> Picked:
    gather, time = parts[0], parts[0].time
    data = np.array([part.data[rows[0] : rows[-1] + 1] for part in parts], float)[:, rows - rows[0]]
    if not (live := data.any(axis=(0, 2))).any() or time.size < 16:
        raise InputError("the gather holds no signal; check that the right file was given")
    rows, data = rows[live], data[:, live]
    source_z, receiver_z = (
        0.0 if values is None else values[rows] for values in (gather.source_z, gather.receiver_z)
    )
    offset = np.abs(gather.offsets[rows])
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
    return Picked(rows[inside], offset[inside], Rays(*(part[inside] for part in rays)), event)
