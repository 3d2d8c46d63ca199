"""Indicator sections and cross-plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic import plotting
from flowcore_seismic.gathers import Contrasts
from flowcore_seismic.plotting.sections import draw_band

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Indicator(Contrasts):
    """``indicator``, its deviation ``indicator_sd``, and the ``trend`` that it departs from."""

    formula: str

    def draw(self, figure: "Figure") -> None:
        panel = plotting.section_panels(figure, ["indicator"])[0, 0]
        if self.x.size == 1:
            draw_band(self, panel, "indicator", self.formula)
            return
        rows, level = plotting.thinned(self.x.size), self.level("indicator")
        value, deviation = np.asarray(self["indicator"][rows]), self["indicator_sd"][rows]
        clear = np.clip(np.abs(value) / (deviation + np.float32(1e-35)) - 1, 0, 1)
        plotting.draw_section(
            panel,
            value * clear,
            self.x.take(rows),
            self.vertical,
            title=f"{self.formula}, faded out within two deviations of zero",
            limits=(-level, level),
            bar="indicator",
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AvoClasses(Contrasts):
    """``avo_class``, from 1 to 4, and 0 where there is none or the reflection is not clear."""

    def draw(self, figure: "Figure") -> None:
        from matplotlib.colors import ListedColormap

        panel = figure.subplots()
        image = plotting.draw_section(
            panel, self["avo_class"], self.x, self.vertical, limits=(-0.5, 4.5)
        )
        image.set(cmap=ListedColormap(["white", "C0", "C2", "C3", "C1"]), interpolation="nearest")
        figure.colorbar(image, ticks=range(5), label="AVO class", pad=0.02, aspect=30)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossPlot(Table):
    """Two quantities at the peaks of clear events, and their ``departure`` from the trend."""

    across: str
    up: str
    trend: float
    """The slope of the line through the origin."""

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(7, 5)
        panel, level = figure.subplots(), plotting.clip_level(self["departure"], 99)
        panel.axhline(0, color="gray", linewidth=0.6)
        panel.axvline(0, color="gray", linewidth=0.6)
        panel.axline((0, 0), slope=self.trend, color="black", label=f"trend, {self.trend:.3g}")
        dots = panel.scatter(
            self[self.across],
            self[self.up],
            10,
            self["departure"],
            cmap="coolwarm",
            vmin=-level,
            vmax=level,
            linewidths=0,
        )
        figure.colorbar(dots, label="departure from the trend")
        panel.set(xlabel=self.across.replace("_", " "), ylabel=self.up.replace("_", " "))
        panel.legend()
