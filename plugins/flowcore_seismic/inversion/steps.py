from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, hookimpl, step
from flowcore.units import Angle
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AngleGathers,
    Contrasts,
    EarthModel,
    RcGathers,
    Reflectors,
    angle_axis,
)
from flowcore_seismic.inversion.comparison import ContrastComparison, compare


class LinearInversionParams(Params):
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle that is fitted.")
    vp_vs: float | None = Field(
        None, gt=1.1, description="Of the background. By default the model's, or else 2."
    )


class Inversion(NamedTuple):
    contrasts: Contrasts
    fitted: AngleGathers
    residue: AngleGathers


@step(split="x", needs=AMPLITUDES)
def linear_inversion(
    gathers: AngleGathers | RcGathers, background: EarthModel, params: LinearInversionParams
) -> Inversion:
    """Fit contrasts in impedance, vp and shear modulus, with their standard deviations.

    Only well-lit angles count. RC gathers are taken as reflections from flat layers.
    """
    from flowcore_seismic.inversion.linear import fit_three_terms

    if gathers.mode != "pp":
        raise InputError(f"the inversion takes PP gathers, not {gathers.mode.upper()}")
    x, z = gathers.x, gathers.vertical
    vp = gathers.incident_velocity(background)
    if isinstance(gathers, RcGathers):
        gathers = gathers.to_angles(angle_axis(params.max_angle), vp)
    if params.vp_vs is None and background.vs is not None:
        vs_vp = background.sample("vs", x.values, z.values) / background.sample(
            "vp", x.values, z.values
        )
    else:
        vs_vp = np.full(vp.shape, 1 / (params.vp_vs or 2))
    peak = np.abs(gathers.reflectivity * gathers.illumination).max(axis=(1, 2))
    fit = fit_three_terms(
        gathers.reflectivity,
        gathers.illumination,
        gathers.angle.values,
        vs_vp,
        params.max_angle,
        window=float(background.vp.mean()) / (4 * gathers.frequency * z.step),
        prior=np.full(x.size, 0.5) if gathers.calibrated else 2.0 * peak + 1e-30,
    )
    values = {}
    for index, name in enumerate(("impedance", "vp", "shear_modulus")):
        values[name], values[f"{name}_sd"] = fit.contrasts[..., index], fit.deviations[..., index]
    used = fit.weights > 0
    return Inversion(
        Contrasts(x=x, vertical=z, values=values, calibrated=gathers.calibrated),
        replace(gathers, reflectivity=fit.fitted * used),
        replace(gathers, reflectivity=(gathers.reflectivity - fit.fitted) * used),
    )


class CompareContrastsParams(Params):
    reflector: int = Field(1, ge=1, description="Which reflector, counted from the top.")


@step
def compare_contrasts(
    contrasts: Contrasts, truth: Reflectors, params: CompareContrastsParams
) -> ContrastComparison:
    """Set the estimated contrasts beside the true ones along a modelled reflector."""
    return compare(contrasts, truth, params.reflector)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [linear_inversion, compare_contrasts]
