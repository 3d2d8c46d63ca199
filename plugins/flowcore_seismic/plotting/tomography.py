"""The picks, the rounds and the uncertainty of a tomography."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers import Sections
from flowcore_seismic.plotting.panels import draw_section, section_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 4000


def draw_rounds(rounds: Table, figure: "Figure") -> None:
    flatness, change = figure.subplots(1, 2, sharex=True)
    number, kept = rounds["round"], rounds["accepted"] > 0
    flatness.plot(number[kept], 100 * rounds["moveout"][kept], "o-", label="accepted")
    if not kept.all():
        flatness.plot(number[~kept], 100 * rounds["moveout"][~kept], "x", label="refused")
    flatness.legend()
    flatness.set(ylabel="mean moveout over 4° (% of a period)")
    change.plot(number, 100 * rounds["change"], "o-")
    change.set(ylabel="next change in velocity (% RMS)")
    for panel in (flatness, change):
        ticks, top = number[:: len(number) // 12 + 1], 1.1 * panel.get_ylim()[1]
        panel.set(xlabel="round", xticks=ticks, ylim=(0, top))


def draw_moveout(picks: Table, figure: "Figure") -> None:
    rows = np.argsort(picks["error"] * picks["frequency"])[: len(picks["x"]) // 2 + 1]
    rows = np.sort(rows)[:: len(rows) // _MOST_POINTS + 1]
    colours = 100 * (picks["delay"] * picks["frequency"])[rows]
    panels = figure.subplots(1, 2, sharey=True)
    for panel, name, label in zip(panels, ("x", "angle"), ("x (m)", "angle (°)"), strict=True):
        place = picks[name][rows], picks["z"][rows]
        points = panel.scatter(*place, 6, colours, cmap="coolwarm", vmin=-5, vmax=5, linewidths=0)
        panel.set(xlabel=label)
    panels[0].set(ylabel="depth (m)", title="the better half of the picks")
    panels[0].invert_yaxis()
    figure.colorbar(points, label="delay over 4° (% of a period)", pad=0.02, aspect=30)


def draw_uncertainty(sections: Sections, figure: "Figure") -> None:
    vp, across, down = np.asarray(sections["vp"]), sections.x, sections.vertical
    share, undecided = 100 * sections["vp_sd"] / vp, np.asarray(sections["decided"]) < 0.5
    pictures = {"vp (m/s)": (vp, "viridis"), "its deviation (%)": (share, "magma_r")}
    panels = section_panels(figure, list(pictures))[0]
    for panel, (label, (values, colours)) in zip(panels, pictures.items(), strict=True):
        limits = values.min(), values.max() + 1e-6
        draw_section(panel, values, across, down, limits=limits, colours=colours, bar=label)
    if undecided.any() and across.size > 1:
        places = across.values, down.values, undecided.T
        panels[0].contourf(*places, [0.5, 2], colors="none", hatches=["//"])
        panels[0].set_title("hatched where the rays leave it undecided")
