from collections.abc import Collection
from functools import partial
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from flowcore import Params, Step, Table, hookimpl, step, warn
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AngleGathers,
    Calibration,
    Contrasts,
    DipField,
    EarthModel,
    Subject,
    Wavelet,
    WellLogs,
    axis_between,
)
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.states import Flat, calibration
from flowcore_seismic.inversion.appraisal_steps import (
    angle_section,
    compare_contrasts,
    explore_fit,
    predict_gathers,
    scan_background,
)
from flowcore_seismic.inversion.params import LinearInversionParams, NonlinearInversionParams, Prior
from flowcore_seismic.inversion.priors import fit_relations, from_table
from flowcore_seismic.survey.parameters import Lengths


class Inversion(NamedTuple):
    contrasts: Contrasts
    fitted: ImageGathers
    residue: ImageGathers


def _mind_unused_stacks(gathers: ImageGathers, params: LinearInversionParams) -> None:
    if isinstance(gathers, AngleGathers) and gathers.are_stacks:
        for angle in gathers.angles[gathers.angles > params.max_angle + 1e-6]:
            warn(f"the stack at {angle:.3g}° lies beyond max_angle, so it was not used")


def _invert(
    gathers: ImageGathers,
    others: dict[str, ImageGathers | None],
    model: EarthModel,
    dip: DipField | None,
    priors: list[Prior],
    params: LinearInversionParams | NonlinearInversionParams,
) -> Inversion:
    from flowcore_seismic.inversion.line import invert_line

    if isinstance(params, LinearInversionParams) and not params.deviations:
        from flowcore_seismic.inversion.direct import fit_directly

        guided = bool(priors) or any(others.values())
        return Inversion(*fit_directly(gathers, model, guided, params))
    return Inversion(*invert_line(gathers, others, model, dip, priors, params))


def _invert_over_vti(
    gathers: ImageGathers,
    others: dict[str, ImageGathers | None],
    model: EarthModel,
    wavelet: Wavelet | None,
    dip: DipField | None,
    priors: list[Prior],
    params: LinearInversionParams | NonlinearInversionParams,
) -> Inversion:
    if not model.is_anisotropic:
        return _invert(gathers, others, model, dip, priors, params)
    from flowcore_seismic.inversion import anisotropy

    whole = anisotropy.by_phase_angle(gathers, model, params.max_angle)
    angles = {
        m: anisotropy.by_phase_angle(g, model, params.max_angle) for m, g in others.items() if g
    }
    # Intercept, gradient and curvature describe the curve as it is.
    if params.parameters == "shuey" or not params.rueger:
        return _invert(whole, {**angles}, model, dip, priors, params)
    if not whole.calibrated:
        warn("the amplitudes are relative, so the steps in epsilon and delta stay in the contrasts")
        return _invert(whole, {**angles}, model, dip, priors, params)
    rest = partial(
        anisotropy.without_rueger_terms, model=model, wavelet=wavelet, vp_vs=params.vp_vs
    )
    fit = _invert(rest(whole), {m: rest(g) for m, g in angles.items()}, model, dip, priors, params)
    return fit._replace(fitted=anisotropy.with_rueger_terms(whole, fit.residue))


@step(streams=True, needs=AMPLITUDES, keeps_state=True)
def linear_inversion(
    gathers: ImageGathers,
    background: EarthModel,
    ps: ImageGathers | None,
    sp: ImageGathers | None,
    ss: ImageGathers | None,
    relations: Annotated[Table, Subject.RELATIONS] | None,
    dip: DipField | None,
    wavelet: Wavelet | None,
    params: LinearInversionParams,
) -> Inversion:
    """Fit rock contrasts at every point, with their deviations, and keep what is left unexplained.

    The gathers may be of any mode, and ``ps``, ``sp`` and ``ss`` join them in one system. Only
    well-lit angles count, and the illumination of ``fitted`` and ``residue`` is each sample's
    weight. RC gathers are taken as reflections from flat layers. ``relations`` adds to the priors,
    and neighbours are taken along the ``dip``. The steps in ε and δ of a VTI background add Rüger's
    terms, in the shape of the gathers' ``wavelet``, or else of a Ricker wavelet.
    """
    others, priors = {"ps": ps, "sp": sp, "ss": ss}, [*params.priors, *from_table(relations)]
    _mind_unused_stacks(gathers, params)
    return _invert_over_vti(gathers, others, background, wavelet, dip, priors, params)


