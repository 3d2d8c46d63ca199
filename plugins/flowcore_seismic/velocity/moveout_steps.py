"""Steps that correct for moveout and stack."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import Array, Params, progress, scratch_array, step
from flowcore_seismic.gathers import Domain, Image, Moveout, RmsVelocity
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.states import Flat
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.survey.binning import column_headers, read_rows, section_columns


class EtaParams(Params):
    eta: float | None = Field(
        None,
        ge=-0.2,
        le=1,
        description="The effective η, which bends the moveout at long offsets. By default that of "
        "the velocity, or 0.",
    )

    def sample(self, velocity: RmsVelocity, places: Array, t: Array) -> Array | float:
        return velocity.sample_eta(places, t) if self.eta is None else self.eta


class NmoParams(EtaParams):
    max_stretch: float = Field(
        0.5, ge=0, le=100, description="Samples with t/t0 - 1 above this are muted. 0 mutes none."
    )


@step(split="trace", keeps_state=True)
def nmo(
    traces: Annotated[AnyTraces, Moveout.PRESENT], velocity: RmsVelocity, params: NmoParams
) -> Flat[AnyTraces]:
    """Remove moveout, with the RMS velocity and any η at each trace's midpoint.

    Relative amplitudes are preserved, short of the last fifth of the allowed stretch.
    """
    from flowcore_seismic.physics.rays import moveout

    t = traces.time.values
    places, which = np.unique(velocity.places(traces).round(3), return_inverse=True)
    rows = which if len(velocity.x) > 1 else 0
    speeds, eta = velocity.sample(places, t)[rows], params.sample(velocity, places, t)
    eta = eta[rows] if isinstance(eta, np.ndarray) else eta
    data = moveout.nmo(traces.data, traces.offsets, t, speeds, params.max_stretch, eta)
    return replace(traces, data=data)


@step(split="trace", keeps_state=True)
def inverse_nmo(
    traces: Flat[AnyTraces], velocity: RmsVelocity, params: EtaParams
) -> Annotated[AnyTraces, Moveout.PRESENT]:
    """Put moveout back. Relative amplitudes are preserved."""
    from flowcore_seismic.physics.rays import moveout

    t = traces.time.values
    places = velocity.places(traces)
    speeds, eta = velocity.sample(places, t), params.sample(velocity, places, t)
    return replace(traces, data=moveout.inverse_nmo(traces.data, traces.offsets, t, speeds, eta))


@step(streams=True, keeps_state=True)
def stack(gathers: Flat[OffsetGathers]) -> Annotated[Image, Domain.TIME]:
    """Average the unmuted samples of each gather, which must have had NMO.

    Relative amplitudes are preserved along the line, but their change with offset is lost.
    """
    x, columns = section_columns(gathers)
    amplitude = scratch_array((x.size, gathers.time.size))
    for column, rows in progress(columns.items(), "stack"):
        traces = read_rows(gathers.data, rows)
        fold = np.count_nonzero((traces != 0) & gathers.lit(rows), axis=0)
        amplitude[column] = traces.sum(axis=0) / np.maximum(fold, 1)
    headers = column_headers(gathers, x, {column: rows[0] for column, rows in columns.items()})
    return Image(x=x, vertical=gathers.time, amplitude=amplitude, headers=headers)
