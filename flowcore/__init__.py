"""Run processing flows that are written in YAML and built from plugins."""

from flowcore.api import Flow, Results, run
from flowcore.arrays import Array, LazyArray, scratch_array
from flowcore.axis import Axis
from flowcore.context import parallel_map, progress, warn
from flowcore.errors import FlowcoreWarning, FlowError, InputError, StepError, suggestion
from flowcore.files import depends_on, read_file
from flowcore.gather import Gather, Variable, variable
from flowcore.hooks import Reader, Writer, hookimpl
from flowcore.params import InputFile, Params
from flowcore.steps import Step, step
from flowcore.table import Table, write_csv

__all__ = [
    "Array",
    "Axis",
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
    "Step",
    "StepError",
    "Table",
    "Variable",
    "Writer",
    "depends_on",
    "hookimpl",
    "parallel_map",
    "progress",
    "read_file",
    "run",
    "scratch_array",
    "step",
    "suggestion",
    "variable",
    "warn",
    "write_csv",
]
