"""How far an inversion can be trusted."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers import CrossPlot, ScaleCube, VelocityScan
from flowcore_seismic.physics.interfaces import linearised
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    draw_section,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_contrast_comparison(table: Table, figure: "Figure") -> None:
    """For each contrast the columns ``name``, ``name_sd`` and ``name_true``, against x."""
    names = [name.removesuffix("_true") for name in table.columns if name.endswith("_true")]
    names += ["indicator"] * ("indicator" in table.columns)
    rows = 2 if len(names) == 4 else 1
    figure.set_size_inches(10, 3 * rows)
    panels = figure.subplots(rows, len(names) // rows, squeeze=False).ravel()
    for panel, name in zip(panels, names, strict=True):
        x, value, deviation = table["x"], table[name], table[f"{name}_sd"]
        label = name.replace("_", " ")
        if name == "indicator":
            panel.axhline(0, color="gray", linewidth=0.6)
        else:
            label += " contrast"
            panel.plot(x, table[f"{name}_true"], "k--", label="true")
        panel.plot(x, value, label="estimated, ± one deviation")
        low, high = panel.get_ylim()
        limits = min(low, 0) - 0.1 * (high - low), max(high, 0) + 0.1 * (high - low)
        panel.fill_between(x, value - deviation, value + deviation, alpha=0.25, linewidth=0)
        panel.set(xlabel="x (m)", ylabel=label, ylim=limits)
    panels[0].legend()


def draw_relations(table: Table, figure: "Figure") -> None:
    """In each row ``contrast`` is ``value`` times the contrast ``times``, give or take sd."""
    figure.set_size_inches(10, 3.5)
    panel, along = figure.subplots(), np.array([-0.2, 0.2])
    rows = zip(table["contrast"], table["times"], table["value"], table["sd"], strict=True)
    for contrast, times, value, sd in rows:
        panel.plot(along, value * along, label=f"{contrast} = {value:.3g} {times}")
        panel.fill_between(along, value * along - sd, value * along + sd, alpha=0.25, linewidth=0)
    panel.set(xlabel="vp contrast", ylabel="contrast, ± one deviation")
    panel.legend()


def draw_velocity_scan(scan: VelocityScan, figure: "Figure") -> None:
    figure.set_size_inches(10, 3)
    names = [*linearised.CONTRASTS, "q_lith"]
    for panel, name in zip(figure.subplots(1, 4), names, strict=True):
        panel.plot(scan["velocity"], scan[name])
        panel.axvline(scan.model_velocity, color="gray", linestyle=":")
        label = "Q lith" if name == "q_lith" else f"{name.replace('_', ' ')} contrast"
        panel.set(xlabel="background vp (m/s)", ylabel=label)
        if name == "impedance":  # it hardly moves, and should look so
            panel.set_ylim(sorted([0, 1.5 * scan[name].mean() + 1e-12]))


def draw_scale_cube(scales: ScaleCube, figure: "Figure") -> None:
    cube, last = (
        np.asarray(scales.reflectivity) * (scales.illumination > 0.5),
        scales.scale.size - 1,
    )
    level = clip_level(cube, 99.9)
    strongest = int(np.square(cube[0], dtype=float).sum(axis=0).argmax())
    *gathers, event = figure.subplots(1, 4)
    for panel, index in zip(gathers, (0, last // 2, last), strict=True):
        title = f"scale {scales.scale.values[index] * 1e3:.3g} ms"
        draw_section(
            panel, cube[index], scales.across, scales.vertical, title=title, limits=(-level, level)
        )
        panel.label_outer()
    draw_section(
        event,
        cube[..., strongest].T,
        scales.across,
        scales.scale,
        title=f"at {scales.vertical.values[strongest]:g} {scales.vertical.unit}",
        limits=(-level, level),
        bar="amplitude",
    )


def draw_cross_plot(plot: CrossPlot, figure: "Figure") -> None:
    figure.set_size_inches(7, 5)
    panel, level = figure.subplots(), clip_level(plot["departure"], 99)
    panel.axhline(0, color="gray", linewidth=0.6)
    panel.axvline(0, color="gray", linewidth=0.6)
    panel.axline((0, 0), slope=plot.trend, color="black", label=f"trend, {plot.trend:.3g}")
    dots = panel.scatter(
        plot[plot.across],
        plot[plot.up],
        10,
        plot["departure"],
        cmap="coolwarm",
        vmin=-level,
        vmax=level,
        linewidths=0,
    )
    figure.colorbar(dots, label="departure from the trend")
    panel.set(xlabel=plot.across.replace("_", " "), ylabel=plot.up.replace("_", " "))
    panel.legend()
