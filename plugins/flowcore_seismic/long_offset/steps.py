from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.long_offset.amplitude_steps import (
    amplitudes_from_table,
    frequency_attributes,
    measure_amplitudes,
)
from flowcore_seismic.long_offset.azimuth_steps import (
    amplitude_maxima,
    azimuthal_coefficients,
    azimuthal_inversion,
    survey_stability,
)
from flowcore_seismic.long_offset.coefficient_steps import (
    anisotropic_coefficients,
    model_amplitudes,
    model_frequency_attributes,
    model_spherical,
    spherical_coefficients,
)
from flowcore_seismic.long_offset.horizon_steps import horizon_curvature
from flowcore_seismic.long_offset.inversion_steps import (
    long_offset_inversion,
    misfit_maps,
    sweep_offset_range,
)
from flowcore_seismic.long_offset.overburden_steps import (
    overburden_errors,
    overburden_rays,
    power_law_velocities,
)
from flowcore_seismic.long_offset.target_steps import invert_target

__all__ = [
    "amplitude_maxima",
    "amplitudes_from_table",
    "anisotropic_coefficients",
    "azimuthal_coefficients",
    "azimuthal_inversion",
    "frequency_attributes",
    "horizon_curvature",
    "invert_target",
    "long_offset_inversion",
    "measure_amplitudes",
    "misfit_maps",
    "model_amplitudes",
    "model_frequency_attributes",
    "model_spherical",
    "overburden_errors",
    "overburden_rays",
    "power_law_velocities",
    "spherical_coefficients",
    "survey_stability",
    "sweep_offset_range",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
