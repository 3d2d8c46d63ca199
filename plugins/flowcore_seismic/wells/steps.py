from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.wells.calibration_steps import tie_wells
from flowcore_seismic.wells.class_steps import classify_logs
from flowcore_seismic.wells.log_steps import (
    backus_average,
    block_well,
    complete_logs,
    fit_trends,
    substitute_fluid,
    well_to_time,
)
from flowcore_seismic.wells.reading_steps import read_wells
from flowcore_seismic.wells.stack_steps import stack_angles
from flowcore_seismic.wells.synthetic_steps import compare_fluids, impedance_synthetic, well_gathers
from flowcore_seismic.wells.tie_steps import tie_well

__all__ = [
    "backus_average",
    "block_well",
    "classify_logs",
    "compare_fluids",
    "complete_logs",
    "fit_trends",
    "impedance_synthetic",
    "read_wells",
    "stack_angles",
    "substitute_fluid",
    "tie_well",
    "tie_wells",
    "well_gathers",
    "well_to_time",
]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [globals()[name] for name in __all__]
