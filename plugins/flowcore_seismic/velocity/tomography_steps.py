"""The step that mends a model in v(x, z)."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, step, warn
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import DipField, EarthModel, RcGathers
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.survey.grids import require_dip_on
from flowcore_seismic.survey.water import OptionalWater, Water


class TomographyParams(Params):
    max_angle: Angle = Field(40, ge=16, lt=80, description="The widest angle that is used.")
    width: Length = Field(1000, ge=10, description="Over which the error is alike along a layer.")
    height: Length = Field(200, ge=2, description="The same across the layers.")
    velocity_sd: float = Field(
        0.01,
        ge=1e-6,
        le=1,
        description="The size of the change that the picks need not pay for, as a share.",
    )
    max_change: float = Field(
        0.15, gt=0, le=0.5, description="The most that a velocity changes, as a share."
    )


@step(streams=True)
def tomography(
    gathers: InDepth[RcGathers],
    model: EarthModel,
    dip: DipField | None,
    water: OptionalWater,
    params: TomographyParams,
) -> EarthModel:
    """Change the model in which RC gathers were imaged, along the rays, so that they come out flat.

    Image and update again until the change is small. The change is smooth along the ``dip``, and
    leaves the ``water`` as it is. The step neither needs relative amplitudes nor changes them.
    """
    from flowcore_seismic.velocity.grids import centres, on_cells, rock_share
    from flowcore_seismic.velocity.tomography import slowness_update

    if gathers.mode != "pp" or gathers.vertical.size < 16 or gathers.is_cube:
        raise InputError("the tomography needs a line of PP gathers of 16 or more depths")
    require_dip_on(dip, gathers)
    sea = None if water is None else Water.of(water)
    lengths = params.width, params.height
    found = slowness_update(gathers, model, dip, sea, params.max_angle, lengths, params.velocity_sd)
    if found is None:
        warn("no event spans enough angles to tell a velocity, so the model is unchanged")
        return model
    nodes, update = found
    # A model that was the same everywhere must still reach the stations beyond the gathers.
    reach = 3 * gathers.vertical.end * (len(model.x) == 1 < gathers.x.size)
    model = on_cells(model, (gathers.x.start - reach, gathers.x.end + reach), gathers.vertical.end)
    change = nodes.sample(update, model.x[:, None], centres(model.z))
    factor = np.exp(
        -np.clip(change, -params.max_change, params.max_change) * rock_share(model, sea)
    )
    return replace(model, vp=model.vp * factor, vs=None if model.vs is None else model.vs * factor)
