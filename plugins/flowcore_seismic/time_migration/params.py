"""The parameters of the prestack time migrations."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from flowcore import Params
from flowcore.units import Angle, Length, Time
from flowcore_seismic.survey.parameters import Lengths, VpVs
from flowcore_seismic.survey.sorting import Earth


def _rising(pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(upper[0] >= lower[0] for upper, lower in pairwise(pairs)):
        raise ValueError("the times of vp_vs must rise")
    return pairs


class PrestackParams(Params):
    vp_vs: (
        VpVs
        | Annotated[tuple[tuple[Time, VpVs], ...], Field(min_length=1), AfterValidator(_rising)]
        | None
    ) = Field(
        None,
        description="For PS records: one value, or pairs of a PP time and the interval vp/vs "
        "there, with straight lines between them. By default that of their binning, or 2.",
    )
    earth: Earth = Field(
        "varying",
        description="'layered' takes all traces as one gather over a 1-D earth. 'auto' does so "
        "for one CMP gather, and for shots too few or too close to form a line.",
    )
    dimensions: Literal["2d", "3d", "auto"] = Field(
        "auto", description="'auto' is 3d where the stations cover an area."
    )
    x_range: Lengths | None = Field(
        None, description="The first and last x to image. By default, all midpoints."
    )
    dx: Length | None = Field(
        None, ge=1e-3, description="Between gathers. By default, half the receiver interval."
    )
    y: Length | None = Field(
        None,
        description="Of one line to image. By default a 3-D survey gives a cube, and a crooked "
        "line follows its own course.",
    )
    y_range: Lengths | None = Field(
        None, description="The first and last y of a cube. By default, all midpoints."
    )
    dy: Length | None = Field(
        None,
        ge=1e-3,
        description="Between the inlines of a cube; by default dx. With none of the ranges and "
        "intervals, a survey keeps the bins of its headers.",
    )
    offset_step: Length | None = Field(
        None,
        ge=1e-3,
        description="Between the traces of a gather. By default the receiver interval, which "
        "equivalent offsets divide until it is under half a wavelength.",
    )
    aperture: Length | None = Field(
        None,
        ge=1e-3,
        le=1e6,
        description="How far a trace reaches from its midpoint or conversion point; the last "
        "fifth fades. By default half the longest offset, or 0.6 of the greatest depth if more.",
    )
    max_dip: Angle = Field(
        60, ge=5, le=90, description="The steepest reflector; the last fifth fades."
    )
    max_angle: Angle = Field(
        35, ge=5, le=90, description="The mute, as an angle of incidence; the last fifth fades."
    )
    antialias: bool = Field(
        True, description="Limit steep parts of the sum to the band that the midpoints can hold."
    )
    compensate_fold: bool = Field(
        True,
        description="Weight each trace by the stretch of line, or the area, "
        "that it stands for among the traces of its offset.",
    )
    spreading: bool = Field(
        True,
        description="Undo the spreading of the records' source, and a line source's phase. "
        "Turn it off for records that have had a gain.",
    )


class EquivalentOffsetParams(PrestackParams):
    prow: bool = Field(
        False,
        description="Weight by offset over equivalent offset, which clears the gathers of the flat "
        "events that short offsets draw. It is for velocity analysis: it also weakens steep dips "
        "and the nearest offsets.",
    )
