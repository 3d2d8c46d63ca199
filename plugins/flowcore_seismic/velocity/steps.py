from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.velocity.analysis_steps import pick_velocities, semblance
from flowcore_seismic.velocity.anisotropy_steps import estimate_delta, estimate_epsilon
from flowcore_seismic.velocity.model_steps import constrained_dix, update_velocity
from flowcore_seismic.velocity.moveout_steps import inverse_nmo, nmo, stack
from flowcore_seismic.velocity.tomography_steps import reflection_tomography, tomography

__all__ = [
    "constrained_dix",
    "estimate_delta",
    "estimate_epsilon",
    "inverse_nmo",
    "nmo",
    "pick_velocities",
    "reflection_tomography",
    "semblance",
    "stack",
    "tomography",
    "update_velocity",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
