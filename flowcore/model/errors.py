"""The ways in which a run goes wrong, and how they are worded."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


class InputError(ValueError):
    """A fault in what the user supplied. The message names the cause and the remedy."""


class StepError(RuntimeError):
    """A step failed although its input was accepted."""


class FlowcoreWarning(UserWarning):
    """Something that was assumed, or that limits what a result can show."""


@dataclass(frozen=True, order=True)
class Location:
    """A place in a flow file, counted from 1. Line 0 stands for the source as a whole."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}" if self.line else self.source


@dataclass(frozen=True)
class Fault:
    location: Location
    message: str

    def __str__(self) -> str:
        return f"{self.location}: {self.message}"


class FlowError(InputError):
    """Every fault that checking a flow found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(sorted(dict.fromkeys(faults), key=lambda fault: fault.location))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)

    @classmethod
    def at(cls, location: Location, message: str) -> "FlowError":
        return cls([Fault(location, message)])


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the near miss, or else a few choices."""
    choices = sorted(known)
    begun = [choice for choice in choices if len(name) > 2 and choice.startswith(name)]
    if close := difflib.get_close_matches(
        name[:100], begun or choices[:500], 1, 0 if begun else 0.6
    ):
        return f"; did you mean '{close[0]}'?"
    if 0 < len(choices) <= 12:
        return f"; choose from {', '.join(choices)}"
    return ""


def printable(text: str) -> str:
    """Text from a flow or a file, without the characters that would steer a terminal."""
    return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in text)
