"""What the pseudo-VSP steps give besides VSPs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting
from flowcore_seismic.physics.signals.interpolation import nearest_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Snapshots(Gather):
    """The wave field under the line at some moments, with the names that a VSP gives it."""

    t: Array = variable("t", unit="s")
    x: Axis
    z: Axis
    fields: Mapping[str, Array] = variable("t", "x", "z")

    def __getitem__(self, name: str) -> Array:
        return self.fields[name]

    def draw(self, figure: "Figure") -> None:
        chosen = range(len(self.t)) if len(self.t) <= 3 else plotting.spread(len(self.t), 3)
        panels = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
        for panel, index in zip(panels, chosen, strict=True):
            title = f"pressure at {self.t[index]:g} s"
            plotting.draw_section(panel, self["pressure"][index], self.x, self.z, title=title)
            panel.label_outer()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WellImageGather(Gather):
    """The image along one well from each shot, against the distance from shot to wellhead."""

    offset: Array = variable("offset", unit="m")
    vertical: Axis
    """Depth ``z``, or the ``one_way_time`` from a source at the wellhead."""
    amplitude: Array = variable("offset", "vertical")
    stack: Array = variable("vertical")
    """The mean over the shots that light each level: a prestack migration along the well."""
    well_x: Array = variable("vertical", unit="m")

    def draw(self, figure: "Figure") -> None:
        gather, stack = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
        count = len(self.offset)
        step = np.ptp(self.offset) / (count - 1) if count > 1 else 1
        across = Axis("offset", self.offset[0], step, count, "m")
        nearest = nearest_nodes(self.offset, across.values)
        plotting.draw_section(gather, self.amplitude[nearest], across, self.vertical, bar="image")
        plotting.draw_trace(stack, self.stack, self.vertical)
        gather.set_ylabel(gather.get_ylabel().replace("one_way_time", "one-way time"))
        stack.set(xlabel="stack", ylabel="")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelScan(Gather):
    """Non-causal scores of a model in which one quantity of one layer at a time is changed."""

    quantity: Array = variable("trial")
    layer: Array = variable("trial")
    """Counted from 1 at the top; 0 for the source."""
    change: Array = variable("trial")
    """As a fraction of the value in the model."""
    value: Array = variable("trial")
    """In SI units. For the source, the factor on its wavelet."""
    score: Array = variable("trial")
    """The upgoing over the downgoing field, as norms."""
    early_score: Array = variable("trial")
    """The same for only the upgoing field that arrives before the first break."""

    def draw(self, figure: "Figure") -> None:
        units = {"vp": "m/s", "vs": "m/s", "density": "kg/m³", "depth": "m", "source": "factor"}
        names = [name for name in units if name in self.quantity]
        panels = figure.subplots(1, max(len(names), 1), sharey=True, squeeze=False)[0]
        for panel, name in zip(panels, names, strict=False):
            for layer in np.unique(self.layer[self.quantity == name]):
                rows = (self.quantity == name) & (self.layer == layer)
                label = f"layer {layer}" if layer else None
                scores = np.maximum(self.score[rows], 1e-9)
                panel.semilogy(self.value[rows], scores, ".-", color=f"C{layer}", label=label)
            panel.set_xlabel(f"{name} ({units[name]})")
        panels[0].set_ylabel("non-causal score")
        if self.layer.any():
            lines = {line.get_label(): line for panel in panels for line in panel.lines}
            named = [line for label, line in lines.items() if str(label).startswith("layer")]
            figure.legend(handles=named, loc="outside right upper", fontsize="small")
