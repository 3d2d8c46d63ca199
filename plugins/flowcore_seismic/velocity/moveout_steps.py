"""Steps that correct for moveout and stack."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from pydantic import Field

from flowcore import Params, progress, scratch_array, step
from flowcore_seismic.gathers import CmpGathers, Image, RmsVelocity, Traces, axis
from flowcore_seismic.physics import stations

T = TypeVar("T", bound=Traces)


class NmoParams(Params):
    max_stretch: float = Field(
        0.5, ge=0, le=100, description="Samples with t/t0 - 1 above this are muted. 0 mutes none."
    )


@step(split="trace")
def nmo(traces: T, velocity: RmsVelocity, params: NmoParams) -> T:
    """Remove hyperbolic moveout, with the RMS velocity at each trace's midpoint.

    Relative amplitudes are preserved, short of the last fifth of the allowed stretch.
    """
    from flowcore_seismic.physics import moveout

    t = traces.time.values
    speeds = velocity.sample(traces.midpoints, t)
    data = moveout.nmo(traces.data, traces.offsets, t, speeds, params.max_stretch)
    return replace(traces, data=data)


@step(split="trace")
def inverse_nmo(traces: T, velocity: RmsVelocity) -> T:
    """Put hyperbolic moveout back. Relative amplitudes are preserved."""
    from flowcore_seismic.physics import moveout

    t = traces.time.values
    speeds = velocity.sample(traces.midpoints, t)
    return replace(traces, data=moveout.inverse_nmo(traces.data, traces.offsets, t, speeds))


@step(streams=True)
def stack(gathers: CmpGathers) -> Image:
    """Average the unmuted samples of each gather, which must have had NMO.

    Relative amplitudes are preserved along the line, but their change with offset is lost.
    """
    parts, midpoints = gathers.slices(), gathers.midpoints
    centres = np.array([midpoints[part].mean() for part in parts])
    span, usual = float(np.ptp(centres)), stations.interval(centres)
    count = round(span / usual) if usual else 0
    # Bins keep their numbers where some are empty, and their mean midpoints may wander.
    numbers = np.asarray(gathers.gather)[[part.start for part in parts]].astype(int)
    columns = numbers - numbers.min()
    if (
        not count
        or np.abs(columns * span / max(columns.max(), 1) - centres + centres.min()).max() > usual
    ):
        columns = np.rint((centres - centres.min()) * count / (span or 1)).astype(int)
    x = axis("x", centres.min(), span / columns.max() if count else 1, columns.max() + 1)

    amplitude = scratch_array((x.size, gathers.time.size))
    for column in progress(np.unique(columns), "stack"):
        members = np.flatnonzero(columns == column)
        traces = np.concatenate([gathers.data[parts[member]] for member in members])
        amplitude[column] = traces.sum(axis=0) / np.maximum(np.count_nonzero(traces, axis=0), 1)
    return Image(x=x, vertical=gathers.time, amplitude=amplitude)
