"""Steps that invert amplitude curves for the rocks."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from flowcore import Array, Axis, InputError, Params, Table, progress, step, warn
from flowcore.units import Length
from flowcore_seismic.gathers import AMPLITUDES, AmplitudeCurves, MisfitMaps, RockEstimate, Subject
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP
from flowcore_seismic.long_offset.medium import ROCK_VALUES, VELOCITIES, Medium
from flowcore_seismic.long_offset.params import Start
from flowcore_seismic.survey.parameters import Share

if TYPE_CHECKING:
    from flowcore_seismic.long_offset.fitting import Fit, Space

RockValue = Literal["vp1", "vs1", "density1", "vp2", "vs2", "density2"]

_POOR_FIT = 0.1  # the RMS residual, over the mean amplitude


def determinable(free: tuple[str, ...]) -> tuple[str, ...]:
    if not free or len(set(free)) < len(free):
        raise ValueError("name at least one parameter, and each only once")
    if {"density1", "density2"} <= set(free):
        raise ValueError(
            "only the ratio of the densities changes a reflection, so the data cannot determine "
            "both; fix density1 or density2"
        )
    return free


class SearchParams(Params):
    bounds: Share = Field(
        0.3, ge=0.001, le=0.8, description="How far a rock value may move, as a share of its start."
    )
    max_offset: Length | None = Field(None, gt=0, description="The longest offset in use.")


class LongOffsetInversionParams(SearchParams):
    upper: Start = Field(description="vp, vs and density above: known, or the start where free.")
    lower: Start = Field(description="vp, vs and density below, as the start.")
    free: Annotated[tuple[RockValue, ...], AfterValidator(determinable)] | None = Field(
        None, description="Up to five parameters to find. By default, the lower rock's."
    )
    starts: int = Field(
        6,
        ge=1,
        le=200,
        description="Descents: from the start, then from the best points of a scan.",
    )

    @model_validator(mode="after")
    def _no_shear_in_fluids(self) -> Self:
        for name, rock in (("vs1", self.upper), ("vs2", self.lower)):
            if name in (self.free or ()) and not rock[1]:
                raise ValueError(f"{name} starts at 0, as in a fluid; fix it, or start it above 0")
        return self


class Inverted(NamedTuple):
    estimate: Annotated[RockEstimate, Subject.ROCK_ESTIMATE]
    fit: Annotated[Table, Subject.CURVE_FIT]


def check_fit(fit: "Fit") -> None:
    """Refuse an answer that the data leave open, and warn of one that deserves doubt."""
    from flowcore_seismic.long_offset.fitting import require_determined

    require_determined(fit)
    space, medium = fit.space, fit.medium
    if fit.on_bound:
        warn(f"{', '.join(fit.on_bound)} ended on a bound; move the start, or widen bounds")
    if (loose := fit.sd > space.scale * space.reach / 3).any():
        warn(
            f"the amplitudes barely constrain {', '.join(np.array(space.free)[loose])}, so the "
            "deviations are rough; use longer offsets, or free fewer parameters"
        )
    if (residual := fit.misfit / len(fit.modelled) ** 0.5) > _POOR_FIT:
        warn(
            f"the fit misses by {residual:.0%} of the mean amplitude; check the depth, frequency "
            "and component, and that no other event crosses the window"
        )
    if max(medium.vs1 / medium.vp1, medium.vs2 / medium.vp2) >= HIGHEST_VS_VP:
        warn("the answer has a vs/vp that no rock can have; check the start and the fixed values")


def _plane_wave_space(space: "Space", estimate: Medium) -> "Space":
    """Plane waves feel only ratios, so if every velocity is free, vp1 is held at the estimate."""
    if all(name in space.free or not getattr(estimate, name) for name in VELOCITIES):
        free = tuple(name for name in space.free if name != "vp1")
        return replace(space, start=space.start._replace(vp1=estimate.vp1), free=free)
    return space


def fit_columns(fit: "Fit", names: tuple[str, ...]) -> tuple[Array, Array]:
    """The values and deviations of these parameters, with NaN for any that was not free."""
    found = {n: (getattr(fit.medium, n), sd) for n, sd in zip(fit.space.free, fit.sd, strict=True)}
    values, deviations = np.transpose([found.get(name, (np.nan, np.nan)) for name in names])
    return values, deviations


def curve_fit(curves: AmplitudeCurves, **fits: "Fit") -> Table:
    columns = {"offset": curves.offset, "azimuth": curves.azimuth, "angle": curves.angle}
    columns["amplitude"] = curves.normalise(curves.amplitude)
    columns |= {name: fit.modelled for name, fit in fits.items()}
    return Table(columns=columns, units={"offset": "m", "azimuth": "deg", "angle": "deg"})


def _side_by_side(fit: "Fit", plane: "Fit") -> dict[str, Array]:
    free = fit.space.free
    values = np.array(free), *fit_columns(fit, free), *fit_columns(plane, free)
    return dict(
        zip(("parameter", "value", "sd", "plane_wave", "plane_wave_sd"), values, strict=True)
    )


@step(needs=AMPLITUDES)
def long_offset_inversion(curves: AmplitudeCurves, params: LongOffsetInversionParams) -> Inverted:
    """Fit rocks to amplitudes through and past the critical angle, by the ERC and by plane waves.

    The scale of the amplitudes does not matter. The deviations come from the residuals, taken as
    independent noise with a constant part and a part in proportion to the amplitude.
    """
    from flowcore_seismic.long_offset.fitting import Space, fit_curves

    curves, start = curves.within(params.max_offset), Medium(*params.upper, *params.lower)
    lower = tuple(name for name in ROCK_VALUES[3:] if getattr(start, name))
    space = Space(start, params.free or lower, params.bounds)
    fit = fit_curves(curves, space, params.starts)
    check_fit(fit)
    plane = fit_curves(curves, _plane_wave_space(space, fit.medium), params.starts, plane_wave=True)
    estimate = RockEstimate(
        columns=_side_by_side(fit, plane),
        medium=list(fit.medium),
        misfits={"erc": fit.misfit, "plane_wave": plane.misfit},
    )
    return Inverted(estimate, curve_fit(curves, erc=fit, plane_wave=plane))


def _about(estimate: RockEstimate, bounds: float) -> "Space":
    from flowcore_seismic.long_offset.fitting import Space

    return Space(Medium(*estimate.medium), tuple(estimate.values()), bounds)


class SweepOffsetRangeParams(SearchParams):
    count: int = Field(10, ge=2, le=100, description="The number of ranges, in equal steps.")
    frequencies: int = Field(8, ge=1, description="The most that a band-limited curve is taken at.")


@step
def sweep_offset_range(
    curves: AmplitudeCurves, estimate: RockEstimate, params: SweepOffsetRangeParams
) -> Annotated[Table, Subject.OFFSET_RANGES]:
    """Repeat an inversion on ever shorter ranges of offset, each started from the estimate."""
    from flowcore_seismic.long_offset.fitting import Misfit, fit_curves, independent_amplitudes

    curves, space = curves.within(params.max_offset), _about(estimate, params.bounds)
    # Only measured spectra can be thinned without changing the answer.
    curves = curves if curves.spectra is None else curves.thinned(params.frequencies)
    ranges = []
    for share in progress(np.arange(1, params.count + 1) / params.count, "ranges"):
        part = curves.within(longest := share * curves.offset.max(initial=0))
        if independent_amplitudes(part) > len(space.free):
            fit = Misfit(part, space).finish(np.zeros(len(space.free)))
            plane = fit_curves(part, _plane_wave_space(space, space.start), 3, plane_wave=True)
            each = np.ones(len(space.free))
            ranges.append(
                {
                    "max_offset": longest * each,
                    **_side_by_side(fit, plane),
                    "misfit": fit.misfit * each,
                }
            )
    if not ranges:
        raise InputError("too few offsets lie within max_offset; raise it")
    columns = {name: np.concatenate([part[name] for part in ranges]) for name in ranges[0]}
    return Table(columns=columns, units={"max_offset": "m"})


class MisfitMapsParams(Params):
    pairs: tuple[tuple[str, str], ...] | None = Field(
        None, max_length=21, description="Of free parameters. By default, each with the next."
    )
    reach: Share = Field(0.2, ge=0.001, le=0.45, description="The largest change either way.")
    points: int = Field(8, ge=1, le=100, description="On each side of the estimate.")
    max_offset: Length | None = Field(None, gt=0, description="The longest offset in use.")
    frequencies: int = Field(4, ge=1, description="The most that a band-limited curve is taken at.")


@step
def misfit_maps(
    curves: AmplitudeCurves, estimate: RockEstimate, params: MisfitMapsParams
) -> MisfitMaps:
    """Map the misfit about an estimate, along each free parameter and over pairs of them."""
    from flowcore_seismic.long_offset.fitting import Misfit

    space, curves = _about(estimate, params.reach), curves.within(params.max_offset)
    free = space.free
    ring = list(zip(free, (*free[1:], free[0]), strict=True))
    pairs = params.pairs or (ring if len(free) > 2 else ring[: len(free) - 1])
    if any(first == second or not {first, second} <= set(free) for first, second in pairs):
        raise InputError(f"each pair must name two of the free parameters: {', '.join(free)}")
    if not len(curves.offset):
        raise InputError("no offset lies within max_offset; raise it")
    change = Axis("change", -params.reach, params.reach / params.points, 2 * params.points + 1)
    moves = {
        n: np.outer(change.values, unit) for n, unit in zip(free, np.eye(len(free)), strict=True)
    }
    few = curves.thinned(params.frequencies)
    theories = Misfit(few, space), Misfit(few, space, plane_wave=True)

    def along(points: Array) -> Array:
        return np.array([[np.linalg.norm(misfit(x)) for x in points] for misfit in theories])

    rows = [moves[second] + move for first, second in pairs for move in moves[first]]
    maps = np.reshape(
        [along(row) for row in progress(rows, "maps")], (-1, change.size, 2, change.size)
    )
    return MisfitMaps(
        first=replace(change, name="first"),
        second=replace(change, name="second"),
        maps=maps.transpose(2, 0, 1, 3),
        profiles=np.stack([along(moves[name]) for name in free], axis=1),
        pairs=[list(pair) for pair in pairs],
        parameters=list(free),
    )
