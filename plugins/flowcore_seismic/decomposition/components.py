"""Components that were read from several files, each without its own dead traces."""

from dataclasses import replace

import numpy as np

from flowcore import InputError, scratch_array, warn
from flowcore_seismic.decomposition.domains import Spreads, receiver_places
from flowcore_seismic.gathers import ShotRecords
from flowcore_seismic.gathers.traces import header, same_traces

_MOST_MISSING = 0.2


def on_traces_of(like: ShotRecords, component: ShotRecords) -> ShotRecords:
    """The component on the traces of another. Those that it lacks are interpolated."""
    from scipy.interpolate import CubicSpline

    if same_traces(like, component):
        return component

    def stations(traces: ShotRecords) -> list[tuple[complex, complex]]:
        sources = np.round(traces.source_x + 1j * header(traces, "source_y"), 1)
        return list(zip(sources.tolist(), receiver_places(traces).tolist(), strict=True))

    rows = {pair: row for row, pair in enumerate(stations(component))}
    own = np.array([rows.get(pair, -1) for pair in stations(like)])
    if not like.time.matches(component.time) or np.mean(own < 0) > _MOST_MISSING:
        raise InputError(
            "the components differ in their traces or their time axes; "
            "select the same traces from each"
        )
    data, offsets = scratch_array(like.data.shape), like.offsets
    for group in Spreads.of([like], "auto").groups:
        held, missing = group[own[group] >= 0], group[own[group] < 0]
        data[held] = traces = np.asarray(component.data[own[held]])
        x, first = np.unique(offsets[held], return_index=True)
        if missing.size and len(x) > 1:
            between = CubicSpline(x, traces[first], extrapolate=False)(offsets[missing])
            data[missing] = np.nan_to_num(between)
    if count := np.sum(own < 0):
        warn(f"{count} traces that {component.component} lacks were interpolated")
    return replace(like, data=data, component=component.component)
