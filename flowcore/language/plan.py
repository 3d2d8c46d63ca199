"""What is asked of a run, and the tasks that checking resolves it to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from flowcore.language.document import Choices, Node
from flowcore.language.flow import FlowFile
from flowcore.language.library import Texts
from flowcore.language.sweeps import labelled
from flowcore.model.errors import Location
from flowcore.model.gather import Gather
from flowcore.model.params import Params, input_files
from flowcore.model.ports import Port
from flowcore.model.steps import Step


@dataclass(frozen=True)
class Argument:
    value: Any
    """Text, None, or lists and mappings of these."""
    folder: Path = Path()
    """What a path in it is relative to."""
    swept: bool = False


@dataclass(frozen=True)
class Request:
    flow: str
    arguments: dict[str, Argument] = field(default_factory=dict)
    gathers: dict[str, Gather] = field(default_factory=dict)
    """For the flow's ``inputs``."""
    source: str = "command line"
    texts: Texts = field(default_factory=dict)
    sketch: bool = False
    """Only the shape of the flow is wanted, so values and inputs may be missing."""


@dataclass(frozen=True)
class Link:
    """One result of one task. One without a port is at fault, and is not checked further."""

    task: str = ""
    result: str = ""
    port: Port | None = None
    choices: Choices = frozenset()
    stand_in: bool = False
    """The input of a skipped step, which would have made something of another type."""
    variable: str = ""
    """The one variable that is wanted of the result, if not all."""
    loop: tuple[str, str] | None = None
    """A loop and one of its results. The link is to its last round, until it ends earlier."""

    @property
    def name(self) -> str:
        """The result, with any variable."""
        return f"{self.result}.{self.variable}" if self.variable else self.result

    def taken_from(self, result: Gather) -> Gather:
        return result.only(self.variable) if self.variable else result

    @property
    def source(self) -> tuple[str, str]:
        return self.task, self.result


# The results of a step by name, the main one first. None is a result that a skipped step left out.
Results = dict[str, Link | None]


def task_id(name: str, choices: Choices, rounds: tuple[int, ...]) -> str:
    return labelled(name, choices) + f"[round {'.'.join(map(str, rounds))}]" * bool(rounds)


@dataclass(frozen=True)
class Task:
    name: str
    """The id of its step, after those of the flows that it is nested in."""
    step: Step[Any]
    params: Params
    inputs: dict[str, Link]
    plugin: str
    location: Location
    choices: Choices = frozenset()
    rounds: tuple[int, ...] = ()
    """Of the loops that it is in, the outermost first."""

    @cached_property
    def id(self) -> str:
        return task_id(self.name, self.choices, self.rounds)


@dataclass
class Round:
    tasks: list[str]
    results: Results


@dataclass
class Loop:
    """A loop that may end early."""

    name: str
    until: str
    """The check that ends it by passing."""
    rounds: list[Round]
    done: int = 0


@dataclass(frozen=True)
class Output:
    """A result that leaves the flow: as a file and a figure, or as a figure alone."""

    name: str
    link: Link
    file_name: str = ""
    is_zarr: bool = True
    """Otherwise a writer of its suffix makes the file."""
    caption: str = ""
    """Tells apart the figures that share a name."""

    @property
    def id(self) -> str:
        return labelled(self.name, self.link.choices)


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name}:{_brief(item)}" for name, item in value.items()]
    if isinstance(value, list | tuple):
        return ",".join(map(_brief, value))
    if isinstance(value, Path):
        return value.name
    return f"{value:g}" if isinstance(value, float) else str(value)


@dataclass
class Plan:
    flow: FlowFile
    request: Request
    """With the text of every flow that is used, so that it is enough to plan again."""
    values: dict[str, Node] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    figures: list[Output] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    """Of the packages that hold the plugins."""
    loops: dict[str, Loop] = field(default_factory=dict)

    def end_loop(self, key: str) -> None:
        """Drop the rounds that are not done, and take the loop's results from the last that is."""
        loop = self.loops[key]
        dropped = {name for each in loop.rounds[loop.done :] for name in each.tasks}
        del loop.rounds[loop.done :]
        # The variants of a swept loop share the tasks that the sweep does not reach.
        variants = (other for other in self.loops.values() if other.name == loop.name)
        dropped -= {name for other in variants for each in other.rounds for name in each.tasks}

        def settled(link: Link) -> Link:
            if link.loop is None or link.loop[0] != key:
                return link
            last = loop.rounds[-1].results[link.loop[1]]
            assert last is not None
            return replace(link, task=last.task, result=last.result, loop=last.loop)

        self.tasks = [task for task in self.tasks if task.id not in dropped]
        for task in self.tasks:
            task.inputs.update({name: settled(link) for name, link in task.inputs.items()})
        for outputs in (self.outputs, self.figures):
            outputs[:] = [replace(output, link=settled(output.link)) for output in outputs]
        for each in (each for other in self.loops.values() for each in other.rounds):
            each.tasks = [name for name in each.tasks if name not in dropped]
            each.results = {name: link and settled(link) for name, link in each.results.items()}

    def history(self, link: Link) -> tuple[str, ...]:
        """The steps that lead to a result, each with the parameters that are not its defaults."""
        needed, steps = {link.task}, []
        for task in reversed(self.tasks):
            if task.id in needed:
                needed |= {each.task for each in task.inputs.values()}
                given = task.params.model_dump(exclude_defaults=True)
                values = " ".join(f"{name}={_brief(value)}" for name, value in given.items())
                steps.append(task.step.name + f"({values})" * bool(values))
        return tuple(reversed(steps))

    def input_files(self) -> set[Path]:
        return {path for task in self.tasks for path in input_files(task.params)}
