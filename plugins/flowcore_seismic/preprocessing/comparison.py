"""Records before and after a step, side by side."""

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, step
from flowcore_seismic.gathers import TraceComparison, Traces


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
