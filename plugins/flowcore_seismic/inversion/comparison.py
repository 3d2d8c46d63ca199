"""Estimated contrasts beside the true ones, along a modelled reflector."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.gathers import Contrasts, Indicator, Reflectors
from flowcore_seismic.physics.interfaces.linearised import contrast
from flowcore_seismic.survey.grids import same_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ContrastComparison(Table):
    """For each contrast the columns ``name``, ``name_sd`` and ``name_true``, against x."""

    def draw(self, figure: "Figure") -> None:
        names = [name.removesuffix("_true") for name in self.columns if name.endswith("_true")]
        names += ["indicator"] * ("indicator" in self.columns)
        rows = 2 if len(names) == 4 else 1
        figure.set_size_inches(10, 3 * rows)
        panels = figure.subplots(rows, len(names) // rows, squeeze=False).ravel()
        for panel, name in zip(panels, names, strict=True):
            x, value, deviation = self["x"], self[name], self[f"{name}_sd"]
            label = name.replace("_", " ")
            if name == "indicator":
                panel.axhline(0, color="gray", linewidth=0.6)
            else:
                label += " contrast"
                panel.plot(x, self[f"{name}_true"], "k--", label="true")
            panel.plot(x, value, label="estimated, ± one deviation")
            low, high = panel.get_ylim()
            limits = min(low, 0) - 0.1 * (high - low), max(high, 0) + 0.1 * (high - low)
            panel.fill_between(x, value - deviation, value + deviation, alpha=0.25, linewidth=0)
            panel.set(xlabel="x (m)", ylabel=label, ylim=limits)
        panels[0].legend()


def compare(
    contrasts: Contrasts, reflectors: Reflectors, indicator: Indicator | None, number: int
) -> ContrastComparison:
    if contrasts.vertical.name != "z" or "gradient" in contrasts.values:
        raise InputError("the truth is known for rock contrasts in depth; give such contrasts")
    if indicator and not same_grid(indicator, contrasts):
        raise InputError("the indicator and the contrasts lie on different grids; use their own")
    if number > reflectors.depth.shape[1]:
        raise InputError(f"the earth has {reflectors.depth.shape[1]} reflectors, not {number}")
    x = contrasts.x.values

    def along(values: Array, column: int) -> Array:
        return np.asarray(np.interp(x, reflectors.x.values, values[:, column]))

    properties = {
        "impedance": reflectors.vp * reflectors.density,
        "vp": reflectors.vp,
        "vs": reflectors.vs,
        "density": reflectors.density,
        "shear_modulus": reflectors.density * reflectors.vs**2,
    }
    depth = along(reflectors.depth, number - 1)
    samples = [contrasts.vertical.index(z) for z in depth]
    columns = {"x": x, "z": depth}
    for name in (name for name in properties if name in contrasts.values):
        upper, lower = along(properties[name], number - 1), along(properties[name], number)
        for key in (name, f"{name}_sd"):
            columns[key] = contrasts[key][np.arange(len(x)), samples]
        columns[f"{name}_true"] = contrast(upper, lower)
    if indicator:
        for key in ("indicator", "indicator_sd"):
            columns[key] = indicator[key][np.arange(len(x)), samples]
    return ContrastComparison(columns=columns, units={"x": "m", "z": "m"})
