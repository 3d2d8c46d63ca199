"""First arrivals and statics."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DOTS = 20_000


def draw_first_arrivals(table: Table, figure: "Figure") -> None:
    figure.set_size_inches(10, 4.5)
    shown = table.take("row", slice(None, None, 1 + len(table["time_ms"]) // _MOST_DOTS))
    places = shown["receiver_x_m"]
    panels = figure.subplots(1, 2, sharey=True)
    for panel, x in zip(panels, (places, places - shown["source_x_m"]), strict=True):
        dots = panel.scatter(
            x, shown["time_ms"], 4, shown["quality"], vmin=0, vmax=1, cmap="copper_r"
        )
    panels[0].set(xlabel="receiver x (m)", ylabel="first arrival (ms)")
    panels[1].set_xlabel("offset (m)")
    panels[0].invert_yaxis()
    figure.colorbar(dots, ax=panels[1], label="quality")


def draw_statics(table: Table, figure: "Figure") -> None:
    """With the weathering under the receivers, if the table holds it."""
    layered = "weathering_m" in table.columns
    figure.set_size_inches(10, 7 if layered else 3.5)
    panels = figure.subplots(3 if layered else 1, sharex=True, squeeze=False)[:, 0]
    x, sources = table["x_m"], table["station"] == "source"
    statics = table["static_ms"]
    panels[0].plot(x[~sources], statics[~sources], ".-", linewidth=0.7, label="receivers")
    panels[0].plot(x[sources], statics[sources], "C3*", label="sources")
    panels[0].set_ylabel("static (ms)")
    panels[0].legend(fontsize="small")
    panels[-1].set_xlabel("x (m)")
    if layered:
        surface = table["elevation_m"]
        base = surface - table["weathering_m"]
        label = f"weathering, {np.median(table['weathering_velocity']):.0f} m/s"
        panels[1].fill_between(
            x[~sources], surface[~sources], base[~sources], color="tan", label=label
        )
        panels[1].plot(x[sources], surface[sources], "C3*")
        panels[1].set_ylabel("elevation (m)")
        panels[1].legend(fontsize="small")
        panels[2].plot(x[~sources], table["refractor_velocity"][~sources])
        panels[2].set(ylabel="refractor (m/s)", ylim=(0, 1.2 * table["refractor_velocity"].max()))
