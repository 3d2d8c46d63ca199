"""Interfaces with the rocks on either side."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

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
        panel, x = figure.subplots(), self.x.values
        base = 1.15 * self.depth.max()
        edges = np.pad(self.depth, ((0, 0), (1, 1)), constant_values=((0, 0), (0, base)))
        impedance = (self.vp * self.density)[:-1] / 1e6
        across = np.broadcast_to(x[:, None], edges.shape)
        mesh = panel.pcolormesh(across, edges, impedance, cmap="cividis", rasterized=True)
        figure.colorbar(mesh, label="impedance (10⁶ kg/m²s)", pad=0.02, aspect=30)
        panel.plot(x, self.depth, color="black", linewidth=0.6)
        panel.set(xlabel="x (m)", ylabel="depth (m)", ylim=(base, 0))
