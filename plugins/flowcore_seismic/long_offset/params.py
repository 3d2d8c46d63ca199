"""Parameters that several long-offset steps share."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flowcore import Params
from flowcore.units import Angle, Density, Frequency, Length, Speed
from flowcore_seismic.gathers import Rock
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP, possible_rock
from flowcore_seismic.long_offset.anisotropy import is_stable
from flowcore_seismic.long_offset.curvature import PLANE
from flowcore_seismic.long_offset.medium import Medium, Triple
from flowcore_seismic.survey.parameters import Share

MOST_OFFSETS = 20_000

Depth = Annotated[Length, Field(ge=1e-3, le=1e5)]
Offset = Annotated[Length, Field(ge=-1e6, le=1e6)]
Azimuth = Annotated[Angle, Field(ge=-360, le=360)]
OneFrequency = Annotated[Frequency, Field(ge=1e-3, le=1e7)]
Weak = Annotated[Share, Field(gt=-0.5, le=1)]


def _three(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) != 3:
        raise ValueError(f"give three values, not {len(value)}")
    return value


def _possible_start(rock: Triple) -> Triple:
    vp, vs, density = rock
    possible_rock((vp, min(vs, 0.99 * HIGHEST_VS_VP * vp) if vs < vp else vs, density))
    return rock


Start = Annotated[
    tuple[Speed, Speed, Density], BeforeValidator(_three), AfterValidator(_possible_start)
]
"""A first guess at a rock. Its errors may take vs/vp past what a real one allows."""


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("give the lower frequency, then the higher")
    return band


Band = Annotated[tuple[OneFrequency, OneFrequency], AfterValidator(_rising)]


def _three_terms(terms: tuple[float, ...]) -> tuple[float, ...]:
    return (*terms, *PLANE)[:3]


Curvature = Annotated[
    tuple[float, ...], Field(min_length=1, max_length=3), AfterValidator(_three_terms)
]


class GeometryParams(Params):
    depth: Depth = Field(description="Of the interface, below the source and the receivers.")
    curvature: Curvature = Field(
        PLANE,
        description="Of the interface, in 1/m and negative on an anticline: along the line, and "
        "if wished across it and its twist.",
    )

    @model_validator(mode="after")
    def _gentle(self) -> Self:
        if self.depth * max(map(abs, self.curvature)) > 20:
            raise ValueError("the curvature is too tight for rays; it is in 1/m, such as -4e-4")
        return self


class InterfaceParams(Params):
    upper: Rock = Field(description="vp, vs and density above the interface. A fluid has vs = 0.")
    lower: Rock = Field(description="vp, vs and density below it; if HTI, the vertical velocities.")
    anisotropy: tuple[Weak, Weak, Weak] = Field(
        (0, 0, 0), description="Rüger's ε, δ and γ of an HTI lower rock. Cracks make them negative."
    )
    axis: Azimuth = Field(0, description="The azimuth of its symmetry axis.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if any(self.anisotropy) and not is_stable(self.lower, self.anisotropy):
            raise ValueError(
                "no solid has these lower velocities with this ε, δ and γ; "
                "give a vs above zero and a weaker anisotropy"
            )
        return self

    @property
    def medium(self) -> Medium:
        return Medium(*self.upper, *self.lower, *self.anisotropy, self.axis)


class LineParams(InterfaceParams, GeometryParams):
    azimuth: Azimuth = Field(0, description="Of the line. It matters over an HTI rock.")
