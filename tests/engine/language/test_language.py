from pathlib import Path

import numpy as np
import pytest

import flowcore
from engine.toy import panel
from flowcore import Flow, FlowError

RAMP = np.arange(12.0).reshape(4, 3)


@pytest.fixture
def nested(flow):
    flow(
        """
        inputs: {data: {help: A panel}}
        params: {gain: 3}
        steps:
          - {id: gain, use: scale, with: {factor: $gain}}
          - {id: shift, use: add}
        outputs: {shifted: shift, gained: gain}
        """,
        "parts/inner.yaml",
    )
    return flow("""
        description: Gain and shift.
        params:
          size: {type: integer, help: The rows}
          gain: null
        steps:
          - {use: ramp, with: {size: $size}}
          - {use: parts/inner.yaml, with: {gain: $gain}}
        outputs: {main: inner, gained: inner.gained}
    """)


def test_a_nested_flow_takes_inputs_and_values_and_gives_results(nested):
    results = flowcore.run(nested, size=4)

    np.testing.assert_array_equal(results["gained"].values, 3 * RAMP)
    np.testing.assert_array_equal(results["main"].values, 3 * RAMP + 2)


@pytest.mark.parametrize("name", ["inner.shift.factor", "shift.factor"])
def test_any_parameter_can_be_overridden_by_a_whole_or_a_short_id(cli, nested, name):
    cli("run", nested, "size=4", "gain=1", f"{name}=100", "--out", "out")

    np.testing.assert_array_equal(flowcore.read_file("out/main.zarr").values, RAMP + 100)


def test_a_short_id_that_fits_two_steps_is_refused(flow, nested):
    name = flow("steps: [{use: ramp}, {use: parts/inner.yaml}, {use: parts/inner.yaml}]", "b.yaml")

    with pytest.raises(FlowError, match=r"could be inner\.shift or inner_2\.shift"):
        Flow(name).check({"shift.factor": 1})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "command line: flow needs size=…: The rows"),
        (["size=2.5"], "command line: size is '2.5', but it should be a whole number"),
        (["size=1", "gain=big"], "command line: gain is 'big', but it should be a valid number"),
        (["size=1", "ramp.width=-1"], "command line: ramp.width is -1, but it should be greater"),
        (["size=1", "shfit.factor=1"], "command line: flow has no step 'shfit'; did you mean"),
        (["size=1", "gian=1"], "command line: flow has no parameter 'gian'; did you mean 'gain'?"),
        (["size=1", "width=1"], "command line: flow has no parameter 'width'; for that of a step"),
        (["size=1", "size=2"], "'size' is given twice"),
        (["size"], "'size' is not a parameter"),
    ],
)
def test_a_fault_in_a_value_is_named_as_the_user_typed_it(cli, nested, values, message):
    said = cli("check", nested, *values, status=2).stderr

    assert said.startswith(message)
    assert len(said.splitlines()) == 1


def test_a_parameter_written_as_an_option_gets_the_remedy(cli, nested):
    assert "NAME=VALUE, with no dashes" in cli("run", nested, "--size", "2", status=2).stderr


def test_help_lists_the_parameters_and_steps_of_the_flow(cli, nested):
    shown = cli("run", nested, "--help").output

    assert "The rows [integer; required]" in shown
    assert "inner.shift" in shown
    assert "--no-cache" in shown


def test_a_flow_with_inputs_takes_gathers_or_files(cli, nested):
    given = flowcore.run("parts/inner.yaml", data=panel([[1, 2, 3]]))
    given["gained"].save("saved.zarr")
    cli("run", "parts/inner.yaml", "data=saved.zarr", "--out", "out")

    assert flowcore.read_file("out/gained.zarr").values.tolist() == [[9, 18, 27]]
    assert flowcore.run("parts/inner.yaml", data=panel([[0, 0, 1]]))["gained"].values.sum() == 3


@pytest.mark.parametrize(
    ("condition", "value", "runs"),
    [
        ("when: $a", "yes", True),
        ("when: $a", "No", False),
        ("when: $a", None, False),
        ("when: $a", "file.csv", True),
        ("unless: $a", None, True),
        ("unless: $a", True, False),
        ("when: {$a: ps}", "ps", True),
        ("when: {$a: ps}", "pp", False),
        ("when: {$a: [ps, sp]}", "sp", True),
        ("unless: {$a: ps}", "ps", False),
        ("when: [$a, {$b: x}]", "yes", True),
        ("when: [$a, {$b: y}]", "yes", False),
    ],
)
def test_a_skipped_step_passes_its_input_on(flow, condition, value, runs):
    name = flow(f"""
        params: {{a: null, b: x}}
        steps: [{{use: ramp}}, {{use: scale, {condition}}}]
        outputs: {{result: scale}}
    """)

    assert flowcore.run(name, a=value)["result"].values.max() == (22 if runs else 11)


def test_a_parameter_that_is_needed_only_sometimes_is_asked_for_in_the_flows_words(faults):
    found = faults("""
        params: {file: {default: null, help: Bytes to read}, counted: null}
        steps:
          - {use: ramp, when: $counted}
          - {use: scale, from: ramp}
          - {use: read_bytes, with: {path: $file}}
        outputs: {result: scale}
    """)

    assert found[0] == (0, "flow needs file=…: Bytes to read")
    assert found[1][1].endswith("its source is skipped; give counted")


