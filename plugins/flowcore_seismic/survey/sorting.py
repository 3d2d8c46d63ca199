"""Choosing and regrouping the traces of a survey that may not fit in memory."""

from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np

from flowcore import Array, InputError, progress, scratch_array
from flowcore_seismic.gathers.migrated import ConversionPointGathers
from flowcore_seismic.gathers.traces import AnyTraces, ShotRecords, Traces
from flowcore_seismic.physics.signals.stations import bin_numbers
from flowcore_seismic.survey.blocks import blocks

Earth = Literal["varying", "layered", "auto"]


def take_rows(data: Array, rows: Array) -> Array:
    """``data[rows]``, of arrays that may not fit in memory."""
    taken = scratch_array((len(rows), *data.shape[1:]), data.dtype)
    for block in blocks(len(rows), data.shape[1]):
        taken[block] = data[rows[block]]
    return taken


def take_traces(traces: AnyTraces, rows: Array, samples: slice = slice(None)) -> AnyTraces:
    """The given traces, in the given order."""
    time = traces.time.take(samples)
    data = scratch_array((len(rows), time.size))
    for block in progress(blocks(len(rows), traces.time.size), "traces"):
        data[block] = traces.data[rows[block]][:, samples]
    headers = {
        item.name: np.asarray(item.data)[rows]
        for item in traces.variables()
        if item.dims == ("trace",)
    }
    if traces.headers is not None:
        headers["headers"] = take_rows(traces.headers, rows)
    return traces.with_arrays(headers | {"data": data}, time=time)


def regroup(traces: Traces, kind: type[AnyTraces], gather: Array) -> AnyTraces:
    """Sort into gathers by the number given for each trace, and then by offset."""
    values: dict[str, Any] = {spec.name: getattr(traces, spec.name) for spec in fields(Traces)}
    values["gather"] = gather
    return take_traces(kind(**values), np.lexsort((traces.offsets, gather)))


def by_conversion_point(traces: Traces, vp_vs: float, width: float) -> ConversionPointGathers:
    """Bin PS traces where deep reflections convert: vp / (vp + vs) of the way to the receiver."""
    if traces.mode != "ps":
        raise InputError(
            f"the records are {traces.mode.upper()}, not PS; read them with mode=ps, "
            "or use sort_cmps without vp_vs"
        )
    points = (traces.source_x + vp_vs * traces.receiver_x) / (1 + vp_vs)
    return replace(regroup(traces, ConversionPointGathers, bin_numbers(points, width)), vp_vs=vp_vs)


def is_layered(traces: Traces, earth: Earth) -> bool:
    """For "auto": whether the traces are anything less than a line of shots."""
    if earth != "auto":
        return earth == "layered"
    sources = np.unique(traces.source_x)
    too_short = len(sources) < 8 or np.ptp(sources) < np.ptp(traces.offsets) / 8
    return bool(too_short or not isinstance(traces, ShotRecords))
