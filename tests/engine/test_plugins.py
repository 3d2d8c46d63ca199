import itertools
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import pytest
import yaml

import flowcore
from engine import toy
from engine.toy import Panel
from flowcore import Flow, FlowError, Params, hookimpl, step
from flowcore.language.registry import installed
from flowcore.language.schema import flow_schema
from flowcore.testing import check_flow, check_step

ROOT = Path(__file__).parents[2]


def plugin(**offers):
    hooks = {f"flowcore_{k}": hookimpl(lambda v=v: v) for k, v in offers.items()}
    return SimpleNamespace(**hooks)


@pytest.mark.parametrize("source", ["import absent_library", "def flowcore_steps(:", "exit()"])
def test_a_broken_plugin_is_named_and_stops_only_the_flows_that_use_it(cli, monkeypatch, source):
    Path("bad-1.dist-info").mkdir()
    Path("bad-1.dist-info/METADATA").write_text("Name: bad\nVersion: 1")
    Path("bad-1.dist-info/entry_points.txt").write_text("[flowcore]\nshaky = shaky_steps")
    Path("shaky_steps.py").write_text(source.replace("exit()", "raise SystemExit"))
    Path("uses.yaml").write_text("flowcore: 1\nsteps: [{use: qqqq}]")
    monkeypatch.syspath_prepend(Path.cwd())
    installed.cache_clear()
    try:
        assert "the plugin 'shaky' is left out" in cli("check", "demo").stderr
        assert "a plugin that is broken: shaky" in cli("check", "uses.yaml", status=2).stderr
    finally:
        installed.cache_clear()


def test_two_steps_of_one_name_are_told_apart_by_plugin(cli, flow, registry):
    @step
    def ramp() -> Panel:
        """Another."""
        return toy.panel([[-1, -1, -1]])

    own = Path(flow("steps: [{use: ramp}]\noutputs: {r: ramp}", "rivals.yaml")).absolute()
    registry.add("rival", plugin(steps=[ramp], flows=[own]))
    both = flow("steps: [{use: toy.ramp}, {use: rival.ramp}]\noutputs: {a: ramp, b: ramp_2}")

    assert [each.values.max() for each in flowcore.run(both).values()] == [11, -1]
    assert flowcore.run("rivals")["r"].values.max() == -1
    assert "rival.ramp" in cli("steps").output
    with pytest.raises(FlowError, match=r"write 'toy\.ramp' or 'rival\.ramp'"):
        Flow(flow("steps: [{use: ramp}]"))


def test_info_and_plot_open_results_and_the_formats_of_plugins(cli, registry):
    Path("a.bytes").write_bytes(b"abcdef")
    toy.ramp().save("a.zarr")

    facts = json.loads(cli("info", "a.bytes", "--json").stdout)
    assert facts == {
        "format": "bytes",
        "rows": 2,
        "gap": None,
        "warnings": ["three bytes to a row"],
    }
    assert json.loads(cli("info", "a.zarr", "--json").stdout)["axes"]["x"]["end"] == 30
    assert "type: Panel" in cli("info", "a.zarr").output
    cli("plot", "a.bytes")
    cli("plot", "a.zarr")
    assert [Path(name).read_bytes()[1:4] for name in ("a.png", "a-2.png")] == [b"PNG"] * 2
    assert "none of the known formats" in cli("info", "a.png", status=2).stderr
    assert "there is no file" in cli("plot", "absent", status=2).stderr


