"""Steps that choose traces and regroup them."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import InputError, Params, step
from flowcore.units import Length
from flowcore_seismic.formats.fields import HeaderName, header_values
from flowcore_seismic.gathers import CmpGathers, Moveout, ShotRecords, Traces
from flowcore_seismic.gathers.traces import AnyTraces, header
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey.acquisition import station_intervals
from flowcore_seismic.survey.areas import cube_bins, on_a_line, require_line, spans_a_cube
from flowcore_seismic.survey.parameters import Lengths, Rising, Times, VpVs
from flowcore_seismic.survey.sorting import (
    Earth,
    by_conversion_point,
    is_layered,
    regroup,
    take_traces,
)
from flowcore_seismic.survey.windows import samples_within


class SelectTracesParams(Params):
    gathers: Annotated[tuple[int, int], Rising] | None = Field(
        None, description="The first and last gather, by number."
    )
    every: int = Field(1, ge=1, le=10**9, description="Keep one gather in so many.")
    x_range: Lengths | None = Field(
        None, description="The first and last x: of the source for shots, else of the midpoint."
    )
    offset_range: Lengths | None = Field(
        None, description="The first and last offset, with their signs."
    )
    min_offset: Length = Field(0, ge=0, description="The shortest offset, on either side.")
    max_offset: Length | None = Field(None, ge=0, description="The longest, on either side.")
    time_range: Times | None = Field(None, description="The first and last time.")
    headers: dict[HeaderName, float | Annotated[tuple[float, float], Rising]] = Field(
        default={},
        description="Header fields by their SU or SEG-Y names, each with its value or its first "
        "and last, as in {fldr: [3, 5], INLINE_3D: 1300}.",
    )


def _zero_offset(params: SelectTracesParams, given: Collection[str]) -> type[Moveout] | None:
    """Traces at zero offset are flat with or without NMO."""
    return Moveout if params.max_offset == 0 or params.offset_range == (0, 0) else None


@step(streams=True, keeps_state=True)
def select_traces(
    traces: AnyTraces, params: SelectTracesParams
) -> Annotated[AnyTraces, _zero_offset]:
    """Keep some gathers, offsets and times. Relative amplitudes are preserved."""
    offsets = traces.offsets
    x = np.asarray(traces.source_x) if isinstance(traces, ShotRecords) else traces.midpoints
    keep = np.ones(len(offsets), bool)
    for name, values, limits in (
        ("gather numbers", np.asarray(traces.gather), params.gathers),
        ("positions", x, params.x_range),
        ("offsets", offsets, params.offset_range),
        ("distances", np.abs(offsets), (params.min_offset, params.max_offset)),
        *(
            (f"values of {name}", values, np.broadcast_to(params.headers[name], 2).tolist())
            for name, values in header_values(traces, params.headers).items()
        ),
    ):
        first, last = limits or (-np.inf, None)
        keep &= (values >= first - 1e-6) & (values <= (np.inf if last is None else last + 1e-6))
        if not keep.any():
            raise InputError(
                f"no trace is left: the {name} run from {values.min():g} to {values.max():g}; "
                "widen the selection"
            )
    rows = np.flatnonzero(keep)
    order = np.r_[0, np.cumsum(np.diff(traces.gather[rows]) != 0)]
    samples = samples_within(traces.time, params.time_range)
    return take_traces(traces, rows[order % params.every == 0], samples)


class SortCmpsParams(Params):
    dx: Length | None = Field(
        None, ge=1e-3, description="The width of a bin. By default, half the receiver interval."
    )
    dy: Length | None = Field(
        None,
        ge=1e-3,
        description="Its width across x, which makes a cube. By default a survey that covers an "
        "area keeps the bins of its headers, or else gets those of its layout.",
    )
    earth: Earth = Field(
        "varying",
        description="'layered' puts all traces in one gather. 'auto' does so for shots too few "
        "or too close to form a line.",
    )
    vp_vs: VpVs | None = Field(
        None,
        description="Of the rock above the target, to bin a line of PS traces at their conversion "
        "points. Their NMO velocity is then the root of vp · vs.",
    )

    @model_validator(mode="after")
    def _conversion_points_on_a_line(self) -> Self:
        if self.vp_vs and (self.dy or self.earth != "varying"):
            raise ValueError("vp_vs bins along a line, so leave out dy and earth")
        return self


@step(streams=True, keeps_state=True)
def sort_cmps(traces: Traces, params: SortCmpsParams) -> CmpGathers:
    """Bin traces by midpoint, or PS traces by conversion point.

    Wide bins make supergathers. Relative amplitudes are preserved.
    """
    if params.vp_vs:
        require_line(traces, "binning by conversion point")
        share = params.vp_vs / (1 + params.vp_vs)
        width = params.dx or share * station_intervals(traces)[1] or 1.0
        return by_conversion_point(traces, params.vp_vs, width)
    if params.earth != "layered" and (params.dy or spans_a_cube(traces)):
        grid, bins = cube_bins(traces, params.dx, params.dy)
        return regroup(replace(traces, grid=grid), CmpGathers, bins + 1)
    traces = on_a_line(traces)
    midpoints = traces.midpoints - traces.midpoints.min()
    if is_layered(traces, params.earth) or not midpoints.any():
        return regroup(traces, CmpGathers, np.ones(len(midpoints), int))
    fullest = max(traces.slices(), key=lambda part: part.stop - part.start)
    spread = stations.interval(traces.offsets[fullest]) if isinstance(traces, ShotRecords) else 0
    width = params.dx or spread / 2 or stations.interval(midpoints) or 1.0
    return regroup(traces, CmpGathers, stations.bin_numbers(midpoints, width))


@step(streams=True, keeps_state=True)
def sort_shots(traces: Traces) -> ShotRecords:
    """Group traces by the position of their source. Relative amplitudes are preserved."""
    places = np.round(np.column_stack([traces.source_x, header(traces, "source_y")]), 3)
    return regroup(traces, ShotRecords, np.unique(places, axis=0, return_inverse=True)[1] + 1)


def _along_x(traces: AnyTraces) -> AnyTraces:
    """Each trace turned about its midpoint, or a shot's about its source, to run along x."""
    offsets, y = traces.offsets, header(traces, "source_y")
    source_x = np.asarray(traces.source_x)
    if not isinstance(traces, ShotRecords):
        source_x, y = traces.midpoints - offsets / 2, (y + header(traces, "receiver_y")) / 2
    return replace(
        traces, source_x=source_x, receiver_x=source_x + offsets, source_y=y, receiver_y=y
    )


