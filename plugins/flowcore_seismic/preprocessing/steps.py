from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.preprocessing.amplitude_steps import (
    agc,
    balance_stations,
    balance_traces,
    gain,
    point_to_line,
)
from flowcore_seismic.preprocessing.comparison import compare_traces
from flowcore_seismic.preprocessing.deconvolution_steps import (
    predictive_deconvolution,
    signature_deconvolution,
    spiking_deconvolution,
)
from flowcore_seismic.preprocessing.filling_steps import fill_near_offsets, fill_shots
from flowcore_seismic.preprocessing.filter_steps import (
    bandpass,
    elevation_statics,
    fk_filter,
    inverse_q,
    mute,
    resample,
)
from flowcore_seismic.preprocessing.noise_steps import despike, kill_traces, remove_ground_roll
from flowcore_seismic.preprocessing.sorting_steps import (
    bin_offsets,
    select_traces,
    sort_cmps,
    sort_shots,
)

__all__ = [
    "agc",
    "balance_stations",
    "balance_traces",
    "bandpass",
    "bin_offsets",
    "compare_traces",
    "despike",
    "elevation_statics",
    "fill_near_offsets",
    "fill_shots",
    "fk_filter",
    "gain",
    "inverse_q",
    "kill_traces",
    "mute",
    "point_to_line",
    "predictive_deconvolution",
    "remove_ground_roll",
    "resample",
    "select_traces",
    "signature_deconvolution",
    "sort_cmps",
    "sort_shots",
    "spiking_deconvolution",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
