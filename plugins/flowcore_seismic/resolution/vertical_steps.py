"""Steps between depth and two-way PP time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, InputError, Params, step
from flowcore.units import Length, Time
from flowcore_seismic.gathers import Domain, EarthModel, axis
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.survey.background import depths_at, times_at
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.grids import OnLine
from flowcore_seismic.survey.resampling import decimated, resampled

AnyOnLine = TypeVar("AnyOnLine", bound=OnLine)
Mapper = Callable[[EarthModel, Array, Axis], Array]

MOST_SAMPLES = 65_535


def _resampled(
    data: OnLine, model: EarthModel, wanted: Axis, back: Mapper, filtered: bool, block: slice
) -> dict[str, Array]:
    old, places = data.vertical, back(model, data.x.take(block).values, wanted)
    return (decimated if filtered else resampled)(data, block, (places - old.start) / old.step)


def _convert(
    data: AnyOnLine, model: EarthModel, like: OnLine | None, name: str, interval: float | None
) -> AnyOnLine:
    old, same = data.vertical, data.vertical.name == name
    given = like is not None or interval is not None
    if same and not given:
        return data
    model.require_cover(data.x.start, data.x.end)
    forth, back = (times_at, depths_at) if name == "t" else (depths_at, times_at)
    if like is None:
        places = forth(model, data.x.values[:: data.x.size // 200 + 1], old)
        if interval is None:
            # A round interval that keeps the detail of all but the thinnest fast or slow layers.
            finest = np.percentile(np.diff(places), 5) * 1.001 if old.size > 1 else 1.0
            power = 10 ** np.floor(np.log10(finest))
            interval = power * max(factor for factor in (1, 2, 4, 5) if factor * power <= finest)
        first = np.floor(places.min() / interval + 1e-3)
        last = np.ceil(places.max() / interval - 1e-3)
        if not last - first < MOST_SAMPLES:
            raise InputError(f"that would be over {MOST_SAMPLES} samples a trace; raise d{name}")
        wanted = axis(name, first * interval, interval, int(max(last - first, 0)) + 1)
    else:
        wanted = like.vertical
    shape = (
        data.x.size,
        sum(item.data[:1].size for item in data.samples()) // old.size,
        wanted.size,
    )
    arrays = in_blocks(
        partial(_resampled, data, model, wanted, forth if same else back, given), shape, name
    )
    return data.with_arrays(arrays, vertical=wanted)  # type: ignore[return-value]


class DepthToTimeParams(Params):
    dt: Time | None = Field(
        None, ge=1e-7, le=1, description="The sample interval. By default, as fine as the input."
    )


@step(streams=True, keeps_state=True)
def depth_to_time(
    data: AnyOnLine,
    model: EarthModel,
    like: Annotated[OnLine, Domain.TIME] | None,
    params: DepthToTimeParams,
) -> Annotated[AnyOnLine, Domain.TIME]:
    """Put gathers or sections of any mode in two-way vertical PP time.

    With ``like`` they get its time axis. What is in time already is only resampled, if asked.
    """
    return _convert(data, model, like, "t", params.dt)


class TimeToDepthParams(Params):
    dz: Length | None = Field(
        None, ge=1e-4, le=1e4, description="The sample interval. By default, as fine as the input."
    )


@step(streams=True, keeps_state=True)
def time_to_depth(
    data: AnyOnLine, model: EarthModel, like: InDepth[OnLine] | None, params: TimeToDepthParams
) -> InDepth[AnyOnLine]:
    """Put gathers or sections that are in two-way vertical PP time in depth.

    With ``like`` they get its depth axis. What is in depth already is only resampled, if asked.
    """
    return _convert(data, model, like, "z", params.dz)
