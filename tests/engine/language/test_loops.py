import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import flowcore
from engine import toy
from flowcore import Params, StepError, check, hookimpl, step

BREAK_AT = []


class NewtonParams(Params):
    of: float = 2
    tolerance: float = 1e-3


@step(checks=("change",))
def newton(guess: toy.Panel, params: NewtonParams) -> toy.Panel:
    """One step toward a square root."""
    if len(toy.CALLS) in BREAK_AT:
        raise RuntimeError("killed")
    toy.CALLS.append("newton")
    better = (guess.values + params.of / guess.values) / 2
    check("change", np.abs(better - guess.values).max(), at_most=params.tolerance, remedy="go on")
    return replace(guess, values=better)


@hookimpl
def flowcore_steps():
    return [newton]


BODY = """
inputs: {guess: {}}
params: {of: 2}
steps:
  - {id: better, use: newton, with: {of: $of}}
  - {id: table, use: total}
outputs: {root: better, table: table, previous: guess}
"""
LOOP = """
inputs: {start: {}}
params: {rounds: 10, of: 2}
renamed: {second: root.better, old: root}
steps:
  - id: root
    use: body.yaml
    with: {of: $of}
    repeat:
      times: $rounds
      feed: {guess: root}
      until: change
  - {id: twice, use: scale}
outputs: {root: root, twice: twice, previous: root.previous}
"""
ONE = toy.panel([[1.0]])
# Newton's steps from 1 toward √2: the fourth is the first to move by under 0.001.
STEPS = [1, 3 / 2, 17 / 12, 577 / 408, 665857 / 470832]


@pytest.fixture(autouse=True)
def body(flow, registry):
    registry.add("roots", sys.modules[__name__])
    BREAK_AT.clear()
    flow(BODY, "body.yaml")


def run(name, values=None, **options):
    return flowcore.run(name, values, start=ONE, quiet=True, **options)


def value(gather):
    return gather.values.item()


@pytest.mark.parametrize("cache", [True, False])
def test_a_loop_ends_on_its_check_and_later_steps_take_that_round(flow, calls, cache):
    results = run(flow(LOOP), cache=cache, out="out")

    assert calls.count("newton") == 4
    assert [value(results[name]) for name in ("previous", "root", "twice")] == pytest.approx(
        [STEPS[3], STEPS[4], 2 * STEPS[4]], rel=1e-12
    )
    assert [(c.step, c.verdict) for c in results.checks] == [("root.better[round 4]", "pass")]
    record = json.loads(Path("out/run.json").read_text())
    assert record["steps"][-1]["from"]["data"][0] == "root.better[round 4]"
    assert len(record["steps"]) == 9


def test_a_loop_that_runs_out_of_rounds_leaves_its_check_standing(flow):
    results = run(flow(LOOP), rounds=2)

    assert value(results["root"]) == pytest.approx(STEPS[2])
    assert [check.verdict for check in results.checks] == ["fail"]


def test_a_single_step_repeats_and_without_a_check_runs_every_round(flow, calls):
    text = """
    inputs: {start: {}}
    steps: [{use: scale, repeat: {times: 5, feed: {data: result}}}]
    outputs: {scaled: scale}
    """
    assert value(run(flow(text))["scaled"]) == 32


def test_an_interrupted_loop_resumes_and_a_longer_one_reuses_its_rounds(flow, calls):
    run(flow(LOOP), rounds=1)
    calls.clear()
    BREAK_AT.append(1)
    with pytest.raises(StepError, match=r"root.better\[round 3\] failed"):
        run("flow.yaml")
    BREAK_AT.clear()

    results = run("flow.yaml")
    assert [name for name in results.ran if "better" in name] == [
        "root.better[round 3]",
        "root.better[round 4]",
    ]
    assert value(results["root"]) == pytest.approx(STEPS[4])
    assert not run("flow.yaml").ran


@pytest.mark.parametrize(
    ("sweep", "rounds"),
    [({"better.tolerance": [0.1, 1e-3]}, [2, 4]), ({"rounds": [3, 1]}, [3, 1])],
)
def test_each_variant_of_a_sweep_ends_by_itself(flow, sweep, rounds):
    results = run(flow(LOOP), sweep=sweep)

    found = [value(gather) for name, gather in results.items() if name.startswith("twice")]
    assert found == pytest.approx([2 * STEPS[count] for count in rounds], rel=1e-12)


def test_a_sweep_inside_a_loop_has_one_value_for_all_rounds(flow):
    flow(BODY.replace("with: {of: $of}", "sweep: {of: [4, 9]}"), "body.yaml")
    results = run(flow(LOOP))

    assert [value(results[f"root[of={n}]"]) for n in (4, 9)] == pytest.approx([2, 3])


def test_loops_nest(flow, calls):
    flow(LOOP, "inner.yaml")
    text = """
    inputs: {start: {}}
    steps: [{use: inner.yaml, repeat: {times: 2, feed: {start: twice}}}]
    outputs: {root: inner}
    """
    results = run(flow(text))

    assert value(results["root"]) == pytest.approx(2**0.5)
    assert calls.count("newton") == 8
    assert "inner.root.better[round 2.4]" in results.ran


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("      times: $rounds\n", "", 10, "might never end"),
        ("times: $rounds", "times: 0", 10, "ends after 1 to 100 rounds"),
        ("times: $rounds", "times: forever", 10, "ends after 1 to 100 rounds"),
        ("times: $rounds", "times: 1000000000000", 10, "ends after 1 to 100 rounds"),
        ("      feed: {guess: root}\n", "", 10, "every round would be the same"),
        ("{guess: root}", "{gess: root}", 11, "no input 'gess'; did you mean 'guess'"),
        ("{guess: root}", "{guess: rot}", 11, "no result 'rot'; did you mean 'root'"),
        ("{guess: root}", "{guess: table}", 11, "with what is fed back, newton needs Panel"),
        ("until: change", "until: chnage", 12, "no check 'chnage' to end the loop; did you"),
        ("until: change", "while: change", 12, "has no key 'while'"),
        ("old: root}", "old: nothing}", 4, "no step 'nothing'"),
    ],
)
def test_a_faulty_loop_is_refused_with_its_line(faults, old, new, line, words):
    ((found, message),) = faults(LOOP.replace(old, new), start=ONE)
    assert found == line
    assert words in message


def test_a_former_id_still_takes_values(flow):
    for name in ("second.of", "old.better.of", "old.of"):
        assert value(run(flow(LOOP), {name: 9})["root"]) == pytest.approx(3)
    (warning,) = run("flow.yaml", {"second.method": "avo"}).warnings
    assert "'second.method' has no effect" in warning
