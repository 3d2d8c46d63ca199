from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.modelling.coefficient_steps import plane_wave_coefficients
from flowcore_seismic.modelling.earth_steps import build_earth, extend_layers, layered_earth
from flowcore_seismic.modelling.survey_steps import (
    add_noise,
    model_grid,
    model_layered,
    model_primaries,
)
from flowcore_seismic.modelling.tuning_steps import compare_coefficients, thin_beds, tuning_curve
from flowcore_seismic.modelling.wavelet_steps import estimate_wavelet, minimum_phase, ormsby, ricker

__all__ = [
    "add_noise",
    "build_earth",
    "compare_coefficients",
    "estimate_wavelet",
    "extend_layers",
    "layered_earth",
    "minimum_phase",
    "model_grid",
    "model_layered",
    "model_primaries",
    "ormsby",
    "plane_wave_coefficients",
    "ricker",
    "thin_beds",
    "tuning_curve",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
