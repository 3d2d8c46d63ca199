"""Unrolling a ``repeat`` into its rounds, so that each is checked and cached like any step."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from flowcore.language.document import Choices, Node
from flowcore.language.expansion import Expansion, Wiring
from flowcore.language.flow import FlowStep, Repeat
from flowcore.language.plan import Link, Loop, Results, Round, task_id
from flowcore.language.values import Values
from flowcore.model.errors import Fault, suggestion

MOST_ROUNDS = 100


def _count(expansion: Expansion, times: Node) -> int:
    """One round stands in for a number that is at fault, so that the rest is still checked."""
    if re.fullmatch("[0-9]{1,9}", word := str(times).strip()) and 1 <= int(word) <= MOST_ROUNDS:
        return int(word)
    if not (times.faulty or expansion.sketch):
        name = times.name or "'times'"
        message = f"{name} is '{times}', but a loop ends after 1 to {MOST_ROUNDS} rounds"
        expansion.fault(times.location, message)
    return 1


def _fed(
    expansion: Expansion, entry: FlowStep, repeat: Repeat, inputs: Collection[str], results: Results
) -> Wiring:
    wired: Wiring = {}
    for port, node in repeat.feed.items():
        if port not in inputs:
            problem = f"has no input '{port}'{suggestion(port, inputs)}"
        elif (name := str(node)) not in results:
            problem = f"has no result '{name}'{suggestion(name, results)}"
        elif results[name] is None:
            problem = f"makes no '{name}' with these values, so it cannot be fed back"
        else:
            wired[port] = results[name], node.location
            continue
        expansion.fault(node.location, f"{entry.use} {problem}")
    return wired


def _require_check(expansion: Expansion, entry: FlowStep, until: Node, first: Round) -> None:
    tasks = filter(None, (expansion.tasks[each] for each in first.tasks))
    names = {name for task in tasks for name in task.step.checks}
    if str(until) not in names:
        hint = suggestion(str(until), names) or "; a step names its checks in @step(checks=…)"
        expansion.fault(
            until.location, f"{entry.use} makes no check '{until}' to end the loop{hint}"
        )


def unroll(
    expansion: Expansion,
    values: Values,
    prefix: str,
    entry: FlowStep,
    inputs: Collection[str],
    use: Callable[[Wiring], Results],
    wired: Wiring,
) -> Results:
    """Add the tasks of every round that may run, and return the results of the last."""
    assert entry.repeat is not None
    repeat, faults = entry.repeat, expansion.faults
    times = values.substitute(repeat.times)
    until = values.substitute(repeat.until)
    if expansion.sketch:
        return use(wired)
    outer, resting, known = expansion.rounds, expansion.resting, len(faults)
    expansion.resting |= times.choices | until.choices
    rounds: list[Round] = []
    for number in range(1, _count(expansion, times) + 1):
        expansion.rounds, first = (*outer, number), len(expansion.met)
        results = use(wired)
        rounds.append(Round(expansion.met[first:], results))
        if number == 1 and until.value is not None and len(faults) == known:
            _require_check(expansion, entry, until, rounds[0])
        if number > 1:
            faults[known:] = [
                Fault(repeat.location, f"with what is fed back, {fault.message}")
                for fault in faults[known:]
            ]
        wired = wired | _fed(expansion, entry, repeat, inputs, results)
        if len(faults) > known:
            break
    expansion.rounds, expansion.resting = outer, resting
    if until.value is None or len(faults) > known:
        return results

    own = {name for each in rounds for name in each.tasks}
    tasks = filter(None, (expansion.tasks[name] for name in own))
    choices: Choices = frozenset().union(*(task.choices for task in tasks))
    loop = Loop(prefix + entry.id, str(until), rounds)
    key = task_id(loop.name, choices, outer)
    expansion.loops.setdefault(key, loop)

    def pending(name: str, link: Link | None) -> Link | None:
        if link is None or link.task not in own:
            return link
        return replace(link, choices=link.choices | choices, loop=(key, name))

    return {name: pending(name, link) for name, link in results.items()}
