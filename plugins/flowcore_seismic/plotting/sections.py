"""Images, dips and contrasts."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import (
    Contrasts,
    DipField,
    Image,
    Indicator,
    Sections,
)
from flowcore_seismic.physics.interfaces.contrast_terms import PARAMETERS
from flowcore_seismic.physics.signals.levels import clip_level, thinned
from flowcore_seismic.plotting.cubes import Picture, draw_cube
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
    section_panels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _draw_one(
    section: Image | DipField, figure: "Figure", data: Array, label: str, level: float | None = None
) -> None:
    if section.grid and section.grid.is_cube:
        picture = Picture(data, label, (-level, level) if level else None)
        return draw_cube(figure, section.grid, section.x, section.vertical, [picture])
    panel = section_panels(figure, [label])[0, 0]
    if section.x.size == 1:
        draw_trace(panel, data[0], section.vertical)
        panel.set_xlabel(label)
    else:
        limits = (-level, level) if level else None
        draw_section(panel, data, section.x, section.vertical, limits=limits, bar=label)


def draw_image(image: Image, figure: "Figure") -> None:
    _draw_one(image, figure, image.amplitude, image.quantity.replace("_", " ").replace("$", ""))


def draw_dips(dips: DipField, figure: "Figure") -> None:
    level = max(5.0, clip_level(np.asarray(dips.dip), 90))
    _draw_one(dips, figure, dips.dip, "dip (°)", level)


def _draw_band(contrasts: Sections, panel: "Axes", name: str, label: str) -> None:
    value, deviation = contrasts[name][0], contrasts[f"{name}_sd"][0]
    draw_trace(panel, value, contrasts.vertical)
    panel.set_xlabel("± one deviation")
    panel.set_title(label, fontsize="medium")
    limits = panel.get_xlim()
    band = value - deviation, value + deviation
    panel.fill_betweenx(contrasts.vertical.values, *band, alpha=0.25, linewidth=0)
    panel.set_xlim(limits)


def draw_contrasts(contrasts: Contrasts, figure: "Figure") -> None:
    names = contrasts.names
    if contrasts.grid and contrasts.grid.is_cube:
        cubes = [Picture(contrasts[name], name.replace("_", " ")) for name in names]
        return draw_cube(figure, contrasts.grid, contrasts.x, contrasts.vertical, cubes)
    if names and f"{names[0]}_sd" not in contrasts.values:
        panels = section_panels(figure, [""] * len(names))[0]
        for panel, name in zip(panels, names, strict=True):
            draw_section(
                panel, contrasts[name], contrasts.x, contrasts.vertical, title=name, bar=""
            )
        return
    guided = any(np.min(contrasts.values.get(f"{name}_k", 1)) < 1 for name in names)
    rows = 1 if contrasts.x.size == 1 else 2 + guided
    figure.set_size_inches(10, max(6, 2.7 * rows))
    panels = section_panels(figure, [None if rows == 1 else ""] * len(names), rows)
    for column, name in zip(panels.T, names, strict=True):
        title = name.replace("_", " ") + " contrast" * (name not in PARAMETERS["shuey"])
        if contrasts.x.size == 1:
            _draw_band(contrasts, column[0], name, title)
            continue
        level = contrasts.level(name)
        pictures = (
            (name, (-level, level), "RdBu_r", title),
            (f"{name}_sd", (0, level), "magma_r", "its standard deviation"),
            (f"{name}_k", (0, 1), "viridis", "K: 1 by the data, 0 by the priors"),
        )
        for panel, (key, limits, colours, label) in zip(column, pictures, strict=False):
            draw_section(
                panel,
                contrasts[key],
                contrasts.x,
                contrasts.vertical,
                title=label,
                limits=limits,
                colours=colours,
                bar="",
            )


def draw_indicator(indicator: Indicator, figure: "Figure") -> None:
    if indicator.grid and indicator.grid.is_cube:
        picture = Picture(indicator["indicator"], indicator.formula)
        return draw_cube(figure, indicator.grid, indicator.x, indicator.vertical, [picture])
    panel = section_panels(figure, ["indicator"])[0, 0]
    if indicator.x.size == 1:
        _draw_band(indicator, panel, "indicator", indicator.formula)
        return
    rows, level = thinned(indicator.x.size), indicator.level("indicator")
    value, deviation = np.asarray(indicator["indicator"][rows]), indicator["indicator_sd"][rows]
    clear = np.clip(np.abs(value) / (deviation + np.float32(1e-35)) - 1, 0, 1)
    draw_section(
        panel,
        value * clear,
        indicator.x.take(rows),
        indicator.vertical,
        title=f"{indicator.formula}, faded out within two deviations of zero",
        limits=(-level, level),
        bar="indicator",
    )


def draw_avo_classes(classes: Sections, figure: "Figure") -> None:
    from matplotlib.colors import ListedColormap

    if classes.grid and classes.grid.is_cube:
        picture = Picture(classes["avo_class"], "AVO class", (0, 4), "CMRmap_r")
        return draw_cube(figure, classes.grid, classes.x, classes.vertical, [picture])
    panel = figure.subplots()
    image = draw_section(
        panel, classes["avo_class"], classes.x, classes.vertical, limits=(-0.5, 4.5)
    )
    image.set(cmap=ListedColormap(["white", "C0", "C2", "C3", "C1"]), interpolation="nearest")
    figure.colorbar(image, ticks=range(5), label="AVO class", pad=0.02, aspect=30)
