"""Reflection coefficients against angle or offset."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers import CoefficientCurves, TuningCurve
from flowcore_seismic.gathers.conventions import MODES
from flowcore_seismic.gathers.reflectivity import WELL_LIT
from flowcore_seismic.plotting.panels import (
    draw_section,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4


def draw_rc_function(table: Table, figure: "Figure") -> None:
    """The columns ``p`` along the row, ``angle``, ``real``, ``imag`` and ``illumination``."""
    lit = table["illumination"] >= WELL_LIT
    by_p, by_angle = figure.subplots(1, 2, sharey=True)
    for panel, across in ((by_p, table["p"] * 1e6), (by_angle, table["angle"])):
        for part, colour in (("real", "C0"), ("imag", "C1")):
            panel.plot(across, table[part], ":", color=colour)
            panel.plot(across, np.where(lit, table[part], np.nan), color=colour, label=part)
        panel.grid(alpha=0.3)
    by_p.set(xlabel="ray parameter (µs/m)", ylabel="reflection coefficient")
    by_angle.set(xlabel="angle of incidence (°)")
    by_angle.legend(title="dotted: not fully lit")


def draw_approximations(table: Table, figure: "Figure") -> None:
    """Real coefficients, exact and approximate. Each column begins with its mode."""
    modes = [mode for mode in MODES if mode in table.columns]
    figure.set_size_inches(10, 3.5)
    for panel, mode in zip(figure.subplots(1, len(modes), squeeze=False)[0], modes, strict=True):
        panel.plot(table["angle"], table[mode], "k", label="exact")
        low, high = panel.get_ylim()
        for name in (name for name in table.columns if name.startswith(f"{mode}_")):
            panel.plot(table["angle"], table[name], "--", label=name[3:].replace("_", " "))
        margin = 0.3 * (high - low) + 0.02
        panel.set(xlabel="angle (°)", title=mode.upper(), ylim=(low - margin, high + margin))
    figure.axes[0].legend(fontsize="small")


def draw_avo_attributes(table: Table, figure: "Figure") -> None:
    """One row: Shuey's terms, the class (0 for none) and the critical angles (NaN for none)."""
    figure.set_size_inches(5, 4.5)
    panel, point = figure.subplots(), (table["intercept"][0], table["gradient"][0])
    reach = 1.3 * max(0.1, *np.abs(point))
    panel.axhline(0, color="0.6", linewidth=0.8)
    panel.axvline(0, color="0.6", linewidth=0.8)
    for number, place in enumerate([(0.75, 0.08), (0.52, 0.08), (0.2, 0.08), (0.2, 0.9)], 1):
        panel.text(*place, str(number), color="0.5", size="large", transform=panel.transAxes)
    panel.plot(*point, "o")
    panel.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="intercept", ylabel="gradient")
    panel.set_title(f"AVO class {table['avo_class'][0] or 'none'}", fontsize="medium")


def draw_coefficient_comparison(table: Table, figure: "Figure") -> None:
    """For each interface and angle, what was imaged and what the interface alone would give."""
    numbers = np.unique(table["interface"])[:_MOST_PANELS]
    figure.set_size_inches(10, 3.8)
    panels = figure.subplots(1, len(numbers), squeeze=False)[0]
    for panel, number in zip(panels, numbers, strict=True):
        rows = table["interface"] == number
        angle = table["angle"][rows]
        panel.axhline(0, color="0.8", linewidth=0.8)
        panel.plot(angle, table["exact"][rows], color="0.7", linewidth=4, label="alone")
        panel.plot(angle, table["imaged"][rows], label="imaged")
        panel.set_xlabel("angle (°)")
        panel.set_title(f"interface at {table['z'][rows][0]:g} m", fontsize="medium")
    panels[0].set_ylabel("reflection coefficient")
    panels[0].legend()


def draw_coefficient_curves(curves: CoefficientCurves, figure: "Figure") -> None:
    modes = [mode for mode in MODES if mode == "pp" or curves[mode].any()]
    figure.set_size_inches(10, 6 if len(modes) > 1 else 3.5)
    panels = figure.subplots(1 + (len(modes) > 1), 2, squeeze=False).ravel()
    names = modes if len(modes) == len(panels) else [*modes, *(f"t{m}" for m in MODES)]
    for panel, name in zip(panels, names, strict=False):
        angle, values = curves["angle"], curves[name]
        panel.axhline(0, color="0.8", linewidth=0.8)
        panel.plot(angle, np.abs(values), color="0.75", linewidth=3, label="magnitude")
        panel.plot(angle, values.real, label="real")
        panel.plot(angle, values.imag, "--", label="imaginary")
        for critical in curves.critical[name[-2]]:
            panel.axvline(critical, color="0.4", linestyle=":", linewidth=1)
        what = "transmission" if len(name) > 2 else "reflection"
        panel.set(xlim=(0, angle[-1]), ylabel=f"{name[-2:].upper()} {what}")
        panel.set_xlabel(f"angle of the incident {name[-2].upper()} wave (°)")
    panels[0].legend()


def draw_tuning_curve(tuning_curve: TuningCurve, figure: "Figure") -> None:
    wedge, curve = figure.subplots(1, 2)
    draw_section(
        wedge, tuning_curve.traces, tuning_curve.thickness, tuning_curve.time, bar="amplitude"
    )
    curve.plot(tuning_curve.thickness.values, tuning_curve.peak, label="strongest")
    curve.plot(tuning_curve.thickness.values, tuning_curve.top, "--", label="at the top")
    curve.set(xlabel="thickness (m)", ylabel="amplitude")
    tuning = tuning_curve.thickness.values[np.abs(tuning_curve.peak).argmax()]
    curve.set_title(f"tuning at {tuning:.3g} m", fontsize="medium")
    curve.legend()
