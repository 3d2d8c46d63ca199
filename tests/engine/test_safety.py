import errno
import json
import os
import resource
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import flowcore
from flowcore import InputError
from flowcore.language.registry import Registry
from flowcore.reporting.publish import Destination
from flowcore.running.executors import Background
from flowcore.storage import folders
from flowcore.storage.cache import Cache

RAMP = np.arange(12.0).reshape(4, 3)
FILES = ["quality.csv", "report.html", "run.json", "scaled.csv", "scaled.zarr"]


@pytest.fixture
def simple(flow):
    return flow("""
        params: {factor: 2}
        steps: [{use: ramp}, {use: scale, with: {factor: $factor}}]
        outputs: {scaled: scale, scaled.csv: scale}
    """)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def listed(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def factors():
    """What each output in ``out`` was scaled by. It fails if one is not whole."""
    table = np.loadtxt("out/scaled.csv", delimiter=",", skiprows=1)[:, 1].reshape(4, 3)
    found = [table, flowcore.read_file("out/scaled.zarr").values]
    for values in found:
        np.testing.assert_array_equal(values, values[0, 1] * RAMP)
    assert Path("out/report.html").read_text().endswith("</html>")
    assert json.loads(Path("out/run.json").read_text())["flow"] == "flow"
    return {values[0, 1] for values in found}


@pytest.mark.slow
def test_a_run_killed_at_any_moment_leaves_whole_outputs_and_the_next_resumes(simple, monkeypatch):
    Path("before").mkdir()
    shutil.copy(simple, "before")
    flowcore.run("before/flow.yaml", out="before/out", cache=False)
    for name in "ab":
        Path(name).mkdir()
    in_one_move = folders._exchange(Path("a"), Path("b"))
    tests = str(Path(__file__).parents[1])
    subprocess.run(
        [sys.executable, "-m", "engine.killing"], env=os.environ | {"PYTHONPATH": tests}, check=True
    )

    states, resumed = set(), set()
    for folder in Path("killed").absolute().iterdir():
        monkeypatch.chdir(folder)
        monkeypatch.setenv("FLOWCORE_CACHE", "cache")
        if not in_one_move:
            folders.remove_abandoned(Path("out"))
        states.add(frozenset(factors()))
        resumed.add(tuple(flowcore.run(simple, out="out", factor=3, quiet=True).ran))
        assert factors() == {3}
        assert listed("out") == FILES
        assert listed("cache/scratch") == []

    assert states == {frozenset({2}), frozenset({2, 3}), frozenset({3})}
    assert resumed == {("ramp", "scale"), ("scale",), ()}


def test_a_folder_caught_between_two_moves_is_put_back(simple, monkeypatch):
    flowcore.run(simple, out="out")
    monkeypatch.setattr(folders, "_exchange", lambda first, second: False)

    with folders.Workspace(Path("out")) as workspace, pytest.raises(FileNotFoundError):
        workspace.put(workspace.path / "absent", Path("out/scaled.zarr"))

    assert factors() == {2}
    flowcore.run(simple, out="out", factor=3)
    assert factors() == {3}


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_full_disk_leaves_earlier_outputs_whole_and_the_next_run_is_right(cli, simple, workers):
    cli("run", simple, "--out", "out")
    before = contents("out")
    script = (
        "import resource; from engine import toy; from flowcore import cli;"
        "from flowcore.language import registry; from flowcore.reporting import figures;"
        "registry.installed().add('toy', toy);"
        f"resource.setrlimit({resource.RLIMIT_FSIZE}, (20_000, 20_000)); cli.main()"
    )
    larger = ["run", simple, "--out", "out", "ramp.size=5000", "--workers", workers]

    full = subprocess.run(
        [sys.executable, "-B", "-c", script, *larger],
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
        capture_output=True,
        text=True,
    )

    assert full.returncode == 1
    assert "cannot write to the cache" in full.stderr
    assert "the disk is full" in full.stderr
    assert "Traceback" not in full.stderr
    assert contents("out") == before
    cli(*larger)
    assert flowcore.read_file("out/scaled.zarr").values.sum() == 2 * np.arange(15_000).sum()


def test_writing_in_the_background_is_given_up_when_the_run_stops():
    started, ended = threading.Event(), []

    def endless():
        try:
            while True:
                started.set()
                yield
        finally:
            ended.append(True)

    with pytest.raises(KeyboardInterrupt), Background(2) as background:
        background.start(endless())
        started.wait()
        raise KeyboardInterrupt
    assert ended


@pytest.mark.parametrize("name", ["report.html", "run.json"])
def test_a_disk_that_fills_at_the_very_end_changes_nothing(cli, simple, monkeypatch, name):
    cli("run", simple, "--out", "out")
    before, write = contents("out"), Path.write_text

    def refuse(path, *arguments, **options):
        if path.name == name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", refuse)

    assert "the disk is full" in cli("run", simple, "factor=3", "--out", "out", status=1).stderr
    assert contents("out") == before


def test_runs_that_share_a_cache_do_not_harm_each_other_even_as_it_is_cleared(simple):
    def work(number):
        factor = number % 3
        options = {"ramp.size": 2000, "memory": "1MB", "workers": 1, "quiet": True}
        results = flowcore.run(simple, factor=factor, **options)
        if number % 5 == 4:
            Cache().trim(0)
        return results.warnings, np.sum(results["scaled"].values) - factor * np.arange(6000).sum()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(24))) == [([], 0)] * 24


