"""Relations between contrasts, from a well or from a table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from flowcore import InputError, Table
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.inversion.params import Prior
from flowcore_seismic.physics.interfaces.linearised import contrast
from flowcore_seismic.physics.rocks.rock_physics import interval_means

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_BEDS = 6
_MOST_ROWS = 100


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Relations(Table):
    """In each row ``contrast`` is ``value`` times the contrast ``times``, give or take sd."""

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 3.5)
        panel, along = figure.subplots(), np.array([-0.2, 0.2])
        for prior in from_table(self):
            line = prior.value * along
            panel.plot(along, line, label=f"{prior.contrast} = {prior.value:.3g} {prior.times}")
            panel.fill_between(along, line - prior.sd, line + prior.sd, alpha=0.25, linewidth=0)
        panel.set(xlabel="vp contrast", ylabel="contrast, ± one deviation")
        panel.legend()


def fit_relations(
    well: WellLogs, thickness: float, depth_range: tuple[float, float] | None
) -> Relations:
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
    return Relations(columns=dict(zip(Prior.model_fields, columns, strict=True)))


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
