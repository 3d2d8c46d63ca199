from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.preprocessing.filter_steps import (
    bandpass,
    elevation_statics,
    fk_filter,
    inverse_q,
    mute,
    resample,
)
from flowcore_seismic.preprocessing.sorting_steps import (
    bin_offsets,
    select_traces,
    sort_cmps,
    sort_shots,
)

__all__ = [
    "bandpass",
    "bin_offsets",
    "elevation_statics",
    "fk_filter",
    "inverse_q",
    "mute",
    "resample",
    "select_traces",
    "sort_cmps",
    "sort_shots",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
