"""The values of a flow's parameters: how they arrive, fill in ``$name`` and decide ``when``."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from flowcore.language.document import MOST_DEPTH, Choices, Node, parse, too_deep
from flowcore.language.flow import FlowParameter
from flowcore.model.errors import Fault, FlowError, InputError, Location, suggestion
from flowcore.model.params import Text

_OFF = ("false", "no", "off", "0", "n", "f")
_ON = ("true", "yes", "on", "1", "y", "t")
_TYPES = {
    "number": (r"[-+−]?\.?[0-9][^,]*", "a number"),
    "integer": (r"[-+]?[0-9]+(\.0*)?([eE]\+?[0-9]+)?", "a whole number"),
    "flag": ("|".join(_OFF + _ON), "true or false"),
}


def from_python(value: Any, depth: int = 0) -> Any:
    """A value as a flow would hold it: text, None, and lists and mappings of these."""
    if depth > MOST_DEPTH:
        raise too_deep(Location("arguments"))
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): from_python(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [from_python(item, depth + 1) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float | os.PathLike):
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    if value is not None:
        raise InputError(f"a {type(value).__name__} cannot be the value of a flow's parameter")
    return None


def from_command_line(name: str, text: str) -> Any:
    """What follows ``name=``. Brackets and braces hold YAML, as they would in a flow."""
    if text.startswith(("[", "{")) and text.endswith(("]", "}")):
        faults: list[Fault] = []
        node = parse(text, f"command line: {name}", Path(), faults)
        if faults:
            raise FlowError(faults)
        return node.plain()
    return None if text in ("", "null") else text


def to_node(value: Any, folder: Path, location: Location, name: str) -> Node:
    held: Any = None if value is None else Text(value, folder) if isinstance(value, str) else value
    if isinstance(value, dict):
        held = {key: to_node(item, folder, location, name) for key, item in value.items()}
    elif isinstance(value, list):
        held = [to_node(item, folder, location, name) for item in value]
    return Node(held, location, literal=True, name=name)


class Values:
    """The parameters of one use of one flow."""

    def __init__(self, declared: dict[str, FlowParameter], faults: list[Fault]) -> None:
        self.declared, self.faults = declared, faults
        self.nodes: dict[str, Node] = {}
        self.used: set[str] = set()
        """The parameters that have been looked up."""

    def _faulty(self, location: Location, message: str) -> Node:
        self.faults.append(Fault(location, message))
        return Node(None, location, literal=True, faulty=True)

    def set(self, name: str, given: Node | None, missing: Fault | None, outermost: bool) -> None:
        """Take the given value or the default. With neither, report ``missing``."""
        parameter, node = self.declared[name], given
        if node is None or (node.value is None and not node.faulty):
            if parameter.default is None:
                self.faults += [missing] if missing else []
                node = Node(None, parameter.location, literal=True, faulty=True)
            else:
                node = self.substitute(parameter.default)
                known_as = given.name if given else name if outermost else ""
                choices = node.choices | (given.choices if given else frozenset())
                said = given.help if given and given.name else parameter.help
                node = replace(node, name=known_as, help=said, choices=choices)
        if node.value is not None and (problem := _mismatch(node, parameter)):
            node = self._faulty(node.location, f"{node.name or name} is '{node}', but {problem}")
        self.nodes[name] = node

    def substitute(self, node: Node) -> Node:
        """Replace each ``$name`` by its value. ``$$`` stands for a dollar sign."""
        if node.literal or node.value is None:
            return node
        if isinstance(node.value, str):
            if node.value.startswith("$$"):
                return replace(node, value=Text(node.value[1:], node.value.folder), literal=True)
            return self._look_up(node.value, node.location) if node.value[:1] == "$" else node
        items = [self.substitute(item) for item in node.children]
        return replace(
            node,
            value=dict(zip(node.value, items, strict=True))
            if isinstance(node.value, dict)
            else items,
            literal=True,
            faulty=any(item.faulty for item in items),
            choices=frozenset().union(*(item.choices for item in items)),
        ).bounded()

    def _look_up(self, reference: str, location: Location) -> Node:
        if reference[1:] in self.nodes:
            self.used.add(reference[1:])
            return self.nodes[reference[1:]]
        hint = suggestion(reference, [f"${name}" for name in self.nodes])
        return self._faulty(location, f"unknown parameter '{reference}'{hint}")

    def unset(self, condition: Node) -> list[str]:
        """The user's parameters whose lack of a value makes a ``when`` fail."""
        words = [str(item) for item in condition.children or [condition]]
        nodes = [self.nodes.get(word[1:]) for word in words if word.startswith("$")]
        return [node.name for node in nodes if node and node.name and node.value is None]

    def holds(self, condition: Node) -> tuple[bool | None, Choices]:
        """Whether a ``when`` or ``unless`` holds (None if faulty), and what that rests on."""
        tests: list[tuple[bool | None, Choices]] = []
        if isinstance(condition.value, list):
            tests = [self.holds(item) for item in condition.value]
        elif isinstance(condition.value, dict):
            tests = [self._equals(k, condition.keys[k], v) for k, v in condition.value.items()]
        else:
            word = str(condition).lower()
            if not word.startswith("$") and word not in _ON + _OFF:
                message = f"'{condition}' is no condition; write $name, or {{$name: word}}"
                condition = self._faulty(condition.location, message)
            flag = self.substitute(condition)
            on = bool(flag.value) and str(flag).lower() not in (*_OFF, "none")
            tests = [(None if flag.faulty else on, flag.choices)]
        verdicts = [verdict for verdict, _ in tests]
        choices: Choices = frozenset().union(*(choices for _, choices in tests))
        return None if None in verdicts else all(verdicts), choices

    def _equals(self, key: str, location: Location, words: Node) -> tuple[bool | None, Choices]:
        node, words = self._look_up(f"${key.removeprefix('$')}", location), self.substitute(words)
        if node.faulty or words.faulty:
            return None, frozenset()
        allowed = self.declared[key.removeprefix("$")].choices
        options = words.value if isinstance(words.value, list) else [words]
        for word in options:
            if allowed and word.value is not None and _word(word) not in map(_word, allowed):
                self._faulty(
                    word.location, f"{key} is never '{word}'{suggestion(str(word), allowed)}"
                )
        return _word(node) in map(_word, options), node.choices | words.choices


def _word(value: Node | str) -> str:
    word = str(value).lower()
    return "true" if word in _ON[:4] else "false" if word in _OFF[:4] else word


def _mismatch(node: Node, parameter: FlowParameter) -> str:
    if parameter.choices and _word(node) not in map(_word, parameter.choices):
        return f"it should be one of {', '.join(parameter.choices)}"
    pattern, wanted = _TYPES.get(parameter.type, ("", ""))
    if pattern and not re.fullmatch(pattern, str(node).strip().lower()):
        return f"it should be {wanted}"
    if parameter.type == "path" and isinstance(node.value, dict):
        return "it should be a path"
    return ""
