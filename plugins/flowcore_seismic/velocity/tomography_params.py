"""The parameters of the tomography."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from flowcore import InputFile, Params
from flowcore.units import Angle, Length
from flowcore_seismic.formats.well_surveys import as_list


class TomographyParams(Params):
    max_angle: Angle = Field(56, ge=16, lt=80, description="The widest angle that is used.")
    width: Length = Field(
        1200, ge=10, le=1e6, description="Over which the velocity is alike along a layer."
    )
    height: Length = Field(
        200, ge=2, le=1e5, description="Over which its error is alike across the layers."
    )
    velocity_sd: float = Field(
        0.04, ge=1e-6, le=1, description="The share by which it may change over those lengths."
    )
    detail: float = Field(
        0.6,
        ge=0,
        le=2,
        description="How much of the thick beds that calibrated wide angles show goes into the "
        "model. At 1, vp explains all of their amplitude.",
    )
    max_change: float = Field(
        0.15, gt=0, le=0.5, description="The most that a velocity changes at once, as a share."
    )


class RoundParams(TomographyParams):
    tolerance: float = Field(
        0.004,
        ge=0,
        le=1,
        description="The RMS change, as a share, below which the model has converged. The start is "
        "kept unless it is to change by twice that, since thin beds alone ask for nearly as much.",
    )
    horizons: Annotated[tuple[InputFile, ...], BeforeValidator(as_list)] = Field(
        (), description="Horizons in time. Each is tied to the wells' top that has its file's name."
    )
