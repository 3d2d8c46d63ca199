"""Checking a flow, and resolving it to a list of tasks with validated parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flowcore.document import Node
from flowcore.errors import Fault, FlowError, InputError, Location, suggestion
from flowcore.flow import Flow, FlowStep, read_flow
from flowcore.hooks import Writer
from flowcore.params import Params, Text, explain
from flowcore.registry import Registry, installed
from flowcore.steps import Port, Step

COMMAND_LINE = Location("command line")
_OFF = ("", "false", "no", "off", "0", "none")


@dataclass(frozen=True)
class Link:
    """One result of one task. Without a port it stands for a result that is at fault."""

    task: str = ""
    result: str = ""
    port: Port | None = None
    spoiled: frozenset[tuple[str, str]] = frozenset()
    """Each quality that was lost on the way here, with the task that lost it."""


@dataclass(frozen=True)
class Task:
    id: str
    step: Step[Any]
    params: Params
    inputs: dict[str, Link]
    location: Location


@dataclass(frozen=True)
class Output:
    name: str
    link: Link
    writer: Writer | None
    """None for Zarr."""

    @property
    def file_name(self) -> str:
        return self.name if self.writer or self.name.endswith(".zarr") else f"{self.name}.zarr"


@dataclass
class Plan:
    flow: Flow
    values: dict[str, Any] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


# The results of a step by name, the main one first. None is a result that a skipped step left out.
Results = dict[str, Link | None]
_BROKEN: Results = {"": Link()}
_UNKNOWN = Node(None, Location(""))


def find_flow(name: str, folder: Path, registry: Registry) -> Path | None:
    if name in registry.flows:
        return registry.flows[name]
    return folder / name if (folder / name).is_file() else None


class _Scope:
    """One use of one flow: its parameter values, and the results of its steps so far."""

    def __init__(self, planner: "_Planner", flow: Flow, prefix: str, values: dict[str, Node]):
        self.planner, self.flow, self.prefix, self.values = planner, flow, prefix, values
        self.results: dict[str, Results] = {}

    def fault(self, location: Location, message: str) -> None:
        self.planner.faults.append(Fault(location, message))

    def substitute(self, node: Node) -> Node:
        if isinstance(node.value, list):
            items = [self.substitute(item) for item in node.value]
            return _UNKNOWN if any(i is _UNKNOWN for i in items) else replace(node, value=items)
        if isinstance(node.value, dict):
            entries = {key: self.substitute(item) for key, item in node.value.items()}
            unknown = any(item is _UNKNOWN for item in entries.values())
            return _UNKNOWN if unknown else replace(node, value=entries)
        if node.value is None or node.literal or not node.value.startswith("$"):
            return node
        name = node.value[1:]
        if name not in self.values:
            self.fault(node.location, f"unknown parameter '${name}'{suggestion(name, self.values)}")
        return self.values.get(name, _UNKNOWN)

    def link(self, node: Node) -> Link | None:
        if not isinstance(node.value, str):
            self.fault(node.location, "name a step here, as 'id' or 'id.result'")
            return Link()
        name, _, result = node.value.partition(".")
        if name not in self.results:
            if any(step.id == name for step in self.flow.steps):
                message = f"'{name}' has not run yet, so this would be a cycle; move it further up"
            else:
                message = f"there is no step '{name}'{suggestion(name, self.results)}"
            self.fault(node.location, message)
            return Link()
        results = self.results[name]
        if not result or "" in results:
            return next(iter(results.values()))
        if result not in results:
            self.fault(
                node.location, f"'{name}' has no result '{result}'{suggestion(result, results)}"
            )
        return results.get(result, Link())

    def wire(
        self, entry: FlowStep, ports: list[str], previous: Link | None
    ) -> dict[str, tuple[Link | None, Location]]:
        """Where each input comes from: the step above for the first, unless ``from`` says."""
        wired = {ports[0]: (previous, entry.location)} if ports else {}
        sources = entry.sources
        named = (
            sources.value if isinstance(sources.value, dict) else {[*ports, "input"][0]: sources}
        )
        for port, node in named.items():
            if port in ports:
                wired[port] = (self.link(node), node.location)
            else:
                message = f"{entry.use.value} has no input '{port}'{suggestion(port, ports)}"
                self.fault(sources.keys.get(port, node.location), message)
        return wired

    def skipped(self, entry: FlowStep) -> bool:
        flag = None if entry.when is None else self.substitute(entry.when)
        if flag is None or flag is _UNKNOWN:
            return False
        return flag.value is None or str(flag.value).lower() in _OFF

    def expand(self, inputs: Results) -> None:
        self.results = {name: {"": inputs.get(name)} for name in self.flow.inputs}
        previous = inputs.get(next(iter(self.flow.inputs), ""))
        for entry in self.flow.steps:
            self.results[entry.id] = self.use(entry, previous)
            previous = next(iter(self.results[entry.id].values()), None)

    def use(self, entry: FlowStep, previous: Link | None) -> Results:
        name, registry = str(entry.use.value), self.planner.registry
        assert isinstance(entry.values.value, dict)
        values = {key: self.substitute(node) for key, node in entry.values.value.items()}
        values |= self.planner.take_overrides(self.prefix + entry.id)
        if name in registry.steps:
            return self.use_step(entry, registry.steps[name], values, previous)
        if path := find_flow(name, self.flow.path.parent, registry):
            return self.use_flow(entry, path, values, previous)
        hint = suggestion(name, [*registry.steps, *registry.flows]) or "; see 'flowcore steps'"
        self.fault(entry.use.location, f"there is no step or flow '{name}'{hint}")
        return _BROKEN

    def use_flow(
        self, entry: FlowStep, path: Path, values: dict[str, Node], previous: Link | None
    ) -> Results:
        if path.resolve() in self.planner.open_flows:
            self.fault(entry.use.location, f"the flow '{entry.use.value}' includes itself")
            return _BROKEN
        try:
            flow = read_flow(path, self.planner.faults)
        except FlowError as error:
            self.planner.faults += error.faults
            return _BROKEN
        inputs = {k: v for k, (v, _) in self.wire(entry, list(flow.inputs), previous).items()}
        if self.skipped(entry):
            return _passed_on([name.partition(".")[0] for name in flow.outputs], inputs)
        scope = self.planner.enter(
            flow, f"{self.prefix}{entry.id}.", values, inputs, entry.location
        )
        return {name.partition(".")[0]: scope.link(node) for name, node in flow.outputs.items()}

    def use_step(
        self, entry: FlowStep, step: Step[Any], values: dict[str, Node], previous: Link | None
    ) -> Results:
        wired = self.wire(entry, list(step.inputs), previous)
        if self.skipped(entry):
            return _passed_on(list(step.results), {k: link for k, (link, _) in wired.items()})
        task, inputs = self.prefix + entry.id, {}
        for name, port in step.inputs.items():
            link, location = wired.get(name, (None, entry.location))
            if link is None:
                if not port.optional:
                    remedy = f"name its source with 'from: {{{name}: id}}'"
                    self.fault(location, f"{step.name} needs {port} as '{name}'; {remedy}")
            elif link.port and not port.may_take(link.port):
                found = f"'{link.task}' gives {link.port}"
                self.fault(location, f"{step.name} needs {port} as '{name}', but {found}")
            else:
                inputs[name] = link
        if (params := self.validate(entry, step, values)) is not None:
            self.planner.plan.tasks.append(Task(task, step, params, inputs, entry.location))

        spoiled = frozenset().union(*(link.spoiled for link in inputs.values()))
        self.planner.plan.warnings += [
            f"{entry.location}: '{task}' needs {quality}, which '{culprit}' does not preserve"
            for quality, culprit in sorted(spoiled)
            if quality in step.needs
        ]
        spoiled |= {(quality, task) for quality in step.spoils}
        first = inputs.get(next(iter(step.inputs), ""), Link())
        return {
            name: Link(task, name, first.port if port.generic else port, spoiled)
            for name, port in step.results.items()
        }

    def validate(self, entry: FlowStep, step: Step[Any], values: dict[str, Node]) -> Params | None:
        fields = step.params.model_fields
        given = {
            name: node.plain()
            for name, node in values.items()
            if node.value is not None or name not in fields
        }
        try:
            return step.params(**given)
        except ValidationError as error:
            for name, message in explain(error, step.params, step.name, given).items():
                node = values.get(name or "")
                if node is _UNKNOWN and name in fields:
                    continue  # already reported where the value was missed
                key = entry.values.keys.get(name or "") if name not in fields else None
                self.fault(key or (node.location if node else entry.location), message)
            return None


def _passed_on(results: list[str], inputs: Results) -> Results:
    passed: Results = dict.fromkeys(results)
    return passed | dict.fromkeys(results[:1], next(iter(inputs.values()), None))


class _Planner:
    def __init__(self, flow: Flow, registry: Registry, faults: list[Fault]) -> None:
        self.plan, self.registry, self.faults = Plan(flow), registry, faults
        self.overrides: dict[str, Node] = {}
        self.open_flows: list[Path] = []

    def take_overrides(self, task: str) -> dict[str, Node]:
        names = [name for name in self.overrides if name.rpartition(".")[0] == task]
        return {name.rpartition(".")[2]: self.overrides.pop(name) for name in names}

    def enter(
        self, flow: Flow, prefix: str, given: dict[str, Node], inputs: Results, caller: Location
    ) -> _Scope:
        for name in given.keys() - flow.params.keys():
            message = f"{flow.path.stem} has no parameter '{name}'{suggestion(name, flow.params)}"
            self.faults.append(Fault(caller, message))
        values = {}
        for name, parameter in flow.params.items():
            value = given.get(name)
            if value is None or (value.value is None and value is not _UNKNOWN):
                value = parameter.default
            if value is None:
                message = f"{flow.path.stem} needs {name}=…: {parameter.help}".removesuffix(": ")
                self.faults.append(Fault(caller if prefix else parameter.location, message))
            values[name] = value or _UNKNOWN
        scope = _Scope(self, flow, prefix, values)
        self.open_flows.append(flow.path.resolve())
        scope.expand(inputs)
        self.open_flows.pop()
        return scope

    def output(self, name: str, node: Node, link: Link) -> None:
        suffix = Path(name).suffix.lower()
        writers = [writer for writer in self.registry.writers if suffix in writer.suffixes]
        able = [w for w in writers if not link.port or Port(w.accepts).may_take(link.port)]
        if writers and not able:
            message = f"{link.port} cannot be written as {suffix}; leave the suffix off for Zarr"
            self.faults.append(Fault(node.location, message))
        self.plan.outputs.append(Output(name, link, able[-1] if able else None))


def make_plan(name: str, given: Mapping[str, str], registry: Registry | None = None) -> Plan:
    """Check a flow with the given values, or raise a `FlowError` with all of its faults."""
    registry = registry or installed()
    path = Path(name) if Path(name).is_file() else find_flow(name, Path(), registry)
    if path is None:
        raise InputError(f"there is no flow or file '{name}'{suggestion(name, registry.flows)}")
    faults: list[Fault] = []
    flow = read_flow(path, faults)
    planner = _Planner(flow, registry, faults)
    nodes = {k: Node(Text(v) if v else None, COMMAND_LINE, literal=True) for k, v in given.items()}
    planner.overrides = {key: node for key, node in nodes.items() if "." in key}
    own = {key: node for key, node in nodes.items() if "." not in key}
    scope = planner.enter(flow, "", own, {}, COMMAND_LINE)
    for key in planner.overrides:
        task = key.rpartition(".")[0]
        known = [task.id for task in planner.plan.tasks]
        faults.append(Fault(COMMAND_LINE, f"there is no step '{task}'{suggestion(task, known)}"))
    for output, node in flow.outputs.items():
        if link := scope.link(node):
            planner.output(output, node, link)
    if faults:
        raise FlowError(faults)
    planner.plan.values = {key: node.plain() for key, node in scope.values.items()}
    return planner.plan
