"""Logs against depth in one well."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from flowcore import Array, Gather, InputError, variable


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
