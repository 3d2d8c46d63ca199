from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, Step, hookimpl, step, warn
from flowcore.units import Length
from flowcore_seismic.gathers import (
    Calibration,
    Contrasts,
    CrossPlot,
    Indicator,
    Sections,
    Subject,
    WellLogs,
)
from flowcore_seismic.gathers.sections import background_vs_vp
from flowcore_seismic.physics.interfaces import linearised
from flowcore_seismic.physics.interfaces.contrast_terms import (
    GARDNER_TIE,
    Quantity,
    difference,
    terms_of,
)
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.parameters import Lengths

MUDROCK_SLOPE = 1.16
"""Of vp against vs (Castagna and others, 1985)."""

_AGAINST = {
    "fluid_factor": "vs",
    "contrast_deviation": "shear_modulus",
    "anomaly": "shear_modulus",
    "hydrocarbon": "impedance",
}
_TIED_BY_TWO_TERMS = ("impedance_vp", "vp_density", "intercept_curvature")
_MOST_DOTS = 20_000
_CUBE_SAMPLES = 2**20
"""From which a cube's trend and cross-plot are found: a thousand traces or so, from all over it."""

Trend = Callable[[Array], Array]
"""[x, sample], for some x."""


def _completed(contrasts: Contrasts, *names: str) -> Contrasts:
    """With the curvature that a fit of intercept and gradient lacks, if ``names`` need it."""
    values = dict(contrasts.values)
    known = "curvature" in values or {*names} <= {"intercept", "gradient", "impedance"}
    if known or "gradient" not in values:
        return contrasts
    warn("intercept and gradient do not give vp, so density was taken to follow Gardner's relation")
    values |= {
        "curvature": GARDNER_TIE * values["intercept"],
        "curvature_sd": GARDNER_TIE * values["intercept_sd"],
        "intercept_curvature_correlation": np.ones_like(values["intercept"]),
        "gradient_curvature_correlation": values["intercept_gradient_correlation"],
    }
    return replace(contrasts, values=values)


class AvoIndicatorParams(Params):
    kind: Literal["anomaly", "hydrocarbon", "fluid_factor", "contrast_deviation"] = Field(
        "anomaly",
        description="The vp contrast, less what another predicts. 'anomaly' uses the shear "
        "modulus and 'hydrocarbon' the impedance, with the line's own trend. 'fluid_factor' uses "
        "vs and 'contrast_deviation' the shear modulus, with a well's trend or the mudrock line.",
    )
    trend: float | None = Field(
        None, ge=-100, le=100, description="The ratio of the vp contrast to the other, if known."
    )
    width: Length | None = Field(
        None, gt=0, description="Over which the line's trend is found. By default, all of it."
    )
    height: float | None = Field(
        None, gt=0, description="The same downward: in m, or in s for sections in time."
    )


def _well_slope(well: WellLogs, kind: str) -> float:
    """``a`` of vp = a vs + b, or ``a √ρ / 2`` of vp = a √μ + b."""
    root = np.sqrt(well["density"]) if kind == "contrast_deviation" else np.ones(len(well.z))
    other = well["vs"] * root
    known = np.isfinite(well.vp + other)
    if known.sum() < 3 or not np.ptp(other[known]):
        raise InputError("the well's vs varies too little to give a trend; set trend instead")
    slope = np.polyfit(other[known], well.vp[known], 1)[0]
    return float(slope * root[known].mean() / (2 if kind == "contrast_deviation" else 1))


def _own_trend(some: Contrasts, params: AvoIndicatorParams) -> Trend:
    """From a whole line, or from some of a cube's bins."""
    from flowcore_seismic.indicators.trend import CubeTrend, estimate_trend

    estimates, size = (
        (some.derive("vp"), some.derive(_AGAINST[params.kind])),
        (params.width, params.height),
    )
    if some.is_cube:
        return CubeTrend.of(*estimates, some, size)
    return lambda x: estimate_trend(*estimates, some.x, some.vertical, size)


def _known_trend(contrasts: Contrasts, well: WellLogs | None, params: AvoIndicatorParams) -> Array:
    shape, kind = (contrasts.x.size, contrasts.vertical.size), params.kind
    if params.trend is not None:
        return np.full(shape, params.trend, np.float32)
    ratio = np.broadcast_to(background_vs_vp(contrasts), shape).astype(np.float32)
    if well is not None:
        return ratio * _well_slope(well, kind)
    if kind == "fluid_factor":
        return ratio * MUDROCK_SLOPE
    # With Gardner's density, dμ = dvp / 4 + 2 dvs.
    return np.asarray(MUDROCK_SLOPE * ratio / (2 + MUDROCK_SLOPE * ratio / 4))


def _departure(
    contrasts: Contrasts,
    well: WellLogs | None,
    params: AvoIndicatorParams,
    own: Trend | None,
    block: slice,
) -> dict[str, Array]:
    other = _AGAINST[params.kind]
    part = _completed(replace(contrasts, headers=None).take("x", block).in_memory(), "vp", other)
    trend = own(part.x.values) if own else _known_trend(part, well, params)
    value, deviation = part.combine(difference(terms_of("vp", 0), trend, terms_of(other, 0)))
    return {"indicator": value, "indicator_sd": deviation, "trend": trend}


def _looked_at(contrasts: Contrasts) -> Contrasts:
    return contrasts.some(_CUBE_SAMPLES) if contrasts.is_cube else contrasts.in_memory()


