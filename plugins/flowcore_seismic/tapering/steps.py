from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from flowcore import Array, Params, Step, hookimpl, progress, scratch_array, step
from flowcore.units import Length, Speed
from flowcore_seismic.gathers import GridpointGather, GridpointGathers
from flowcore_seismic.physics.signals.tapers import ramp

AnyGridpoints = TypeVar("AnyGridpoints", GridpointGather, GridpointGathers)

_MUTED_SPEED = 2
"""Over the speed at the point. The head waves of few rocks under it are faster."""


def _weighted(gather: AnyGridpoints, weights: Callable[[Array], Array]) -> AnyGridpoints:
    """``weights(speed)`` gives [..., offset, time] for the faster wave's speeds [..., 1, 1]."""
    speed = np.maximum(gather.velocity_down, gather.velocity_up)[..., None, None]
    if isinstance(gather, GridpointGather):
        return replace(gather, data=np.asarray(gather.data) * weights(speed).astype(np.float32))
    data = scratch_array(gather.data.shape)
    for index in progress(range(gather.x.size), "gathers"):
        data[index] = gather.data[index] * weights(speed[index]).astype(np.float32)
    return replace(gather, data=data)


class TaperGridpointParams(Params):
    radius: Length | None = Field(
        None, gt=0, description="Where the taper reaches zero. By default, at the row's ends."
    )
    flat: float = Field(0.5, ge=0, lt=1, description="The share of that radius left untouched.")


@step(streams=True)
def taper_gridpoint(gather: AnyGridpoints, params: TaperGridpointParams) -> AnyGridpoints:
    """Fade each gridpoint gather away from its point.

    A short taper removes aliased energy, and with it the detail near a critical angle.
    """
    radius = params.radius or gather.offset.end + gather.offset.step
    taper = ramp(np.abs(gather.offset.values), radius, params.flat * radius)
    return _weighted(gather, lambda _: taper[:, None])


class FocusingMuteParams(Params):
    velocity: Speed | None = Field(
        None,
        gt=0,
        description="Faster events along the row are muted. By default, twice the point's.",
    )
    radius: Length | None = Field(
        None, gt=0, description="Of the disc kept about the point. By default, three wavelengths."
    )


@step(streams=True)
def focusing_mute(gather: AnyGridpoints, params: FocusingMuteParams) -> AnyGridpoints:
    """Keep a disc about the point, and the cones ``|t| > |offset| / velocity``.

    That removes aliased energy but spares head waves slower than ``velocity``, which carry the
    critical angle.
    """
    offset, time = np.abs(gather.offset.values)[:, None], np.abs(gather.time.values)
    period = 1 / gather.frequency

    def kept(speed: Array) -> Array:
        radius, velocity = (
            params.radius or 3 * speed * period,
            params.velocity or _MUTED_SPEED * speed,
        )
        disc = ramp(np.hypot(offset, time * velocity), radius, radius / 3)
        # The edge lies half a period outside the cone, so a wave along it keeps its front lobe.
        return np.asarray(np.maximum(disc, ramp(time - offset / velocity, -period, -period / 2)))

    return _weighted(gather, kept)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [taper_gridpoint, focusing_mute]
