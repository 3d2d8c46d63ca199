"""Two synthetic gathers side by side."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FluidComparison(Gather):
    """A well's gather as logged, and with another pore fluid."""

    angle: Axis
    vertical: Axis
    in_place: Array = variable("angle", "vertical")
    substituted: Array = variable("angle", "vertical")

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 6)
        change = self.substituted - self.in_place
        level = plotting.clip_level(np.stack([self.in_place, self.substituted]), 99.9)
        pictures = {"in place": self.in_place, "substituted": self.substituted, "change": change}
        *panels, curves = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.4])
        # The first strong change is the top of the reservoir; those below it are pulled down.
        size = np.abs(change).sum(axis=0)
        peaks = (size >= 0.6 * size.max()) & (size >= np.r_[size[1:], 0])
        pick = int(peaks.argmax())
        place = self.vertical.values[pick]
        for panel, (title, data) in zip(panels, pictures.items(), strict=True):
            bar = "reflection coefficient" if title == "change" else None
            plotting.draw_section(
                panel, data, self.angle, self.vertical, title=title, limits=(-level, level), bar=bar
            )
            panel.axhline(place, color="black", linewidth=0.6, linestyle=":")
            panel.label_outer()
            if title != "change":
                curves.plot(self.angle.values, data[:, pick], label=title)
        curves.axhline(0, color="0.8", linewidth=0.8)
        curves.set_xlabel("angle (°)")
        curves.set_title(f"at {place:.5g} {self.vertical.unit}", fontsize="medium")
        curves.legend()
