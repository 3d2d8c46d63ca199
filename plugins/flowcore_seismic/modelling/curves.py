"""Coefficients of one interface against angle, as tables that draw themselves."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers.conventions import MODES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoefficientCurves(Table):
    """Complex coefficients against the incident wave's angle. Transmissions begin with t."""

    critical: dict[str, list[float]] = field(default_factory=dict)
    """The critical angles of an incident "p" and "s" wave."""

    def draw(self, figure: "Figure") -> None:
        modes = [mode for mode in MODES if mode == "pp" or self[mode].any()]
        figure.set_size_inches(10, 6 if len(modes) > 1 else 3.5)
        panels = figure.subplots(1 + (len(modes) > 1), 2, squeeze=False).ravel()
        names = modes if len(modes) == len(panels) else [*modes, *(f"t{m}" for m in MODES)]
        for panel, name in zip(panels, names, strict=False):
            angle, values = self["angle"], self[name]
            panel.axhline(0, color="0.8", linewidth=0.8)
            panel.plot(angle, np.abs(values), color="0.75", linewidth=3, label="magnitude")
            panel.plot(angle, values.real, label="real")
            panel.plot(angle, values.imag, "--", label="imaginary")
            for critical in self.critical[name[-2]]:
                panel.axvline(critical, color="0.4", linestyle=":", linewidth=1)
            what = "transmission" if len(name) > 2 else "reflection"
            panel.set(xlim=(0, angle[-1]), ylabel=f"{name[-2:].upper()} {what}")
            panel.set_xlabel(f"angle of the incident {name[-2].upper()} wave (°)")
        panels[0].legend()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Approximations(Table):
    """Real coefficients, exact and approximate. Each column begins with its mode."""

    def draw(self, figure: "Figure") -> None:
        modes = [mode for mode in MODES if mode in self.columns]
        figure.set_size_inches(10, 3.5)
        for panel, mode in zip(
            figure.subplots(1, len(modes), squeeze=False)[0], modes, strict=True
        ):
            panel.plot(self["angle"], self[mode], "k", label="exact")
            low, high = panel.get_ylim()
            for name in (name for name in self.columns if name.startswith(f"{mode}_")):
                panel.plot(self["angle"], self[name], "--", label=name[3:].replace("_", " "))
            margin = 0.3 * (high - low) + 0.02
            panel.set(xlabel="angle (°)", title=mode.upper(), ylim=(low - margin, high + margin))
        figure.axes[0].legend(fontsize="small")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AvoAttributes(Table):
    """One row: Shuey's terms, the class (0 for none) and the critical angles (NaN for none)."""

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(5, 4.5)
        panel, point = figure.subplots(), (self["intercept"][0], self["gradient"][0])
        reach = 1.3 * max(0.1, *np.abs(point))
        panel.axhline(0, color="0.6", linewidth=0.8)
        panel.axvline(0, color="0.6", linewidth=0.8)
        for number, place in enumerate([(0.75, 0.08), (0.52, 0.08), (0.2, 0.08), (0.2, 0.9)], 1):
            panel.text(*place, str(number), color="0.5", size="large", transform=panel.transAxes)
        panel.plot(*point, "o")
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="intercept", ylabel="gradient")
        panel.set_title(f"AVO class {self['avo_class'][0] or 'none'}", fontsize="medium")
