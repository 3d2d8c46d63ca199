"""Logs against depth in one well, and several wells as the rows of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flowcore import Array, Gather, InputError, Table, variable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WellLogs(Gather):
    """Curves on rising depths, which need not be evenly spaced. A gap is NaN."""

    z: Array = variable("z", unit="m")
    vp: Array = variable("z", unit="m/s")
    vs: Array | None = variable("z", unit="m/s", optional=True)
    density: Array | None = variable("z", unit="kg/m3", optional=True)
    curves: Mapping[str, Array] | None = variable("z", optional=True)
    """The other logs: ``gamma_ray`` in API, ``porosity`` and ``water_saturation`` as fractions,
    and the rest under their mnemonics, as the file has them."""
    units: dict[str, str] = field(default_factory=dict)
    """Of the other logs."""
    name: str = ""

    def unit(self, name: str) -> str | None:
        return self.units.get(name)

    def __getitem__(self, name: str) -> Array:
        logs = {item.name: item.data for item in self.variables()}
        if name not in logs:
            raise InputError(f"the well has no {name} log; it has {', '.join(logs)}")
        return logs[name]


Well = dict[str, Array]
"""The columns of one well."""


def each_well(table: Table) -> list[Well]:
    names = np.asarray(table["well"])
    return [
        {key: np.asarray(column)[names == name] for key, column in table.columns.items()}
        for name in dict.fromkeys(names)
    ]


def joined(wells: Sequence[Well], units: dict[str, str] | None = None) -> Table:
    """A curve that a well lacks is a gap there."""
    columns = {
        key: np.concatenate([well.get(key, np.full(len(well["well"]), np.nan)) for well in wells])
        for key in dict.fromkeys(key for well in wells for key in well)
    }
    return Table(columns=columns, units={k: v for k, v in (units or {}).items() if k in columns})