@step(streams=True, needs=AMPLITUDES, keeps_state=True)
def nonlinear_inversion(
    gathers: Annotated[ImageGathers, Calibration.CALIBRATED],
    background: EarthModel,
    ps: ImageGathers | None,
    sp: ImageGathers | None,
    ss: ImageGathers | None,
    relations: Annotated[Table, Subject.RELATIONS] | None,
    dip: DipField | None,
    wavelet: Wavelet | None,
    params: NonlinearInversionParams,
) -> Inversion:
    """Invert linearly, then fit the exact coefficients at the peak of each strong reflection.

    Each is taken as one interface under the background's rock, and may pass its critical angle.
    The inputs are those of linear_inversion, and must be calibrated.
    """
    others, priors = {"ps": ps, "sp": sp, "ss": ss}, [*params.priors, *from_table(relations)]
    return _invert_over_vti(gathers, others, background, wavelet, dip, priors, params)


class WellRelationsParams(Params):
    thickness: Length = Field(
        20, ge=0.1, description="Of the beds that are compared: about a quarter of a wavelength."
    )
    depth_range: Lengths | None = Field(
        None, description="The top and base of the part that is used. By default, all."
    )


@step
def well_relations(
    well: WellLogs, params: WellRelationsParams
) -> Annotated[Table, Subject.RELATIONS]:
    """Fit a well's contrasts in density and vs against those in vp, as priors for an inversion."""
    return fit_relations(well, params.thickness, params.depth_range)


class AbsolutePropertiesParams(Params):
    stabilisation: float = Field(
        0.03,
        ge=1e-3,
        le=1,
        description="The share of the wavelet's peak spectrum below which the model takes over.",
    )


@step(streams=True)
def absolute_properties(
    contrasts: Annotated[Contrasts, Calibration.CALIBRATED],
    model: EarthModel,
    wavelet: Wavelet,
    params: AbsolutePropertiesParams,
) -> EarthModel:
    """Integrate contrasts to vp, vs and density, with a model for what lies outside their band.

    After equal_resolution, give the wavelet that it returns.
    """
    from flowcore_seismic.inversion.absolute import merge

    return merge(contrasts, model, wavelet, params.stabilisation)


class OffsetToAngleParams(Params):
    max_angle: Angle = Field(40, ge=5, lt=90, description="The widest angle.")
    angle_step: Angle = Field(1, ge=0.1, le=5, description="The interval between angles.")
    calibrated: bool = Field(False, description="Whether amplitudes are reflection coefficients.")


def _stated_calibration(params: OffsetToAngleParams, given: Collection[str]) -> Calibration:
    return calibration(params.calibrated)


@step(streams=True, keeps_state=True)
def offset_to_angle(
    gathers: Flat[OffsetGathers], model: EarthModel, params: OffsetToAngleParams
) -> Annotated[AngleGathers, _stated_calibration]:
    """Turn NMO-corrected CMP gathers into angle gathers in time, by rays through flat layers.

    Amplitudes are not changed. Muted samples and angles outside the spread are unlit.
    """
    from flowcore_seismic.inversion.offsets import to_angles

    angle = axis_between("angle", 0, params.max_angle, params.angle_step)
    return to_angles(gathers, model, angle, params.calibrated)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        linear_inversion,
        nonlinear_inversion,
        well_relations,
        absolute_properties,
        offset_to_angle,
        predict_gathers,
        angle_section,
        scan_background,
        explore_fit,
        compare_contrasts,
    ]
