"""Checking a whole request, and resolving it to a plan."""

from dataclasses import replace
from pathlib import Path

from flowcore.language.document import Node
from flowcore.language.expansion import MOST_WORK, Expansion
from flowcore.language.files import read_input
from flowcore.language.library import Library, LoadedFlow
from flowcore.language.plan import Link, Output, Plan, Request, Results, Task
from flowcore.language.registry import ENGINE, Registry
from flowcore.language.scope import Scope
from flowcore.language.states import foreseen
from flowcore.language.sweeps import file_label
from flowcore.language.values import to_node
from flowcore.model.errors import Fault, FlowError, Location, suggestion
from flowcore.model.params import Params
from flowcore.model.ports import Port
from flowcore.model.steps import SINGLE_RESULT


class _Planner:
    def __init__(self, request: Request, flow: LoadedFlow, registry: Registry, faults: list[Fault]):
        self.request, self.flow, self.registry = request, flow, registry
        self.caller = Location(request.source)
        self.expansion = Expansion(faults, flow.file.name, self.caller, request.sketch)
        self.arguments = {
            name: to_node(argument.value, argument.folder, self.caller, name).bounded()
            for name, argument in request.arguments.items()
        }
        self.outputs: dict[str, Output] = {}
        self.figures: dict[tuple[str, str], Output] = {}
        self.file_names: set[str] = set()

    def expand(self) -> dict[str, Node]:
        """Add the tasks and outputs of the present combination of swept values."""
        scope, file = Scope(self.expansion, self.flow), self.flow.file
        given = {
            name: self.expansion.sweeps.choose("", name, node)
            if self.request.arguments[name].swept
            else node
            for name, node in self.arguments.items()
        }
        scope.expand(given, {}, self.inputs(scope, given), self.caller)
        for name, node in file.outputs.items():
            if (link := scope.output(node)) and not link.stand_in:
                self.add_output(Output(name, link), node.location)
        for name, node in file.figures.items():
            for caption, item in (
                node.value if isinstance(node.value, dict) else {"": node}
            ).items():
                if (link := scope.link(item)) and not link.stand_in:
                    figure = Output(name, link, caption=caption)
                    self.figures[figure.id, caption] = figure
        return scope.values.nodes

    def inputs(self, scope: Scope, given: dict[str, Node]) -> Results:
        """The inputs of the outermost flow: gathers from Python, or files to be read."""
        inputs: Results = {}
        declared = self.flow.file.inputs
        for name, gather in self.request.gathers.items():
            if name not in declared:
                message = f"{self.flow.file.name} has no input '{name}' that takes a gather"
                scope.fault(self.caller, message + suggestion(name, declared))
            inputs[name] = Link(f"${name}", SINGLE_RESULT, Port((type(gather),)))
        for name in [n for n in declared if self.request.sketch and n not in given]:
            task = Task(f"${name}", read_input, Params(), {}, ENGINE, self.caller)
            self.expansion.tasks[task.id], inputs[name] = task, Link(task.id, SINGLE_RESULT)
        for name in [name for name in declared if name in given]:
            if (node := given.pop(name)).value is not None:
                inputs[name] = Link()
                if params := scope.validate(read_input, {"path": node}, self.caller):
                    task = Task(
                        f"${name}", read_input, params, {}, ENGINE, self.caller, node.choices
                    )
                    self.expansion.tasks[task.id] = task
                    port = read_input.results[SINGLE_RESULT]
                    inputs[name] = Link(task.id, SINGLE_RESULT, port, choices=node.choices)
        return inputs

    def add_output(self, output: Output, location: Location) -> None:
        if output.id in self.outputs:
            return
        link, suffix = output.link, Path(output.name).suffix
        writers = self.registry.writers_for(suffix, enough=True)
        if writers and link.port and not any(Port(w.accepts).may_take(link.port) for w in writers):
            message = f"{link.port} cannot be written as {suffix}; leave the suffix off for Zarr"
            self.expansion.faults.append(Fault(location, message))
        suffix = suffix if writers else ".zarr"
        stem = output.name.removesuffix(suffix) + file_label(link.choices)
        if (stem + suffix).casefold() in self.file_names:
            if link.choices:
                stem += f"_{len(self.outputs) + 1}"
            else:
                message = f"another output is already written as '{stem}{suffix}'; rename one"
                self.expansion.faults.append(Fault(location, message))
        self.file_names.add((stem + suffix).casefold())
        self.outputs[output.id] = replace(output, file_name=stem + suffix, is_zarr=not writers)


def make_plan(request: Request, registry: Registry) -> Plan:
    """Check a flow with the given values, or raise a `FlowError` with all of its faults."""
    faults: list[Fault] = []
    library = Library(registry, faults, request.texts)
    try:
        flow = library.main(request.flow)
        planner = _Planner(request, flow, registry, faults)
        expansion, values = planner.expansion, planner.expand()
        if expansion.work * expansion.sweeps.combinations > MOST_WORK:
            expansion.spend(MOST_WORK, flow.file.steps[0].location)
        while expansion.sweeps.advance():
            planner.expand()
        tasks = [task for task in expansion.tasks.values() if task]
        states = foreseen(request, () if request.sketch else tasks)
        faults += states.faults
    except FlowError as error:
        faults += error.faults
    if faults:
        raise FlowError(faults)
    if not (flow.file.outputs or flow.file.figures):
        expansion.warnings.append(f"{flow.file.path} has no 'outputs', so it keeps no result")
    order = [*flow.file.outputs]
    return Plan(
        flow=flow.file,
        request=replace(request, flow=flow.key, texts=library.texts()),
        values=values | planner.arguments | {k: v for k, v in values.items() if not v.choices},
        tasks=tasks,
        outputs=sorted(planner.outputs.values(), key=lambda output: order.index(output.name)),
        figures=list(planner.figures.values()),
        warnings=list(dict.fromkeys(registry.warnings() + expansion.warnings + states.warnings)),
        versions=registry.versions,
        loops=expansion.loops,
    )
