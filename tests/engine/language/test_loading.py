import codecs
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import flowcore
from flowcore import FlowError
from flowcore.api import Job, make_request
from flowcore.language import document

WINDOWS = """flowcore: 1
description: 40° at 5 µs
steps:
  - use: ramp
    with: {size: 010, delay: 1e-3, note: no, loud: no, order: 3, corners: "1,2e1"}
outputs: {ramp: ramp}
""".replace("\n", "\r\n")


def planned(name, **values):
    return Job(make_request(name, values)).plan()


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_a_flow_from_a_windows_editor_means_what_its_author_meant(registry, mark, encoding):
    Path("flow.yaml").write_bytes(mark + WINDOWS.encode(encoding))

    plan = planned("flow.yaml")

    params = plan.tasks[0].params
    assert plan.flow.description == "40° at 5 µs"
    assert (params.size, params.delay, params.note, params.loud) == (10, 0.001, "no", False)
    assert (params.order, params.corners) == (3, (1, 20))


def test_a_path_is_relative_to_its_flow_even_with_backslashes(flow):
    name = flow(r"steps: [{use: read_bytes, with: {path: 'data\a.bytes'}}]", "job/flow.yaml")
    Path("job/data").mkdir()
    Path("job/data/a.bytes").write_bytes(b"abc")

    assert planned(name).tasks[0].params.path == Path("job/data/a.bytes").absolute()


def test_text_in_a_legacy_code_page_is_refused_with_its_line(registry):
    Path("flow.yaml").write_bytes(WINDOWS.encode("cp1252"))

    with pytest.raises(FlowError, match=r"flow.yaml:2:16: .* save the file as UTF-8"):
        planned("flow.yaml")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("steps:\n- use: ramp\n  with:\n    size: 1\n    size: 2", 6, "already given on line 5"),
        ("steps:\n\t- use: ramp", 3, "tab"),
        ("steps:\n- use: ramp\n\twith: {size: 1}", 4, "tab"),
        ("steps:\n- {id: a, use: scale, from: b}\n- {id: b, use: scale}", 3, "cycle"),
        ("params: {size: 3}\nsteps:\n- {use: ramp, with: {size: $sise}}", 4, "mean '$size'?"),
        ("steps:\n- use: ramp\n- use: flow.yaml", 4, "includes itself"),
        ("steps:\n- use: ramp\n  whith: {}", 4, "did you mean 'with'?"),
        ("steps:\n- use: ramp\noutputs: {a: ramb}", 4, "did you mean 'ramp'?"),
        ("steps:\n- use: ramp\n- use: halves\noutputs: {a: halves.hihg}", 5, "mean 'high'?"),
        ("steps:\n- {use: ramp, id: a}\n- {use: ramp, id: a}", 4, "is taken"),
        ("steps:\n- use: ramp\noutputs:\n  a: ramp\n  A.zarr: ramp", 6, "already written"),
        ("steps:\n- {use: ramp, when: loud}", 3, "no condition"),
        ("steps:\n- {use: ramp, when: no, with: {sise: 1}}", 3, "did you mean 'size'?"),
        ('steps:\n- {use: ramp, with: {note: "C:\\quux"}}', 3, "single quotes"),
        ("steps: &a [*a]", 2, "no finished '&a'"),
        ("steps: [{use: ramp}]\n---\nsteps: []", 4, "one flow"),
        ("params: {a: {type: pth}}\nsteps: [{use: ramp}]", 2, "did you mean 'path'?"),
    ],
)
def test_a_fault_comes_with_its_line_and_its_near_miss(faults, text, line, message):
    assert any(at == line and message in said for at, said in faults(text)), faults(text)


def test_flows_that_include_each_other_are_named_in_order(flow, faults):
    flow("steps: [{use: flow.yaml}]", "other.yaml")

    assert "flow.yaml uses other.yaml uses flow.yaml" in faults("steps: [{use: other.yaml}]")[0][1]


def test_every_kind_of_fault_is_reported_in_one_pass_before_any_work(cli, flow, calls):
    name = flow("""
        steps:
          - use: ramp
          - use: scael
          - use: ramp
            with: {width: 12 ms}
          - use: read_bytes
            with: {path: absent.bytes}
          - use: total
          - use: scale
            from: total
    """)

    said = cli("run", name, status=2).stderr.splitlines()

    assert [line.split(":")[1] for line in said] == ["4", "6", "8", "11"]
    assert "did you mean 'scale'?" in said[0]
    assert "is a time, but a length is needed" in said[1]
    assert "there is no file 'absent.bytes'" in said[2]
    assert "needs Panel as 'data', but 'total' gives Table" in said[3]
    assert not calls
    assert not Path("out").exists()


def test_aliases_and_merges_share_values(flow):
    name = flow("""
        steps:
          - {use: ramp, with: &common {size: 7, width: 5}}
          - {use: ramp, with: {<<: *common, width: 6}}
    """)

    assert [(t.params.size, t.params.width) for t in planned(name).tasks] == [(7, 5), (7, 6)]


def test_a_flow_cannot_run_code(faults):
    found = faults("steps: !!python/object/apply:pathlib.Path.touch [!!python/name:os.getcwd x]")

    assert "plain data" in found[0][1]
    assert "there is no step or flow" in faults("steps: [{use: os.getcwd}]")[0][1]


