"""Run processing flows that are written in YAML and built from plugins."""

from flowcore.arrays import Array, LazyArray, scratch_array
from flowcore.axis import Axis
from flowcore.context import parallel_map, progress, warn
from flowcore.errors import FlowcoreWarning, FlowError, InputError, StepError
from flowcore.gather import Gather, variable
from flowcore.hooks import Reader, Writer, hookimpl
from flowcore.params import InputFile, Params
from flowcore.steps import Step, step
from flowcore.table import Table

__all__ = [
    "Array",
    "Axis",
    "FlowError",
    "FlowcoreWarning",
    "Gather",
    "InputError",
    "InputFile",
    "LazyArray",
    "Params",
    "Reader",
    "Step",
    "StepError",
    "Table",
    "Writer",
    "hookimpl",
    "parallel_map",
    "progress",
    "scratch_array",
    "step",
    "variable",
    "warn",
]
