from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.decomposition.footprint_steps import deghost, remove_directivity
from flowcore_seismic.decomposition.sea_floor_steps import (
    calibrate_geophones,
    rotate_horizontals,
    sum_to_line_source,
    up_down_deconvolution,
)
from flowcore_seismic.decomposition.wave_steps import (
    compose_pressure,
    compose_sources,
    compose_surface,
    decompose_pressure,
    decompose_sea_floor,
    decompose_sources,
    decompose_surface,
)

__all__ = [
    "calibrate_geophones",
    "compose_pressure",
    "compose_sources",
    "compose_surface",
    "decompose_pressure",
    "decompose_sea_floor",
    "decompose_sources",
    "decompose_surface",
    "deghost",
    "remove_directivity",
    "rotate_horizontals",
    "sum_to_line_source",
    "up_down_deconvolution",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
