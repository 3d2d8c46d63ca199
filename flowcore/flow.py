"""The structure of a flow file."""

import re
from dataclasses import dataclass
from pathlib import Path

from flowcore.document import Node, read_document
from flowcore.errors import Fault, FlowError, Location, suggestion

LANGUAGE_VERSION = "1"
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_OUTPUT_NAME = re.compile(r"\w[\w.-]{0,120}")


@dataclass(frozen=True)
class FlowParameter:
    help: str
    default: Node | None
    """None if the parameter is required."""
    location: Location


@dataclass(frozen=True)
class FlowStep:
    id: str
    use: Node
    values: Node
    sources: Node
    when: Node | None
    location: Location


@dataclass(frozen=True)
class Flow:
    path: Path
    description: str
    params: dict[str, FlowParameter]
    inputs: dict[str, FlowParameter]
    """Gathers that a flow which uses this one hands over with ``from``."""
    steps: list[FlowStep]
    outputs: dict[str, Node]


class _Parser:
    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults

    def mapping(
        self, node: Node | None, what: str, keys: set[str] | None = None
    ) -> dict[str, Node]:
        if node is None or node.value is None:
            return {}
        if not isinstance(node.value, dict):
            self.faults.append(Fault(node.location, f"{what} must be written as 'name: value'"))
            return {}
        for key in node.value.keys() - keys if keys else ():
            message = f"{what} has no key '{key}'{suggestion(key, keys or ())}"
            self.faults.append(Fault(node.keys[key], message))
        return node.value

    def text(self, node: Node | None, what: str) -> str:
        if node is not None and isinstance(node.value, list | dict):
            self.faults.append(Fault(node.location, f"{what} must be plain text"))
        return str(node.value) if node is not None and isinstance(node.value, str) else ""

    def parameters(self, node: Node | None, what: str) -> dict[str, FlowParameter]:
        parameters = {}
        for name, item in self.mapping(node, what).items():
            if isinstance(item.value, dict):
                entry = self.mapping(item, f"'{name}'", {"type", "help", "default"})
                help_text = self.text(entry.get("help"), "'help'")
                parameters[name] = FlowParameter(help_text, entry.get("default"), item.location)
            else:
                parameters[name] = FlowParameter("", item, item.location)
        return parameters

    def steps(self, node: Node | None, where: Location) -> list[FlowStep]:
        if node is None or not isinstance(node.value, list) or not node.value:
            message = "a flow needs 'steps': a list whose items begin with '- use:'"
            self.faults.append(Fault(node.location if node else where, message))
            return []
        steps: dict[str, FlowStep] = {}
        for item in node.value:
            entry = self.mapping(item, "a step", {"id", "use", "with", "from", "when"})
            use = self.text(entry.get("use"), "'use'")
            if not use:
                self.faults.append(Fault(item.location, "a step needs 'use': a step or a flow"))
                continue
            name = self.text(entry.get("id"), "'id'")
            if name and (name in steps or not _NAME.fullmatch(name)):
                problem = "is taken" if name in steps else "must be letters, digits, _ and -"
                self.faults.append(Fault(entry["id"].location, f"the id '{name}' {problem}"))
            if not name:
                name = stem = Path(use).stem
                count = 1
                while name in steps:
                    name = f"{stem}_{(count := count + 1)}"
            empty = Node({}, item.location)
            values = entry["with"] if self.mapping(entry.get("with"), "'with'") else empty
            sources = entry.get("from", empty)
            steps[name] = FlowStep(
                name, entry["use"], values, sources, entry.get("when"), item.location
            )
        return list(steps.values())

    def outputs(self, node: Node | None) -> dict[str, Node]:
        outputs = self.mapping(node, "'outputs'")
        for name in outputs:
            if node is not None and not _OUTPUT_NAME.fullmatch(name):
                message = f"the output name '{name}' must be a plain file name, with no folder"
                self.faults.append(Fault(node.keys[name], message))
        return outputs


def read_flow(path: Path, faults: list[Fault]) -> Flow:
    """Read a flow file, adding its faults of structure to ``faults``."""
    root = read_document(path, str(path), faults)
    if not isinstance(root.value, dict):
        raise FlowError([Fault(root.location, "a flow begins with 'flowcore: 1' and has 'steps'")])
    parser = _Parser(faults)
    keys = {"flowcore", "description", "params", "inputs", "steps", "outputs"}
    top = parser.mapping(root, "a flow", keys)
    if parser.text(top.get("flowcore"), "'flowcore'") != LANGUAGE_VERSION:
        location = top.get("flowcore", root).location
        faults.append(Fault(location, f"a flow must declare 'flowcore: {LANGUAGE_VERSION}'"))
    return Flow(
        path=path,
        description=parser.text(top.get("description"), "'description'").strip(),
        params=parser.parameters(top.get("params"), "'params'"),
        inputs=parser.parameters(top.get("inputs"), "'inputs'"),
        steps=parser.steps(top.get("steps"), root.location),
        outputs=parser.outputs(top.get("outputs")),
    )
