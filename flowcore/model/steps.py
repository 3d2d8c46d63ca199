"""Steps: typed functions whose annotations are their ports."""

import functools
import inspect
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar, cast, overload

from pydantic import ValidationError

from flowcore.model import context
from flowcore.model.checks import Check, any_failed, worst_of_each
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather, knowing, uncalibrated
from flowcore.model.memory import shortage, unusual
from flowcore.model.params import Params, explain
from flowcore.model.ports import port_of
from flowcore.model.splitting import run_in_pieces
from flowcore.model.state import SPOILED, State, as_words, unmet

R = TypeVar("R")

SINGLE_RESULT = "result"


Known = Mapping[str, Mapping[str, str]]
"""The state of each input that a step is given."""


Guard = Callable[[Any, str], None]


class Refusal(NamedTuple):
    step: str
    port: str
    needed: list[State]
    found: str

    def message(self, source: str) -> str:
        wordings = [state.wording for state in self.needed]
        needed = " or ".join(wordings) if len(wordings) < 3 else f"{wordings[0]}, or the like,"
        return (
            f"{self.step} needs data {needed} as '{self.port}', but {source} {self.found}; "
            f"{self.needed[0].remedy}"
        )


class Step(Generic[R]):
    """A step. Call it with its inputs, and its parameters as keywords."""

    def __init__(
        self,
        function: Callable[..., R],
        split: str | None,
        streams: bool,
        spoils: tuple[str, ...],
        needs: tuple[str, ...],
        keeps_state: bool = False,
        guard: Guard | None = None,
        superseded_by: str = "",
        checks: tuple[str, ...] = (),
    ) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name = function.__name__
        self.description = inspect.getdoc(function) or ""
        self.split, self.streams, self.spoils, self.needs = split, streams, spoils, needs
        self.keeps_state, self.guard, self.superseded_by = keeps_state, guard, superseded_by
        self.checks = checks

        package = function.__module__.partition(".")[0]
        hints = typing.get_type_hints(function, include_extras=True)
        arguments = list(inspect.signature(function).parameters)
        if missing := {*arguments, "return"} - hints.keys():
            raise TypeError(f"step {self.name} lacks an annotation for {', '.join(missing)}")
        self._takes_params = "params" in arguments
        self.params: type[Params] = typing.get_type_hints(function).get("params", Params)
        self.inputs = {
            name: port_of(hints[name], f"{self.name}'s input '{name}'", package)
            for name in arguments
            if name != "params"
        }
        returned = hints["return"]
        several = hasattr(returned, "_fields")
        results = (
            typing.get_type_hints(returned, include_extras=True)
            if several
            else {SINGLE_RESULT: returned}
        )
        self.results = {
            name: port_of(annotation, f"{self.name}'s result", package)
            for name, annotation in results.items()
        }

    def __repr__(self) -> str:
        return f"<step {self.name}>"

    def __reduce__(self) -> str:
        return self.name

    @property
    def summary(self) -> str:
        return self.description.partition("\n\n")[0].replace("\n", " ")

    def __call__(self, *gathers: Gather | None, **keywords: Any) -> R:
        checks: list[Check] = []
        with context.using(replace(context.current(), on_check=checks.append)):
            returned: Any = self.run(*self.bind(gathers, keywords))
        for check in worst_of_each(checks):
            context.record(check)
        if any_failed(checks):
            several = isinstance(returned, tuple)
            returned = (
                returned._make(map(uncalibrated, returned)) if several else uncalibrated(returned)
            )
        return typing.cast(R, returned)

    def bind(
        self, gathers: Sequence[Gather | None], keywords: dict[str, Any]
    ) -> tuple[dict[str, Gather | None], Params]:
        """The inputs and the validated parameters that the arguments of a call stand for."""
        if len(gathers) > len(self.inputs):
            raise InputError(
                f"{self.name} takes {len(self.inputs)} inputs, not {len(gathers)}; "
                "give parameters as name=value"
            )
        inputs = dict(zip(self.inputs, gathers, strict=False))
        inputs |= {name: keywords.pop(name) for name in self.inputs if name in keywords}
        try:
            params = self.params(**keywords)
        except ValidationError as error:
            messages = explain(error, self.params, self.name, keywords)
            raise InputError("\n".join(messages.values())) from None
        return inputs, params

    def run(self, inputs: Mapping[str, Gather | None], params: Params) -> R:
        """Run with parameters that are already validated."""
        given = {name: inputs.get(name) for name in self.inputs}
        for name, port in self.inputs.items():
            gather = given[name]
            fits = isinstance(gather, Gather) and port.takes(type(gather))
            if not (fits or (gather is None and port.optional)):
                found = "nothing" if gather is None else type(gather).__name__
                raise InputError(f"{self.name} needs {port} as '{name}', but was given {found}")
        known = {name: gather.known_state() for name, gather in given.items() if gather is not None}
        for refusal in self.refusals(known, params):
            raise InputError(refusal.message("was given data"))
        if (first := next(iter(given.values()), None)) is not None:
            if self.guard:
                self.guard(first, self.name)
            given = {name: gather and gather.beside(first) for name, gather in given.items()}
        whole = functools.partial(self.run_whole, params=params)
        try:
            made = (
                run_in_pieces(whole, given, self.split, self.name) if self.split else whole(given)
            )
        except MemoryError as error:
            if not (named := unusual(params)):
                raise
            remedy = f"check {' and '.join(named)}, and the units, or work on less data at once"
            raise InputError(f"{shortage(error)}; {remedy}") from error
        return self.completed(made, given, params)

    def completed(self, returned: R, inputs: Mapping[str, Gather | None], params: Params) -> R:
        """What the function returned, with what it inherits and what the step has done to it."""
        given = {name: gather for name, gather in inputs.items() if gather is not None}
        known = {name: gather.known_state() for name, gather in given.items()}
        results = [
            knowing(
                gather.made_from(list(given.values())),
                self.state_after(name, known, params, gather.known_state()),
            )
            for name, gather in self.named(returned).items()
        ]
        if isinstance(returned, tuple):
            return cast(R, getattr(returned, "_make", tuple)(results))
        return cast(R, results[0])

    def refusals(self, known: Known, params: Params) -> Iterator[Refusal]:
        """One for each input that is known not to be in the state that its port needs."""
        for name, state in known.items():
            needs = self.inputs[name].states(params, known.keys())
            if found := unmet((need for need in needs if isinstance(need, State)), state):
                yield Refusal(self.name, name, *found)

    @property
    def data_inputs(self) -> list[str]:
        """The first input and any of its type. What spoils a model does not spoil the data."""
        ports = list(self.inputs.values())
        return [
            name
            for name, port in self.inputs.items()
            if ports[0].may_take(port) or port.may_take(ports[0])
        ]

    def state_after(
        self, result: str, known: Known, params: Params, own: Mapping[str, str] | None = None
    ) -> dict[str, str]:
        """The state of a result. ``own`` is what the gather that was returned says of itself."""
        port, main = self.results[result], next(iter(self.results.values()))
        state = {
            quality: SPOILED
            for name in self.data_inputs
            for quality, word in known.get(name, {}).items()
            if word == SPOILED
        }
        if self.keeps_state and port.types == main.types:
            state |= known.get(next(iter(self.inputs), ""), {})
        state |= dict(own or {}) | dict.fromkeys(self.spoils, SPOILED)
        for mark in port.states(params, known.keys()):
            if isinstance(mark, State):
                state |= as_words([mark])
            else:
                state.pop(mark.aspect(), None)
        return state

    def named(self, returned: R) -> dict[str, Gather]:
        """What the step returned, by the names of its results."""
        gathers = returned if isinstance(returned, tuple) else (returned,)
        results: dict[str, Any] = dict(zip(self.results, gathers, strict=True))
        for name, gather in results.items():
            if not (isinstance(gather, Gather) and self.results[name].takes(type(gather))):
                found = type(gather).__name__
                raise TypeError(f"{self.name} returned {found} in place of {self.results[name]}")
        return results

    def run_whole(self, inputs: Mapping[str, Gather | None], params: Params) -> R:
        arguments: dict[str, Any] = {
            name: gather if gather is None or self.streams else gather.in_memory()
            for name, gather in inputs.items()
        }
        return self.function(**arguments, **({"params": params} if self._takes_params else {}))