def test_the_workspace_of_a_living_run_is_left_alone():
    with folders.Workspace(Path("shared")) as first, folders.Workspace(Path("shared")):
        assert first.path.is_dir()
    assert listed("shared") == []


@pytest.mark.parametrize("name", ["scaled.csv", "report.html", "run.json", "scaled.zarr/notes"])
def test_a_file_that_no_run_wrote_is_never_replaced(cli, simple, calls, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text("{}")
    before = contents("out")

    assert "was not written by flowcore" in cli("run", simple, "--out", "out", status=2).stderr
    assert contents("out") == before
    assert not calls


@pytest.mark.parametrize("name", ["scaled.csv", "scaled.zarr/notes"])
def test_an_output_that_the_user_edited_is_never_replaced(simple, name):
    flowcore.run(simple, out="out")
    Path("out", name).write_text("my picks")

    with pytest.raises(InputError, match="changed since flowcore wrote it"):
        flowcore.run(simple, out="out")


def test_earlier_outputs_are_set_aside_and_the_users_files_stay(flow, simple):
    flowcore.run(simple, out="out")
    Path("out/notes.txt").write_text("mine")
    Path("out/scaled.csv").write_text("edited")
    flowcore.run(flow(ONE, "other.yaml"), out="out")

    assert listed("out") == sorted(
        {*FILES, "notes.txt", "ramp.zarr", "earlier-1"} - {"scaled.zarr"}
    )
    assert listed("out/earlier-1") == ["report.html", "run.json", "scaled.zarr"]


def test_a_second_run_into_one_folder_waits_for_the_first(simple):
    with ThreadPoolExecutor(1) as pool:
        with Destination(Path("out")):
            second = pool.submit(flowcore.run, simple, out="out")
            with pytest.raises(TimeoutError):
                second.result(timeout=1.5)
        second.result()
    assert factors() == {2}


def test_the_cache_keeps_its_limit_through_runs_that_fail(cli, flow):
    name = flow("""
        steps: [{use: ramp}, {use: fail, with: {how: input, path: flow.yaml}}]
        outputs: {fail: fail}
    """)
    Cache().set_limit(4000)
    for size in range(4, 12):
        cli("run", name, f"ramp.size={size}", status=2)
    assert 0 < sum(item.size for item in Cache().items()) <= 4000


def test_a_user_without_a_home_runs_without_a_cache(simple, monkeypatch):
    def homeless():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("FLOWCORE_CACHE")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(Path, "home", homeless)
    flowcore.run(simple, out="out")
    assert factors() == {2}


def test_a_plugin_without_hookimpl_is_told_so():
    with pytest.raises(TypeError, match="flowcore_steps is not marked"):
        Registry().add("mine", type("Mine", (), {"flowcore_steps": list}))


def test_a_run_never_overwrites_its_own_input(cli, flow):
    name = flow("inputs: {data: {}}\nsteps: [{use: scale}]\noutputs: {scaled: scale}")
    flowcore.run(name, out="out", data=flowcore.run(flow(ONE, "one.yaml"))["ramp"])
    Path("alias").symlink_to("out")
    before = contents("out")

    said = cli("run", name, "data=alias/scaled.zarr", "--out", "out", status=2).stderr

    assert "is an input of this run" in said
    assert contents("out") == before


ONE = "steps: [{use: ramp}]\noutputs: {ramp: ramp}"


@pytest.mark.parametrize(
    ("how", "status", "message"),
    [
        ("input", 2, "fail: the data are odd; mend them"),
        ("unreadable", 2, "cannot read"),
        ("bug", 1, "fail failed: ZeroDivisionError"),
        ("disk", 1, "the disk is full"),
    ],
)
def test_a_step_that_fails_gives_one_message_and_no_output(cli, flow, how, status, message):
    name = flow(f"""
        steps: [{{use: ramp}}, {{use: fail, with: {{how: {how}, path: flow.yaml}}}}]
        outputs: {{ramp: ramp}}
    """)

    assert message in cli("run", name, status=status).stderr
    assert not Path("out").exists()
    assert listed("cache/scratch") == []


def test_a_blas_that_a_step_loads_keeps_to_one_thread():
    script = (
        "from flowcore.running.executors import threads\n"
        "from threadpoolctl import threadpool_info\n"
        "with threads(2):\n"
        "    import scipy.linalg\n"
        "    print({pool['num_threads'] for pool in threadpool_info()})\n"
    )
    wide = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    ran = subprocess.run([sys.executable, "-c", script], env=wide, capture_output=True, check=True)
    assert ran.stdout.strip() == b"{1}"
