from typing import Any

from flowcore import Step, hookimpl
from flowcore_seismic.elastic.facies_steps import classify_facies
from flowcore_seismic.elastic.inversion_steps import elastic_inversion


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [elastic_inversion, classify_facies]
