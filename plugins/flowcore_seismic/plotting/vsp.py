"""Traces against depth in a well."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import (
    Vsp,
    axis,
)
from flowcore_seismic.physics.signals.interpolation import nearest_nodes
from flowcore_seismic.physics.signals.levels import MOST_SAMPLES, clip_level, thinned
from flowcore_seismic.plotting.panels import (
    draw_section,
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
