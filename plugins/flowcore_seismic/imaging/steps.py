from typing import Any

import numpy as np
from pydantic import Field

from flowcore import Params, Step, hookimpl, step
from flowcore.units import Angle
from flowcore_seismic.gathers import EarthModel, Image, RcGathers, Traces, Wavelet
from flowcore_seismic.imaging.params import MigrationParams


@step(streams=True)
def bifocal_migration(
    shots: Traces, model: EarthModel, wavelet: Wavelet | None, params: MigrationParams
) -> RcGathers:
    """Image the reflection coefficient against ray parameter at every point of a line.

    The records must hold upgoing primaries. Given the wavelet, the peak of an isolated reflector
    is its plane-wave coefficient; without it amplitudes are relative.
    """
    from flowcore_seismic.imaging.migration import migrate

    return migrate(shots, model, wavelet, params)


class StructuralImageParams(Params):
    max_angle: Angle = Field(
        30, gt=0, le=90, description="The steepest incident wave that is used, from the vertical."
    )


@step(split="x")
def structural_image(gathers: RcGathers, model: EarthModel, params: StructuralImageParams) -> Image:
    """Average RC gathers over the ray parameters that are lit."""
    largest = np.sin(np.radians(params.max_angle)) / gathers.incident_velocity(model, vp_vs=2.0)
    p = gathers.p.values[:, None]
    weights = gathers.illumination * (np.abs(p) <= largest[:, None])
    # A converted wave changes sign with p, and would cancel itself.
    signed = weights if gathers.mode[0] == gathers.mode[1] else weights * np.float32(np.sign(p))
    lit = np.einsum("xpz,xpz->xz", weights, gathers.illumination)
    amplitude = np.einsum("xpz,xpz->xz", signed, gathers.reflectivity) / np.maximum(lit, 1)
    return Image(x=gathers.x, vertical=gathers.vertical, amplitude=amplitude)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [bifocal_migration, structural_image]
