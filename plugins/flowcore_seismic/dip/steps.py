from typing import Any

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, hookimpl, step
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import (
    AngleGathers,
    CfpGathers,
    DipField,
    EarthModel,
    Image,
    RcGathers,
    angle_axis,
    axis,
)
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.grids import require_dip_on
from flowcore_seismic.survey.parameters import VpVs


class EstimateDipParams(Params):
    width: Length | None = Field(
        None, gt=0, description="The window's deviation along x. By default, one wavelength."
    )
    height: Length | None = Field(
        None, gt=0, description="Its deviation in depth. By default, a quarter of a wavelength."
    )


@step(keeps_state=True, guard=require_line)
def estimate_dip(image: InDepth[Image], params: EstimateDipParams) -> DipField:
    """Estimate the dip of the reflectors in a depth image, from its structure tensor."""
    from flowcore_seismic.physics.signals.dips import dominant_wavelength, structure_tensor_dip

    # Two-way travel halves the wavelength in an image.
    wavelength = 2 * dominant_wavelength(image.amplitude, image.vertical.step)
    dip = structure_tensor_dip(
        image.amplitude,
        image.x.step,
        image.vertical.step,
        params.width or wavelength,
        params.height or wavelength / 4,
    )
    return DipField(x=image.x, vertical=image.vertical, dip=np.degrees(dip))


class ToAngleParams(Params):
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle, on each side.")
    angle_step: Angle = Field(1, ge=0.1, description="The interval between angles.")
    vp_vs: VpVs | None = Field(None, description="For incident S waves, where the model has no vs.")


@step(split="x", keeps_state=True)
def to_angle(
    gathers: InDepth[RcGathers], model: EarthModel, dip: DipField | None, params: ToAngleParams
) -> AngleGathers:
    """Convert ray parameter to the angle from the reflector's normal: asin(p·v) + dip.

    Without a dip field the reflectors are taken as flat. In VTI rock the angle is the phase angle,
    and v the phase velocity.
    """
    require_dip_on(dip, gathers)
    angle = angle_axis(params.max_angle, params.angle_step)
    velocity = gathers.incident_velocity(model, params.vp_vs)
    anisotropy = gathers.incident_anisotropy(model, params.vp_vs)
    return gathers.to_angles(angle, velocity, 0.0 if dip is None else dip.dip, anisotropy)


@step
def local_dip(cfp: CfpGathers) -> DipField:
    """Estimate the dip between the first and last of some CFP gathers, focused at one depth.

    A step Δx sideways delays the apex of a reflection by Δt, and sin 2δ = v Δt / Δx.
    """
    from flowcore_seismic.dip.correlation import dip_between

    x, z = cfp.focus_x[[0, -1]], cfp.focus_z[[0, -1]]
    if x[0] == x[1] or abs(z[0] - z[1]) > 0.01 or is_converted(cfp.mode):
        raise InputError(
            "the local dip needs PP or SS gathers focused on two points at one depth; "
            "give focusing_operators two offsets and along=flat"
        )
    return DipField(
        x=axis("x", x.mean(), 1, 1),
        vertical=axis("z", z[0], 1, 1),
        dip=np.array([[dip_between(cfp)]]),
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [estimate_dip, local_dip, to_angle]
