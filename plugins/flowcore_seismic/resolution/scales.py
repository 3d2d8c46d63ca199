"""One gather at a range of scales."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScaleCube(Gather):
    """A gather of equal resolution, smoothed by Gaussians whose deviation in time is ``scale``.

    A single interface keeps its peak at every scale. A thin bed or a transition does not.
    """

    scale: Axis
    across: Axis
    vertical: Axis
    reflectivity: Array = variable("scale", "across", "vertical")
    illumination: Array = variable("across", "vertical")
    x: float

    def draw(self, figure: "Figure") -> None:
        cube, last = np.asarray(self.reflectivity) * (self.illumination > 0.5), self.scale.size - 1
        level = plotting.clip_level(cube, 99.9)
        strongest = int(np.square(cube[0], dtype=float).sum(axis=0).argmax())
        *gathers, event = figure.subplots(1, 4)
        for panel, index in zip(gathers, (0, last // 2, last), strict=True):
            title = f"scale {self.scale.values[index] * 1e3:.3g} ms"
            plotting.draw_section(
                panel, cube[index], self.across, self.vertical, title=title, limits=(-level, level)
            )
            panel.label_outer()
        plotting.draw_section(
            event,
            cube[..., strongest].T,
            self.across,
            self.scale,
            title=f"at {self.vertical.values[strongest]:g} {self.vertical.unit}",
            limits=(-level, level),
            bar="amplitude",
        )
