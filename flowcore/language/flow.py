"""The structure of a flow file."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from flowcore.language.document import Node, parse
from flowcore.model.errors import Fault, FlowError, Location, suggestion

LANGUAGE_VERSION = "1"
FLOW_KEYS = (
    "flowcore",
    "description",
    "params",
    "inputs",
    "steps",
    "outputs",
    "figures",
    "renamed",
)
STEP_KEYS = ("id", "use", "with", "from", "when", "unless", "sweep", "repeat")
REPEAT_KEYS = ("times", "feed", "until")
PARAMETER_KEYS = ("type", "help", "default", "choices")
PARAMETER_TYPES = ("path", "number", "integer", "flag", "text", "list")
NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]{0,99}")
OUTPUT_NAME = re.compile(r"\w[\w.-]{0,99}")


@dataclass(frozen=True)
class FlowParameter:
    location: Location
    default: Node | None
    """None if the parameter is required."""
    help: str = ""
    type: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Repeat:
    times: Node
    feed: dict[str, Node]
    """Inputs, each with the result of the round before that it takes."""
    until: Node
    location: Location
    """Of ``feed``."""


@dataclass(frozen=True)
class FlowStep:
    id: str
    use: Node
    values: dict[str, Node]
    sweep: dict[str, Node]
    keys: dict[str, Location]
    """Where the names in ``values`` and ``sweep`` were written."""
    sources: Node | None
    when: Node | None
    unless: Node | None
    location: Location
    repeat: Repeat | None = None


@dataclass(frozen=True, eq=False)
class FlowFile:
    path: Path
    text: str
    description: str
    params: dict[str, FlowParameter]
    inputs: dict[str, FlowParameter]
    """Gathers that a flow which uses this one hands over with ``from``."""
    steps: list[FlowStep]
    outputs: dict[str, Node]
    figures: dict[str, Node]
    renamed: dict[str, Node]
    """Ids that steps once had, each with the id that now takes its values."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def summary(self) -> str:
        return " ".join(self.description.partition("\n\n")[0].split())