@pytest.mark.parametrize("name", ["../a", "/tmp/a", "a/b", "a\\b", "..", ".hidden", "C:a"])
def test_an_output_name_cannot_leave_the_folder(faults, name):
    found = faults(f"steps: [{{use: ramp}}]\noutputs: {{'{name}': ramp}}")

    assert "plain file name" in found[0][1]


def _laughs():
    lines = [f"  a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 25)]
    return "\n".join(["params:", "  a0: &a0 x", *lines])


def _growing_defaults():
    lines = [f"  a{n}: [{', '.join([f'$a{n - 1}'] * 9)}]" for n in range(1, 25)]
    return "\n".join(["steps: [{use: ramp}]", "params:", "  a0: x", *lines])


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("# " + "x" * 1_000_000, "1000000 bytes"),
        ("a: " + "[" * 200_000, "32 deep"),
        (_laughs(), "100000 values"),
        (_growing_defaults(), "100000 values"),
        ("steps:\n" + "- use: ramp\n" * 1001, "1000 steps"),
        (f"steps: [{{use: ramp, sweep: {{size: {list(range(1, 1002))}}}}}]", "1000 combinations"),
        ("steps:\n" + "- {use: ramp, sweep: {size: [1, 2]}}\n" * 40, "1000 combinations"),
        (
            f"steps:\n- {{use: ramp, sweep: {{size: {list(range(1, 999))}}}}}\n"
            + "- use: scale\n" * 900,
            "300000 values",
        ),
    ],
    ids=["bytes", "depth", "aliases", "defaults", "steps", "sweep", "sweeps", "work"],
)
def test_a_flow_past_a_limit_is_refused_and_the_limit_is_stated(faults, text, limit):
    assert any(limit in message for _, message in faults(text))


@pytest.mark.parametrize(("copies", "limit"), [(1, "nested at most 16"), (9, "1000 steps")])
def test_nesting_is_limited_without_being_expanded(flow, faults, copies, limit):
    flow("steps: [{use: ramp}]", "0.yaml")
    depth = 20 if copies == 1 else 14
    for level in range(1, depth):
        flow("steps:\n" + f"- use: {level - 1}.yaml\n" * copies, f"{level}.yaml")

    assert limit in faults(f"steps: [{{use: {depth - 1}.yaml}}]")[0][1]


def test_the_loader_agrees_without_libyaml(flow, monkeypatch):
    name = flow("steps: [{use: ramp, with: {size: 010, note: 'null', width: ~}}]")
    fast = planned(name).tasks[0].params
    monkeypatch.setattr(document, "_LOADER", yaml.BaseLoader)

    assert planned(name).tasks[0].params == fast
    assert (fast.size, fast.note, fast.width) == (10, "null", 10)


SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)
WORDS = (
    "flowcore params inputs steps outputs figures id use with from when unless sweep default type "
    "choices ramp scale add halves read_bytes flow.yaml inner.yaml size factor path note data "
    "other a b $a $b $$ a.low a.size 1 0 -1 1e999 nan no 5,6 ~nobody/x . .. / << a.csv"
)
words = st.sampled_from([*WORDS.split(), "\0", "x" * 300, ""]) | st.text(max_size=4)
trees = st.recursive(
    words | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)
pairs = st.dictionaries(st.sampled_from(["a", "b", "size", "path", "a.size", "$a"]), trees)
entries = st.fixed_dictionaries(
    {"use": st.sampled_from(["ramp", "add", "read_bytes", "inner.yaml"]) | words},
    optional={"id": words, "from": trees, "when": trees | pairs, "with": pairs, "sweep": pairs},
)
documents = st.fixed_dictionaries(
    {"flowcore": st.just(1), "steps": st.lists(entries, max_size=3)},
    optional=dict.fromkeys(("params", "inputs", "outputs", "figures"), pairs | trees),
)


def assert_flow_or_located_error(raw):
    Path("flow.yaml").write_bytes(raw)
    try:
        assert planned("flow.yaml").tasks is not None
    except FlowError as error:
        assert error.faults
        assert all(f.location.line > 0 or f.location.source == "arguments" for f in error.faults)


@SEEDED
@given(
    st.binary(max_size=60) | st.text("-:[]{}&*!|>'\"#?,%@ \t\n\rab$<", max_size=30).map(str.encode)
)
def test_any_bytes_give_a_flow_or_a_located_error(registry, raw):
    assert_flow_or_located_error(raw)


@SEEDED
@given(st.integers(0, len(WINDOWS)), st.integers(0, 8), st.text(max_size=3))
def test_any_slip_in_a_good_flow_gives_a_flow_or_a_located_error(registry, start, cut, typed):
    assert_flow_or_located_error((WINDOWS[:start] + typed + WINDOWS[start + cut :]).encode())


@SEEDED
@given(documents)
def test_any_structure_gives_a_flow_or_a_located_error(flow, tree):
    flow("params: {a: 1}\nsteps: [{id: a, use: ramp, with: {size: $a}}]", "inner.yaml")
    assert_flow_or_located_error(yaml.safe_dump(tree).encode())


def test_a_missing_flow_suggests_an_installed_one():
    with pytest.raises(flowcore.InputError, match="did you mean 'demo'"):
        flowcore.Flow("dmeo")