@step(streams=True, keeps_state=True)
def avo_indicator(
    contrasts: Contrasts, well: WellLogs | None, params: AvoIndicatorParams
) -> Indicator:
    """Show where the vp contrast leaves the trend of brine-filled rock, with the deviation.

    It is negative at the top of a gas sand, and positive at its base. A trend that is taken from
    the line is right only if most of the line's clear reflections follow it.
    """
    other = _AGAINST[params.kind]
    some = _completed(_looked_at(contrasts), "vp", other)
    ties = [some.values.get(f"{pair}_correlation", 0) for pair in _TIED_BY_TWO_TERMS]
    if other == "impedance" and any(np.min(correlation) > 1 - 1e-6 for correlation in ties):
        raise InputError("two terms tie vp to impedance; invert for three, or choose another kind")
    own, kind = None, params.kind
    if params.trend is None and kind in ("anomaly", "hydrocarbon"):
        if well is not None:
            warn(f"the {kind} indicator takes its trend from the line, so the well was not used")
        own = _own_trend(some, params)
    if contrasts.is_cube:
        shape = contrasts.x.size, len(contrasts.values), contrasts.vertical.size
        values = in_blocks(partial(_departure, contrasts, well, params, own), shape, "indicator")
    else:
        values = _departure(some, well, params, own, slice(None))
    return Indicator(
        x=contrasts.x,
        vertical=contrasts.vertical,
        values=values,
        calibrated=contrasts.calibrated,
        formula=f"vp contrast - trend × {other.replace('_', ' ')} contrast",
    )


class AvoClassParams(Params):
    significance: float = Field(
        3, ge=0, description="By how many deviations the gradient must differ from zero."
    )
    threshold: float = Field(0.02, ge=0, description="The least size of intercept plus gradient.")


@step(split="x")
def avo_class(
    contrasts: Annotated[Contrasts, Calibration.CALIBRATED], params: AvoClassParams
) -> Annotated[Sections, Subject.AVO_CLASSES]:
    """Give each clear reflection its AVO class, by its intercept and gradient."""
    (intercept, _), (gradient, deviation) = map(contrasts.derive, ("intercept", "gradient"))
    clear = np.abs(gradient) > params.significance * deviation
    clear &= np.abs(intercept) + np.abs(gradient) > params.threshold
    classes = (linearised.avo_class(intercept, gradient) * clear).astype(np.int8)
    return Sections(x=contrasts.x, vertical=contrasts.vertical, values={"avo_class": classes})


class CrossPlotParams(Params):
    across: Quantity = Field("intercept", description="The quantity along the horizontal axis.")
    up: Quantity = Field("gradient", description="The quantity along the vertical axis.")
    x_range: Lengths | None = Field(None, description="By default, the whole line.")
    vertical_range: tuple[float, float] | None = Field(
        None, description="The top and base: in m, or in s for sections in time. By default, all."
    )

    @model_validator(mode="after")
    def _two_quantities(self) -> Self:
        if self.across == self.up:
            raise ValueError("across and up must be different quantities")
        return self


@step(streams=True)
def cross_plot(
    contrasts: Contrasts, params: CrossPlotParams
) -> Annotated[CrossPlot, Subject.CROSS_PLOT]:
    """Plot two quantities against each other at the peaks of clear events, with their trend."""
    from flowcore_seismic.indicators.trend import weighted_median

    if params.x_range:
        require_line(contrasts, "x_range")
    contrasts = _completed(_looked_at(contrasts), params.across, params.up)
    (across, across_sd), (up, up_sd) = map(contrasts.derive, (params.across, params.up))
    size = np.hypot(across, up)
    padded = np.pad(size, ((0, 0), (1, 1)))
    chosen = (
        (size > padded[:, :-2]) & (size >= padded[:, 2:]) & (size > 3 * np.hypot(across_sd, up_sd))
    )
    x, down = contrasts.x.values[:, None], contrasts.vertical.values
    for values, limits in ((x, params.x_range), (down, params.vertical_range)):
        chosen &= (values >= min(limits)) & (values <= max(limits)) if limits else True
    if chosen.any():
        chosen &= size >= 0.1 * np.percentile(size[chosen], 99)
    column, sample = (index[:: len(index) // _MOST_DOTS + 1] for index in np.nonzero(chosen))
    across, up, trend = across[column, sample], up[column, sample], 0.0
    if (sloped := across != 0).any():
        # Every direction from the origin counts alike, so that a bright anomaly counts no more.
        weights = np.abs(across[sloped]) / np.hypot(across, up)[sloped]
        trend = weighted_median(up[sloped] / across[sloped], weights)
    else:
        warn("no event in the window is three times its deviation, so the cross-plot is empty")
    vertical = contrasts.vertical
    places = {"x": x[column, 0]}
    if contrasts.grid and contrasts.grid.is_cube:
        places = dict(
            zip(("inline", "crossline"), contrasts.grid.numbers(places["x"]), strict=True)
        )
    columns = places | {vertical.name: down[sample], params.across: across, params.up: up}
    return CrossPlot(
        columns=columns | {"departure": up - trend * across},
        units={"x": "m", vertical.name: vertical.unit},
        across=params.across,
        up=params.up,
        trend=trend,
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [avo_indicator, avo_class, cross_plot]
