"""A VSP against one-way time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic.gathers import Component
from flowcore_seismic.plotting.vsp import draw_levels, field_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OneWayVsp(Gather):
    """Levels in even steps of first-break time, so that P waves have the slopes 1 and -1."""

    one_way_time: Axis
    time: Axis
    fields: Mapping[str, Array] = variable("one_way_time", "time")
    z: Array = variable("one_way_time", unit="m")
    component: Component = "pressure"

    def __getitem__(self, name: str) -> Array:
        return self.fields[name]

    def draw(self, figure: "Figure") -> None:
        down = replace(self.one_way_time, name="one-way time")
        for panel, name, level in field_panels(figure, self.fields, self.component):
            draw_levels(panel, self.fields[name], down, self.time, level)
            panel.set_title(name.replace("s_", "S "), fontsize="medium")
            panel.label_outer()