@pytest.fixture
def either(flow):
    Path("a.bytes").write_bytes(b"abc")
    return flow("""
        params: {rows: null, file: {default: null, help: Bytes to read}}
        steps:
          - {use: ramp, when: $rows, with: {size: $rows}}
          - {use: read_bytes, unless: $rows, with: {path: $file}}
        outputs: {result: [ramp, read_bytes]}
    """)


def test_either_of_two_parameters_is_asked_for(cli, either):
    assert "flow needs rows=… or file=…" in cli("check", either, status=2).stderr


def test_a_value_that_only_skipped_steps_take_is_not_ignored_silently(either):
    assert Flow(either).check(file="a.bytes") == []
    assert "'file' has no effect" in Flow(either).check(rows=2, file="a.bytes")[0]


def test_missing_parameters_are_asked_for_in_the_order_of_the_flow(faults):
    found = faults("""
        params: {upper: {help: Above}, lower: {help: Below}}
        steps: [{use: ramp}]
    """)

    assert [message.split()[-1] for _, message in found] == ["Above", "Below"]


@pytest.mark.parametrize(("mode", "largest"), [("count", 11), ("read", 99)])
def test_a_flow_can_choose_between_steps(flow, mode, largest):
    Path("a.bytes").write_bytes(b"abc")
    name = flow("""
        params: {mode: {choices: [count, read]}}
        steps:
          - {use: ramp, when: {$mode: count}}
          - {use: read_bytes, when: {$mode: read}, with: {path: a.bytes}}
          - {use: scale, with: {factor: 1}}
          - {use: total, when: {$mode: read}}
        outputs: {chained: scale, either: [ramp, read_bytes], total.csv: total}
    """)

    results = flowcore.run(name, mode=mode)

    assert results["chained"].values.max() == results["either"].values.max() == largest
    assert ("total.csv" in results) == (mode == "read")
    with pytest.raises(FlowError, match="one of count, read"):
        Flow(name).check(mode="raed")


def test_a_sweep_runs_what_follows_once_for_each_value_and_what_precedes_once(flow, calls):
    name = flow("""
        steps:
          - use: ramp
          - {use: scale, sweep: {factor: [1, 2, 3]}}
          - {use: add, from: {other: ramp}}
        outputs: {ramp: ramp, sum: add}
    """)

    results = flowcore.run(name, out="out", cache=False)

    assert sorted(calls) == ["add"] * 3 + ["ramp"] + ["scale"] * 3
    for factor in (1, 2, 3):
        np.testing.assert_array_equal(results[f"sum[factor={factor}]"].values, (factor + 1) * RAMP)
        assert Path(f"out/sum_factor={factor}.zarr").is_dir()
    assert list(flowcore.run(name, {"scale.factor": 5})) == ["ramp", "sum"]


def test_two_sweeps_combine_and_branches_of_one_sweep_stay_in_step(flow):
    name = flow("""
        steps:
          - use: ramp
          - {id: a, use: scale, sweep: {factor: [1, 2]}}
          - {id: b, use: scale, sweep: {factor: [10, 100]}}
          - {use: add, from: {other: a}}
        outputs: {sum: add}
    """)

    results = flowcore.run(name)

    assert sorted(each.values[0, 1] for each in results.values()) == [11, 22, 101, 202]
    assert results["sum[b.factor=100, factor=2]"].values[0, 1] == 202


def test_sweeping_a_nested_flow_shares_the_steps_that_do_not_use_the_value(cli, nested, calls):
    cli("run", nested, "size=2", "--sweep", "shift.factor=1,2,3", "--no-cache", "--out", "out")

    assert sorted(calls) == ["add"] * 3 + ["ramp", "scale"]
    assert len(list(Path("out").glob("main_factor=*.zarr"))) == 3


def test_a_condition_can_be_swept(flow):
    name = flow("""
        params: {twice: no}
        steps: [{use: ramp}, {use: scale, when: $twice}, {use: add}]
        outputs: {sum: add}
    """)

    results = flowcore.run(name, sweep={"twice": [False, True]})

    assert [each.values.max() for each in results.values()] == [13, 24]


def test_a_swept_value_cannot_steer_an_output_out_of_the_folder(flow):
    name = flow("steps: [{use: ramp, sweep: {note: [../../a, '..|..|a']}}]\noutputs: {r: ramp}")

    flowcore.run(name, out="deep/out")

    assert [path.name for path in Path("deep").iterdir()] == ["out"]
    assert len(list(Path("deep/out").glob("*.zarr"))) == 2


def test_a_step_that_needs_what_another_spoils_is_warned_of(flow):
    name = flow("steps: [{use: ramp}, {use: sign}, {use: scale}, {use: add}]\noutputs: {a: add}")

    assert "'add' needs levels, which 'sign' does not preserve" in Flow(name).check()[0]


def test_a_result_is_found_without_its_suffix_but_not_without_its_variant(flow):
    name = flow("steps: [{use: ramp, sweep: {width: [0.5, 2]}}]\noutputs: {ramp.csv: ramp}")

    results = flowcore.run(name)

    assert results["ramp[width=0.5]"].x.step == 0.5
    assert "ramp" not in results
