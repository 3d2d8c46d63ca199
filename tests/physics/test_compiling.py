import importlib.util
import sys

import pytest

from flowcore.reporting.terminal import Terminal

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
