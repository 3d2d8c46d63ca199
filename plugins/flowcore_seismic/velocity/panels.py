"""Semblance against velocity and time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Semblance(Gather):
    """One panel for each place of analysis."""

    x: Array = variable("x", unit="m")
    velocity: Axis
    time: Axis
    semblance: Array = variable("x", "velocity", "time")
    strength: Array = variable("x", "velocity", "time")
    """The amplitude of what is coherent beyond chance, as a share of the panel's largest."""
    picks: Array | None = variable("x", "time", unit="m/s", optional=True)
    """The picked RMS velocity, which is drawn over the panel."""

    def draw(self, figure: "Figure") -> None:
        places = plotting.spread(len(self.x), 3)
        panels = figure.subplots(1, len(places), sharey=True, squeeze=False)[0]
        for panel, place in zip(panels, places, strict=True):
            values = np.asarray(self.semblance[place])
            plotting.draw_section(
                panel,
                values,
                self.velocity,
                self.time,
                title=f"x = {self.x[place]:.0f} m",
                limits=(0, max(plotting.clip_level(values), 0.1)),
                colours="magma_r",
                bar="semblance",
            )
            if self.picks is not None:
                panel.plot(self.picks[place], self.time.values, color="tab:cyan", scalex=False)
            panel.label_outer()
