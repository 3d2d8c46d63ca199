"""Steps that prepare converted waves."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from flowcore import Params, progress, scratch_array, step, warn
from flowcore.units import Length
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.migrated import ConversionPointGathers
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.parameters import VpVs
from flowcore_seismic.survey.sorting import by_conversion_point

_CLEAR_AGREEMENT = 0.1


def _agreement(traces: Traces) -> float:
    """The correlation of traces at equal and opposite offsets, less what chance might give."""
    from scipy.spatial import KDTree

    across = np.zeros(len(traces.gather))
    if traces.source_y is not None and traces.receiver_y is not None:
        across = traces.receiver_y - traces.source_y
    offsets, parts = np.column_stack([traces.projected_offsets, across]), traces.slices()
    product = energy = samples = 0.0
    for part in parts[:: 1 + len(parts) // 20]:
        miss, mirror = KDTree(offsets[part]).query(-offsets[part])
        right = np.flatnonzero(miss < 0.02 * offsets[part, 0])
        if right.size:
            record = np.asarray(traces.data[part], float)
            first, second = record[right], record[mirror[right]]
            product += np.vdot(first, second)
            energy += (np.vdot(first, first) + np.vdot(second, second)) / 2
            samples += first.size
    return product / energy - 10 / np.sqrt(samples) if energy else 0.0


class FlipPolarityParams(Params):
    side: Literal["negative", "positive"] = Field(
        "negative", description="The offsets that are reversed."
    )
    check: bool = Field(
        True, description="Leave the records alone, with a warning, if their two sides agree."
    )


@step(streams=True, keeps_state=True)
def flip_polarity(traces: AnyTraces, params: FlipPolarityParams) -> AnyTraces:
    """Reverse one side of each spread, because a converted wave changes sign across the source.

    It is for the component along the line. Relative amplitudes are preserved.
    """
    if params.check and _agreement(traces) > _CLEAR_AGREEMENT:
        warn("the two sides of the spread have the same polarity already, so none was reversed")
        return traces
    offsets = traces.offsets if params.side == "negative" else -traces.offsets
    signs = np.where(offsets < 0, -1, 1).astype(np.float32)[:, None]
    data = scratch_array(traces.data.shape)
    for block in progress(blocks(*data.shape), "traces"):
        data[block] = traces.data[block] * signs[block]
    return replace(traces, data=data)


class SortConversionPointsParams(Params):
    vp_vs: VpVs = Field(description="Of the rock above the target.")
    dx: Length | None = Field(
        None,
        ge=1e-3,
        description="The width of a bin. By default the distance between the conversion points "
        "of one shot, which leaves no bin empty.",
    )


@step(streams=True, keeps_state=True, guard=require_line, superseded_by="sort_cmps with vp_vs")
def sort_conversion_points(
    traces: Traces, params: SortConversionPointsParams
) -> ConversionPointGathers:
    """Bin PS traces at their asymptotic conversion points, vp / (vp + vs) of the way out.

    Their NMO velocity is the root of vp · vs. Relative amplitudes are preserved.
    """
    from flowcore_seismic.time_migration.survey import Survey

    survey = Survey.of(traces, params.vp_vs, "varying")
    width = params.dx or survey.receiver_interval() * params.vp_vs / (1 + params.vp_vs) or 1.0
    return by_conversion_point(traces, params.vp_vs, width)
