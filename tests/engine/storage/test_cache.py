import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import flowcore
from flowcore import LazyArray
from flowcore.storage import sources
from flowcore.storage.cache import Cache
from flowcore.testing import assert_same


@pytest.fixture
def chain(flow):
    return flow("""
        steps:
          - {use: ramp, with: {loud: yes, note: metres, corners: [1, 2]}}
          - use: scale
          - use: add
        outputs: {sum: add}
    """)


@pytest.fixture
def reading(flow):
    Path("a.bytes").write_bytes(bytes(range(6)))
    return flow("""
        params: {path: a.bytes, lazy: no}
        steps:
          - {use: read_bytes, with: {path: $path, lazy: $lazy}}
          - use: scale
        outputs: {scaled: scale}
    """)


def test_a_second_run_reuses_everything_and_repeats_the_warnings(chain, calls):
    first, second = flowcore.run(chain), flowcore.run(chain)

    assert calls == ["ramp", "scale", "add"]
    assert second.ran == {}
    assert second.warnings == first.warnings == ["ramp: assumed metres"]
    assert_same(first["sum"], second["sum"])


def test_only_what_follows_a_change_runs_and_says_why(cli, chain):
    cli("run", chain)

    said = cli("run", chain, "scale.factor=5").stderr

    assert "ramp: reused" in said
    steps = json.loads(Path("out/flow/run.json").read_text())["steps"]
    assert [s["reason"] for s in steps] == [None, "factor changed", "its input data changed"]
    assert "s: factor changed" in said


def test_the_same_value_in_another_unit_is_no_change(chain):
    flowcore.run(chain, {"ramp.width": 2000})

    assert flowcore.run(chain, {"ramp.width": "2 km"}).ran == {}


def test_no_cache_neither_reads_nor_writes_it(cli, chain, calls):
    cli("run", chain, "--no-cache")
    assert not Path("cache").exists()
    cli("run", chain)
    cli("run", chain, "--no-cache")

    assert calls.count("ramp") == 3


def test_editing_an_input_invalidates_even_at_the_same_size_and_time(reading):
    flowcore.run(reading)
    before = Path("a.bytes").stat()
    Path("a.bytes").write_bytes(bytes(6 * [7]))
    os.utime("a.bytes", ns=(before.st_atime_ns, before.st_mtime_ns))

    results = flowcore.run(reading)

    assert results.ran["read_bytes"] == "the file given as path changed"
    assert results["scaled"].values.min() == 14


def test_a_moved_input_is_read_again_but_what_follows_is_reused(reading):
    flowcore.run(reading)
    Path("moved").mkdir()
    shutil.copy("a.bytes", "moved")

    assert list(flowcore.run(reading, path="moved/a.bytes").ran) == ["read_bytes"]


@pytest.mark.parametrize("path", ["survey", "survey/1,survey/2", "a.link"])
def test_each_file_of_a_folder_a_list_or_a_header_counts(reading, path):
    Path("survey").mkdir()
    Path("survey/1").write_bytes(b"\0\0\0")
    Path("survey/2").write_bytes(b"\1\1\1")
    Path("a.link").write_text("a.bytes")
    flowcore.run(reading, path=path)
    assert flowcore.run(reading, path=path).ran == {}
    for edited in ("survey/2", "a.bytes"):
        Path(edited).write_bytes(b"\1\1\11")

    assert flowcore.run(reading, path=path)["scaled"].values.max() == 18


def test_a_result_that_points_into_its_input_is_not_copied(reading, calls):
    flowcore.run(reading, lazy=True)
    assert len(list(Path("cache").rglob("*.raw"))) == 1
    assert flowcore.run(reading, lazy=True).ran == {}

    ran = flowcore.run(reading, {"scale.factor": 3}, lazy=True).ran

    assert ran == {"read_bytes": "its result stays in its input file", "scale": "factor changed"}


def test_large_results_stream_through_the_cache_and_outlive_it(chain):
    options = {"ramp.size": 20_000, "memory": "1MB"}
    flowcore.run(chain, **options)
    reused = flowcore.run(chain, out="out", **options)
    Cache().trim(0)

    assert reused.ran == {}
    assert isinstance(reused["sum"].values, LazyArray)
    np.testing.assert_array_equal(reused["sum"].values[:].ravel(), 2 * np.arange(60_000) + 2)
    assert_same(reused["sum"], flowcore.read_file("out/sum.zarr"))


