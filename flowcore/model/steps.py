"""Steps: typed functions whose annotations are their ports."""

import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, overload

from pydantic import ValidationError

from flowcore.model import context
from flowcore.model.checks import Check, any_failed, worst_of_each
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather, uncalibrated
from flowcore.model.params import Params, explain
from flowcore.model.splitting import run_in_pieces

R = TypeVar("R")

SINGLE_RESULT = "result"


@dataclass(frozen=True)
class Port:
    types: tuple[type[Gather], ...]
    optional: bool = False
    generic: bool = False
    """Annotated with a type variable: such a result has the type of the step's first input."""

    def __str__(self) -> str:
        return " or ".join(kind.__name__ for kind in self.types)

    def may_take(self, offered: "Port") -> bool:
        return any(kind is Gather or issubclass(kind, self.types) for kind in offered.types)


def _port(annotation: Any, where: str) -> Port:
    if isinstance(annotation, TypeVar):
        options = annotation.__constraints__ or (annotation.__bound__,)
        return Port(sum((_port(option, where).types for option in options), ()), generic=True)
    union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    members = typing.get_args(annotation) if union else (annotation,)
    kinds = tuple(member for member in members if member is not type(None))
    if not all(isinstance(kind, type) and issubclass(kind, Gather) for kind in kinds):
        raise TypeError(f"{where} must be annotated with a Gather type, not {annotation!r}")
    return Port(kinds, optional=len(kinds) < len(members))


class Step(Generic[R]):
    """A step. Call it with its inputs, and its parameters as keywords."""

    def __init__(
        self,
        function: Callable[..., R],
        split: str | None,
        streams: bool,
        spoils: tuple[str, ...],
        needs: tuple[str, ...],
    ) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name = function.__name__
        self.description = inspect.getdoc(function) or ""
        self.split, self.streams, self.spoils, self.needs = split, streams, spoils, needs

        hints = typing.get_type_hints(function)
        arguments = list(inspect.signature(function).parameters)
        if missing := {*arguments, "return"} - hints.keys():
            raise TypeError(f"step {self.name} lacks an annotation for {', '.join(missing)}")
        self._takes_params = "params" in arguments
        self.params: type[Params] = hints.get("params", Params)
        self.inputs = {
            name: _port(hints[name], f"{self.name}'s input '{name}'")
            for name in arguments
            if name != "params"
        }
        returned = hints["return"]
        several = hasattr(returned, "_fields")
        results = typing.get_type_hints(returned) if several else {SINGLE_RESULT: returned}
        self.results = {
            name: _port(annotation, f"{self.name}'s result") for name, annotation in results.items()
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
            if not (isinstance(given[name], port.types) or (given[name] is None and port.optional)):
                found = "nothing" if given[name] is None else type(given[name]).__name__
                raise InputError(f"{self.name} needs {port} as '{name}', but was given {found}")
        whole = functools.partial(self.run_whole, params=params)
        return run_in_pieces(whole, given, self.split, self.name) if self.split else whole(given)

    def named(self, returned: R) -> dict[str, Gather]:
        """What the step returned, by the names of its results."""
        gathers = returned if isinstance(returned, tuple) else (returned,)
        results: dict[str, Any] = dict(zip(self.results, gathers, strict=True))
        for name, gather in results.items():
            if not isinstance(gather, self.results[name].types):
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
    split: str | None = None,
    streams: bool = False,
    spoils: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
) -> Callable[[Callable[..., R]], Step[R]]: ...
def step(
    function: Callable[..., R] | None = None,
    /,
    *,
    split: str | None = None,
    streams: bool = False,
    spoils: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
) -> Step[R] | Callable[[Callable[..., R]], Step[R]]:
    """Make a step of a function.

    Its arguments are gathers, ``X | None`` where optional, and then ``params``. It returns a
    gather, or a named tuple of gathers of which the first is the main result.

    Parameters
    ----------
    split
        A dimension of the first input along which pieces can be processed apart and their
        results joined. Other inputs with the same axis are cut alongside; the rest come whole.
    streams
        The step reads large arrays piece by piece itself, so they need not be loaded for it.
    spoils, needs
        Qualities of the data. A flow that feeds a step which needs one from a step which
        spoils it gets a warning.
    """

    def wrap(function: Callable[..., R]) -> Step[R]:
        return Step(function, split, streams, spoils, needs)

    return wrap if function is None else wrap(function)
