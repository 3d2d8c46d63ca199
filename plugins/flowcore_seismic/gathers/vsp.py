"""Traces against depth in a well, recorded or made from surface data."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic.gathers.conventions import Component, SourceType


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Vsp(Gather):
    """One trace for each level of a well, on rising depths that need not be evenly spaced."""

    z: Array = variable("z", unit="m")
    time: Axis
    fields: Mapping[str, Array] = variable("z", "time")
    """The total field under the name of its component, and where known its parts ``down`` and
    ``up``. In a solid those are the P waves, beside ``s_down`` and ``s_up``."""
    well_x: Array = variable("z", unit="m")
    well_y: Array | None = variable("z", unit="m", optional=True)
    offset: Array = variable("z", unit="m")
    """The horizontal distance from the source, negative toward -x."""
    first_break: Array | None = variable("z", unit="s", optional=True)
    """The time of the direct wave, from the time zero of the traces."""
    recorded: Array | None = variable("z", optional=True)
    """In a spliced VSP, 1 at the recorded levels and 0 at the others."""
    component: Component = "pressure"
    source: SourceType = "point"
    delay: float = 0.0
    """The time of the source, from that zero."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.fields:
            hint = "; use separate_waves first" if name in ("down", "up") else ""
            raise InputError(f"the VSP has no {name} field, only {', '.join(self.fields)}{hint}")
        return self.fields[name]

    def picks(self) -> Array:
        if self.first_break is None:
            raise InputError("the VSP has no first breaks; use pick_first_breaks first")
        return np.asarray(self.first_break)
