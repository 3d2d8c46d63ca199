"""Relations between contrasts, from a well or from a table."""

import numpy as np
from pydantic import ValidationError

from flowcore import InputError, Table
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.inversion.params import Prior
from flowcore_seismic.physics.interfaces.linearised import contrast
from flowcore_seismic.physics.rocks.rock_physics import interval_means

_FEWEST_BEDS = 6
_MOST_ROWS = 100


def fit_relations(
    well: WellLogs, thickness: float, depth_range: tuple[float, float] | None
) -> Table:
    """Regress the contrasts between beds of one thickness on that of vp."""
    top, base = depth_range or (-np.inf, np.inf)
    rows = []
    for name in ("density", "vs"):
        if (log := getattr(well, name)) is None:
            continue
        known = np.isfinite(well.vp + log) & (well.z >= top) & (well.z <= base)
        z = well.z[known]
        if len(z) < _FEWEST_BEDS or np.ptp(z) < _FEWEST_BEDS * thickness:
            continue
        depths = z[(z >= z[0] + thickness) & (z <= z[-1] - thickness)]
        beds = [(depths - thickness, depths), (depths, depths + thickness)]
        vp, other = (
            contrast(*(interval_means(z, values[known], *bed) for bed in beds))
            for values in (well.vp, log)
        )
        if np.abs(vp).max(initial=0) > 1e-6:
            slope = vp @ other / (vp @ vp)
            rows.append((name, slope, "vp", max(np.sqrt(np.mean((other - slope * vp) ** 2)), 1e-3)))
    if not rows:
        raise InputError(
            f"the well needs a varying vp, with density or vs, over {_FEWEST_BEDS * thickness:g} m "
            "to give a relation; widen depth_range or lower the thickness"
        )
    columns = map(np.array, zip(*rows, strict=True))
    return Table(columns=dict(zip(Prior.model_fields, columns, strict=True)))


def from_table(table: Table | None) -> list[Prior]:
    if table is None:
        return []
    if not {"contrast", "value", "sd"} <= set(table.columns) or table.sizes["row"] > _MOST_ROWS:
        raise InputError(
            "a table of relations needs the columns contrast, value, sd and optionally times, "
            f"in {_MOST_ROWS} rows at most"
        )
    columns = {name: table[name].tolist() for name in Prior.model_fields if name in table.columns}
    priors = []
    for number, cells in enumerate(zip(*columns.values(), strict=True), 1):
        row = {k: v for k, v in zip(columns, cells, strict=True) if str(v) not in ("", "nan")}
        try:
            priors.append(Prior(**row))
        except ValidationError as error:
            fault = error.errors()[0]
            where = " ".join(map(str, fault["loc"]))
            raise InputError(f"in row {number} of the relations, {where}: {fault['msg']}") from None
    return priors