class _Parser:
    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults

    def fault(self, location: Location, message: str) -> None:
        self.faults.append(Fault(location, message))

    def mapping(self, node: Node | None, what: str, keys: Collection[str] = ()) -> dict[str, Node]:
        if node is None or node.value is None:
            return {}
        if not isinstance(node.value, dict):
            self.fault(node.location, f"{what} must be written as 'name: value'")
            return {}
        for key in node.value.keys() - keys if keys else ():
            self.fault(node.keys[key], f"{what} has no key '{key}'{suggestion(key, keys)}")
        return node.value

    def text(self, node: Node | None, what: str) -> str:
        if node is not None and isinstance(node.value, list | dict):
            self.fault(node.location, f"{what} must be plain text")
        return str(node.value) if node is not None and isinstance(node.value, str) else ""

    def parameter(self, name: str, node: Node) -> FlowParameter:
        if not isinstance(node.value, dict):
            return FlowParameter(node.location, node)
        entry = self.mapping(node, f"'{name}'", PARAMETER_KEYS)
        kind = self.text(entry.get("type"), "'type'")
        if kind and kind not in PARAMETER_TYPES:
            message = f"there is no type '{kind}'{suggestion(kind, PARAMETER_TYPES)}"
            self.fault(entry["type"].location, message)
        choices = entry.get("choices", Node([], node.location))
        if not isinstance(choices.value, list):
            self.fault(choices.location, "'choices' must be a list of words")
        return FlowParameter(
            node.location,
            entry.get("default"),
            " ".join(self.text(entry.get("help"), "'help'").split()),
            kind,
            tuple(self.text(choice, "a choice") for choice in choices.children),
        )

    def parameters(self, node: Node | None, what: str) -> dict[str, FlowParameter]:
        items = self.mapping(node, what)
        for name in items:
            if node is not None and not NAME.fullmatch(name):
                self.fault(node.keys[name], f"the name '{name}' must be letters, digits, _ and -")
        return {name: self.parameter(name, item) for name, item in items.items()}

    def steps(self, node: Node | None, where: Location, inputs: Collection[str]) -> list[FlowStep]:
        if node is None or not isinstance(node.value, list) or not node.value:
            message = "a flow needs 'steps': a list whose items begin with '- use:'"
            self.fault(node.location if node else where, message)
            return []
        entries = [(item, self.mapping(item, "a step", STEP_KEYS)) for item in node.value]
        ids = [self.text(entry.get("id"), "'id'") for _, entry in entries]
        reserved = {*ids, *inputs}
        counts: dict[str, int] = {}
        steps: dict[str, FlowStep] = {}
        for name, (item, entry) in zip(ids, entries, strict=True):
            if not (use := self.text(entry.get("use"), "'use'")):
                self.fault(item.location, "a step needs 'use': a step or a flow")
                continue
            if name and (name in steps or not NAME.fullmatch(name)):
                problem = "is taken" if name in steps else "must be letters, digits, _ and -"
                self.fault(entry["id"].location, f"the id '{name}' {problem}")
            if not name:
                name = stem = re.split(r"[./\\]", re.sub(r"\.(ya?ml|json)$", "", use))[-1]
                while name in steps or name in reserved:
                    counts[stem] = counts.get(stem, 1) + 1
                    name = f"{stem}_{counts[stem]}"
            steps[name] = self.step(name, entry, item.location)
        return list(steps.values())

    def step(self, name: str, entry: dict[str, Node], location: Location) -> FlowStep:
        values, sweep = (self.mapping(entry.get(key), f"'{key}'") for key in ("with", "sweep"))
        keys = {
            k: v for key in ("with", "sweep") if key in entry for k, v in entry[key].keys.items()
        }
        for both in values.keys() & sweep.keys():
            self.fault(keys[both], f"'{both}' is in both 'with' and 'sweep'; keep one")
        sources, when, unless = (entry.get(key) for key in ("from", "when", "unless"))
        repeat = self.repeat(entry["repeat"]) if "repeat" in entry else None
        return FlowStep(
            name, entry["use"], values, sweep, keys, sources, when, unless, location, repeat
        )

    def repeat(self, node: Node) -> Repeat | None:
        entry = self.mapping(node, "'repeat'", REPEAT_KEYS) if node.keys else {}
        feed = self.mapping(entry.get("feed"), "'feed'")
        if "times" not in entry:
            message = (
                "a loop might never end without the most rounds; write 'repeat: {times: 5, …}'"
            )
            self.fault(node.location, message)
        elif not feed:
            message = "every round would be the same; add 'feed: {input: result}' to 'repeat'"
            self.fault(node.location, message)
        else:
            until = entry.get("until", Node(None, node.location))
            return Repeat(entry["times"], feed, until, node.keys["feed"])
        return None

    def outputs(self, node: Node | None) -> dict[str, Node]:
        outputs = self.mapping(node, "'outputs'")
        for name in outputs:
            if node is not None and not OUTPUT_NAME.fullmatch(name):
                message = f"the output name '{name}' must be a plain file name, with no folder"
                self.fault(node.keys[name], message)
        return outputs


def parse_flow(text: str, path: Path, faults: list[Fault]) -> FlowFile:
    """Parse the text of a flow file, adding its faults of structure to ``faults``."""
    root = parse(text, str(path), path.parent, faults)
    if not isinstance(root.value, dict):
        raise FlowError.at(root.location, "a flow begins with 'flowcore: 1' and has 'steps'")
    parser = _Parser(faults)
    top = parser.mapping(root, "a flow", FLOW_KEYS)
    if (version := parser.text(top.get("flowcore"), "'flowcore'")) != LANGUAGE_VERSION:
        newer = re.fullmatch("[2-9]", version)
        remedy = "upgrade flowcore to run this flow" if newer else "begin with 'flowcore: 1'"
        message = f"only version {LANGUAGE_VERSION} of the flow language is known; {remedy}"
        parser.fault(top.get("flowcore", root).location, message)
    inputs = parser.parameters(top.get("inputs"), "'inputs'")
    return FlowFile(
        path=path,
        text=text,
        description=parser.text(top.get("description"), "'description'").strip(),
        params=parser.parameters(top.get("params"), "'params'"),
        inputs=inputs,
        steps=parser.steps(top.get("steps"), root.location, inputs),
        outputs=parser.outputs(top.get("outputs")),
        figures=parser.mapping(top.get("figures"), "'figures'"),
        renamed=parser.mapping(top.get("renamed"), "'renamed'"),
    )
