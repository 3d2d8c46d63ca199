"""What is fitted, and what is known beforehand."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowcore import Params
from flowcore.units import Angle, Slowness
from flowcore_seismic.physics.interfaces.contrast_terms import Parameterisation, Quantity
from flowcore_seismic.survey.parameters import VpVs

MuteAngle = Annotated[Angle, Field(ge=0, lt=90)]


class Prior(Params):
    contrast: Quantity = Field(description="What is known.")
    value: float = Field(0, ge=-1e3, le=1e3, description="Its value, or its ratio to 'times'.")
    times: Quantity | None = Field(None, description="The contrast that it is proportional to.")
    sd: float = Field(ge=1e-5, le=1e30, description="Its standard deviation about that.")

    @model_validator(mode="after")
    def _two_contrasts(self) -> Self:
        if self.contrast == self.times:
            raise ValueError("a relation needs two different contrasts")
        return self


class AngleRangeParams(Params):
    max_angle: Angle = Field(40, gt=0, lt=84, description="The widest angle that is fitted.")
    min_angle: Angle = Field(0, ge=0, description="The narrowest angle that is fitted.")
    max_p: Slowness | None = Field(None, gt=0, description="The largest ray parameter fitted.")
    mute: tuple[tuple[float, MuteAngle], ...] = Field(
        (),
        max_length=10_000,
        description="Pairs of a depth in m, or a time in s, and the widest angle there.",
    )
    vp_vs: VpVs | None = Field(
        None, description="Of the background. By default the model's, or else 2."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_angle >= self.max_angle:
            raise ValueError("min_angle must be less than max_angle")
        if any(upper[0] >= lower[0] for upper, lower in pairwise(self.mute)):
            raise ValueError("the depths or times of the mute must rise")
        return self


class InversionParams(AngleRangeParams):
    parameters: Parameterisation = Field(
        "impedance",
        description="'impedance' gives impedance, vp and shear_modulus; 'velocity' gives vp, vs "
        "and density; 'shuey' gives intercept, gradient and curvature.",
    )
    priors: tuple[Prior, ...] = Field(
        (),
        max_length=100,
        description="Known values and relations, such as "
        "{contrast: density, value: 0.25, times: vp, sd: 0.02}.",
    )
    noise: float | None = Field(
        None,
        ge=1e-30,
        le=1e30,
        description="The deviation of independent traces. By default the residue gives it.",
    )
    neighbours: int = Field(
        0, ge=0, le=100, description="The gathers on each side that are fitted with each one."
    )
    rueger: bool = Field(
        True,
        description="Take the steps in a VTI background's epsilon and delta out of the contrasts. "
        "'shuey' always keeps them.",
    )


class LinearInversionParams(InversionParams):
    terms: int = Field(
        3,
        ge=2,
        le=3,
        description="With 2, 'shuey' drops the curvature, and the others take the density "
        "contrast as a quarter of vp's.",
    )
    gardner_sd: float = Field(
        0.25,
        ge=0,
        le=1e3,
        description="Without other priors or modes, the density contrast is held to a quarter "
        "of vp's within this share of the local contrast, if the noise requires it. 0 frees it.",
    )
    norm: Literal["l2", "l1"] = Field("l2", description="'l1' resists outliers, and is slower.")
    deviations: bool = Field(
        True,
        description="Without them PP angle gathers are fitted by plain least squares as they are "
        "read, which is many times faster and stores nothing.",
    )


class NonlinearInversionParams(InversionParams):
    threshold: float = Field(
        0.02, ge=0, le=1, description="The weakest reflection, as an RMS over angle, to refit."
    )
