"""Steps for lines of several azimuths over an HTI rock."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from flowcore import Array, Axis, InputError, Params, progress, step, warn
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AmplitudeCurves,
    AmplitudeMaxima,
    AzimuthalCoefficients,
    Rock,
    RockEstimate,
    Subject,
    SurveyStability,
    axis,
)
from flowcore_seismic.long_offset import anisotropy, maxima
from flowcore_seismic.long_offset.inversion_steps import (
    Inverted,
    SearchParams,
    check_fit,
    curve_fit,
    determinable,
    fit_columns,
)
from flowcore_seismic.long_offset.medium import Medium
from flowcore_seismic.long_offset.params import Azimuth, Start

LowerValue = Literal["vp2", "vs2", "density2", "epsilon", "delta", "gamma", "axis"]
LOWER_VALUES = Medium._fields[3:]


class RocksParams(Params):
    upper: Rock | None = Field(
        None, description="vp, vs and density above. Modelled curves bring their own."
    )
    lower: Start | None = Field(None, description="The same below, as the start of an inversion.")
    axis: Azimuth | None = Field(None, description="The symmetry axis, if it is known.")

    def start(self, curves: AmplitudeCurves) -> Medium:
        known = Medium(*curves.medium) if curves.medium else None
        upper, lower = self.upper or (known and known.upper), self.lower or (known and known.lower)
        if not (upper and lower):
            raise InputError(
                "give upper and lower: vp, vs and density on each side of the interface"
            )
        if not lower[1]:
            raise InputError("a fluid has no anisotropy; give the lower rock a vs above zero")
        return Medium(*upper, *lower, axis=self.axis or 0.0)


class AmplitudeMaximaParams(RocksParams):
    critical_angle: Angle | None = Field(
        None,
        gt=0,
        lt=90,
        description="Across the axis. By default it comes from an isotropic inversion of the "
        "line nearest to that direction.",
    )


class Maxima(NamedTuple):
    estimate: Annotated[RockEstimate, Subject.ROCK_ESTIMATE]
    maxima: Annotated[AmplitudeMaxima, Subject.AMPLITUDE_MAXIMA]


def _pick_maxima(curves: AmplitudeCurves) -> Array:
    """The azimuth, offset and height of each line's peak, and the angle of its flank."""
    picks = []
    for azimuth, rows in curves.lines().items():
        offset, first, index = np.unique(
            curves.offset[rows], return_index=True, return_inverse=True
        )
        amplitude = np.bincount(index, curves.amplitude[rows]) / np.bincount(index)
        if (top := maxima.peak(offset, amplitude)) is None:
            raise InputError(
                f"the line at {azimuth:g}° is strongest at an end, so it does not reach the "
                "maximum past the critical angle; use longer offsets, or invert without the maxima"
            )
        rising = offset <= top[0]
        flank = maxima.flank_angle(curves.angle[rows][first][rising], amplitude[rising])
        picks.append((azimuth, top[0], top[1] / (amplitude[0] or np.nan), flank))
    return np.transpose(picks)


@step(needs=AMPLITUDES)
def amplitude_maxima(curves: AmplitudeCurves, params: AmplitudeMaximaParams) -> Maxima:
    """Find the symmetry axis, ε and δ from the offsets at which several lines are strongest.

    The axis is taken as the slow direction, as for cracks: there the maximum is farthest.
    """
    from flowcore_seismic.long_offset.fitting import Space, fit_curves

    medium, (azimuth, offset, height, flank) = params.start(curves), _pick_maxima(curves)
    direction = maxima.symmetry_axis(azimuth, offset) if params.axis is None else params.axis
    if params.axis is None and len(azimuth) < 5:
        warn("under five lines cannot separate δ from the axis; give the axis if it is known")
    principal = maxima.maxima_at(np.array([0, 45, 90]), azimuth - direction, offset)
    if not (critical := params.critical_angle):
        nearest = np.abs(np.cos(np.radians(azimuth - direction))).argmin()
        line = curves.take("trace", curves.lines()[azimuth[nearest]])
        medium = fit_curves(line, Space(medium, LOWER_VALUES[:3], 0.3), 6).medium
        if medium.vp2 <= medium.vp1:
            raise InputError("the best lower rock has no critical angle; check upper and lower")
        tangent = np.tan(np.arcsin(medium.vp1 / medium.vp2)) * principal[2] / offset[nearest]
        critical = float(np.degrees(np.arctan(tangent)))
    epsilon, delta = anisotropy.from_maxima(principal, critical)
    vp2 = medium.vp1 / np.sin(np.radians(critical))
    found = {"vp2": vp2, "epsilon": epsilon, "delta": delta, "axis": direction}
    estimate = RockEstimate(
        columns={"parameter": np.array(list(found)), "value": np.array(list(found.values()))},
        medium=[float(value) for value in medium._replace(**found)],
    )
    columns = {"azimuth": azimuth, "offset": offset, "amplitude": height, "flank_angle": flank}
    columns |= {"amplitude_change": height - height.min(), "flank_shift": flank - flank.min()}
    units = {"offset": "m"} | dict.fromkeys(("azimuth", "flank_angle", "flank_shift"), "deg")
    return Maxima(estimate, AmplitudeMaxima(columns=columns, units=units, axis=direction))


