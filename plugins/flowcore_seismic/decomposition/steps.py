from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Step, hookimpl, step
from flowcore.units import Angle, Density, Length, Speed
from flowcore_seismic.decomposition.records import filter_records
from flowcore_seismic.gathers import EarthModel, ShotRecords
from flowcore_seismic.gathers.traces import AnyTraces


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


def _rock_at(model: EarthModel, x: Array, z: Array | None) -> tuple[float, float, float]:
    """The mean rock just under some stations."""
    stations = np.unique(x)[:: 1 + len(x) // 1000]
    depth = np.array([0.0 if z is None else np.mean(z) + 0.01])
    vp, vs, density = (
        float(model.sample(name, stations, depth).mean()) for name in ("vp", "vs", "density")
    )
    if vs <= 0:
        raise InputError(
            f"the model has a fluid at the stations' depth of {depth[0]:.0f} m, so P and S cannot "
            "be told apart; check the depths, or use decompose_pressure"
        )
    return vp, vs, density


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


class DecomposePressureParams(WaterParams, TaperParams):
    pass


@step(streams=True)
def decompose_pressure(
    pressure: ShotRecords, vz: ShotRecords, params: DecomposePressureParams
) -> UpAndDown:
    """Split pressure and vertical velocity (positive down) into upgoing and downgoing pressure."""
    from flowcore_seismic.decomposition import responses

    settings = params.velocity, params.density, params.max_angle
    fields = filter_records(partial(responses.up_and_down, *settings), pressure, vz)
    return UpAndDown(*(replace(pressure, data=data, component="pressure") for data in fields))


@step(streams=True)
def compose_pressure(up: ShotRecords, down: ShotRecords, params: WaterParams) -> PressureAndVz:
    """Join upgoing and downgoing pressure into total pressure and vertical velocity."""
    from flowcore_seismic.decomposition import responses

    pressure, vz = filter_records(
        partial(responses.pressure_and_vz, params.velocity, params.density), up, down
    )
    return PressureAndVz(replace(up, data=pressure), replace(up, data=vz, component="vz"))


@step(streams=True)
def decompose_surface(
    vx: ShotRecords, vz: ShotRecords, model: EarthModel, params: TaperParams
) -> PAndS:
    """Split the motion of a free surface into the upgoing P and S waves that cause it."""
    from flowcore_seismic.decomposition import responses

    rock = _rock_at(model, vz.receiver_x, vz.receiver_z)
    response = partial(responses.upgoing_at_surface, rock, params.max_angle)
    return _upgoing(vz, filter_records(response, vx, vz))


@step(streams=True)
def compose_surface(p: ShotRecords, s: ShotRecords, model: EarthModel) -> VxAndVz:
    """Give the motion of a free surface under upgoing P and S waves."""
    from flowcore_seismic.decomposition import responses

    rock = _rock_at(model, p.receiver_x, p.receiver_z)
    vx, vz = filter_records(partial(responses.motion_of_surface, rock), p, s)
    return VxAndVz(replace(p, data=vx, component="vx"), replace(p, data=vz, component="vz"))


@step(streams=True)
def decompose_sea_floor(
    pressure: ShotRecords, vx: ShotRecords, vz: ShotRecords, model: EarthModel, params: TaperParams
) -> PAndS:
    """Split sea-floor records into the upgoing P and S waves just below the floor."""
    from flowcore_seismic.decomposition import responses

    rock = _rock_at(model, vz.receiver_x, vz.receiver_z)
    response = partial(responses.upgoing_below_sea_floor, rock, params.max_angle)
    return _upgoing(pressure, filter_records(response, vx, vz, pressure))


class SourceSideParams(Params):
    earth: Literal["varying", "layered"] = Field(
        "varying",
        description="'layered' reads the source's slowness off each shot, not across shots.",
    )


class DecomposeSourcesParams(SourceSideParams, TaperParams):
    pass


@step(streams=True)
def decompose_sources(
    vertical: ShotRecords,
    horizontal: ShotRecords,
    model: EarthModel,
    params: DecomposeSourcesParams,
) -> PAndS:
    """Turn the records of surface forces along +z and +x into those of P and S dipole sources."""
    from flowcore_seismic.decomposition import responses

    rock = _rock_at(model, vertical.source_x, vertical.source_z)
    response = partial(responses.pure_sources, rock, params.max_angle)
    p, s = filter_records(response, horizontal, vertical, by_source=params.earth == "varying")
    up: Any = vertical.mode[1]
    return PAndS(
        replace(vertical, data=p, source="dipole", mode="p" + up),
        replace(vertical, data=s, source="dipole", mode="s" + up),
    )


@step(streams=True)
def compose_sources(
    p: ShotRecords, s: ShotRecords, model: EarthModel, params: SourceSideParams
) -> Forces:
    """Turn the records of P and S dipole sources into those of surface forces along +z and +x."""
    from flowcore_seismic.decomposition import responses

    response = partial(responses.force_sources, _rock_at(model, p.source_x, p.source_z))
    fx, fz = filter_records(response, p, s, by_source=params.earth == "varying")
    return Forces(vertical=replace(p, data=fz), horizontal=replace(p, data=fx))


class FootprintParams(SourceSideParams):
    side: Literal["receiver", "source"] = Field("receiver", description="Whose effect it is.")
    inverse: bool = Field(False, description="Add the effect instead of removing it.")
    stabilisation: float = Field(
        0.05, gt=0, description="The response below which a notch is left unfilled."
    )

    @property
    def by_source(self) -> bool:
        return self.side == "source" and self.earth == "varying"


class DeghostParams(FootprintParams):
    depth: Length | None = Field(
        None, gt=0, description="Below the sea surface. By default, from the trace headers."
    )
    velocity: Speed = Field(1500, gt=0, description="Of the water.")
    reflection: float = Field(-1, ge=-1, le=0, description="The coefficient of the sea surface.")


@step(streams=True)
def deghost(shots: AnyTraces, params: DeghostParams) -> AnyTraces:
    """Remove the sea surface's ghost of the source or of the receivers, angle by angle.

    The stations stay at their depth. A vertical-velocity receiver or a dipole source has a ghost
    of the opposite sign.
    """
    from flowcore_seismic.decomposition import responses

    depths = shots.source_z if params.side == "source" else shots.receiver_z
    depth = params.depth or (0.0 if depths is None else float(np.mean(depths)))
    if depth <= 0:
        raise InputError(f"the records give no {params.side} depth; set depth")
    vector = shots.source == "dipole" if params.side == "source" else shots.component == "vz"
    reflection = -params.reflection if vector else params.reflection
    settings = depth, params.velocity, reflection, not params.inverse, params.stabilisation
    (data,) = filter_records(partial(responses.ghost, *settings), shots, by_source=params.by_source)
    return replace(shots, data=data)


class DirectivityParams(FootprintParams):
    elements: int = Field(ge=2, le=1000, description="How many the array has, in line.")
    spacing: Length = Field(gt=0, description="Between neighbouring elements.")
    weights: tuple[float, ...] | None = Field(
        None, description="The strength of each element, toward +x. By default they are equal."
    )


@step(streams=True)
def remove_directivity(shots: AnyTraces, params: DirectivityParams) -> AnyTraces:
    """Remove the angle-dependent response of a source or receiver array."""
    from flowcore_seismic.decomposition import responses

    weights = params.weights or (1.0,) * params.elements
    if len(weights) != params.elements or not sum(weights):
        raise InputError(f"weights must be {params.elements} numbers that do not sum to zero")
    # An element further along +x records a wave later, but would have launched it earlier.
    ordered = weights[::-1] if params.side == "source" else weights
    settings = ordered, params.spacing, not params.inverse, params.stabilisation
    pattern = partial(responses.array_pattern, *settings)
    (data,) = filter_records(pattern, shots, by_source=params.by_source)
    return replace(shots, data=data)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        decompose_pressure,
        decompose_surface,
        decompose_sea_floor,
        decompose_sources,
        compose_pressure,
        compose_surface,
        compose_sources,
        deghost,
        remove_directivity,
    ]
