"""Store a small result of each gather type that has none yet: ``python -m tools.samples``."""

import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import flowcore
from flowcore.api import Job, make_request
from flowcore.model import context
from flowcore.storage.writing import FORMAT_VERSION
from tools.surface import gather_types

SURFACE = Path(__file__).parent.parent / "tests" / "surface"
LONGEST = 12


def copy_flows(folder):
    """The flows that run every step, beside the files that they read."""
    for name in ("flows", "inputs"):
        shutil.copytree(SURFACE / name, folder / name)
    with warnings.catch_warnings(action="ignore", category=flowcore.FlowcoreWarning):
        flowcore.run(folder / "inputs" / "make.yaml", out=folder / "inputs", quiet=True)
    return folder / "flows"


class Call(NamedTuple):
    step: flowcore.Step
    inputs: dict
    params: flowcore.Params
    results: dict


def calls(flow, names=()):
    """Run a flow step by step, or as much of it as the steps of these names need."""
    tasks = Job(make_request(flow, {})).plan().tasks
    needed = {task.id for task in tasks if task.step.name in names or not names}
    for task in reversed(tasks):
        if task.id in needed:
            needed |= {link.task for link in task.inputs.values()}
    made = {}
    for task in (task for task in tasks if task.id in needed):
        inputs = {
            k: link.taken_from(made[link.task][link.result]) for k, link in task.inputs.items()
        }
        with context.using(replace(context.current(), on_warning=lambda message: None)):
            made[task.id] = task.step.named(task.step.run(inputs, task.params))
        yield Call(task.step, inputs, task.params, made[task.id])


def first_calls(folder, names=()):
    """One call of every step, or of those named."""
    seen = set()
    for flow in sorted(copy_flows(folder).glob("*.yaml")):
        for call in calls(flow, names):
            if call.step.name not in seen and (call.step.name in names or not names):
                seen.add(call.step.name)
                yield call


def _middle(gather):
    for dim, size in gather.sizes.items():
        if size > LONGEST:
            gather = gather.take(dim, slice((size - LONGEST) // 2, (size + LONGEST) // 2))
    return gather


def missing_types():
    return {kind for kind in gather_types() if not any(SURFACE.glob(f"stored/{kind.kind()}-*"))}


def main():
    if not (missing := missing_types()):
        return
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder = Path(name)
        flows = sorted(copy_flows(folder).glob("*.yaml"))
        for gather in (g for flow in flows for call in calls(flow) for g in call.results.values()):
            if type(gather) in missing:
                missing.remove(type(gather))
                _middle(gather).save(folder / "result.zarr")
                archive = SURFACE / "stored" / f"{gather.kind()}-{FORMAT_VERSION}"
                shutil.make_archive(archive, "zip", folder / "result.zarr")


if __name__ == "__main__":
    main()
