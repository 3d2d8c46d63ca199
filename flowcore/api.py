"""Loading, checking and running flows from Python."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowcore.language.library import Library, LoadedFlow
from flowcore.language.listing import describe_flow
from flowcore.language.plan import Argument, Plan, Request
from flowcore.language.registry import installed
from flowcore.language.values import from_python
from flowcore.model import context
from flowcore.model.checks import Check
from flowcore.model.errors import Fault, FlowError, InputError
from flowcore.model.gather import Gather
from flowcore.reporting import graph, record
from flowcore.units import parse_quantity

if TYPE_CHECKING:
    from flowcore.session import Options

LEAST_MEMORY = 1e6
MOST_WORKERS = 4096
_SUFFIX = re.compile(r"^([^[]*)\.\w+")

FilePath = str | os.PathLike[str]
Sweep = Mapping[str, Iterable[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, Gather]):
    """The outputs of a run by name. Those of a sweep are named like ``image[max_angle=30]``."""

    _gathers: dict[str, Gather]
    warnings: list[str]
    ran: dict[str, str]
    """Why each step that ran had to. The others were reused."""
    checks: list[Check] = field(default_factory=list)
    """Each has a ``step``, ``name``, ``value``, ``limit``, ``verdict`` and ``remedy``."""

    def __getitem__(self, name: str) -> Gather:
        """An output, whose suffix may be left off."""
        bare = (gather for key, gather in self._gathers.items() if _SUFFIX.sub(r"\1", key) == name)
        if (gather := self._gathers.get(name) or next(bare, None)) is None:
            raise KeyError(f"there is no output '{name}'; choose from {', '.join(self)}")
        return gather

    def __iter__(self) -> Iterator[str]:
        return iter(self._gathers)

    def __len__(self) -> int:
        return len(self._gathers)

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {gather.summary()}" for name, gather in self.items())

    def _repr_html_(self) -> str:
        return "".join(f"<h4>{escape(k)}</h4>{gather._repr_html_()}" for k, gather in self.items())


class Job:
    """A request, or the repeat of the run in a ``run.json``. The command line works with these."""

    def __init__(self, request: Request) -> None:
        self.given = self.request = request
        path = Path(request.flow)
        self.record = record.read(path) if path.suffix.lower() == ".json" else None
        if self.record:
            self.request = record.repeated(self.record, request)

    def load(self) -> LoadedFlow:
        faults: list[Fault] = []
        flow = Library(installed(), faults, self.request.texts).main(self.request.flow)
        if faults:
            raise FlowError(faults)
        return flow

    def plan(self) -> Plan:
        from flowcore.language.planner import make_plan

        return make_plan(self.request, installed())

    def run(self, plan: Plan, options: "Options") -> Results:
        from flowcore.session import perform

        recorded, same = self.record, not (self.given.arguments or self.given.gathers)
        run, gathers = perform(
            plan,
            options,
            protected=[Path(self.given.flow)] if recorded and not same else [],
            remarks=lambda run: record.differences(recorded, run, same) if recorded else (),
        )
        ran = {name: each.reason for name, each in run.outcomes.items() if each.reason is not None}
        return Results(gathers, run.warnings, ran, run.checks)


def memory_limit(size: float | str | None) -> int:
    if size is None:
        return context.DEFAULT_MEMORY
    limit = parse_quantity(size, "B") if isinstance(size, str) else size
    if not LEAST_MEMORY <= limit < math.inf:
        raise InputError(f"a memory of {limit:g} bytes will not do; give a size such as 4GB")
    return int(limit)


def make_request(flow: FilePath, values: Mapping[str, Any], sweep: Sweep | None = None) -> Request:
    gathers = {name: value for name, value in values.items() if isinstance(value, Gather)}
    arguments = {k: Argument(from_python(v)) for k, v in values.items() if k not in gathers}
    for name, items in (sweep or {}).items():
        listed = items if isinstance(items, str) else list(items)
        arguments[name] = Argument(from_python(listed), swept=True)
    return Request(os.fspath(flow), arguments, gathers, source="arguments")


class Flow:
    """A flow, from a file, a ``run.json`` or the name of an installed flow.

    The methods take the flow's parameters as keywords. A mapping before them takes any name,
    such as ``{"fit.max_angle": 30}``. A gather may be given for each of the flow's ``inputs``.
    """

    def __init__(self, source: FilePath) -> None:
        self._source = source
        self._loaded = Job(make_request(source, {})).load()
        file = self._loaded.file
        self.name, self.description = file.name, file.description
        self.params = {name: parameter.help for name, parameter in file.params.items()}
        self.outputs = list(file.outputs)

    def __repr__(self) -> str:
        return describe_flow(self._loaded)

    def _plan(self, values: Mapping[str, Any] | None, params: Mapping[str, Any]) -> Plan:
        return Job(make_request(self._source, {**(values or {}), **params})).plan()

    def check(self, values: Mapping[str, Any] | None = None, /, **params: Any) -> list[str]:
        """Return the flow's warnings, or raise a `FlowError` with all of its faults."""
        return self._plan(values, params).warnings

    def graph(self, values: Mapping[str, Any] | None = None, /, **params: Any) -> str:
        """The steps as a Mermaid flowchart."""
        return graph.mermaid(self._plan(values, params))

    def run(self, values: Mapping[str, Any] | None = None, /, **params: Any) -> Results:
        """Run the flow, with the options of `flowcore.run`."""
        return run(self._source, values, **params)


def run(
    flow: FilePath,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    out: FilePath | None = None,
    sweep: Sweep | None = None,
    cache: bool = True,
    workers: int | None = None,
    memory: float | str | None = None,
    cluster: str | None = None,
    quiet: bool = False,
    **params: Any,
) -> Results:
    """Check and run a flow, and return its outputs.

    Parameters
    ----------
    flow
        A file, a ``run.json``, or the name of an installed flow.
    values, params
        The flow's parameters, and gathers for its ``inputs``. ``values`` also takes names that
        cannot be keywords here, such as ``fit.max_angle``.
    out
        A folder for the outputs, the report and ``run.json``. Without it none is written.
    sweep
        Parameters to vary, each with its values.
    cache, workers, memory, cluster
        As on the command line.
    quiet
        Print neither progress nor warnings. The result still holds the warnings.
    """
    from flowcore.session import Options

    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers is {workers}, but it should be from 1 to {MOST_WORKERS}")
    folder = None if out is None else Path(out)
    options = Options(folder, cache, workers, memory_limit(memory), cluster, quiet, keep=True)
    job = Job(make_request(flow, {**(values or {}), **params}, sweep))
    return job.run(job.plan(), options)
