"""``run.json``: what was run, on what, and what it said."""

import hashlib
import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from flowcore.runner import Run

FORMAT_VERSION = 1


def input_files(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from input_files(item)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe(run: Run) -> dict[str, Any]:
    plan = run.plan
    files = {path for task in plan.tasks for path in input_files(task.params.model_dump())}
    return {
        "format_version": FORMAT_VERSION,
        "flow": plan.flow.path.stem,
        "description": plan.flow.description,
        "params": plan.values,
        "steps": [
            {
                "id": task.id,
                "use": task.step.name,
                "with": task.params.model_dump(mode="json"),
                "from": {name: [link.task, link.result] for name, link in task.inputs.items()},
                "seconds": round(run.seconds[task.id], 3),
            }
            for task in plan.tasks
        ],
        "outputs": {o.file_name: [o.link.task, o.link.result] for o in plan.outputs},
        "inputs": {str(path): digest(path) for path in sorted(files) if path.is_file()},
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("flowcore", "numpy", "scipy", "numba")},
        "warnings": run.warnings,
    }
