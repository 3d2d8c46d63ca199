"""Following the state of gathers through the tasks of a flow, without running them."""

from collections.abc import Iterable, Mapping

from flowcore.language.plan import Link, Request, Task
from flowcore.model.errors import Fault
from flowcore.model.state import SPOILED
from flowcore.model.steps import SINGLE_RESULT

Source = tuple[str, str]
"""A task and one of its results."""


class States:
    """What is known of each result so far, and what that means for the tasks that take it."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self._known: dict[Source, dict[str, str]] = {}
        self._origins: dict[Source, dict[str, str]] = {}
        """For each aspect, the step that made it so."""

    def learn(self, task: str, result: str, state: Mapping[str, str]) -> bool:
        """Take the state of a gather that exists. Returns whether that was not foreseen."""
        source, name = (task, result), task.partition("[")[0].removeprefix("$")
        foreseen, origins = self._known.get(source, {}), self._origins.get(source, {})
        self._known[source] = dict(state)
        self._origins[source] = {
            aspect: origins[aspect] if foreseen.get(aspect) == word else name
            for aspect, word in state.items()
        }
        return state != foreseen

    def follow(self, tasks: Iterable[Task], changed: Iterable[Source] | None = None) -> None:
        """Go through the tasks in order: all of them, or those that some changed results reach."""
        reached = None if changed is None else set(changed)
        for task in tasks:
            if reached is not None:
                if reached.isdisjoint(link.source for link in task.inputs.values()):
                    continue
                reached.update((task.id, result) for result in task.step.results)
            known = {name: self._known.get(link.source, {}) for name, link in task.inputs.items()}
            self._judge(task, known)
            for result in task.step.results:
                state = task.step.state_after(result, known, task.params)
                self._known[task.id, result] = state
                self._origins[task.id, result] = {
                    aspect: self._origin(task.inputs.values(), aspect, word) or task.name
                    for aspect, word in state.items()
                }

    def _origin(self, links: Iterable[Link], aspect: str, word: str) -> str | None:
        alike = (link for link in links if self._known.get(link.source, {}).get(aspect) == word)
        return next((self._origins[link.source][aspect] for link in alike), None)

    def _judge(self, task: Task, known: Mapping[str, Mapping[str, str]]) -> None:
        for refusal in task.step.refusals(known, task.params):
            origin = self._origins[task.inputs[refusal.port].source][refusal.needed[0].aspect()]
            self.faults.append(Fault(task.location, refusal.message(f"'{origin}' leaves them")))
        data = [task.inputs[name] for name in task.step.data_inputs if name in task.inputs]
        self.warnings += [
            f"{task.location}: '{task.name}' needs {quality}, which '{culprit}' does not preserve"
            for quality in task.step.needs
            if (culprit := self._origin(data, quality, SPOILED))
        ]


def foreseen(request: Request, tasks: Iterable[Task]) -> States:
    """All that can be told before any file is read."""
    states = States()
    for name, gather in request.gathers.items():
        states.learn(f"${name}", SINGLE_RESULT, gather.known_state())
    states.follow(tasks)
    return states
