"""Steps between recorded components and one-way P and S waves."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pydantic import Field

from flowcore import Array, Params, step
from flowcore.units import Angle, Density, Speed
from flowcore_seismic.decomposition.components import on_traces_of
from flowcore_seismic.decomposition.domains import filter_spreads
from flowcore_seismic.decomposition.params import Domain, SourceSideParams
from flowcore_seismic.decomposition.records import filter_records
from flowcore_seismic.decomposition.stations import on_sea_floor, rock_at, water_at
from flowcore_seismic.gathers import EarthModel, ShotRecords
from flowcore_seismic.survey.areas import require_line


class UpAndDown(NamedTuple):
    up: ShotRecords
    down: ShotRecords


class PressureAndVz(NamedTuple):
    pressure: ShotRecords
    vz: ShotRecords


class PAndS(NamedTuple):
    p: ShotRecords
    s: ShotRecords


class VxAndVz(NamedTuple):
    vx: ShotRecords
    vz: ShotRecords


class Forces(NamedTuple):
    vertical: ShotRecords
    horizontal: ShotRecords


def _upgoing(records: ShotRecords, fields: list[Array]) -> PAndS:
    down: Any = records.mode[0]
    return PAndS(
        replace(records, data=fields[0], component="p", mode=down + "p"),
        replace(records, data=fields[1], component="s", mode=down + "s"),
    )


class TaperParams(Params):
    max_angle: Angle = Field(
        70, gt=0, lt=90, description="Steeper waves fade out, as grazing ones cannot be split."
    )


class WaterParams(Params):
    velocity: Speed = Field(1500, gt=0, description="At the receivers.")
    density: Density = Field(1000, gt=0, description="At the receivers.")


class FloorParams(TaperParams):
    domain: Domain = Field(
        "shot",
        description="'receiver' filters across the shots of each receiver, and 'auto' takes the "
        "gathers with the closer traces. Both mirror what one side of a spread lacks.",
    )


class DecomposePressureParams(WaterParams, FloorParams):
    pass


@step(streams=True, keeps_state=True, guard=require_line)
def decompose_pressure(
    pressure: ShotRecords,
    vz: ShotRecords,
    model: EarthModel | None,
    params: DecomposePressureParams,
) -> UpAndDown:
    """Split pressure and vertical velocity (positive down) into upgoing and downgoing pressure.

    A model gives the water, in place of the velocity and the density.
    """
    from flowcore_seismic.decomposition import responses

    pressure = on_sea_floor(pressure, model) if model else pressure
    vz = on_traces_of(pressure, vz)
    water = water_at(model, pressure) if model else (params.velocity, params.density)
    response = partial(responses.up_and_down, *water, params.max_angle)
    fields = filter_spreads(response, params.domain, pressure, vz)
    return UpAndDown(*(replace(pressure, data=data, component="pressure") for data in fields))


@step(streams=True, guard=require_line)
def compose_pressure(up: ShotRecords, down: ShotRecords, params: WaterParams) -> PressureAndVz:
    """Join upgoing and downgoing pressure into total pressure and vertical velocity."""
    from flowcore_seismic.decomposition import responses

    pressure, vz = filter_records(
        partial(responses.pressure_and_vz, params.velocity, params.density), up, down
    )
    return PressureAndVz(replace(up, data=pressure), replace(up, data=vz, component="vz"))


@step(streams=True, keeps_state=True, guard=require_line)
def decompose_surface(
    vx: ShotRecords, vz: ShotRecords, model: EarthModel, params: TaperParams
) -> PAndS:
    """Split the motion of a free surface into the upgoing P and S waves that cause it."""
    from flowcore_seismic.decomposition import responses

    rock = rock_at(model, vz.receiver_x, vz.receiver_z)
    response = partial(responses.upgoing_at_surface, rock, params.max_angle)
    return _upgoing(vz, filter_records(response, vx, vz))


@step(streams=True, guard=require_line)
def compose_surface(p: ShotRecords, s: ShotRecords, model: EarthModel) -> VxAndVz:
    """Give the motion of a free surface under upgoing P and S waves."""
    from flowcore_seismic.decomposition import responses

    rock = rock_at(model, p.receiver_x, p.receiver_z)
    vx, vz = filter_records(partial(responses.motion_of_surface, rock), p, s)
    return VxAndVz(replace(p, data=vx, component="vx"), replace(p, data=vz, component="vz"))


@step(streams=True, keeps_state=True, guard=require_line)
def decompose_sea_floor(
    pressure: ShotRecords, vx: ShotRecords, vz: ShotRecords, model: EarthModel, params: FloorParams
) -> PAndS:
    """Split sea-floor records into the upgoing P and S waves just below the floor."""
    from flowcore_seismic.decomposition import responses

    pressure = on_sea_floor(pressure, model)
    vx, vz = replace(on_traces_of(pressure, vx), component="vx"), on_traces_of(pressure, vz)
    rock = rock_at(model, pressure.receiver_x, pressure.receiver_z)
    response = partial(responses.upgoing_below_sea_floor, rock, params.max_angle)
    return _upgoing(pressure, filter_spreads(response, params.domain, vx, vz, pressure))


class DecomposeSourcesParams(SourceSideParams, TaperParams):
    pass


@step(streams=True, keeps_state=True, guard=require_line)
def decompose_sources(
    vertical: ShotRecords,
    horizontal: ShotRecords,
    model: EarthModel,
    params: DecomposeSourcesParams,
) -> PAndS:
    """Turn the records of surface forces along +z and +x into those of P and S dipole sources."""
    from flowcore_seismic.decomposition import responses

    rock = rock_at(model, vertical.source_x, vertical.source_z)
    response = partial(responses.pure_sources, rock, params.max_angle)
    p, s = filter_records(response, horizontal, vertical, by_source=params.earth == "varying")
    up: Any = vertical.mode[1]
    return PAndS(
        replace(vertical, data=p, source="dipole", mode="p" + up),
        replace(vertical, data=s, source="dipole", mode="s" + up),
    )


@step(streams=True, guard=require_line)
def compose_sources(
    p: ShotRecords, s: ShotRecords, model: EarthModel, params: SourceSideParams
) -> Forces:
    """Turn the records of P and S dipole sources into those of surface forces along +z and +x."""
    from flowcore_seismic.decomposition import responses

    response = partial(responses.force_sources, rock_at(model, p.source_x, p.source_z))
    fx, fz = filter_records(response, p, s, by_source=params.earth == "varying")
    return Forces(vertical=replace(p, data=fz), horizontal=replace(p, data=fx))
