"""YAML as a tree that remembers where everything was written.

Scalars stay text. The parameter that receives one decides what it means, so that ``no``, ``010``
and ``1e-3`` are never reinterpreted on the way.
"""

import codecs
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from flowcore.errors import Fault, FlowError, Location
from flowcore.params import Text

MOST_BYTES = 1_000_000
MOST_NODES = 100_000
MOST_DEPTH = 32


@dataclass(frozen=True)
class Node:
    value: "Text | list[Node] | dict[str, Node] | None"
    location: Location
    keys: dict[str, Location] = field(default_factory=dict)
    literal: bool = False
    """Not part of a flow file, so a ``$`` in it refers to nothing."""

    def plain(self) -> Any:
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value


def _decode(raw: bytes, source: str) -> str:
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        location = Location(source, raw[: error.start].count(b"\n") + 1, 1)
        raise FlowError([Fault(location, "this is not UTF-8 text; save it as UTF-8")]) from None


class _Builder:
    def __init__(self, source: str, folder: Path, faults: list[Fault]) -> None:
        self.source, self.folder, self.faults, self.count = source, folder, faults, 0

    def locate(self, mark: Any) -> Location:
        return Location(self.source, mark.line + 1, mark.column + 1)

    def build(self, node: yaml.Node, depth: int = 0) -> Node:
        location = self.locate(node.start_mark)
        self.count += 1
        if self.count > MOST_NODES or depth > MOST_DEPTH:
            limits = f"{MOST_NODES} values, aliases expanded, nested {MOST_DEPTH} deep"
            raise FlowError([Fault(location, f"a flow may hold at most {limits}")])
        if isinstance(node, yaml.SequenceNode):
            return Node([self.build(item, depth + 1) for item in node.value], location)
        if isinstance(node, yaml.MappingNode):
            items: dict[str, Node] = {}
            keys: dict[str, Location] = {}
            for key, value in node.value:
                where = self.locate(key.start_mark)
                if not isinstance(key, yaml.ScalarNode):
                    self.faults.append(Fault(where, "a key must be a plain name"))
                elif key.value in keys:
                    message = f"'{key.value}' is already given on line {keys[key.value].line}"
                    self.faults.append(Fault(where, message))
                else:
                    items[key.value], keys[key.value] = self.build(value, depth + 1), where
            return Node(items, location, keys)
        assert isinstance(node, yaml.ScalarNode)
        if not node.style and node.value in ("", "~", "null"):
            return Node(None, location)
        return Node(Text(node.value, self.folder), location)


def read_document(path: Path, source: str, faults: list[Fault]) -> Node:
    """Read a YAML file, adding to ``faults`` those that do not stop the reading."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise FlowError([Fault(Location(source), f"cannot be read: {error.strerror}")]) from None
    if len(raw) > MOST_BYTES:
        raise FlowError([Fault(Location(source), f"a flow may hold at most {MOST_BYTES} bytes")])
    builder = _Builder(source, path.parent, faults)
    try:
        root = yaml.compose(_decode(raw, source), Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise FlowError([Fault(builder.locate(error.problem_mark), str(error.problem))]) from None
    except (yaml.YAMLError, RecursionError):
        raise FlowError([Fault(Location(source), "this is not a YAML flow")]) from None
    return builder.build(root) if root else Node(None, Location(source, 1, 1))
