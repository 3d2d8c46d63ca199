"""Ports: the type and the state of what a step takes or gives, read from its annotations."""

import inspect
import types
import typing
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from flowcore.model.gather import Gather
from flowcore.model.params import Params
from flowcore.model.state import State


@dataclass(frozen=True)
class Port:
    types: tuple[type[Gather], ...]
    optional: bool = False
    generic: bool = False
    """Annotated with a type variable: such a result has the type of the step's first input."""
    marks: tuple[Any, ...] = ()
    """States, the classes of states that become unknown, and functions that give either."""
    package: str = ""
    """Of the step."""

    def __str__(self) -> str:
        return " or ".join(kind.__name__ for kind in self.types)

    def takes(self, kind: type[Gather]) -> bool:
        if issubclass(kind, self.types):
            return True
        outside = kind.__module__.partition(".")[0] != self.package
        return outside and any(issubclass(base, self.types) for base in kind.former_bases)

    def may_take(self, offered: "Port") -> bool:
        return any(kind is Gather or self.takes(kind) for kind in offered.types)

    @property
    def fixed_states(self) -> list[State]:
        """Those that hold whatever the parameters."""
        return [mark for mark in self.marks if isinstance(mark, State)]

    def states(self, params: Params, given: Collection[str]) -> list[State | type[State]]:
        """For one use of the step, with the names of the inputs that it is given."""
        marks = (mark(params, given) if inspect.isfunction(mark) else mark for mark in self.marks)
        return [mark for mark in marks if mark is not None]


def _is_mark(item: Any) -> bool:
    is_aspect = isinstance(item, type) and issubclass(item, State)
    return is_aspect or isinstance(item, State) or inspect.isfunction(item)


def port_of(annotation: Any, where: str, package: str) -> Port:
    kinds: list[type[Gather]] = []
    marks: list[Any] = []
    optional = generic = False
    waiting = [annotation]
    while waiting:
        item = waiting.pop(0)
        origin, members = typing.get_origin(item), typing.get_args(item)
        if origin is Annotated:
            waiting.insert(0, members[0])
            marks += filter(_is_mark, members[1:])
        elif origin in (typing.Union, types.UnionType):
            waiting[:0] = members
        elif isinstance(item, TypeVar):
            generic = True
            waiting[:0] = item.__constraints__ or (item.__bound__,)
        elif item is type(None):
            optional = True
        elif isinstance(item, type) and issubclass(item, Gather):
            kinds.append(item)
        else:
            raise TypeError(f"{where} must be annotated with a Gather type, not {annotation!r}")
    return Port(tuple(kinds), optional, generic, tuple(marks), package)
