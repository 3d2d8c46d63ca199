import importlib.util
import os
import subprocess
import sys

import pytest

from flowcore.reporting.terminal import Terminal
from flowcore_seismic.physics.arrays import compiled

KERNELS = """
from flowcore_seismic.physics.arrays import compiled

@compiled()
def twice(value):
    return 2 * value

@compiled()
def half(value):
    return value / 2
"""


def test_a_run_says_once_that_it_compiles_and_the_next_does_not(tmp_path, capsys):
    (tmp_path / "kernels.py").write_text(KERNELS)
    for notices in (1, 0):
        spec = importlib.util.spec_from_file_location("kernels", tmp_path / "kernels.py")
        spec.loader.exec_module(kernels := importlib.util.module_from_spec(spec))
        with Terminal(), pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "kernels", kernels)
            assert kernels.half(kernels.twice(3)) == 3
        assert capsys.readouterr().err.count("compiling") == notices


IMPORTING_KERNEL = """from flowcore_seismic.physics.arrays import compiled
from mine.constants import FACTOR

@compiled()
def scaled(x):
    return FACTOR * x
"""


def test_a_kernel_is_cached_until_a_file_that_it_imports_changes(tmp_path):
    (package := tmp_path / "mine").mkdir()
    (package / "kernel.py").write_text(IMPORTING_KERNEL)
    script = "from mine.kernel import scaled; print(scaled(1), len(scaled.stats.cache_hits))"
    printed = []
    for factor in (2, 2, 3):
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        printed += [subprocess.check_output([sys.executable, "-B", "-c", script], env=environment)]
    assert [each.split() for each in printed] == [[b"2", b"0"], [b"2", b"1"], [b"3", b"0"]]


def test_a_kernel_runs_where_nothing_can_be_cached(monkeypatch):
    from numba.core import caching

    def read_only(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    assert compiled()(lambda x: 2 * x)(3) == 6
