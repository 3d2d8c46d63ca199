"""What a running step may ask of the engine: to warn, to show progress and to share out work."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from flowcore.model.errors import FlowcoreWarning

Item = TypeVar("Item")
Result = TypeVar("Result")

DEFAULT_MEMORY = 2 * 2**30


Executor = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]


def in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    return map(function, items)


def _python_warning(message: str) -> None:
    warnings.warn(message, FlowcoreWarning, stacklevel=3)


@dataclass(frozen=True)
class Context:
    executor: Executor = in_turn
    on_warning: Callable[[str], None] = _python_warning
    on_progress: Callable[[str, int, int], None] = field(default=lambda label, done, total: None)
    memory: int = DEFAULT_MEMORY
    scratch: Path | None = None

    @property
    def resident_bytes(self) -> int:
        """The largest array that is kept in memory between steps. A flow holds dozens."""
        return self.memory // 64

    @property
    def piece_bytes(self) -> int:
        """The input of one task. Its work arrays are several times larger."""
        return self.memory // 256


_current: ContextVar[Context | None] = ContextVar("flowcore_context", default=None)


def current() -> Context:
    return _current.get() or Context()


@contextmanager
def using(context: Context) -> Iterator[None]:
    token = _current.set(context)
    try:
        yield
    finally:
        _current.reset(token)


def warn(message: str) -> None:
    """Tell the user what was assumed. In a run it goes to the terminal, report and ``run.json``."""
    current().on_warning(message)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Iterate under a progress bar. Give ``total`` if ``items`` has no length."""
    if total is None:
        items = list(items)
        total = len(items)
    report = current().on_progress
    report(label, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(label, done, total)


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], label: str
) -> Iterator[Result]:
    """Yield ``function(item)`` for each item in order, computed by the run's threads or cluster.

    The function and the items must pickle, and the function must hand everything back in its
    result: on a cluster it shares no memory with its caller.
    """
    run = current()
    task = partial(_run_task, function, run.memory, run.scratch)
    said: set[str] = set()
    for result, messages in progress(run.executor(task, items), label, len(items)):
        for message in messages:
            if message not in said:
                said.add(message)
                warn(message)
        yield result


def _run_task(
    function: Callable[[Any], Any], memory: int, scratch: Path | None, item: Any
) -> tuple[Any, list[str]]:
    messages: list[str] = []
    with using(replace(Context(), on_warning=messages.append, memory=memory, scratch=scratch)):
        return function(item), messages