class AzimuthalInversionParams(RocksParams, SearchParams):
    free: Annotated[tuple[LowerValue, ...], AfterValidator(determinable)] | None = Field(
        None, description="By default all seven, or six if the axis is given."
    )
    starts: int | None = Field(
        None, ge=1, le=200, description="Descents. By default one from an estimate, or else six."
    )


@step(needs=AMPLITUDES)
def azimuthal_inversion(
    curves: AmplitudeCurves, start: RockEstimate | None, params: AzimuthalInversionParams
) -> Inverted:
    """Fit an HTI rock to lines of several azimuths together, each with a scale of its own.

    It starts from an estimate such as that of the maxima, or else from an isotropic rock.
    """
    from flowcore_seismic.long_offset.fitting import Space, fit_curves

    curves, medium = curves.within(params.max_offset), params.start(curves)
    free = params.free or LOWER_VALUES[: 7 if params.axis is None else 6]
    if start is not None:
        guess = Medium(*start.medium)
        taken = {*free, *LOWER_VALUES[3:6], *(["axis"] if params.axis is None else [])}
        medium = medium._replace(**{name: getattr(guess, name) for name in taken})
    directions = len(np.unique((curves.azimuth % 180).round(3)))
    if directions < (needed := 3 if "axis" in free else 2):
        raise InputError(
            f"lines in {directions} directions cannot tell anisotropy"
            f"{' and its axis' * (needed > 2)} from the vertical velocities; give {needed} or "
            "more in an azimuth column"
        )
    starts = params.starts or (6 if start is None else 1)
    fit = fit_curves(curves, Space(medium, free, params.bounds), starts)
    check_fit(fit)
    value, sd = fit_columns(fit, free)
    value[np.array(free) == "axis"] %= 180
    estimate = RockEstimate(
        columns={"parameter": np.array(free), "value": value, "sd": sd},
        medium=list(fit.medium._replace(axis=fit.medium.axis % 180)),
        misfits={"erc": fit.misfit},
    )
    return Inverted(estimate, curve_fit(curves, erc=fit))


def _medium(curves: AmplitudeCurves, estimate: RockEstimate | None) -> Medium:
    if not (values := curves.medium if estimate is None else estimate.medium):
        raise InputError("measured curves do not say what the rocks are; give an estimate too")
    if not (medium := Medium(*values)).vs2:
        raise InputError("a fluid has no anisotropy; give the lower rock a vs above zero")
    return medium


def _one_line(curves: AmplitudeCurves) -> AmplitudeCurves:
    """The offsets of the longest line, as if along azimuth zero."""
    rows = max(curves.lines().values(), key=lambda rows: curves.offset[rows[-1]])
    line = curves.take("trace", rows[np.unique(curves.offset[rows], return_index=True)[1]])
    return replace(line, azimuth=np.zeros(len(line.offset)))


class AzimuthalCoefficientsParams(Params):
    count: int = Field(36, ge=2, le=360, description="The number of azimuths in half a turn.")


