from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from flowcore import Params, Step, hookimpl, step
from flowcore.units import Length, Speed
from flowcore_seismic.gathers import GridpointGather
from flowcore_seismic.physics.signals.tapers import ramp


def _wavelength(gather: GridpointGather) -> float:
    return max(gather.velocity_down, gather.velocity_up) / gather.frequency


class TaperGridpointParams(Params):
    radius: Length | None = Field(
        None, gt=0, description="Where the taper reaches zero. By default, at the row's ends."
    )
    flat: float = Field(0.5, ge=0, lt=1, description="The share of that radius left untouched.")


@step
def taper_gridpoint(gather: GridpointGather, params: TaperGridpointParams) -> GridpointGather:
    """Fade a gridpoint gather away from its point.

    A short taper removes aliased energy, and with it the detail near a critical angle.
    """
    radius = params.radius or gather.offset.end + gather.offset.step
    taper = ramp(np.abs(gather.offset.values), radius, params.flat * radius)
    return replace(gather, data=gather.data * taper.astype(np.float32)[:, None])


class FocusingMuteParams(Params):
    velocity: Speed = Field(gt=0, description="Events along the row that are faster are muted.")
    radius: Length | None = Field(
        None, gt=0, description="Of the disc kept about the point. By default, three wavelengths."
    )


@step
def focusing_mute(gather: GridpointGather, params: FocusingMuteParams) -> GridpointGather:
    """Keep a disc about the point, and the cones ``|t| > |offset| / velocity``.

    That removes aliased energy but spares head waves slower than ``velocity``, which carry the
    critical angle.
    """
    radius = params.radius or 3 * _wavelength(gather)
    offset, time = np.abs(gather.offset.values)[:, None], np.abs(gather.time.values)
    disc = ramp(np.hypot(offset, time * params.velocity), radius, radius / 3)
    # The edge lies half a period outside the cone, so that a wave along it keeps its front lobe.
    period = 1 / gather.frequency
    cones = ramp(time - offset / params.velocity, -period, -period / 2)
    return replace(gather, data=gather.data * np.maximum(disc, cones).astype(np.float32))


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [taper_gridpoint, focusing_mute]
