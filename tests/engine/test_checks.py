import csv
import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import Field

import flowcore
from flowcore import Array, FlowcoreWarning, Gather, Params, check, hookimpl, step, variable

FLOW = """
params: {level: 1}
steps:
  - {id: made, use: make_levels, with: {level: $level}}
  - {id: judged, use: judge_levels}
  - {id: later, use: needs_calibration}
outputs: {made: made, judged: judged, later: later}
"""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Levels(Gather):
    values: Array = variable("row")
    calibrated: bool = True


class LevelParams(Params):
    level: float = Field(1, description="Of the last row.")


@step
def make_levels(params: LevelParams) -> Levels:
    """Ones, and then the level."""
    return Levels(values=np.r_[np.ones(4999), params.level])


@step(split="row")
def judge_levels(levels: Levels) -> Levels:
    """Check each piece."""
    check("<b>level</b>", levels.values.max(), at_least=0, at_most=5, remedy="=lower it")
    check("mean", levels.values.mean(), at_most=1, remedy="look", otherwise="warn")
    return replace(levels)


@step
def needs_calibration(levels: Levels) -> Levels:
    """Refuse relative values."""
    assert levels.calibrated
    return levels


@hookimpl
def flowcore_steps():
    return [make_levels, judge_levels, needs_calibration]


@pytest.fixture
def checked(registry, flow):
    registry.add("checks", sys.modules[__name__])
    return flow(FLOW)


def quality(name="quality.csv"):
    with Path("out", name).open(encoding="utf-8") as file:
        return list(csv.reader(file))


def test_a_failed_check_is_listed_first_and_only_what_follows_it_is_uncalibrated(checked, cli):
    for _ in ("run", "reused"):
        said = cli("run", checked, "level=7", "--out", "out", "--memory", "1MB").stdout

        assert quality()[0] == ["step", "check", "value", "limit", "verdict", "remedy"]
        assert quality()[1] == ["judged", "<b>level</b>", "7", "5", "fail", "'=lower it"]
        assert [row[4] for row in quality()[1:]] == ["fail", "warn"]
        assert said.startswith("Checks: 1 failed, 1 in doubt\n  fail: judged: <b>level</b> is 7")
        assert json.loads(Path("out/run.json").read_text())["checks"][0]["verdict"] == "fail"
        report = Path("out/report.html").read_text()
        assert report.index("&lt;b&gt;level") < report.index("<img")
        stored = [Levels.load(f"out/{name}.zarr") for name in ("made", "judged", "later")]
        assert [each.calibrated for each in stored] == [True, False, False]


def test_strict_exits_with_3_only_for_a_failure(checked, cli):
    cli("run", checked, "level=7", "--strict", status=3)
    assert Path("out/flow/later.zarr").is_dir()
    cli("run", checked, "level=2", "--strict")


def test_a_doubt_leaves_results_calibrated(checked):
    results = flowcore.run(checked, level=2, quiet=True)

    assert [each.verdict for each in results.checks] == ["pass", "warn"]
    assert results["later"].calibrated


def test_an_output_named_quality_keeps_its_name(checked, flow, cli):
    cli("run", flow(FLOW.replace("made: made", "quality.csv: made")), "--out", "out")

    assert quality()[0] == ["values"]
    assert quality("run-quality.csv")[1][4] == "pass"


def test_outside_a_flow_a_failed_check_warns_and_marks_the_result():
    with pytest.warns(FlowcoreWarning, match="cannot be measured"):
        assert not judge_levels(Levels(values=np.array([np.nan]))).calibrated
