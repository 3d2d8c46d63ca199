from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from flowcore import InputFile, Params
from flowcore.units import Frequency, Length, Time
from flowcore_seismic.formats.well_surveys import as_list
from flowcore_seismic.survey.wells import BACKGROUND_FREQUENCY


class ElasticInversionParams(Params):
    horizons: Annotated[tuple[InputFile, ...], BeforeValidator(as_list)] = Field(
        (), description="Files of horizons in time, along which the wells are carried."
    )
    window: tuple[Time, Time] | None = Field(
        None,
        description="The times that are inverted. By default the logged layers, and 0.1 s more.",
    )
    background_frequency: Frequency = Field(
        BACKGROUND_FREQUENCY, ge=0.5, le=30, description="Below it, the rock comes from the wells."
    )
    correlation_time: Time | None = Field(
        None,
        gt=0,
        le=0.2,
        description="In which the prior's correlation falls to 1/e. By default the logs'.",
    )
    correlation: Literal["exponential", "gaussian"] = Field("exponential", description="Its shape.")
    noise: float | None = Field(
        None,
        gt=0,
        description="The RMS of white noise in the stacks, in place of the tie's residue.",
    )
    fluid_chance: float = Field(
        0.5,
        gt=0,
        lt=1,
        description="Before the data, that a trace holds a column of gas or oil.",
    )
    realisations: int = Field(0, ge=0, le=100, description="How many are drawn from the posterior.")
    lateral_range: Length = Field(
        300, gt=0, description="In which their correlation along the layers falls to 1/e."
    )
    seed: int = Field(0, ge=0, description="Of the realisations and the trials.")
