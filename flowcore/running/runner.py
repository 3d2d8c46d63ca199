"""Running the tasks of a plan, but for those whose results the cache holds."""

import errno
import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from flowcore.language.files import noting_dependencies
from flowcore.language.plan import Link, Loop, Output, Plan, Task
from flowcore.language.states import foreseen
from flowcore.language.sweeps import labelled
from flowcore.model import context
from flowcore.model.checks import Check, any_failed, worst_of_each
from flowcore.model.errors import FlowError, InputError, StepError
from flowcore.model.gather import Gather, uncalibrated
from flowcore.model.memory import TooLargeError, shortage
from flowcore.model.params import input_files
from flowcore.model.steps import SINGLE_RESULT
from flowcore.storage.cache import Cache, DamagedError
from flowcore.storage.fingerprints import (
    Fingerprints,
    Ingredients,
    digest_of,
    gather_digest,
    what_changed,
)

_DAMAGED = "its entry in the cache was damaged or removed"


@dataclass(frozen=True)
class Outcome:
    """What became of one task."""

    reason: str | None = None
    """Why it had to run. None if its result was reused."""
    seconds: float = 0.0

    def __str__(self) -> str:
        return "reused" if self.reason is None else f"ran in {self.seconds:.1f} s: {self.reason}"


@dataclass
class _State:
    key: str = ""
    identity: str = ""
    """Like the key, but the same wherever the input files lie. Later keys build on it."""
    entry: dict[str, Any] | None = None
    reason: str = ""
    """Why the task must run if a result is wanted that is not at hand."""
    results: dict[str, Gather] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    distrusted: bool = False
    """A check failed, here or on the way here."""


def _known(results: Mapping[str, Gather]) -> dict[str, dict[str, str]]:
    return {name: gather.known_state() for name, gather in results.items()}


def _which(output: Output) -> tuple[str, str, str]:
    return output.id, output.file_name, output.caption


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def blamed_on(
    name: str, files: Iterable[Path] = (), params: Collection[str] = ()
) -> Iterator[None]:
    """Word whatever goes wrong inside as a fault of the input, or as a failure of ``name``."""
    try:
        yield
    except InputError as error:
        # A remedy may name a parameter of the step that the flow does not pass on.
        asked = [word for word in re.findall(r"\bset (\w+)\b(?!=)", str(error)) if word in params]
        hint = f" (on the command line, {name}.{asked[0]}=…)" if asked else ""
        raise InputError(f"{name}: {error}{hint}") from error
    except Exception as error:
        if is_disk_full(error):
            message = "the disk is full; free some space, perhaps with 'flowcore cache --clear'"
            raise StepError(f"{name}: {message}, and run again") from error
        if isinstance(error, MemoryError):
            remedy = "work on less data at once"
            if not isinstance(error, TooLargeError):
                remedy = f"try fewer --workers or less --memory, or {remedy}"
            raise StepError(f"{name}: {shortage(error)}; {remedy}") from error
        if isinstance(error, OSError) and isinstance(error.filename, str | Path):
            path = Path(error.filename).absolute()
            if any(path.is_relative_to(each) for each in files):
                raise InputError(f"{name}: cannot read '{path}': {error.strerror}") from error
        raise StepError(f"{name} failed: {type(error).__name__}: {error}") from error