class BinOffsetsParams(Params):
    width: Length = Field(ge=1e-3, description="Of a bin. Bins are centred on its multiples.")
    signed: bool = Field(True, description="Keep the two sides of a split spread apart.")


@step(split="trace", keeps_state=True)
def bin_offsets(traces: AnyTraces, params: BinOffsetsParams) -> AnyTraces:
    """Average the traces of each gather within bins of offset, and their positions too.

    Relative amplitudes are preserved if moveout within a bin is small, as it is after NMO.
    """
    if not params.signed:
        near, far = np.sort([traces.source_x, traces.receiver_x], axis=0)
        if isinstance(traces, ShotRecords):
            near, far = traces.source_x, traces.source_x + far - near
        traces = replace(traces, source_x=near, receiver_x=far)
    if traces.source_y is not None or traces.receiver_y is not None:
        # The mean of positions at many azimuths would have a shorter offset than any of them.
        traces = _along_x(traces)
    gather = np.r_[0, np.cumsum(np.diff(traces.gather) != 0)]
    bins = np.floor(traces.offsets / params.width + 0.5)
    order = np.lexsort((bins, gather))
    starts = np.r_[0, np.flatnonzero(np.diff(bins[order]) + 1j * np.diff(gather[order])) + 1]
    means = {"gather": traces.gather[order[starts]]}
    for item in traces.variables():
        if item.name not in means and item.dims[0] == "trace" and not item.is_raw:
            values = item.data[order]
            live = values != 0 if item.name == "data" else np.ones(values.shape)
            counts = np.maximum(np.add.reduceat(live, starts, dtype=np.float32), 1)
            means[item.name] = np.add.reduceat(values, starts) / counts
    return replace(traces, headers=None).with_arrays(means)
