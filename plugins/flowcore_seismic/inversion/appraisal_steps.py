"""Steps that look into an inversion."""

from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import InputError, Params, Table, step
from flowcore.units import Angle, Length, Slowness, Speed, Time
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AngleGathers,
    Contrasts,
    EarthModel,
    FitExplorer,
    Image,
    Indicator,
    Reflectors,
    Subject,
    VelocityScan,
)
from flowcore_seismic.gathers.reflectivity import ImageGathers, lit_weights
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.inversion.comparison import compare
from flowcore_seismic.inversion.explorer import explore
from flowcore_seismic.inversion.params import AngleRangeParams
from flowcore_seismic.inversion.scan import scan
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.background import Background, check_background
from flowcore_seismic.survey.grids import reaches


class Prediction(NamedTuple):
    fitted: ImageGathers
    residue: ImageGathers


@step(streams=True)
def predict_gathers(
    gathers: ImageGathers,
    contrasts: Contrasts,
    background: EarthModel,
    params: AngleRangeParams,
) -> Prediction:
    """Split gathers of any mode into what some contrasts predict linearly, and the rest.

    This gives the fit and the residue of the further modes of a joint inversion.
    """
    from flowcore_seismic.inversion.line import predict_line

    return Prediction(*predict_line(gathers, contrasts, background, params))


class AngleSectionParams(Params):
    angle: tuple[Annotated[Angle, Field(ge=0, le=90)], ...] | None = Field(
        None, min_length=1, max_length=2, description="One angle, or the first and last to stack."
    )
    p: tuple[Annotated[Slowness, Field(ge=0)], ...] | None = Field(
        None, min_length=1, max_length=2, description="The same for RC gathers."
    )


@step(split="x", keeps_state=True)
def angle_section(gathers: ImageGathers, params: AngleSectionParams) -> Image:
    """Take a section at one angle, or stack a range, from gathers, their fit or their residue.

    Both signs of angle count, and only where they are lit.
    """
    across = gathers.across
    wanted = params.angle if isinstance(gathers, AngleGathers) else params.p
    if wanted is None or (params.angle and params.p):
        raise InputError(f"these gathers run along {across.name}; give {across.name} alone")
    sizes = np.abs(gathers.angles if isinstance(gathers, AngleGathers) else across.values)
    beyond = np.maximum(min(wanted) - sizes, sizes - max(wanted))
    if beyond.min() > across.step / 2:
        raise InputError(
            f"the gathers hold no such {across.name}; choose from {sizes.min():g} to "
            f"{sizes.max():g} {across.unit}"
        )
    chosen = np.flatnonzero(beyond <= max(beyond.min(), 0) + 1e-6 * across.step)
    weights = lit_weights(gathers.illumination[:, chosen])
    # A converted wave changes sign with its angle.
    signs = np.where((across.values[chosen] < 0) & is_converted(gathers.mode), -1, 1)
    total = np.einsum("xaz,xaz,a->xz", weights, gathers.reflectivity[:, chosen], np.float32(signs))
    amplitude = total / np.maximum(weights.sum(axis=1), 1e-9)
    return Image(x=gathers.x, vertical=gathers.vertical, amplitude=amplitude)


class ScanBackgroundParams(AngleRangeParams):
    x: Length | None = Field(None, description="The gather. By default, the middle one.")
    z: Length | None = Field(
        None, description="The point's depth. By default, that of the strongest reflection."
    )
    t: Time | None = Field(None, description="Its time, for gathers in time.")
    velocities: tuple[Speed, Speed] | None = Field(
        None, description="The lowest and highest. By default, 0.8 and 1.3 times the model's."
    )

    @model_validator(mode="after")
    def _velocities_rise(self) -> Self:
        if self.velocities and not 10 <= self.velocities[0] < self.velocities[1] <= 20_000:
            raise ValueError("velocities must rise, within 10 to 20000 m/s")
        return self


@step(streams=True, needs=AMPLITUDES)
def scan_background(
    gathers: ImageGathers, background: EarthModel, params: ScanBackgroundParams
) -> Annotated[VelocityScan, Subject.VELOCITY_SCAN]:
    """Invert one point's PP curve for a range of background velocities, and give Q_lith."""
    from flowcore_seismic.inversion.curves import sample_weights

    x, vertical = gathers.x, gathers.vertical
    position, other = (params.z, params.t) if vertical.name == "z" else (params.t, params.z)
    if gathers.mode != "pp" or other is not None:
        raise InputError(
            f"the scan takes PP gathers, and for these a point given by {vertical.name}"
        )
    for axis, value in ((x, params.x if x.size > 1 else None), (vertical, position)):
        if value is not None and not reaches(axis, value):
            raise InputError(
                f"{axis.name}={value:g} lies outside the gathers, {axis.start:g} to {axis.end:g}"
            )
    check_background(gathers, background, params.vp_vs, needs_vs=True)
    column = x.size // 2 if params.x is None else x.index(params.x)
    block = slice(column, column + 1)
    earth = Background.of(gathers, background, params.vp_vs, block)
    data, weights = gathers.reflectivity[column], sample_weights(gathers, block, earth, params)[0]
    strongest = int((weights * data**2).sum(axis=0).argmax())
    sample = strongest if position is None else vertical.index(position)

    sines, _, scale = earth.incidence(gathers)
    vp, ratio = float(earth.vp[0, sample]), float(earth.vs_vp[0, sample])
    velocities = np.linspace(*(params.velocities or (0.8 * vp, 1.3 * vp)), 51)
    p = sines * scale[0, sample] / vp
    return VelocityScan(
        columns=scan(data[:, sample], weights[:, sample], p, velocities, ratio),
        units={"velocity": "m/s"},
        x=x.values[column],
        position=vertical.values[sample],
        model_velocity=vp,
    )


@step(streams=True)
def explore_fit(
    fitted: ImageGathers,
    residue: ImageGathers,
    contrasts: Contrasts,
    background: EarthModel,
    indicator: Indicator | None,
) -> FitExplorer:
    """Make the report's clickable view: a point's gather, curve, fit and error band."""
    return explore(fitted, residue, contrasts, background, indicator)


class CompareContrastsParams(Params):
    reflector: int = Field(1, ge=1, description="Which reflector, counted from the top.")


@step(guard=require_line)
def compare_contrasts(
    contrasts: InDepth[Contrasts],
    truth: Reflectors,
    indicator: Indicator | None,
    params: CompareContrastsParams,
) -> Annotated[Table, Subject.CONTRAST_COMPARISON]:
    """Set estimated contrasts, and an indicator, beside the truth along a modelled reflector."""
    return compare(contrasts, truth, indicator, params.reflector)
