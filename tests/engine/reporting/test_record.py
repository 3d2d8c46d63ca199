import hashlib
import json
from pathlib import Path

import pytest

import flowcore
from flowcore.testing import assert_same


@pytest.fixture
def recorded(cli, flow):
    Path("a.bytes").write_bytes(b"abc")
    flow("inputs: {data: {}}\nsteps: [{use: scale}]\noutputs: {scaled: scale}", "inner.yaml")
    name = flow("""
        params: {path: {type: path}}
        steps: [{use: read_bytes, with: {path: $path}}, {use: inner.yaml}]
        outputs: {result: inner}
    """)
    cli("run", name, "path=a.bytes", "--sweep", "scale.factor=3,4", "--out", "first")
    return Path("first/run.json").absolute()


def test_the_record_holds_the_resolved_flow_its_inputs_and_the_versions(recorded):
    record = json.loads(recorded.read_text())

    assert record["steps"][2]["with"] == {"factor": 4}
    assert record["inputs"] == {str(Path("a.bytes").absolute()): hashlib.sha256(b"abc").hexdigest()}
    assert {"python", "flowcore", "numpy"} <= record["versions"].keys()


def test_the_record_alone_repeats_the_run_from_another_folder(cli, recorded, monkeypatch):
    Path("flow.yaml").unlink()
    Path("inner.yaml").write_text("spoilt")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")

    said = cli("run", recorded, "--no-cache").stderr

    assert "warning" not in said
    for name in ("result_factor=3.zarr", "result_factor=4.zarr"):
        first, again = recorded.parent / name, Path("out/flow-again", name)
        assert_same(flowcore.read_file(first), flowcore.read_file(again))


def test_a_repeat_takes_new_values_and_warns_of_a_changed_input(recorded):
    Path("a.bytes").write_bytes(b"\1\1\1")

    results = flowcore.run(recorded, {"scale.factor": 5})

    assert results["result"].values.tolist() == [[5, 5, 5]]
    assert "has changed since the recorded run" in results.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 2}, "upgrade"), ({"request": 3}, "not a whole")]
)
def test_a_newer_or_a_damaged_record_is_refused(cli, recorded, change, message):
    recorded.write_text(json.dumps(json.loads(recorded.read_text()) | change))

    assert message in cli("run", recorded, status=2).stderr
