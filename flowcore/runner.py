"""Running the tasks of a plan in order."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from flowcore import context
from flowcore.errors import InputError, StepError
from flowcore.gather import Gather
from flowcore.plan import Plan, Task


@dataclass
class Run:
    plan: Plan
    outputs: dict[str, Gather] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _run_task(task: Task, results: dict[tuple[str, str], Gather]) -> dict[str, Gather]:
    inputs = {name: results[link.task, link.result] for name, link in task.inputs.items()}
    try:
        returned = task.step.run(inputs, task.params)
    except InputError as error:
        raise InputError(f"{task.id}: {error}") from error
    except Exception as error:
        raise StepError(f"the step '{task.id}' failed: {type(error).__name__}: {error}") from error
    gathers = returned if isinstance(returned, tuple) else (returned,)
    return dict(zip(task.step.results, gathers, strict=True))


def execute(plan: Plan, on_done: Callable[[Task, float], None] = lambda *_: None) -> Run:
    run, outer = Run(plan), context.current()

    def record(message: str) -> None:
        if message not in run.warnings:
            run.warnings.append(message)
            outer.on_warning(message)

    for message in plan.warnings:
        record(message)
    results: dict[tuple[str, str], Gather] = {}
    for position, task in enumerate(plan.tasks):

        def warn(message: str, task: Task = task) -> None:
            record(f"{task.id}: {message}")

        started = time.perf_counter()
        with context.using(replace(outer, on_warning=warn)):
            results |= {(task.id, k): v for k, v in _run_task(task, results).items()}
        run.seconds[task.id] = time.perf_counter() - started
        on_done(task, run.seconds[task.id])

        links = [link for later in plan.tasks[position + 1 :] for link in later.inputs.values()]
        links += [output.link for output in plan.outputs]
        wanted = {(link.task, link.result) for link in links}
        results = {key: gather for key, gather in results.items() if key in wanted}
    run.outputs = {o.name: results[o.link.task, o.link.result] for o in plan.outputs}
    return run
