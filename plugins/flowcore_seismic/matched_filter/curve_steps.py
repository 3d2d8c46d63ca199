"""The step that says what a matched filter looks for."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, Table, step
from flowcore.units import Length
from flowcore_seismic.gathers import Mode, Rock, Subject, WellLogs
from flowcore_seismic.gathers.curves import AvoCurves


class Interface(Params):
    upper: Rock = Field(description="vp, vs and density above.")
    lower: Rock = Field(description="vp, vs and density below.")
    name: str | None = Field(None, max_length=60, description="For the figures.")


class AvoCurvesParams(Params):
    upper: Rock | None = Field(None, description="vp, vs and density above the target.")
    lower: Rock | None = Field(None, description="vp, vs and density below it.")
    classes: bool = Field(False, description="Add a gas sand of each class, 1 to 4.")
    rocks: tuple[Interface, ...] = Field((), max_length=100, description="Add these interfaces.")
    depth: tuple[Length, ...] = Field(
        (), max_length=100, description="Of the target in the well, or of several."
    )
    thickness: Length = Field(
        15, gt=0, le=1e4, description="The logs are averaged this far above and below it."
    )
    mode: Mode = Field("pp", description="The wave that goes down, then the wave that comes up.")
    absolute: bool = Field(
        False, description="Drop the signs, for converted waves whose polarity is not known."
    )
    background: Literal["none", "flat", "well"] | Interface = Field(
        "none",
        description="A trend that the filter must not pass: 'flat' for reflections without AVO, "
        "'well' for the main shape of the well's other interfaces, or upper and lower rocks.",
    )

    @model_validator(mode="after")
    def _both_rocks(self) -> Self:
        if (self.upper is None) != (self.lower is None):
            raise ValueError("give both upper and lower, or neither for the ramp")
        return self


def _from_rocks(well: WellLogs | None, params: AvoCurvesParams) -> AvoCurves | None:
    from flowcore_seismic.matched_filter import design

    named: list[tuple[str, object, object]] = []
    if params.classes:
        named += [(name, *pair) for name, pair in design.CLASSES.items()]
    if params.upper:
        named.append(("target", params.upper, params.lower))
    named += [(r.name or f"rocks {n}", r.upper, r.lower) for n, r in enumerate(params.rocks, 1)]
    curves = [design.from_rocks([upper], [lower], params.mode) for _, upper, lower in named]
    if well is not None and params.depth:
        curves.append(design.from_well(well, params.depth, params.thickness, params.mode))
    if not curves:
        return None
    names = [name for name, *_ in named] + [f"well at {depth:g} m" for depth in params.depth]
    amplitude = np.concatenate(curves)
    return AvoCurves(across=design.ANGLES, amplitude=amplitude, names=names, mode=params.mode)


def _background(curves: AvoCurves, well: WellLogs | None, params: AvoCurvesParams) -> Array | None:
    from flowcore_seismic.matched_filter import design

    wanted = params.background
    if wanted == "none":
        return curves.background
    if wanted == "flat":
        return design.flat_trend(curves.across, params.mode)
    if curves.across.name != "angle":
        raise InputError("a background from rocks needs a curve against angle; use background=flat")
    if isinstance(wanted, Interface):
        trend = design.from_rocks([wanted.upper], [wanted.lower], params.mode)[0]
    else:
        assert well is not None
        trend = design.well_trend(well, params.depth, params.thickness, params.mode)
    return np.asarray(np.interp(curves.across.values, design.ANGLES.values, trend))


_Curves = Annotated[
    Table,
    Subject.AMPLITUDES,
    Subject.ANISOTROPIC_COEFFICIENTS,
    Subject.APPROXIMATIONS,
    Subject.COEFFICIENTS,
    Subject.COEFFICIENT_COMPARISON,
    Subject.CURVE_FIT,
    Subject.RC_FUNCTION,
    Subject.SPHERICAL_COEFFICIENTS,
]


@step
def avo_curves(table: _Curves | None, well: WellLogs | None, params: AvoCurvesParams) -> AvoCurves:
    """Give the curve that a matched filter looks for, or a bank of them.

    They come from rocks and a well, by the exact coefficients short of the critical angle, or from
    a table with a column of angles or offsets. With none of these it is a ramp to the mute.
    """
    from flowcore_seismic.matched_filter.design import from_table

    if (well is None) == bool(params.depth or params.background == "well"):
        raise InputError("a well and the depth of the target in it go together; give both")
    curves = _from_rocks(well, params)
    if table is not None and curves is not None:
        raise InputError("give the curves as a table or as rocks, not both")
    curves = curves or (AvoCurves.ramp() if table is None else from_table(table))
    background = _background(curves, well, params)
    shapes = [*zip(curves.names, curves.amplitude, strict=True), ("background", background)]
    for name, shape in shapes:
        if shape is not None and np.abs(shape).max() < 1e-9:
            raise InputError(
                f"the curve '{name}' is zero throughout; give rocks or values that reflect"
            )
    if params.absolute and curves.across.name == "fraction":
        raise InputError("the ramp is nothing without its signs; give rocks, or leave out absolute")
    amplitude = np.abs(curves.amplitude) if params.absolute else curves.amplitude
    return replace(curves, amplitude=amplitude, background=background)