@pytest.mark.parametrize("pattern", ["*.raw", "entry"])
@pytest.mark.parametrize("damage", ["flip", "truncate", "remove"])
def test_a_damaged_entry_is_recomputed(chain, pattern, damage):
    expected = flowcore.run(chain)["sum"]
    for path in Path("cache/entries").rglob(pattern):
        raw = path.read_bytes()
        path.write_bytes(
            raw[:-9] + bytes([raw[-9] ^ 1]) + raw[-8:] if damage == "flip" else raw[:8]
        )
        if damage == "remove":
            path.unlink()

    results = flowcore.run(chain)

    assert_same(expected, results["sum"])
    assert "damaged" in results.ran["add"]
    assert flowcore.run(chain).ran == {}


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_loading_an_entry_or_a_result_never_unpickles(chain, monkeypatch):
    flowcore.run(chain, out="out")
    for path in [*Path("cache").rglob("*"), *Path("out/sum.zarr/values/c").rglob("*")]:
        if path.is_file():
            path.write_bytes(pickle.dumps(Trap()))
    flowcore.run(chain)
    with pytest.raises(flowcore.InputError, match="damaged"):
        flowcore.read_file("out/sum.zarr")
    header = json.loads(Path("out/sum.zarr/values/zarr.json").read_text())
    for codec in ("pickle", "numcodecs.pickle"):
        header["codecs"] = [{"name": codec, "configuration": {}}]
        Path("out/sum.zarr/values/zarr.json").write_text(json.dumps(header))
        with pytest.raises(flowcore.InputError, match="damaged"):
            flowcore.read_file("out/sum.zarr")

    assert not Path("unpickled").exists()


def test_the_cache_is_shown_limited_and_cleared(cli, chain):
    for size in (1000, 1001):
        flowcore.run(chain, {"ramp.size": size})
        time.sleep(0.02)  # so that the clock tells the two runs apart
    Path("cache/entries/mine.txt").write_text("not flowcore's")

    assert "scale" in cli("cache").output
    assert "of at most 80 kB" in cli("cache", "--limit", "80kB").output
    assert flowcore.run(chain, {"ramp.size": 1001}).ran == {}
    assert len(flowcore.run(chain, {"ramp.size": 1000}).ran) == 3
    assert sum(item.size for item in Cache().items()) <= 80e3
    assert "0 B of at most 80 kB" in cli("cache", "--clear").output
    assert Path("cache/entries/mine.txt").exists()


def test_a_cache_that_cannot_be_made_does_not_stop_the_run(cli, chain):
    Path("cache").write_text("a file")

    assert "cannot use the cache" in cli("run", chain).stderr
    assert Path("out/flow/sum.zarr").is_dir()


STEPS = """
from flowcore import Table, hookimpl, step

@step
def constant() -> Table:
    from .kernel import (  # deferred (as it would be slow)
        value,
    )
    return Table(columns={"value": [value()]})

@hookimpl
def flowcore_steps():
    return [constant]
"""


def test_editing_a_kernel_behind_a_deferred_import_invalidates_and_other_edits_do_not():
    files = {
        "edited/__init__.py": "",
        "edited/steps.py": STEPS,
        "edited/kernel.py": "def value():\n    import edited.physics\n    return edited.physics.C",
        "edited/physics.py": "C = 1",
        "edited/unused.py": "",
        "edited-1.dist-info/METADATA": "Name: edited\nVersion: 1",
        "edited-1.dist-info/entry_points.txt": "[flowcore]\nedited = edited.steps",
        "flow.yaml": "flowcore: 1\nsteps: [{use: constant}]\noutputs: {c: constant}",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)

    def run():
        script = (
            "import flowcore, sys; r = flowcore.run('flow.yaml');"
            "print(r['c']['value'][0], r.ran, 'edited.kernel' in sys.modules)"
        )
        return subprocess.check_output([sys.executable, "-B", "-c", script], text=True).strip()

    run()
    Path("edited/unused.py").write_text("D = 2")
    assert run() == "1 {} False"
    Path("edited/physics.py").write_text("C = 2")
    assert run() == "2 {'constant': 'the code of edited.physics changed'} True"


def test_the_code_of_a_built_in_step_covers_its_kernels_and_no_sibling():
    code = sources.Code().of("flowcore_seismic.imaging.steps")

    assert {"flowcore_seismic.physics.waves.extrapolation", "flowcore_seismic.gathers.earth"} <= {
        *code
    }
    assert code["numpy"] == np.__version__
    assert not any(name.startswith("flowcore_seismic.inversion") for name in code)
