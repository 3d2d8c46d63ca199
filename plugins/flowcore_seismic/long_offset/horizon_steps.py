"""The step that measures the curvature of a picked horizon."""

from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Table, step, warn
from flowcore.units import Length
from flowcore_seismic.gathers import Subject
from flowcore_seismic.long_offset.curvature import fit_surface
from flowcore_seismic.survey.columns import find_column, need_column, whole_rows

_LEVEL_DIP = 5.0


class HorizonCurvatureParams(Params):
    x: Length | None = Field(
        None, description="The reflection point. By default the picks' middle."
    )
    y: Length | None = Field(None, description="The same across the line, for picks over an area.")
    aperture: Length | None = Field(
        None, gt=0, description="The radius of the picks in use. By default, the horizon's depth."
    )


@step
def horizon_curvature(
    picks: Annotated[Table, Subject.HORIZON, Subject.CONTRAST_COMPARISON],
    params: HorizonCurvatureParams,
) -> Annotated[Table, Subject.CURVATURE]:
    """Measure the depth, dip and curvature of a horizon with the columns x, depth and maybe y.

    The line runs along x. Without y the horizon is taken as straight across the line.
    """
    x, across = need_column(picks, ("x",), "m"), find_column(picks, ("y",), "m")
    z = need_column(picks, ("depth", "z"), "m")
    x, y, z = whole_rows(x, 0 * x if across is None else across, z)
    if z.max() <= 0:
        raise InputError("the horizon's depths are not above zero; z points down")
    centre = [
        (v.min() + v.max()) / 2 if at is None else at for v, at in ((x, params.x), (y, params.y))
    ]
    if not (x.min() <= centre[0] <= x.max() and y.min() <= centre[1] <= y.max()):
        raise InputError(
            f"the point lies outside the picks, whose x runs from {x.min():g} to {x.max():g} m"
        )
    x, y = x - centre[0], y - centre[1]
    distance = np.hypot(x, y)
    near = distance <= max(params.aperture or z[distance.argmin()], distance.min())
    depth, dip, curvature = fit_surface(x[near], y[near], z[near])
    if params.x is None:
        warn(f"the curvature was measured in the middle of the picks, at x = {centre[0]:g} m")
    if dip > _LEVEL_DIP:
        warn(f"the horizon dips by {dip:.0f}° here, but the long-offset steps take it as level")
    units = {"x": "m", "y": "m", "depth": "m", "dip": "deg"}
    units |= dict.fromkeys(("d11", "d22", "d12"), "1/m")
    values = np.array([*centre, depth, dip, *curvature])[:, None]
    return Table(columns=dict(zip(units, values, strict=True)), units=units)
