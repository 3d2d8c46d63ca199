"""Interfaces with the rocks on either side."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flowcore import Array, Axis, Gather, variable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reflectors(Gather):
    """Interfaces from the top down. Layer i lies above reflector i, and layer i + 1 below it."""

    x: Axis
    depth: Array = variable("x", "reflector", unit="m")
    vp: Array = variable("x", "layer", unit="m/s")
    vs: Array = variable("x", "layer", unit="m/s")
    density: Array = variable("x", "layer", unit="kg/m3")

    def draw(self, figure: "Figure") -> None:
        panel = figure.subplots()
        panel.plot(self.x.values, self.depth, color="black")
        panel.set(xlabel="x (m)", ylabel="depth (m)", ylim=(1.15 * self.depth.max(), 0))
