"""What a running step may ask of the engine: to warn, check, show progress and share out work."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

from flowcore.model.checks import Check, judge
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
    on_check: Callable[[Check], None] | None = None
    """Without it, a check that does not pass is a warning."""
    memory: int = DEFAULT_MEMORY
    scratch: Path | None = None
    history: tuple[str, ...] = ()
    """For a writer: the steps that made its result, each with the parameters that were set."""
    threads: Executor = in_turn
    """Those of this process, which on a cluster are not the ``executor``."""

    @property
    def resident_bytes(self) -> int:
        """The largest array that is kept in memory between steps. A flow holds dozens."""
        return self.memory // 32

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


def check(
    name: str,
    value: float,
    *,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    remedy: str,
    otherwise: Literal["warn", "fail"] = "fail",
) -> bool:
    """Record a measure of the result's quality, and return whether it is within its limits.

    A run lists its checks in ``quality.csv``, the report and ``run.json``. It goes on after one
    that fails, but every output that follows from the step has ``calibrated`` false.

    Parameters
    ----------
    name
        What was measured, with its unit. Of several checks of one name, a step keeps the worst.
    value
        NaN, for what could not be measured, does not pass.
    at_least, at_most
        One limit, or both.
    remedy
        The likely cause, and what to do about it.
    otherwise
        The verdict beyond the limits: "warn" if the result is still of use.
    """
    if math.isinf(at_least) and math.isinf(at_most):
        raise TypeError(f"the check '{name}' needs at_least or at_most")
    if otherwise not in ("warn", "fail"):
        raise TypeError(f"otherwise must be 'warn' or 'fail', not {otherwise!r}")
    made = judge(name, float(value), (float(at_least), float(at_most)), otherwise, remedy)
    record(made)
    return made.verdict == "pass"


def record(made: Check) -> None:
    run = current()
    if run.on_check:
        run.on_check(made)
    elif made.verdict != "pass":
        run.on_warning(str(made))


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
    function: Callable[[Item], Result], items: Sequence[Item], label: str, *, local: bool = False
) -> Iterator[Result]:
    """Yield ``function(item)`` for each item in order, computed by the run's threads or cluster.

    The function and the items must pickle, and the function must hand everything back in its
    result: on a cluster it shares no memory with its caller. With ``local`` the work stays in this
    process, and need do neither: that is for work which is quicker than sending its data.
    """
    run = current()
    task = partial(_run_task, function, run.memory, run.scratch)
    execute = run.threads if local else run.executor
    said: set[str | Check] = set()
    for result, messages in progress(execute(task, items), label, len(items)):
        for message in messages:
            if message not in said:
                said.add(message)
                if isinstance(message, Check):
                    record(message)
                else:
                    warn(message)
        yield result


def _run_task(
    function: Callable[[Any], Any], memory: int, scratch: Path | None, item: Any
) -> tuple[Any, list[str | Check]]:
    messages: list[str | Check] = []
    with using(
        Context(
            on_warning=messages.append, on_check=messages.append, memory=memory, scratch=scratch
        )
    ):
        return function(item), messages