@overload
def step(function: Callable[..., R], /) -> Step[R]: ...
@overload
def step(
    *,
    superseded_by: str = "",
    split: str | None = None,
    streams: bool = False,
    spoils: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
    keeps_state: bool = False,
    guard: Guard | None = None,
    checks: tuple[str, ...] = (),
) -> Callable[[Callable[..., R]], Step[R]]: ...
def step(
    function: Callable[..., R] | None = None,
    /,
    *,
    superseded_by: str = "",
    split: str | None = None,
    streams: bool = False,
    spoils: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
    keeps_state: bool = False,
    guard: Guard | None = None,
    checks: tuple[str, ...] = (),
) -> Step[R] | Callable[[Callable[..., R]], Step[R]]:
    """Make a step of a function.

    Its arguments are gathers, ``X | None`` where optional, and then ``params``. It returns a
    gather, or a named tuple of gathers of which the first is the main result.
    With ``Annotated[X, state]`` an input needs a `State`, and a result is in it.

    Parameters
    ----------
    superseded_by
        What to use in its place. The step keeps working, but is left out of the listings.
    split
        A dimension of the first input along which pieces can be processed apart and their
        results joined. Other inputs with the same axis are cut alongside; the rest come whole.
    streams
        The step reads large arrays piece by piece itself, so they need not be loaded for it.
    spoils, needs
        Qualities of the data. A flow that feeds a step which needs one from a step which
        spoils it gets a warning.
    keeps_state
        In all that its annotation does not name, the main result is in the state of the first
        input, and so is any other result of its type. Otherwise that is unknown.
    guard
        Called with the whole first input and the step's name before any work, to refuse or warn.
    checks
        The names of those of its checks on which a loop may end.
    """

    def wrap(function: Callable[..., R]) -> Step[R]:
        return Step(
            function, split, streams, spoils, needs, keeps_state, guard, superseded_by, checks
        )

    return wrap if function is None else wrap(function)
