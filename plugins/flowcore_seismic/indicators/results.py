"""Indicator sections and cross-plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flowcore import Table
from flowcore_seismic import plotting
from flowcore_seismic.gathers import Contrasts, Sections
from flowcore_seismic.plotting.cubes import Picture, draw_cube

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AvoClasses(Sections):
    """``avo_class``, from 1 to 4, and 0 where there is none or the reflection is not clear."""

    former_bases = (Contrasts,)

    def draw(self, figure: "Figure") -> None:
        from matplotlib.colors import ListedColormap

        if self.grid and self.grid.is_cube:
            picture = Picture(self["avo_class"], "AVO class", (0, 4), "CMRmap_r")
            return draw_cube(figure, self.grid, self.x, self.vertical, [picture])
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
