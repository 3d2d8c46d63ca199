"""What has been done to a gather, as far as that is known."""

import re
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Protocol, Self

SPOILED = "spoiled"
"""The state of a quality that some step on the way did not preserve."""


class _Knowing(Protocol):
    def known_state(self) -> dict[str, str]: ...


class State(Enum):
    """One respect in which gathers differ by what was done to them. Subclass it for each.

    A member is a pair: words that follow "data", and what to do if data are not so.
    Results are stored with the names of the class and the member, so keep both.
    """

    def __init__(self, wording: str, remedy: str) -> None:
        self.wording, self.remedy = wording, remedy

    @classmethod
    def aspect(cls) -> str:
        """The key in `Gather.known_state`: the name of the class, in snake case."""
        return re.sub(r"(?<=.)([A-Z])", r"_\1", cls.__name__).lower()

    @classmethod
    def of(cls, gather: _Knowing) -> Self | None:
        """The state of a gather in this respect, or None if it is unknown."""
        return cls.__members__.get(gather.known_state().get(cls.aspect(), "").upper())


def as_words(states: Iterable[State]) -> dict[str, str]:
    return {state.aspect(): state.name.lower() for state in states}


def unmet(needs: Iterable[State], known: Mapping[str, str]) -> tuple[list[State], str] | None:
    """The first aspect that is known to be wrong: the states that would do, and that found."""
    allowed: dict[type[State], list[State]] = {}
    for state in needs:
        allowed.setdefault(type(state), []).append(state)
    for kind, states in allowed.items():
        name = known.get(kind.aspect(), "").upper()
        if name and all(state.name != name for state in states):
            return states, kind[name].wording if name in kind.__members__ else name.lower()
    return None
