"""Store a small result of each gather type that has none yet: ``python -m tools.samples``."""

import shutil
import tempfile
import warnings
from pathlib import Path

import flowcore
from flowcore.api import Job, make_request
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


def _results(flow):
    made = {}
    for task in Job(make_request(flow, {})).plan().tasks:
        inputs = {
            k: link.taken_from(made[link.task][link.result]) for k, link in task.inputs.items()
        }
        made[task.id] = task.step.named(task.step.run(inputs, task.params))
        yield from made[task.id].values()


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
        for gather in (gather for flow in flows for gather in _results(flow)):
            if type(gather) in missing:
                missing.remove(type(gather))
                _middle(gather).save(folder / "result.zarr")
                archive = SURFACE / "stored" / f"{gather.kind()}-{FORMAT_VERSION}"
                shutil.make_archive(archive, "zip", folder / "result.zarr")


if __name__ == "__main__":
    main()