def test_the_schema_knows_the_steps_of_any_installed_plugin(cli, registry):
    validator = jsonschema.Draft7Validator(json.loads(cli("schema").stdout))

    def accepts(entry):
        return validator.is_valid({"flowcore": 1, "steps": [yaml.safe_load(entry)]})

    assert accepts("{use: ramp, with: {width: 5 km, size: $n, corners: [1, $a], order: 3}}")
    assert accepts("{use: add, from: {other: a}, sweep: {factor: [1, 2]}, when: {$a: b}}")
    assert not accepts("{use: rmap}")
    assert not accepts("{use: ramp, with: {sise: 1}}")
    assert not accepts("{use: ramp, with: {order: 4}}")
    assert not accepts("{use: add, from: {ohter: a}}")
    assert not accepts("{use: add, from: {other: {a: b}}}")
    assert not accepts("{use: add, sweep: {facter: [1, 2]}}")
    assert not accepts("{use: add, sweep: {factor: 1}}")
    assert not accepts("{use: ramp, with: {size: 0}}")


def test_the_shipped_flows_satisfy_the_schema():
    schema = flow_schema(installed())
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)

    for path in sorted((ROOT / "flows").glob("*.yaml")):
        validator.validate(yaml.safe_load(path.read_text("utf-8")))


def test_help_and_check_load_no_heavy_library():
    script = """if True:
        import sys
        from flowcore.cli import main
        for arguments in (["--help"], ["check", "demo"], ["run", "avp", "--help"], ["steps"]):
            main(arguments, standalone_mode=False)
        print({"numba", "scipy", "matplotlib", "zarr", "xarray", "lasio"} & set(sys.modules))
    """

    shown = subprocess.check_output([sys.executable, "-c", script], text=True)

    assert "no faults" in shown
    assert shown.splitlines()[-1] == "set()"


def test_a_check_loads_only_the_built_in_plugins_that_its_flow_uses():
    script = "import sys, flowcore; flowcore.Flow('demo').check(); print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert "flowcore_seismic.imaging.steps" in loaded
    assert "flowcore_seismic.decomposition.steps" not in loaded


def test_every_built_in_step_is_found_before_all_plugins_are_loaded():
    for name, offer in installed().steps.by_name().items():
        assert installed.__wrapped__().steps.find(name) == offer


def test_a_new_flow_runs_as_it_stands_and_replaces_nothing(cli):
    cli("new", "flow", "mine")
    cli("new", "flow", "copy", "--like", "demo")

    assert flowcore.run("mine.yaml")["wavelet"].amplitude.max() == pytest.approx(1)
    assert "no faults" in cli("check", "copy.yaml").output
    assert "exists" in cli("new", "flow", "mine", status=2).stderr
    assert "cannot name a plugin" in cli("new", "plugin", "2 fast", status=2).stderr


def test_sound_steps_pass_the_checks_alone_and_in_a_flow(flow):
    name = flow("steps: [{use: ramp}, {use: scale}, {use: halves}, {use: total}]")

    assert check_step(toy.scale, toy.ramp(size=50), factor=3).values[0, 1] == 3
    assert check_flow(name, skip={"ramp"}) == {"scale", "halves", "total"}


class Undescribed(Params):
    level: float = 1


COUNTER = itertools.count()


@step
def vague(data: Panel, params: Undescribed) -> Panel:
    """Its parameter has no description."""
    return data


@step
def meddling(data: Panel) -> Panel:
    """It changes its input."""
    data.extra["seen"] = True
    return data


@step
def fickle(data: Panel) -> Panel:
    """It differs each time."""
    return replace(data, values=data.values + next(COUNTER))


@step(split="x")
def greedy(data: Panel) -> Panel:
    """It needs all of its input at once."""
    return replace(data, values=data.values - data.values.mean())


@step
def unsaveable(data: Panel) -> Panel:
    """Its result holds what JSON cannot."""
    return replace(data, extra={"kinds": {1, 2}})


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (vague, "does not describe its parameters level"),
        (meddling, "changed its input 'data'"),
        (fickle, "when repeated"),
        (greedy, "when split along 'x'"),
        (unsaveable, "does not survive saving"),
    ],
)
def test_the_checks_catch_each_thing_that_a_step_owes(faulty, message):
    with pytest.raises(AssertionError, match=message):
        check_step(faulty, toy.ramp())
