"""Run processing flows that are written in YAML and built from plugins."""

from flowcore.api import Flow, Results, run
from flowcore.language.files import depends_on, read_file
from flowcore.model.arrays import Array, LazyArray, scratch_array
from flowcore.model.axis import Axis
from flowcore.model.context import check, parallel_map, progress, warn
from flowcore.model.errors import FlowcoreWarning, FlowError, InputError, StepError, suggestion
from flowcore.model.gather import Gather, Variable, variable
from flowcore.model.hooks import Drawing, Reader, Writer, hookimpl
from flowcore.model.memory import require_memory
from flowcore.model.params import InputFile, Params
from flowcore.model.services import supply as _supply
from flowcore.model.state import State
from flowcore.model.steps import Step, step
from flowcore.model.table import Table, write_csv
from flowcore.services import SERVICES as _SERVICES

_supply(_SERVICES)

__all__ = [
    "Array",
    "Axis",
    "Drawing",
    "Flow",
    "FlowError",
    "FlowcoreWarning",
    "Gather",
    "InputError",
    "InputFile",
    "LazyArray",
    "Params",
    "Reader",
    "Results",
    "State",
    "Step",
    "StepError",
    "Table",
    "Variable",
    "Writer",
    "check",
    "depends_on",
    "hookimpl",
    "parallel_map",
    "progress",
    "read_file",
    "require_memory",
    "run",
    "scratch_array",
    "step",
    "suggestion",
    "variable",
    "warn",
    "write_csv",
]
