"""The checks of a run, as ``quality.csv`` and in words."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from flowcore.model.arrays import Array
from flowcore.model.checks import Check, any_failed, gravest_first
from flowcore.model.table import Table, write_csv

DISTRUST = "What follows a failed check is marked as not calibrated."


def file_name(outputs: Collection[str]) -> str:
    """A flow's own output keeps its name."""
    name, taken = "quality.csv", {output.casefold() for output in outputs}
    while name in taken:
        name = f"run-{name}"
    return name


def rows(checks: Sequence[Check]) -> list[dict[str, object]]:
    return [
        {
            "step": check.step,
            "check": check.name,
            "value": check.value,
            "limit": check.limit,
            "verdict": check.verdict,
            "remedy": check.remedy,
        }
        for check in checks
    ]


def write(checks: Sequence[Check], path: Path) -> None:
    kinds = {
        "step": str,
        "check": str,
        "value": float,
        "limit": float,
        "verdict": str,
        "remedy": str,
    }
    columns: dict[str, Array] = {
        name: np.array([row[name] for row in rows(checks)], kind) for name, kind in kinds.items()
    }
    write_csv(Table(columns=columns), path)


def tally(checks: Sequence[Check]) -> str:
    counts = (
        (sum(check.verdict == verdict for check in checks), word)
        for verdict, word in (("fail", "failed"), ("warn", "in doubt"), ("pass", "passed"))
    )
    return "Checks: " + ", ".join(f"{count} {word}" for count, word in counts if count)


def summary(checks: Sequence[Check]) -> str:
    """The tally, and each check that did not pass."""
    doubts = [check for check in gravest_first(checks) if check.verdict != "pass"]
    lines = [tally(checks), *(f"  {check.verdict}: {check.step}: {check}" for check in doubts)]
    return "\n".join(lines + [DISTRUST] * any_failed(checks))
