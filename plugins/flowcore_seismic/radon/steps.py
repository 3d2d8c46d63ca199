from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from flowcore import (
    Array,
    Axis,
    InputError,
    Params,
    Step,
    hookimpl,
    parallel_map,
    progress,
    scratch_array,
    step,
)
from flowcore.units import Slowness
from flowcore_seismic.gathers import (
    GridpointGather,
    GridpointGathers,
    GridpointPanel,
    GridpointPanels,
    RadonPanels,
    Traces,
    axis,
)
from flowcore_seismic.gathers.traces import AnyTraces


class SlopeParams(Params):
    count: int = Field(201, ge=2, le=5001, description="How many slopes, of both signs together.")
    method: Literal["stack", "least-squares"] = Field(
        "stack", description="The plain sum, or the panel that best spreads back to the data."
    )
    damping: float = Field(1e-3, gt=0, description="For least squares, as a share of the diagonal.")

    def axis(self, max_p: float) -> Axis:
        return axis("p", -max_p, 2 * max_p / (self.count - 1), self.count)


class LinearRadonParams(SlopeParams):
    max_p: Slowness = Field(gt=0, le=0.1, description="The steepest slope.")


def _transform(
    data: Array, offsets: Array, p: Array, dt: float, params: SlopeParams, part: slice
) -> Array:
    from flowcore_seismic.physics.signals import radon

    if params.method == "stack":
        return radon.stack(data[part], offsets[part], p, dt)
    return radon.least_squares(data[part], offsets[part], p, dt, params.damping)


@step(streams=True)
def linear_radon(gathers: Traces, params: LinearRadonParams) -> RadonPanels:
    """Map each gather to ray parameter and intercept time, along ``t = tau + p · offset``."""
    p, parts = params.axis(params.max_p), gathers.slices()
    if params.max_p * np.abs(gathers.offsets).max() > 50 * gathers.time.step * gathers.time.size:
        raise InputError(
            f"max_p={params.max_p:g} s/m is far too steep; give its unit, as in 400us/m"
        )
    transform = partial(
        _transform, gathers.data, gathers.offsets, p.values, gathers.time.step, params
    )
    data = scratch_array((len(parts), p.size, gathers.time.size))
    for index, panel in enumerate(parallel_map(transform, parts, "Radon")):
        data[index] = panel
    numbers = gathers.gather[[part.start for part in parts]]
    return RadonPanels(p=p, time=gathers.time, data=data, gather=numbers)


@step(streams=True)
def inverse_linear_radon(panels: RadonPanels, like: AnyTraces) -> AnyTraces:
    """Spread Radon panels back to the offsets of some gathers.

    This is the adjoint of the plain sum, and the inverse of the least-squares transform.
    """
    from flowcore_seismic.physics.signals import radon

    parts, offsets = like.slices(), like.offsets
    if len(parts) != len(panels.gather):
        raise InputError(
            f"there are {len(panels.gather)} panels for {len(parts)} gathers; give one each"
        )
    data = scratch_array((len(offsets), panels.time.size))
    for index, part in enumerate(progress(parts, "Radon")):
        data[part] = radon.spread(
            panels.data[index], offsets[part], panels.p.values, panels.time.step
        )
    return replace(like, data=data, time=panels.time)


class GridpointRadonParams(Params):
    max_p: Slowness | None = Field(
        None, gt=0, le=0.1, description="The steepest slope. By default, that of grazing incidence."
    )
    count: int = Field(201, ge=2, le=5001, description="How many slopes, of both signs together.")


def _panels(gathers: GridpointGathers, params: GridpointRadonParams) -> GridpointPanels:
    """All gathers have the same offsets, so at each frequency the sums are one matrix product."""
    from scipy import fft

    from flowcore_seismic.physics.signals.fourier import phasors
    from flowcore_seismic.physics.signals.interpolation import SINC_REACH
    from flowcore_seismic.physics.signals.radon import padded_length

    down, up, time = (
        np.asarray(gathers.velocity_down),
        np.asarray(gathers.velocity_up),
        gathers.time,
    )
    p = SlopeParams(count=params.count).axis(params.max_p or 1 / np.maximum(down, up).min())
    reach = gathers.vertical.step * (1 / down + 1 / up).max() + 2 * SINC_REACH * time.step
    kept = slice(time.index(-reach), time.index(reach) + 1)
    delays = -np.outer(gathers.offset.values, p.values)
    length = padded_length(time.size, delays, time.step)
    shifts = phasors(fft.rfftfreq(length, time.step), delays) * np.float32(gathers.offset.step)
    data = scratch_array((*down.shape, p.size, time.take(kept).size))
    for index in progress(range(gathers.x.size), "Radon"):
        spectra = np.ascontiguousarray(np.moveaxis(fft.rfft(gathers.data[index], length), -1, 0))
        data[index] = fft.irfft(np.moveaxis(spectra @ shifts, 0, -1), length)[..., kept]
    return GridpointPanels(p=p, time=time.take(kept), data=data, **gathers.points_alone())


@step(streams=True)
def gridpoint_radon(
    gather: GridpointGather | GridpointGathers, params: GridpointRadonParams
) -> GridpointPanel | GridpointPanels:
    """Integrate each gridpoint gather along straight lines, giving its response to plane waves."""
    from flowcore_seismic.physics.signals import radon

    if isinstance(gather, GridpointGathers):
        return _panels(gather, params)
    gather = gather.in_memory()
    max_p = params.max_p or 1 / max(gather.velocity_down, gather.velocity_up)
    p = SlopeParams(count=params.count).axis(max_p)
    data = radon.stack(gather.data, gather.offset.values, p.values, gather.time.step)
    return GridpointPanel(
        p=p, time=gather.time, data=data * gather.offset.step, **gather.attributes()
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [linear_radon, inverse_linear_radon, gridpoint_radon]