@step
def azimuthal_coefficients(
    curves: AmplitudeCurves, estimate: RockEstimate | None, params: AzimuthalCoefficientsParams
) -> AzimuthalCoefficients:
    """Map the ERC of the estimated or modelled rock over the curves' offsets and every azimuth."""
    from flowcore_seismic.long_offset.forward import reflector
    from flowcore_seismic.long_offset.sommerfeld import RayFan

    medium, line = _medium(curves, estimate), _one_line(curves)
    azimuth, angle = axis("azimuth", 0, 180 / params.count, params.count), np.radians(line.angle)
    frequency = float(np.average(curves.frequency, weights=curves.power))
    k = 2 * np.pi * frequency / medium.vp1
    fan = RayFan(angle, line.radius, (k, k))
    reflectors = [reflector(medium, a) for a in azimuth.values]
    erc = [
        fan.coefficients(reflect, medium.vp1, np.array([frequency]), ("ray",))[0][:, 0]
        for reflect in progress(reflectors, "azimuths")
    ]
    critical = anisotropy.critical_angle(medium, azimuth.values)
    return AzimuthalCoefficients(
        azimuth=azimuth,
        offset=line.offset,
        erc=np.array(erc),
        plane_wave=np.array([reflect(np.sin(angle) / medium.vp1) for reflect in reflectors]),
        critical_angle=critical,
        critical_offset=np.interp(critical, line.angle, line.offset, right=np.nan),
        frequency=frequency,
    )


class SurveyStabilityParams(Params):
    max_offset: Length | None = Field(None, gt=0, description="The longest offset in use.")
    count: int = Field(18, ge=3, le=180, description="The azimuths tried in half a turn.")


def _stability(matrix: Array) -> float:
    wanted = [LOWER_VALUES.index(name) for name in ("vp2", "epsilon", "axis")]
    sizes = np.abs(np.linalg.eigvalsh(matrix[np.ix_(wanted, wanted)]))
    return float(np.sqrt(sizes.min() / sizes.max()))


@step
def survey_stability(
    curves: AmplitudeCurves, estimate: RockEstimate | None, params: SurveyStabilityParams
) -> SurveyStability:
    """Rate how well the curves' lines, and other sets of three, resolve vp2, ε and the axis.

    Stability is √(λmin/λmax) of that block of JᵀJ, where J holds the derivatives of the logarithm
    of amplitude over the nearest offset's. The axis counts in whole turns.
    """
    from flowcore_seismic.long_offset.fitting import SEARCH_FREQUENCIES, Space, jacobian
    from flowcore_seismic.long_offset.forward import SphericalModel

    space = Space(_medium(curves, estimate), LOWER_VALUES, 0)
    curves = replace(curves.within(params.max_offset).thinned(SEARCH_FREQUENCIES), spectra=None)
    if curves.component == "vx":
        curves = curves.take("trace", np.flatnonzero(curves.offset))
    if len(np.unique(curves.offset)) < 2:
        raise InputError("stability needs at least two offsets; raise max_offset")

    def normal_matrix(model: SphericalModel, azimuth: float, rows: Array) -> Array:
        slopes = jacobian(lambda x: np.log(model.line(space.medium(x), azimuth, rows)), np.zeros(7))
        slopes = (slopes - slopes[0]) * np.r_[np.ones(6), 2 * np.pi]
        return np.asarray(slopes.T @ slopes)

    given, trial = (SphericalModel(c, space.upper_vp) for c in (curves, _one_line(curves)))
    matrix = np.sum([normal_matrix(given, *line) for line in curves.lines().items()], axis=0)
    azimuth = axis("azimuth", 0, 180 / params.count, params.count)
    each = np.array(
        [normal_matrix(trial, a, trial.lines[0]) for a in progress(azimuth.values, "azimuths")]
    )
    gaps = range(1, params.count // 2 + 1)
    designs = [
        [_stability(each.take([i - gap, i, i + gap], 0, mode="wrap").sum(axis=0)) for gap in gaps]
        for i in range(params.count)
    ]
    return SurveyStability(
        azimuth=azimuth,
        separation=Axis("separation", azimuth.step, azimuth.step, len(gaps), "deg"),
        designs=np.array(designs),
        resolution=matrix / matrix.max(),
        parameters=list(LOWER_VALUES),
        stability=_stability(matrix),
    )
