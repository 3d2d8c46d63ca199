from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.resolution.conditioning_steps import (
    deconvolve_gathers,
    match_stacks,
    residual_moveout,
    super_gathers,
)
from flowcore_seismic.resolution.equalising_steps import (
    equal_resolution,
    equal_resolution_shots,
    scale_cube,
)
from flowcore_seismic.resolution.vertical_steps import depth_to_time, time_to_depth

__all__ = [
    "deconvolve_gathers",
    "depth_to_time",
    "equal_resolution",
    "equal_resolution_shots",
    "match_stacks",
    "residual_moveout",
    "scale_cube",
    "super_gathers",
    "time_to_depth",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
