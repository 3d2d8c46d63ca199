"""The parameters of the modellers."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flowcore import Params
from flowcore.units import Frequency, Length, Time
from flowcore_seismic.gathers import Component, Mode, SourceType
from flowcore_seismic.survey.parameters import Stations


class SurveyParams(Params):
    duration: Time = Field(gt=0, le=60, description="The length of the records.")
    source: SourceType = Field(
        "dipole", description="A vertical line force, a line source of volume, or a point source."
    )
    mode: Mode = Field("pp", description="The wave that goes down, then the wave that comes up.")


class Diffractor(Params):
    x: Length = Field(description="Its position along the line.")
    z: Length = Field(gt=0, le=1e5, description="Its depth.")
    strength: Length = Field(
        1, description="The length of perfect reflector that would scatter as much straight back."
    )


class ModelPrimariesParams(SurveyParams):
    shots: Stations = Field(description="First x, last x and interval, or one x.")
    receivers: Stations | None = Field(
        None, description="A fixed spread: first x, last x and interval."
    )
    offsets: Stations | None = Field(
        None,
        description="A spread that moves with the shot: first offset, last and interval. "
        "Both signs make a split spread, and one sign an end-on spread.",
    )
    min_offset: Length = Field(0, ge=0, description="A gap round the shot, in a moving spread.")
    diffractors: tuple[Diffractor, ...] = Field(
        (), max_length=100_000, description="Points that scatter equally in all directions."
    )
    transmission: bool = Field(
        False, description="Weaken each primary by its passage through the reflectors above it."
    )
    wavefront: Literal["curved", "plane"] = Field(
        "curved",
        description="'plane' reflects with the plane-wave coefficient even near a critical angle.",
    )

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.receivers is None) == (self.offsets is None):
            raise ValueError(
                "give either receivers, for a fixed spread, or offsets for a moving one"
            )
        if self.min_offset and not (
            self.offsets and max(map(abs, self.offsets[:2])) >= self.min_offset
        ):
            raise ValueError("min_offset needs offsets, some of them longer than it")
        return self


class ModelLayeredParams(SurveyParams):
    offsets: Stations = Field(description="First offset, last and interval, or one offset.")
    shots: Stations = Field((0,), description="Where the record is repeated, to make a line.")
    component: Component | None = Field(
        None, description="What is recorded. By default, the second wave of the mode alone."
    )
    wavefield: Literal["up", "down", "total"] | None = Field(
        None, description="By default total in a well and for pressure, vx and vz; otherwise up."
    )
    source_depth: Length = Field(0, ge=0, description="At 0 the source sends nothing upward.")
    receiver_depth: Stations = Field(
        (0,), description="One depth, or for a well the first, the last and the interval."
    )
    sea_floor: bool = Field(False, description="Put the receivers on top of the first solid layer.")
    free_surface: bool = Field(False, description="Add ghosts and surface multiples.")
    internal_multiples: bool = Field(True, description="Keep the multiples between interfaces.")
    conversions: bool = Field(
        True, description="If false, a wave changes type only in the reflection that mode names."
    )
    direct: bool | None = Field(
        None, description="Keep the direct wave in the source's layer. By default, only in a well."
    )
    q_frequency: Frequency | None = Field(
        None,
        gt=0,
        description="Where the velocities of a model with q hold. By default, the wavelet's mean.",
    )

    @model_validator(mode="after")
    def _receivers_in_the_earth(self) -> Self:
        if self.receiver_depth[0] < 0:
            raise ValueError("receiver_depth must be 0 or more: z points down")
        if self.sea_floor and self.receiver_depth != (0,):
            raise ValueError("give sea_floor or receiver_depth, not both")
        return self


class ModelGridParams(Params):
    shots: Stations = Field(description="First x, last x and interval, or one x.")
    offsets: Stations = Field(description="First offset, last and interval, or one offset.")
    duration: Time = Field(gt=0, le=60, description="The length of the records.")
