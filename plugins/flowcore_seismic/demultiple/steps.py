from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.demultiple.internal_steps import remove_internal_multiples
from flowcore_seismic.demultiple.radon_steps import radon_demultiple
from flowcore_seismic.demultiple.surface_steps import predict_multiples, subtract_multiples

__all__ = [
    "predict_multiples",
    "radon_demultiple",
    "remove_internal_multiples",
    "subtract_multiples",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
