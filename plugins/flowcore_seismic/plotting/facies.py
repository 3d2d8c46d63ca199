"""Rock properties, facies, and their tests at the wells."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers import Sections
from flowcore_seismic.physics.signals.levels import thinned
from flowcore_seismic.plotting.cubes import Picture, draw_cube
from flowcore_seismic.plotting.panels import draw_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {
    "impedance": "impedance (kg/m²s)",
    "vp_vs": "vp/vs",
    "vp": "vp (m/s)",
    "vs": "vs (m/s)",
    "density": "density (kg/m³)",
}
_COLOURS = {"gas": "C3", "oil": "C2", "sand": "C1", "shale": "C7"}
_MOST_DOTS = 5000


def _draw(sections: Sections, figure: "Figure", pictures: dict[str, Picture]) -> None:
    x, time = sections.x, sections.vertical
    if sections.grid and sections.is_cube:
        return draw_cube(figure, sections.grid, x, time, list(pictures.values()))
    if x.size > 1:
        figure.set_size_inches(10, 1 + 2.4 * len(pictures))
        panels = figure.subplots(len(pictures), sharex=True, squeeze=False)[:, 0]
        for panel, (data, label, limits, colours) in zip(panels, pictures.values(), strict=True):
            draw_section(panel, data, x, time, limits=limits, colours=colours, bar=label)
            panel.label_outer()
        return
    figure.set_size_inches(10, 6)
    panels = figure.subplots(1, len(pictures), squeeze=False)[0]
    for panel, (name, picture) in zip(panels, pictures.items(), strict=True):
        value = np.asarray(picture.data[0])
        panel.plot(value, time.values, linewidth=1)
        if f"{name}_sd" in sections.values:
            spread = np.asarray(sections[f"{name}_sd"][0])
            panel.fill_betweenx(
                time.values, value - spread, value + spread, alpha=0.25, linewidth=0
            )
        panel.set(xlabel=picture.label, ylabel="time (s)", ylim=(time.end, time.start))
        panel.label_outer()


def draw_properties(sections: Sections, figure: "Figure") -> None:
    """The impedance, vp/vs and density, or the impedance of the first realisations."""
    names = [name for name in ("impedance", "vp_vs", "density") if name in sections.values]
    pictures = {}
    for name in names or [name for name in sections.values if "impedance" in name][:3]:
        some = np.asarray(sections[name][thinned(sections.x.size)])
        low, high = np.percentile(some[some > 0] if some.any() else some, [1, 99])
        pictures[name] = Picture(sections[name], _LABELS.get(name, name), (low, high), "turbo")
    _draw(sections, figure, pictures)


def draw_facies(facies: Sections, figure: "Figure") -> None:
    names = sorted(facies.values, key=lambda name: name not in ("gas", "oil"))[:6]
    _draw(facies, figure, {n: Picture(facies[n], f"P({n})", (0, 1), "magma_r") for n in names})


def draw_template(table: Table, figure: "Figure") -> None:
    """The logs by their facies, and over their outline the result by its likeliest class."""
    figure.set_size_inches(10, 4.5)
    panels, logs = figure.subplots(1, 2, sharex=True, sharey=True), table["source"] == "logs"
    ratio = np.nan_to_num(table["vp_vs"], nan=np.nanmin(table["vp_vs"]) - 0.1)
    panels[1].scatter(table["impedance"][logs], ratio[logs], 30, "0.9", linewidths=0)
    for panel, rows in zip(panels, (logs, ~logs), strict=True):
        for index, name in enumerate(np.unique(table["facies"])[::-1]):
            dots, colour = rows & (table["facies"] == name), _COLOURS.get(name, f"C{index + 4}")
            panel.scatter(
                table["impedance"][dots], ratio[dots], 6, colour, linewidths=0, label=name
            )
        panel.set_xlabel(_LABELS["impedance"])
    panels[0].set(ylabel="vp/vs", title="logs, and with each fluid")
    panels[1].set_title("result, by its likeliest class")
    panels[0].legend(markerscale=3, fontsize="small")


def draw_trials(table: Table, figure: "Figure") -> None:
    panel = figure.subplots(subplot_kw={"xlabel": _LABELS["impedance"]})
    if "facies" not in table.columns:
        return
    up = "vp_vs" if "vp_vs" in table.columns else "layer_time"
    shown = np.arange(len(table[up])) % (len(table[up]) // _MOST_DOTS + 1) == 0
    for name in np.unique(table["facies"])[::-1]:
        dots = shown & (table["facies"] == name)
        panel.scatter(table["impedance"][dots], table[up][dots], 4, _COLOURS.get(name), label=name)
    panel.set_ylabel(_LABELS.get(up, "layer time (s)"))
    panel.legend(markerscale=3)


def draw_confusion(table: Table, figure: "Figure") -> None:
    figure.set_size_inches(5, 4)
    names, *columns = table.columns.values()
    counts, panel = np.transpose(columns), figure.subplots()
    panel.imshow(
        counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), "Blues", vmin=0, vmax=1.6
    )
    for (row, column), count in np.ndenumerate(counts):
        panel.text(column, row, str(count), ha="center", va="center")
    panel.set_xticks(range(len(names)), names)
    panel.set_yticks(range(len(names)), names)
    panel.set(xlabel="found", ylabel="logged", title="samples at the wells")


def draw_well_errors(table: Table, figure: "Figure") -> None:
    rows = np.arange(len(table["well"]))
    figure.set_size_inches(8, min(1.5 + 0.3 * len(rows), 30))
    panel = figure.subplots(subplot_kw={"xlabel": "RMS error (%)"})
    panel.barh(rows, table["background_error_percent"], color="0.8", label="background")
    panel.barh(rows, table["error_percent"], 0.4, label="result")
    labels = [
        f"{well}: {name}" for well, name in zip(table["well"], table["property"], strict=True)
    ]
    panel.set_yticks(rows, labels, parse_math=False)
    panel.invert_yaxis()
    panel.legend(fontsize="small")
