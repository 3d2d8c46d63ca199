"""Traces against depth in a well."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import (
    IntegratedDisplay,
    ModelScan,
    OneWayVsp,
    Snapshots,
    Vsp,
    WellImageGather,
    axis,
)
from flowcore_seismic.physics.signals.interpolation import nearest_nodes
from flowcore_seismic.physics.signals.levels import MOST_SAMPLES, clip_level, thinned
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
    spread,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_DIRECTIONS = ("down", "up", "s_down", "s_up")


def draw_levels(panel: "Axes", traces: Array, down: Axis, time: Axis, level: float) -> None:
    """Traces as rows, with time to the right, so that they can lie beside a log or an image."""
    rows = thinned(time.size)
    limits = (-level, level)
    draw_section(panel, traces[:, rows].T, time.take(rows), down, limits=limits)


def on_even_levels(traces: Array, z: Array) -> tuple[Array, Axis]:
    """For drawing: the nearest trace at each even level, and zeros in a gap."""
    step = float(np.median(np.diff(z))) if len(z) > 1 else 1.0
    step = max(step, np.ptp(z) / MOST_SAMPLES)
    down = axis("z", z[0], step, round(np.ptp(z) / step) + 1)
    nearest = nearest_nodes(z, down.values)
    held = np.abs(z[nearest] - down.values) < 0.9 * step
    return np.asarray(traces)[nearest] * held[:, None], down


def field_panels(
    figure: "Figure", fields: Mapping[str, Array], total: str
) -> "list[tuple[Axes, str, float]]":
    """A panel and a clip level for the total field and for each of its parts."""
    names = [name for name in (total, *_DIRECTIONS) if name in fields and np.any(fields[name])]
    names = names or [total]
    rows, columns = -(-len(names) // 3), min(len(names), 3)
    figure.set_size_inches(11, 4.2 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for unused in panels[len(names) :]:
        unused.remove()
    levels = {name: clip_level(np.asarray(fields[name]), 99) for name in names}
    # S fields share the P fields' scale, so that one which holds only rounding looks empty.
    levels |= {name: max(levels[name], levels.get(name[2:], 0)) for name in names[3:]}
    return [(panel, name, levels[name]) for panel, name in zip(panels, names, strict=False)]


def draw_vsp(vsp: Vsp, figure: "Figure") -> None:
    for panel, name, level in field_panels(figure, vsp.fields, vsp.component):
        draw_levels(panel, *on_even_levels(vsp.fields[name], vsp.z), vsp.time, level)
        if vsp.first_break is not None:
            panel.autoscale(False)
            panel.plot(vsp.first_break, vsp.z, "k--", linewidth=0.6)
        panel.set_title(name.replace("s_", "S "), fontsize="medium")
        panel.label_outer()


def _even(name: str, values: Array) -> Axis:
    return Axis(name, values[0], values[1] - values[0] if len(values) > 1 else 1, len(values), "m")


def draw_one_way_vsp(vsp: OneWayVsp, figure: "Figure") -> None:
    down = replace(vsp.one_way_time, name="one-way time")
    for panel, name, level in field_panels(figure, vsp.fields, vsp.component):
        draw_levels(panel, vsp.fields[name], down, vsp.time, level)
        panel.set_title(name.replace("s_", "S "), fontsize="medium")
        panel.label_outer()


def draw_snapshots(snapshots: Snapshots, figure: "Figure") -> None:
    chosen = range(len(snapshots.t)) if len(snapshots.t) <= 3 else spread(len(snapshots.t), 3)
    panels = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
    for panel, index in zip(panels, chosen, strict=True):
        title = f"pressure at {snapshots.t[index]:g} s"
        draw_section(panel, snapshots["pressure"][index], snapshots.x, snapshots.z, title=title)
        panel.label_outer()


def draw_well_image_gather(image: WellImageGather, figure: "Figure") -> None:
    gather, stack = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    count = len(image.offset)
    step = np.ptp(image.offset) / (count - 1) if count > 1 else 1
    across = Axis("offset", image.offset[0], step, count, "m")
    nearest = nearest_nodes(image.offset, across.values)
    draw_section(gather, image.amplitude[nearest], across, image.vertical, bar="image")
    draw_trace(stack, image.stack, image.vertical)
    gather.set_ylabel(gather.get_ylabel().replace("one_way_time", "one-way time"))
    stack.set(xlabel="stack", ylabel="")


def draw_model_scan(scan: ModelScan, figure: "Figure") -> None:
    units = {"vp": "m/s", "vs": "m/s", "density": "kg/m³", "depth": "m", "source": "factor"}
    names = [name for name in units if name in scan.quantity]
    panels = figure.subplots(1, max(len(names), 1), sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, names, strict=False):
        for layer in np.unique(scan.layer[scan.quantity == name]):
            rows = (scan.quantity == name) & (scan.layer == layer)
            label = f"layer {layer}" if layer else None
            scores = np.maximum(scan.score[rows], 1e-9)
            panel.semilogy(scan.value[rows], scores, ".-", color=f"C{layer}", label=label)
        panel.set_xlabel(f"{name} ({units[name]})")
    panels[0].set_ylabel("non-causal score")
    if scan.layer.any():
        lines = {line.get_label(): line for panel in panels for line in panel.lines}
        named = [line for label, line in lines.items() if str(label).startswith("layer")]
        figure.legend(handles=named, loc="outside right upper", fontsize="small")


def draw_integrated_display(display: IntegratedDisplay, figure: "Figure") -> None:
    widths = [5] + [1] * (display.vp is not None) + [3] * (display.image is not None)
    figure.set_size_inches(11, 7.5)
    grid = figure.add_gridspec(2, len(widths), width_ratios=widths, height_ratios=[2, 3])
    below = figure.add_subplot(grid[1, 0])
    above = figure.add_subplot(grid[0, 0], sharex=below)
    record, distance = on_even_levels(display.shot, display.distance)
    draw_levels(above, record, distance, display.time, clip_level(record, 99))
    above.invert_yaxis()
    above.set(xlabel="", ylabel="distance from the source (m)", title="shot, and below it the VSP")
    above.tick_params(labelbottom=False)
    level = clip_level(display.vsp, 97)
    draw_levels(below, *on_even_levels(display.vsp, display.z), display.time, level)
    depths, times = below.get_ylim(), below.get_xlim()
    if display.first_break is not None:
        below.plot(display.first_break, display.z, "k--", linewidth=0.7)
    beside = [figure.add_subplot(grid[1, i], sharey=below) for i in range(1, len(widths))]
    if display.vp is not None and display.log_z is not None:
        beside[0].plot(display.vp, display.log_z, "k", linewidth=0.9)
        beside[0].set_xlabel("vp (m/s)")
    if display.image is not None and display.x is not None and display.image_z is not None:
        draw_section(beside[-1], display.image, _even("x", display.x), _even("z", display.image_z))
        beside[-1].plot(display.well_x, display.z, "k", linewidth=1, scalex=False)
    for panel in beside:
        panel.set_ylabel("")
        panel.tick_params(labelleft=False)
    below.set(xlim=times, ylim=depths)
    figure.text(
        0.995, 0.985, display.credit, ha="right", va="top", fontsize="small", parse_math=False
    )
