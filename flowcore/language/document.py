"""YAML as a tree that remembers where everything was written.

Scalars stay text. The parameter that receives one decides what it means, so that ``no``, ``010``
and ``1e-3`` are never reinterpreted on the way.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from flowcore.model.errors import Fault, FlowError, Location, suggestion
from flowcore.model.params import Text

MOST_BYTES = 1_000_000
MOST_VALUES = 100_000
MOST_DEPTH = 32

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Choices = frozenset[tuple[str, str]]
"""The swept parameters that something depends on, each with its present value."""


@dataclass(frozen=True)
class Node:
    value: "Text | list[Node] | dict[str, Node] | None"
    location: Location
    keys: dict[str, Location] = field(default_factory=dict)
    literal: bool = False
    """A ``$`` in it refers to nothing: it is no part of a flow file, or is resolved already."""
    name: str = ""
    """What the user calls it, if it is a parameter of the flow that they run."""
    help: str = ""
    """What that flow says of it."""
    faulty: bool = False
    """Its fault is reported, so whatever depends on it stays silent."""
    choices: Choices = frozenset()

    @property
    def children(self) -> Iterable["Node"]:
        if isinstance(self.value, dict):
            return self.value.values()
        return self.value if isinstance(self.value, list) else ()

    @cached_property
    def size(self) -> int:
        return 1 + sum(child.size for child in self.children)

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    def bounded(self) -> "Node":
        """This node, if it is within the limits. Shared parts count each time that they appear."""
        if self.size > MOST_VALUES:
            message = f"a flow may hold at most {MOST_VALUES} values, with its aliases expanded"
            raise FlowError.at(self.location, message)
        if self.depth > MOST_DEPTH:
            raise too_deep(self.location)
        return self

    def plain(self) -> Any:
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value

    def __str__(self) -> str:
        """The value much as it would be typed on the command line."""
        if isinstance(self.value, dict):
            return "{" + ", ".join(f"{key}: {item}" for key, item in self.value.items()) + "}"
        if isinstance(self.value, list):
            return ",".join(f"[{i}]" if isinstance(i.value, list) else str(i) for i in self.value)
        return "null" if self.value is None else str(self.value)


def too_deep(location: Location) -> FlowError:
    return FlowError.at(location, f"values may be nested at most {MOST_DEPTH} deep")


def _end_of(text: str, source: str) -> Location:
    return Location(source, text.count("\n") + 1, len(text.rpartition("\n")[2]) + 1)


def read_text(path: Path) -> str:
    """The text of a flow file, in whichever form of Unicode an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise FlowError.at(Location(str(path)), f"cannot be read: {error.strerror}") from None
    if len(raw) > MOST_BYTES:
        raise FlowError.at(Location(str(path), 1, 1), f"a flow may hold at most {MOST_BYTES} bytes")
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), unmarked)
    try:
        return raw.decode(encoding).removeprefix("\ufeff").replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        location = _end_of(raw[: error.start].decode(encoding, "replace"), str(path))
        raise FlowError.at(location, "this is not Unicode text; save the file as UTF-8") from None


class _Builder:
    """Builds from the parser's events, so that it can stop the moment a limit is passed."""

    def __init__(self, text: str, source: str, folder: Path, faults: list[Fault]) -> None:
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.source, self.folder, self.faults = source, folder, faults
        self.anchors: dict[str, Node] = {}
        self.count = 0

    def locate(self, mark: Any) -> Location:
        return Location(self.source, mark.line + 1, mark.column + 1)

    def document(self) -> Node:
        root = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.build(next(self.events), 1)
                if root is not None and node.value is not None:
                    message = "a file holds one flow; remove the '---' above this"
                    raise FlowError.at(node.location, message)
                root = root or node
        return root or Node(None, Location(self.source, 1, 1))

    def items(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.build(event, depth + 1)

    def build(self, event: Any, depth: int) -> Node:
        location = self.locate(event.start_mark)
        self.count += 1
        if self.count > MOST_VALUES:
            raise FlowError.at(location, f"a flow may hold at most {MOST_VALUES} values")
        if depth > MOST_DEPTH:
            raise too_deep(location)
        if isinstance(event, yaml.AliasEvent):
            if (name := str(event.anchor)) not in self.anchors:
                hint = suggestion(name, self.anchors)
                raise FlowError.at(location, f"no finished '&{name}' comes before this alias{hint}")
            return self.anchors[name]
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            self.faults.append(Fault(location, "a flow is plain data; remove the '!' tag"))
        if isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self.items(depth)), location)
        elif isinstance(event, yaml.MappingStartEvent):
            node = self.mapping(self.items(depth), location)
        elif not (event.style or event.tag) and event.value in ("", "~", "null", "Null", "NULL"):
            node = Node(None, location)
        else:
            node = Node(Text(event.value, self.folder), location)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node.bounded()

    def mapping(self, items: Iterator[Node], location: Location) -> Node:
        values: dict[str, Node] = {}
        keys: dict[str, Location] = {}
        merged: list[Node] = []
        for key, value in zip(items, items, strict=True):
            if not isinstance(key.value, str):
                self.faults.append(Fault(key.location, "a key must be a plain name"))
            elif key.value in keys:
                message = f"'{key.value}' is already given on line {keys[key.value].line}"
                self.faults.append(Fault(key.location, message))
            elif key.value == "<<":
                merged += value.value if isinstance(value.value, list) else [value]
                self.count += value.size
            else:
                values[str(key.value)], keys[str(key.value)] = value, key.location
        for other in merged:
            if isinstance(other.value, dict):
                values, keys = other.value | values, other.keys | keys
            else:
                self.faults.append(Fault(other.location, "'<<' can only merge 'name: value' pairs"))
        return Node(values, location, keys)


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, builder: _Builder) -> Fault:
    location = builder.locate(error.problem_mark)
    line = "".join(text.splitlines()[location.line - 1 : location.line])
    problem = str(error.problem)
    if re.match(r"[ -]*\t", line) or line[location.column - 1 : location.column] == "\t":
        return Fault(location, "this line has a tab, which YAML forbids; indent with spaces")
    if "nesting depth" in problem:  # the scanner reads ahead, and meets its own limit first
        return too_deep(location).faults[0]
    if "escape" in problem or "hexdecimal" in problem:
        problem += "; put text with a backslash in single quotes"
    elif "mapping values" in problem:
        problem += "; check the indentation, and put text with ': ' in quotes"
    elif error.context and error.context_mark:
        problem += f" {error.context} that begins on line {error.context_mark.line + 1}"
    return Fault(location, f"this is not valid YAML: {problem}")


def parse(text: str, source: str, folder: Path, faults: list[Fault]) -> Node:
    """Parse YAML, adding to ``faults`` those that do not stop the parsing."""
    if found := _UNPRINTABLE.search(text):
        message = f"remove the unprintable character U+{ord(found[0]):04X}"
        raise FlowError.at(_end_of(text[: found.start()], source), message)
    builder = _Builder(text, source, folder, faults)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise FlowError([_syntax_fault(error, text, builder)]) from None
    except (yaml.YAMLError, UnicodeError):
        raise FlowError.at(Location(source, 1, 1), "this is not valid YAML") from None
