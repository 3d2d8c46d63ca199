"""Steps that read and convert models and wells."""

from typing import cast

from pydantic import Field

from flowcore import InputFile, Params, step
from flowcore.units import Length
from flowcore_seismic.formats import models, wells
from flowcore_seismic.formats.kinds import kind_of, load_result
from flowcore_seismic.formats.params import Interval, ModelOptions, VelocityOptions, WellOptions
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Traces, WellLogs


@step
def read_model(params: ModelOptions) -> EarthModel:
    """Read an earth model in depth: a line or a cube. Dix's formula converts RMS velocities."""
    return models.read_earth(params)


@step
def read_rms_velocity(params: VelocityOptions) -> RmsVelocity:
    """Read RMS velocities against two-way time. A model in depth is converted."""
    if isinstance(params.source, float):
        return RmsVelocity.constant(params.source)
    found = models.read_velocities(params, "time")
    return found if isinstance(found, RmsVelocity) else RmsVelocity.from_model(found)


class ReadWellParams(WellOptions):
    path: InputFile = Field(description="LAS, CSV with a depth column, or an earlier result.")


@step
def read_well(params: ReadWellParams) -> WellLogs:
    """Read a well's logs in SI units. Nulls and impossible values become gaps.

    ``z`` is below sea level, if a curve of vertical depth or the header's elevation tells how.
    """
    if kind_of(params.path) == "result":
        return cast(WellLogs, load_result(params.path, WellLogs))
    return wells.require_sonic(wells.read_logs(params.path, params), params.path)


class WellToModelParams(Params):
    dz: Interval = Field(models.WELL_LAYER, description="The thickness of each layer.")


@step(superseded_by="block_well with average: time")
def well_to_model(well: WellLogs, params: WellToModelParams) -> EarthModel:
    """Average logs into layers that keep their vertical traveltimes and their mass."""
    return wells.to_layers(well, params.dz)


@step
def model_to_rms(model: EarthModel) -> RmsVelocity:
    """Convert interval velocities in depth to RMS velocities in two-way time."""
    return RmsVelocity.from_model(model)


@step(superseded_by="constrained_dix with exact: true")
def rms_to_model(velocity: RmsVelocity) -> EarthModel:
    """Convert RMS velocities to interval velocities in depth, exactly as Dix (1955) does."""
    return velocity.to_model()


class SmoothModelParams(Params):
    height: Length = Field(ge=0, le=1e5, description="The Gaussian window's deviation in depth.")
    width: Length | None = Field(
        None, ge=0, le=1e6, description="Its deviation along x. By default, the same."
    )


@step
def smooth_model(model: EarthModel, params: SmoothModelParams) -> EarthModel:
    """Smooth a model in slowness, so that traveltimes through it are kept."""
    width = params.height if params.width is None else params.width
    return models.smoothed(model, width, params.height)


@step(streams=True)
def align_model(model: EarthModel, shots: Traces) -> EarthModel:
    """Measure a model's x along the line of the shots, by way of their map coordinates.

    Files of one straight line agree without it. It is for crooked lines, and for a model that
    runs beside the shots or at an angle to them.
    """
    return models.aligned(model, shots)
