"""``run.json``: what was run, on what, and what it said. It is enough to repeat the run."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowcore.language.plan import Argument, Plan, Request, Task
from flowcore.language.values import from_python
from flowcore.model.errors import InputError
from flowcore.reporting import quality

if TYPE_CHECKING:
    from flowcore.running.runner import Run

FORMAT = "flowcore run"
FORMAT_VERSION = 1
MOST_BYTES = 100_000_000


def versions(plan: Plan) -> dict[str, str]:
    found = {"python": platform.python_version(), **plan.versions}
    for name in ("flowcore", "numpy", "scipy", "numba"):
        with suppress(PackageNotFoundError):
            found[name] = found.get(name) or version(name)
    return found


def parameters(task: Task) -> dict[str, Any]:
    return task.params.model_dump(mode="json", warnings=False)


def describe(run: "Run") -> dict[str, Any]:
    plan, request = run.plan, run.plan.request
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "flow": plan.flow.name,
        "description": plan.flow.description,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "params": {name: node.plain() for name, node in plan.values.items()},
        "steps": [
            {
                "id": task.id,
                "use": task.step.name,
                "plugin": task.plugin,
                "with": parameters(task),
                "from": {name: [link.task, link.name] for name, link in task.inputs.items()},
                "reused": run.outcomes[task.id].reason is None,
                "reason": run.outcomes[task.id].reason,
                "seconds": round(run.outcomes[task.id].seconds, 3),
            }
            for task in plan.tasks
        ],
        "outputs": {o.file_name: [o.link.task, o.link.name] for o in plan.outputs},
        "inputs": {str(path): digest for path, digest in sorted(run.fingerprints.files.items())},
        "versions": versions(plan),
        "warnings": run.warnings,
        "checks": quality.rows(run.checks),
        "request": {
            "flow": request.flow,
            "arguments": {
                name: {"value": a.value, "folder": str(a.folder.absolute()), "swept": a.swept}
                for name, a in request.arguments.items()
            },
            "flows": {k: {"path": str(p), "text": text} for k, (p, text) in request.texts.items()},
        },
    }


def read(path: Path) -> dict[str, Any] | None:
    """The record in a file, or None if it holds something else."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= MOST_BYTES:
            found = json.loads(path.read_bytes())
            if isinstance(found, dict) and found.get("format") == FORMAT:
                return found
    return None


def repeated(record: Mapping[str, Any], request: Request) -> Request:
    """The request in a record, with the arguments of ``request`` on top of its own."""
    try:
        if (newer := record["format_version"]) <= FORMAT_VERSION:
            held = record["request"]
            arguments = {
                name: Argument(from_python(a["value"]), Path(a["folder"]), bool(a["swept"]))
                for name, a in held["arguments"].items()
                if name not in request.arguments and name not in request.gathers
            }
            texts = {key: (Path(f["path"]), str(f["text"])) for key, f in held["flows"].items()}
            arguments |= request.arguments
            return replace(request, flow=str(held["flow"]), arguments=arguments, texts=texts)
    except (AttributeError, LookupError, TypeError):
        message = f"'{request.flow}' is not a whole record of a run; run the flow itself"
        raise InputError(message) from None
    raise InputError(f"'{request.flow}' has format version {newer}; upgrade flowcore to read it")


def differences(record: Mapping[str, Any], run: "Run", same_values: bool) -> Iterator[str]:
    """Each way in which a run will not be the recorded one."""
    with suppress(AttributeError, LookupError, TypeError):
        for name, now in versions(run.plan).items():
            if (then := record["versions"].get(name, now)) != now:
                yield f"the recorded run used {name} {then}, and this one uses {now}"
        for path in sorted(run.plan.input_files()):
            if record["inputs"].get(str(path)) not in (None, run.fingerprints.file(path)):
                yield f"'{path}' has changed since the recorded run"
        recorded = {step["id"]: step["with"] for step in record["steps"]} if same_values else {}
        for task in run.plan.tasks:
            for name, now in parameters(task).items():
                if (then := recorded.get(task.id, {}).get(name, now)) != now:
                    yield f"{task.id}.{name} was {then} in the recorded run, and is {now} now"
