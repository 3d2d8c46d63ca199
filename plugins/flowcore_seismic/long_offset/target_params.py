"""The parameters of the inversion under a layered overburden."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from flowcore.units import Length
from flowcore_seismic.long_offset.events import Reach
from flowcore_seismic.long_offset.inversion_steps import RockValue, SearchParams, determinable
from flowcore_seismic.long_offset.params import Depth, OneFrequency, Start
from flowcore_seismic.survey.parameters import Position, Share


class InvertTargetParams(SearchParams):
    depth: Depth | None = Field(
        None, description="Of the target in the middle of the line, unless a horizon gives it."
    )
    lower: Start | None = Field(
        None, description="vp, vs and density below it, as the start. By default the model's."
    )
    upper: Start | None = Field(
        None, description="Those just above it, which stand in where the model has only vp."
    )
    free: Annotated[tuple[RockValue, ...], AfterValidator(determinable)] | None = Field(
        None, description="The values to find. By default the lower rock's. vp1 is always found."
    )
    component: Literal["ray", "pressure", "vx", "vz"] | None = Field(
        None, description="What the traces hold. By default, what they say they hold."
    )
    free_surface: bool = Field(
        False, description="The stations lie on or under one, so the records hold its ghosts."
    )
    window: tuple[Reach, Reach] | None = Field(
        None,
        description="The time kept before the reflection and after it. By default from three "
        "periods before the earliest head wave to three after the reflection.",
    )
    max_frequency: OneFrequency | None = Field(
        None, description="By default, where the traces have fallen 25 dB under their peak."
    )
    model_error: Share = Field(
        0.002,
        ge=0,
        le=0.5,
        description="The share of each value that is added to its deviation, in quadrature, for "
        "errors of the overburden that leave no residue.",
    )
    x: Position | None = Field(None, description="Of the one midpoint that is wanted.")
    dx: Length | None = Field(
        None, ge=1, description="Between the gathers of a line. By default, a quarter of the depth."
    )
    width: Length | None = Field(
        None, gt=0, description="Of each gather's midpoints. By default, the shot or CMP interval."
    )
