"""Going through every combination of the swept values.

A flow is expanded once for each combination. Values remember which choices they came from, so a
step that depends on none of them is the same task each time and runs once.
"""

import math
import re
from dataclasses import dataclass, replace

from flowcore.language.document import Choices, Node
from flowcore.model.errors import FlowError

MOST_COMBINATIONS = 1000


@dataclass
class _Dial:
    options: dict[str, Node]
    position: int = 0


class Sweeps:
    def __init__(self) -> None:
        self._dials: list[_Dial] = []
        self._met = 0
        self._done = 0
        self._names: dict[tuple[str, str], str] = {}
        self._chosen: dict[tuple[str, str], Node] = {}

    @property
    def combinations(self) -> int:
        return math.prod(len(dial.options) for dial in self._dials)

    def choose(self, owner: str, parameter: str, values: Node) -> Node:
        """The value that a swept parameter has in the present combination."""
        if values.value is None or values.faulty:
            return values
        if (owner, parameter) in self._chosen:  # in an earlier round of a loop
            return self._chosen[owner, parameter]
        if self._met == len(self._dials):
            self._dials.append(_Dial(_options(parameter, values)))
        if max(self.combinations, self._done + 1) > MOST_COMBINATIONS:
            message = f"the sweeps of a run may have at most {MOST_COMBINATIONS} combinations"
            raise FlowError.at(values.location, message)
        dial = self._dials[self._met]
        self._met += 1
        label, node = list(dial.options.items())[dial.position]
        short = parameter.rpartition(".")[2]
        name = f"{owner}.{parameter}".lstrip(".") if short in self._names.values() else short
        name = self._names.setdefault((owner, parameter), name)
        node = replace(node, choices=values.choices | {(name, label)})
        return self._chosen.setdefault((owner, parameter), node)

    def advance(self) -> bool:
        """Turn to the next combination, if there is one."""
        self._met, self._done, self._chosen = 0, self._done + 1, {}
        while self._dials and self._dials[-1].position + 1 == len(self._dials[-1].options):
            self._dials.pop()
        if self._dials:
            self._dials[-1].position += 1
        return bool(self._dials)


def _options(parameter: str, values: Node) -> dict[str, Node]:
    items = values.value
    if isinstance(items, str):
        items = [replace(values, value=item or None) for item in items.items()]
    if not isinstance(items, list) or not items:
        raise FlowError.at(values.location, f"sweep '{parameter}' over a list, such as [1, 2, 3]")
    options: dict[str, Node] = {}
    for number, item in enumerate(items, 1):
        label = str(item)
        options[f"#{number}" if label in options or len(label) > 40 else label] = item
    return options


def variant(choices: Choices) -> str:
    """Such as ``max_angle=30, mode=ps``."""
    return ", ".join(f"{name}={label}" for name, label in sorted(choices))


def labelled(name: str, choices: Choices) -> str:
    return f"{name}[{variant(choices)}]" if choices else name


def file_label(choices: Choices) -> str:
    """The variant as the end of a file name, with nothing in it that a shell or a path minds."""
    parts = (f"_{name}={label.replace(' ', '')}" for name, label in sorted(choices))
    return re.sub(r"[^A-Za-z0-9_=.,+-]", "-", "".join(parts))[:120]
