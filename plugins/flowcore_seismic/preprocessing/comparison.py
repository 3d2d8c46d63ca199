"""Records before and after a step, side by side."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, Gather, InputError, Params, step, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers import Traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TraceComparison(Gather):
    """One gather before and after, drawn on one scale with their difference."""

    time: Axis
    offset: Array = variable("offset", unit="m")
    before: Array = variable("offset", "time")
    after: Array = variable("offset", "time")
    power: float = 0.0
    """Of the time by which the picture, and only the picture, is gained."""

    def draw(self, figure: "Figure") -> None:
        gain = np.maximum(self.time.values, self.time.step) ** self.power
        across = plotting.trace_axis(self.offset)
        level = plotting.clip_level(self.before * gain, 98)
        pictures = {"before": self.before, "after": self.after, "removed": self.before - self.after}
        panels = figure.subplots(1, 3, sharey=True)
        for panel, (title, data) in zip(panels, pictures.items(), strict=True):
            plotting.draw_section(
                panel, data * gain, across, self.time, title=title, limits=(-level, level)
            )
            panel.locator_params(axis="x", nbins=4)
            panel.label_outer()


class CompareTracesParams(Params):
    power: float = Field(1, ge=0, le=10, description="The picture is gained by time to this power.")


@step(streams=True)
def compare_traces(after: Traces, before: Traces, params: CompareTracesParams) -> TraceComparison:
    """Set the middle gather beside what it was, and their difference.

    Relative amplitudes are preserved in the stored traces.
    """
    if not after.time.matches(before.time):
        raise InputError("the two records have different time axes; compare before resampling")
    parts = after.slices()
    part = parts[len(parts) // 2]
    places = before.source_x + 1j * before.receiver_x
    wanted = after.source_x[part] + 1j * after.receiver_x[part]
    rows = np.array([np.abs(places - place).argmin() for place in wanted])
    return TraceComparison(
        time=after.time,
        offset=after.offsets[part],
        before=before.data[rows] * (np.abs(places[rows] - wanted) < 0.01)[:, None],
        after=np.asarray(after.data[part]),
        power=params.power,
    )
