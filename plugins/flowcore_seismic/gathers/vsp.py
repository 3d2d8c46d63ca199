"""Traces against depth in a well, recorded or made from surface data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers.conventions import Component, SourceType, axis
from flowcore_seismic.physics.signals.interpolation import nearest_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DIRECTIONS = ("down", "up", "s_down", "s_up")


def draw_levels(panel: "Axes", traces: Array, down: Axis, time: Axis, level: float) -> None:
    """Traces as rows, with time to the right, so that they can lie beside a log or an image."""
    rows = plotting.thinned(time.size)
    limits = (-level, level)
    plotting.draw_section(panel, traces[:, rows].T, time.take(rows), down, limits=limits)


def on_even_levels(traces: Array, z: Array) -> tuple[Array, Axis]:
    """For drawing: the nearest trace at each even level, and zeros in a gap."""
    step = float(np.median(np.diff(z))) if len(z) > 1 else 1.0
    step = max(step, np.ptp(z) / plotting.MOST_SAMPLES)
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
    levels = {name: plotting.clip_level(np.asarray(fields[name]), 99) for name in names}
    # S fields share the P fields' scale, so that one which holds only rounding looks empty.
    levels |= {name: max(levels[name], levels.get(name[2:], 0)) for name in names[3:]}
    return [(panel, name, levels[name]) for panel, name in zip(panels, names, strict=False)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Vsp(Gather):
    """One trace for each level of a well, on rising depths that need not be evenly spaced."""

    z: Array = variable("z", unit="m")
    time: Axis
    fields: Mapping[str, Array] = variable("z", "time")
    """The total field under the name of its component, and where known its parts ``down`` and
    ``up``. In a solid those are the P waves, beside ``s_down`` and ``s_up``."""
    well_x: Array = variable("z", unit="m")
    well_y: Array | None = variable("z", unit="m", optional=True)
    offset: Array = variable("z", unit="m")
    """The horizontal distance from the source, negative toward -x."""
    first_break: Array | None = variable("z", unit="s", optional=True)
    """The time of the direct wave, on the clock of the traces."""
    recorded: Array | None = variable("z", optional=True)
    """In a spliced VSP, 1 at the recorded levels and 0 at the others."""
    component: Component = "pressure"
    source: SourceType = "point"
    delay: float = 0.0
    """The time of the source on that clock."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.fields:
            hint = "; use separate_waves first" if name in ("down", "up") else ""
            raise InputError(f"the VSP has no {name} field, only {', '.join(self.fields)}{hint}")
        return self.fields[name]

    def picks(self) -> Array:
        if self.first_break is None:
            raise InputError("the VSP has no first breaks; use pick_first_breaks first")
        return np.asarray(self.first_break)

    def draw(self, figure: "Figure") -> None:
        for panel, name, level in field_panels(figure, self.fields, self.component):
            draw_levels(panel, *on_even_levels(self.fields[name], self.z), self.time, level)
            if self.first_break is not None:
                panel.autoscale(False)
                panel.plot(self.first_break, self.z, "k--", linewidth=0.6)
            panel.set_title(name.replace("s_", "S "), fontsize="medium")
            panel.label_outer()
