"""Putting the outputs of a run in place, whole or not at all."""

import json
import tempfile
from pathlib import Path

from flowcore import record, report, store
from flowcore.context import progress
from flowcore.runner import Run


def publish(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as name:
        draft = Path(name)
        for output in progress(run.plan.outputs, "writing"):
            write = output.writer.write if output.writer else store.write
            write(run.outputs[output.name], draft / output.file_name)
        (draft / "report.html").write_text(report.render(run), encoding="utf-8")
        (draft / "run.json").write_text(json.dumps(record.describe(run), indent=2) + "\n")
        for path in list(draft.iterdir()):
            if (folder / path.name).is_dir():
                (folder / path.name).rename(draft / f"{path.name}.old")
            path.replace(folder / path.name)
