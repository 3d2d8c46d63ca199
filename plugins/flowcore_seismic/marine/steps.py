from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.marine.surface_steps import (
    estimate_signature,
    regularise_shots,
    remove_surface,
)
from flowcore_seismic.marine.water_steps import measure_water, remove_direct_wave

__all__ = [
    "estimate_signature",
    "measure_water",
    "regularise_shots",
    "remove_direct_wave",
    "remove_surface",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
