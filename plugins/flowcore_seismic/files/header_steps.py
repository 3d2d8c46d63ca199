"""Steps that sort traces by their headers, and set those."""

from dataclasses import fields
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Params, step
from flowcore_seismic.formats.fields import HeaderName, SettableName, header_values, with_headers
from flowcore_seismic.formats.given import groups
from flowcore_seismic.gathers.traces import AnyTraces, Traces
from flowcore_seismic.survey.sorting import take_traces


class SortTracesParams(Params):
    by: tuple[HeaderName, ...] = Field(
        min_length=1,
        max_length=10,
        description="Header fields by their SU or SEG-Y names. The first makes the gathers, and "
        "the offset decides what these leave open.",
    )
    falling: tuple[HeaderName, ...] = Field((), description="Those of them that are to fall.")

    @model_validator(mode="after")
    def _among_the_keys(self) -> Self:
        if others := {*self.falling} - {*self.by}:
            raise ValueError(f"falling names {min(others)}, which by does not; add it there")
        return self


@step(streams=True, keeps_state=True)
def sort_traces(traces: Traces, params: SortTracesParams) -> Traces:
    """Sort and group traces by any header fields. Relative amplitudes are preserved."""
    values = header_values(traces, params.by)
    keys = [-column if name in params.falling else column for name, column in values.items()]
    plain: dict[str, Any] = {spec.name: getattr(traces, spec.name) for spec in fields(Traces)}
    plain["gather"] = groups(keys[0]) + 1
    return take_traces(Traces(**plain), np.lexsort((traces.offsets, *keys[::-1])))


class FromField(Params):
    field: HeaderName = Field(description="The header field that it follows.")
    times: float = Field(1, description="What that is multiplied by.")
    plus: float = Field(0, description="What is then added.")


class SetHeadersParams(Params):
    headers: dict[SettableName, float | FromField] = Field(
        min_length=1,
        description="Header fields by their SU or SEG-Y names, each with a value or another "
        "field to follow, as in {year: 2019, iline: {field: fldr, times: 2, plus: 1000}}.",
    )


@step(streams=True, keeps_state=True)
def set_headers(traces: AnyTraces, params: SetHeadersParams) -> AnyTraces:
    """Set header fields. Coordinates, elevations and depths move the sources and receivers too.

    Lengths are true values in the file's unit, and their scalars are chosen to fit.
    """
    rules, count = params.headers, len(traces.gather)
    known = header_values(traces, {r.field for r in rules.values() if isinstance(r, FromField)})
    values = {
        name: known[rule.field] * rule.times + rule.plus
        if isinstance(rule, FromField)
        else np.full(count, rule)
        for name, rule in rules.items()
    }
    moved = with_headers(traces, values)
    if np.array_equal(moved.offsets, traces.offsets):
        return moved
    gather = np.r_[0, np.cumsum(np.diff(traces.gather) != 0)]
    return take_traces(moved, np.lexsort((moved.offsets, gather)))
