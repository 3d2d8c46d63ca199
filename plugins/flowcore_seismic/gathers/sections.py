"""One value, or a few, at every point of the line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic.gathers import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Section(Gather):
    x: Axis
    vertical: Axis
    """Depth ``z``, or two-way PP time ``t``."""

    def _draw(self, panel: "Axes", data: Array, label: str, level: float | None = None) -> None:
        if self.x.size == 1:
            plotting.draw_trace(panel, data[0], self.vertical)
            panel.set_xlabel(label)
        else:
            limits = (-level, level) if level else None
            plotting.draw_section(panel, data, self.x, self.vertical, limits=limits, bar=label)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Image(_Section):
    """A stacked or migrated section."""

    amplitude: Array = variable("x", "vertical")

    def draw(self, figure: "Figure") -> None:
        self._draw(figure.subplots(), self.amplitude, "amplitude")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DipField(_Section):
    """Reflector dip, positive where depth grows with x."""

    dip: Array = variable("x", "vertical", unit="deg")

    def draw(self, figure: "Figure") -> None:
        level = max(5.0, plotting.clip_level(np.asarray(self.dip), 90))
        self._draw(figure.subplots(), self.dip, "dip (°)", level)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contrasts(_Section):
    """Steps in rock properties over their means. ``name_sd`` is the deviation of ``name``."""

    values: Mapping[str, Array] = variable("x", "vertical")
    calibrated: bool = True

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def draw(self, figure: "Figure") -> None:
        names = [name for name in self.values if f"{name}_sd" in self.values]
        figure.set_size_inches(10, 6)
        rows = 1 if self.x.size == 1 else 2
        panels = figure.subplots(rows, len(names), sharey=True, squeeze=False)
        for column, name in zip(panels.T, names, strict=True):
            value, deviation = np.asarray(self[name]), np.asarray(self[f"{name}_sd"])
            title = name.replace("_", " ")
            if self.x.size == 1:
                self._draw(column[0], value, f"{title} contrast, ± one deviation")
                band = value[0] - deviation[0], value[0] + deviation[0]
                column[0].fill_betweenx(self.vertical.values, *band, alpha=0.25, linewidth=0)
                continue
            # Poorly determined points would otherwise set the scale.
            level = plotting.clip_level(value[np.abs(value) >= 3 * deviation], 99)
            for panel, data, limits, colours, label in (
                (column[0], value, (-level, level), "RdBu_r", f"{title} contrast"),
                (column[1], deviation, (0, level), "magma_r", "its standard deviation"),
            ):
                plotting.draw_section(
                    panel,
                    data,
                    self.x,
                    self.vertical,
                    title=label,
                    limits=limits,
                    colours=colours,
                    bar="",
                )
        for panel in panels.flat:
            panel.label_outer()
