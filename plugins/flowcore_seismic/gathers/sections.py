"""One value, or a few, at every point of the line."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.interfaces.contrast_terms import (
    PARAMETERS,
    Terms,
    in_parameters,
    terms_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Section(Gather):
    x: Axis
    vertical: Axis
    """Depth ``z``, or two-way PP time ``t``."""

    def _draw(self, figure: "Figure", data: Array, label: str, level: float | None = None) -> None:
        panel = plotting.section_panels(figure, [label])[0, 0]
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
        self._draw(figure, self.amplitude, "amplitude")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DipField(_Section):
    """Reflector dip, positive where depth grows with x."""

    dip: Array = variable("x", "vertical", unit="deg")

    def draw(self, figure: "Figure") -> None:
        level = max(5.0, plotting.clip_level(np.asarray(self.dip), 90))
        self._draw(figure, self.dip, "dip (°)", level)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contrasts(_Section):
    """Steps in rock properties over their means. ``name_sd`` is the deviation of ``name``.

    An inversion also gives ``name_k``, the influence of its priors, ``first_second_correlation``,
    the ``noise`` of the gathers and the ``vs_vp`` of the background.
    """

    values: Mapping[str, Array] = variable("x", "vertical")
    calibrated: bool = True

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    @property
    def names(self) -> list[str]:
        """Of the values that have a deviation."""
        return [name for name in self.values if f"{name}_sd" in self.values]

    def combine(self, terms: Terms) -> tuple[Array, Array]:
        """A sum of the contrasts in impedance, vp and shear modulus, and its deviation."""
        kinds = [kind for kind, names in PARAMETERS.items() if {*names[:2]} <= {*self.names}]
        if not kinds:
            raise InputError(
                f"the sections hold {', '.join(self.names) or 'no contrasts'}; "
                "use the contrasts of an inversion"
            )
        factors = in_parameters(terms, kinds[0], background_vs_vp(self))
        used = {name: f for name, f in factors.items() if name in self.values and np.any(f)}
        value, variance = np.zeros((2, self.x.size, self.vertical.size))
        spreads = {name: f * np.asarray(self[f"{name}_sd"], float) for name, f in used.items()}
        for name, factor in used.items():
            value = value + factor * self[name]
            variance = variance + spreads[name] ** 2
        for first, second in combinations(used, 2):
            correlation = self.values.get(f"{first}_{second}_correlation", 0)
            variance = variance + 2 * correlation * spreads[first] * spreads[second]
        return value.astype(np.float32), np.sqrt(np.maximum(variance, 0)).astype(np.float32)

    def derive(self, name: str) -> tuple[Array, Array]:
        """Any linear quantity, such as density or gradient, and its deviation."""
        return self.combine(terms_of(name, background_vs_vp(self)))

    def level(self, name: str) -> float:
        """A scale for pictures, which poorly determined points do not set."""
        rows = plotting.thinned(self.x.size)
        value, deviation = np.asarray(self[name][rows]), np.asarray(self[f"{name}_sd"][rows])
        sure = np.abs(value) >= 3 * deviation
        return plotting.clip_level(value[sure] if sure.any() else value, 99)

    def _draw_band(self, panel: "Axes", name: str, label: str) -> None:
        value, deviation = self[name][0], self[f"{name}_sd"][0]
        plotting.draw_trace(panel, value, self.vertical)
        panel.set_xlabel("± one deviation")
        panel.set_title(label, fontsize="medium")
        limits = panel.get_xlim()
        band = value - deviation, value + deviation
        panel.fill_betweenx(self.vertical.values, *band, alpha=0.25, linewidth=0)
        panel.set_xlim(limits)

    def draw(self, figure: "Figure") -> None:
        names = self.names
        guided = any(np.min(self.values.get(f"{name}_k", 1)) < 1 for name in names)
        rows = 1 if self.x.size == 1 else 2 + guided
        figure.set_size_inches(10, max(6, 2.7 * rows))
        panels = plotting.section_panels(figure, [None if rows == 1 else ""] * len(names), rows)
        for column, name in zip(panels.T, names, strict=True):
            title = name.replace("_", " ") + " contrast" * (name not in PARAMETERS["shuey"])
            if self.x.size == 1:
                self._draw_band(column[0], name, title)
                continue
            level = self.level(name)
            pictures = (
                (name, (-level, level), "RdBu_r", title),
                (f"{name}_sd", (0, level), "magma_r", "its standard deviation"),
                (f"{name}_k", (0, 1), "viridis", "K: 1 by the data, 0 by the priors"),
            )
            for panel, (key, limits, colours, label) in zip(column, pictures, strict=False):
                plotting.draw_section(
                    panel,
                    self[key],
                    self.x,
                    self.vertical,
                    title=label,
                    limits=limits,
                    colours=colours,
                    bar="",
                )


def background_vs_vp(contrasts: Contrasts) -> Array | float:
    """The ratio that the inversion used, or else the usual one."""
    return contrasts.values.get("vs_vp", 1 / USUAL_VP_VS)
