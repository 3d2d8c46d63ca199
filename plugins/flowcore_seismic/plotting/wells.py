"""Logs, their trends, synthetics and ties."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Table
from flowcore_seismic.gathers import FluidComparison, WellLogs, WellTie
from flowcore_seismic.physics import rocks
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    draw_section,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 6000


def draw_trends(table: Table, figure: "Figure") -> None:
    """One row for each relation: its a and b in SI units, its misfit and its correlation."""
    figure.set_size_inches(10, 2)
    panel = figure.subplots()
    panel.set_axis_off()
    rows = zip(*table.columns.values(), strict=True)
    cells = [[row[0], *(f"{value:.5g}" for value in row[1:])] for row in rows]
    grid = panel.table(
        cellText=cells or [[""] * len(table.columns)], colLabels=list(table.columns), loc="center"
    )
    grid.auto_set_column_width(range(len(table.columns)))
    grid.scale(1, 1.5)


def _published(panel: "Axes", name: str, vp: Array) -> None:
    if name == "density":
        panel.plot(vp, rocks.gardner(vp), "--", color="C3", label="Gardner")
    for rock, colour in (("sandstone", "C1"), ("shale", "C3")) if name == "vs" else ():
        line = rocks.castagna(vp, rock)
        panel.plot(vp, line, "--", color=colour, label=f"Castagna, {rock}")


def draw_cross_plots(table: Table, figure: "Figure") -> None:
    """Log samples, each beside its value on the fitted trend in ``name_trend``."""
    names = [name for name in table.columns if f"{name}_trend" in table.columns]
    if not names:
        figure.subplots(subplot_kw={"xlabel": "z (m)", "ylabel": "vp (m/s)"}).plot(
            table["z"], table["vp"]
        )
        return
    dots = slice(None, None, len(table["vp"]) // _MOST_DOTS + 1)
    order = np.argsort(table["vp"])
    key = "gamma_ray" if "gamma_ray" in table.columns else "z"
    figure.set_size_inches(10, 3.8)
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        cloud = panel.scatter(
            table["vp"][dots],
            table[name][dots],
            3,
            table[key][dots],
            linewidths=0,
            rasterized=True,
        )
        limits = panel.get_ylim()
        panel.plot(table["vp"][order], table[f"{name}_trend"][order], "k", label="fitted")
        _published(panel, name, table["vp"][order])
        label = f"{name.replace('_', ' ')} ({table.units[name]})"
        panel.set(xlabel="vp (m/s)", ylabel=label, ylim=limits)
        panel.legend(fontsize="small")
    figure.colorbar(cloud, label="gamma ray (API)" if key == "gamma_ray" else "depth (m)")


def draw_well_tie(tie: WellTie, figure: "Figure") -> None:
    figure.set_size_inches(7, 6)
    panels, down = figure.subplots(1, 2, sharey=True), tie.traces["vertical"]
    for panel, name in zip(panels, ("as imaged, scaled", "tied"), strict=True):
        panel.plot(tie.traces["synthetic"], down, "k", linewidth=1, label="synthetic")
        panel.plot(tie.traces[name], down, "C3", linewidth=1, label=name)
        panel.set_xlabel("reflection coefficient")
        panel.legend(loc="lower left", fontsize="small")
    panels[0].set(ylabel="depth (m)" if tie.vertical == "z" else "time (s)")
    panels[0].invert_yaxis()
    figure.suptitle(
        f"shift {tie['shift'][0]:.3g} {tie.units['shift']}, phase {tie['phase'][0]:.0f}°, "
        f"scale {tie['scale'][0]:.3g}, correlation {tie['correlation'][0]:.2f}",
        fontsize="medium",
    )


def draw_fluid_comparison(fluids: FluidComparison, figure: "Figure") -> None:
    figure.set_size_inches(10, 6)
    change = fluids.substituted - fluids.in_place
    level = clip_level(np.stack([fluids.in_place, fluids.substituted]), 99.9)
    pictures = {"in place": fluids.in_place, "substituted": fluids.substituted, "change": change}
    *panels, curves = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.4])
    # The first strong change is the top of the reservoir; those below it are pulled down.
    size = np.abs(change).sum(axis=0)
    peaks = (size >= 0.6 * size.max()) & (size >= np.r_[size[1:], 0])
    pick = int(peaks.argmax())
    place = fluids.vertical.values[pick]
    for panel, (title, data) in zip(panels, pictures.items(), strict=True):
        bar = "reflection coefficient" if title == "change" else None
        draw_section(
            panel, data, fluids.angle, fluids.vertical, title=title, limits=(-level, level), bar=bar
        )
        panel.axhline(place, color="black", linewidth=0.6, linestyle=":")
        panel.label_outer()
        if title != "change":
            curves.plot(fluids.angle.values, data[:, pick], label=title)
    curves.axhline(0, color="0.8", linewidth=0.8)
    curves.set_xlabel("angle (°)")
    curves.set_title(f"at {place:.5g} {fluids.vertical.unit}", fontsize="medium")
    curves.legend()


def draw_well(well: WellLogs, figure: "Figure") -> None:
    wanted = ("gamma_ray", "vp", "vs", "density", "porosity")
    logs = [item for name in wanted for item in well.variables() if item.name == name]
    figure.set_size_inches(10, 6)
    panels = figure.subplots(1, len(logs), sharey=True, squeeze=False)[0]
    for panel, log in zip(panels, logs, strict=True):
        panel.plot(log.data, well.z, linewidth=0.6)
        unit = "" if log.unit == "1" else f" ({log.unit.replace('m3', 'm³')})"
        panel.set_xlabel(log.name.replace("_", " ") + unit, parse_math=False)
    panels[0].set_ylabel("depth (m)")
    panels[0].invert_yaxis()
    figure.suptitle(well.name, parse_math=False)