class Run:
    def __init__(
        self, plan: Plan, cache: Cache | None, on_outcome: Callable[[str, Outcome | str], None]
    ) -> None:
        self.plan, self.cache, self._on_outcome = plan, cache, on_outcome
        self.fingerprints = Fingerprints(cache)
        self.outcomes: dict[str, Outcome] = {}
        self.warnings: list[str] = []
        self._context = context.current()
        self._tasks = {task.id: task for task in plan.tasks}
        self._states = {
            f"${name}": _State(
                identity=gather_digest(gather) if cache else "", results={SINGLE_RESULT: gather}
            )
            for name, gather in plan.request.gathers.items()
        }
        self._storing = True
        self._foreseen = foreseen(plan.request, plan.tasks)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self._context.on_warning(message)

    def _warn_of(self, task: Task, message: str) -> None:
        """Once for all the rounds of a loop."""
        self.warn(f"{labelled(task.name, task.choices)}: {message}")

    def warning_as(self, name: str) -> AbstractContextManager[None]:
        """Record the warnings of work that is no step, such as a writer's, under a name."""
        return context.using(
            replace(self._context, on_warning=lambda message: self.warn(f"{name}: {message}"))
        )

    @property
    def checks(self) -> list[Check]:
        states = self._states.items()
        return [replace(check, step=name) for name, state in states for check in state.checks]

    def identity(self, link: Link) -> str:
        return f"{self._states[link.task].identity}.{link.name}"

    def outputs(self) -> Iterator[tuple[Output, Gather]]:
        """Run the plan, and hand over each output and figure as soon as it is made."""
        for message in self.plan.warnings:
            self.warn(message)
        leaving, last_use = self._schedule(set())
        handed: set[tuple[str, str, str]] = set()
        ready, position = list(self._states), 0
        while True:
            for output in (output for name in ready for output in leaving.get(name, ())):
                handed.add(_which(output))
                yield output, self._output(output.link)
            for name, state in self._states.items():
                if state.results and name in self._tasks and last_use.get(name, 0) < position:
                    state.results = {}
            if position == len(self.plan.tasks):
                return
            self._settle(task := self.plan.tasks[position])
            self._look_ahead(position)
            ready, position = [task.id], position + 1
            if task.rounds and self._close_rounds():
                ready, (leaving, last_use) = list(self._states), self._schedule(handed)

    def _schedule(
        self, handed: Collection[tuple[str, str, str]]
    ) -> tuple[dict[str, list[Output]], dict[str, int]]:
        """For each task, the outputs that it still owes, and the last position that needs it."""
        plan = self.plan
        leaving: dict[str, list[Output]] = {}
        for output in (*plan.outputs, *plan.figures):
            if not (output.link.loop or _which(output) in handed):
                leaving.setdefault(output.link.task, []).append(output)
        last_use = {link.task: n for n, t in enumerate(plan.tasks) for link in t.inputs.values()}
        positions = {task.id: n for n, task in enumerate(plan.tasks)}
        for each in (each for loop in plan.loops.values() for each in loop.rounds[loop.done :]):
            end = max(map(positions.__getitem__, each.tasks), default=0)
            for link in filter(None, each.results.values()):  # it may prove the last round
                last_use[link.task] = max(last_use.get(link.task, 0), end)
        return leaving, last_use

    def _close_rounds(self) -> bool:
        """Judge each round that is complete, inner loops first. Returns whether a loop ended."""
        ended = False
        for key, loop in self.plan.loops.items():
            for each in loop.rounds[loop.done : loop.done + 1]:
                if each.tasks and all(name in self._states for name in reversed(each.tasks)):
                    loop.done += 1
                    if self._ends(key, loop, each.tasks):
                        self.plan.end_loop(key)
                        ended = True
        return ended

    def _ends(self, key: str, loop: Loop, tasks: list[str]) -> bool:
        states = [self._states[name] for name in tasks]
        named = [check for state in states for check in state.checks if check.name == loop.until]
        worst = next(iter(worst_of_each(named)), None)
        found = f"{loop.until} is {worst.value:.3g}" if worst and worst.value is not None else ""
        self._on_outcome(key, f"round {loop.done} of {len(loop.rounds)}: {found or 'done'}")
        if (worst and worst.verdict == "pass") or loop.done == len(loop.rounds):
            return True
        # That the loop had to go on is no doubt about its result.
        for name, state in zip(tasks, states, strict=True):
            state.checks = [check for check in state.checks if check.name != loop.until]
            state.distrusted = self._distrusted(self._tasks[name])
        return False

    def _distrusted(self, task: Task) -> bool:
        before = (self._states[link.task].distrusted for link in task.inputs.values())
        return any_failed(self._states[task.id].checks) or any(before)

    def _look_ahead(self, position: int) -> None:
        """Check the rest of the flow against what only a task's results could tell."""
        task, ahead = self.plan.tasks[position], self._foreseen
        state = self._states[task.id]
        known = state.entry["states"] if state.entry else _known(state.results)
        news = [(task.id, name) for name in known if ahead.learn(task.id, name, known[name])]
        if news:
            ahead.follow(self.plan.tasks[position + 1 :], news)
            if ahead.faults:
                raise FlowError(ahead.faults)
            while ahead.warnings:
                self.warn(ahead.warnings.pop(0))

    def _settle(self, task: Task) -> None:
        """Find the task's entry in the cache, or else run it."""
        state = self._states[task.id] = _State(reason="the cache is off")
        paths = list(input_files(task.params))
        self.fingerprints.read_together(paths)
        if self.cache is None:
            for path in paths:
                self.fingerprints.file(path)
        else:
            inputs = {name: self.identity(link) for name, link in task.inputs.items()}
            ingredients = self.fingerprints.ingredients(task, inputs)
            state.identity = digest_of(ingredients)
            # A step may name its files in warnings, or read others beside them.
            state.key = digest_of([state.identity, [str(path) for path in paths]])
            self._look_up(self.cache, task, state, ingredients)
        if state.entry is None:
            further = self._make(task)
        else:
            further = state.entry["further"]
            self.outcomes[task.id] = Outcome()
            state.checks = [Check(**check) for check in state.entry["checks"]]
            for message in state.entry["warnings"]:
                self._warn_of(task, message)
            if not state.entry["unkept"]:
                self._on_outcome(task.id, Outcome())
        state.distrusted = self._distrusted(task)
        state.identity = digest_of([state.identity, list(further.values())])

    def _look_up(self, cache: Cache, task: Task, state: _State, ingredients: Ingredients) -> None:
        history = digest_of(["history", self.plan.request.flow, task.id])
        before = cache.recall(history)
        state.reason = what_changed(before, ingredients)
        if before != ingredients:
            cache.remember(history, ingredients)
        try:
            entry = cache.find(state.key)
        except DamagedError:
            state.reason = _DAMAGED
            return cache.discard(state.key)
        for name, digest in entry["further"].items() if entry else ():
            if self.fingerprints.file(Path(name)) != digest:
                state.reason = f"the file {Path(name).name} changed"
                return cache.discard(state.key)
        if entry:
            state.entry, state.reason = entry, entry["unkept"] or _DAMAGED

    def _at_hand(self, link: Link) -> bool:
        """Whether a result is in memory, once the cache has been asked for it."""
        state = self._states[link.task]
        if link.result not in state.results and self.cache and state.entry:
            try:
                if stored := state.entry["results"].get(link.result):
                    state.results[link.result] = self.cache.load(state.key, stored)
            except DamagedError:
                self.cache.discard(state.key)
                state.entry = None
        return link.result in state.results

    def _output(self, link: Link) -> Gather:
        """Steps get their inputs unmarked, so that one which needs calibration still finishes."""
        if not self._at_hand(link):
            self._make(self._tasks[link.task])
        state = self._states[link.task]
        with blamed_on(link.task):
            gather = link.taken_from(state.results[link.result])
        return uncalibrated(gather) if state.distrusted else gather

    def _make(self, task: Task) -> dict[str, str]:
        """Run a task, after those before it whose results the cache turns out not to hold."""
        waiting, further = [task], {}
        while waiting:
            absent = (link for link in waiting[-1].inputs.values() if not self._at_hand(link))
            if link := next(absent, None):
                waiting.append(self._tasks[link.task])
            else:
                further = self._execute(waiting.pop())
        return further

    def _execute(self, task: Task) -> dict[str, str]:
        """Returns the digests of the files that the step read beyond its parameters."""
        state = self._states[task.id]
        with blamed_on(task.id):
            inputs = {
                name: link.taken_from(self._states[link.task].results[link.result])
                for name, link in task.inputs.items()
            }
        said: list[str] = []
        checks: list[Check] = []

        def warn(message: str) -> None:
            said.append(message)
            self._warn_of(task, message)

        started = time.perf_counter()
        self._context.on_progress(task.id, 0, 1)
        with (
            blamed_on(task.id, self.fingerprints.files, task.step.params.model_fields),
            context.using(replace(self._context, on_warning=warn, on_check=checks.append)),
            noting_dependencies() as paths,
        ):
            state.results = task.step.named(task.step.run(inputs, task.params))
        self._context.on_progress(task.id, 1, 1)
        self.outcomes[task.id] = Outcome(state.reason, time.perf_counter() - started)
        further = {str(path): self.fingerprints.file(path) for path in sorted(paths)}
        state.checks = worst_of_each(checks)
        if state.entry is None:
            note: dict[str, Any] = {"step": task.step.name, "warnings": said, "further": further}
            note["states"] = _known(state.results)
            self._store(state, note | {"checks": [asdict(check) for check in state.checks]})
        self._on_outcome(task.id, self.outcomes[task.id])
        return further

    def may_store(self) -> bool:
        if self.cache and self._storing and (path := self.fingerprints.edited()):
            self._storing = False
            self._context.on_warning(f"'{path}' changed during the run, so no more is cached")
        return self._storing

    def _store(self, state: _State, note: Mapping[str, Any]) -> None:
        if self.cache and self.may_store():
            try:
                self.cache.store(state.key, state.results, note)
                state.entry = self.cache.find(state.key)
            except DamagedError:
                pass  # another run is removing it
            except OSError as error:
                self._storing = False
                self.warn(f"cannot write to the cache in '{self.cache.folder}': {error.strerror}")
