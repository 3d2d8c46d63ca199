import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from flowcore_seismic.gathers import Wavelet, axis


def python(script):
    return subprocess.check_output([sys.executable, "-B", "-c", script], text=True).strip()


def test_a_type_is_drawn_when_nothing_but_the_types_was_imported():
    script = (
        "from flowcore_seismic.gathers import EarthModel\n"
        "print(EarthModel.constant(2000).plot().axes[0].get_xlabel())"
    )
    assert python(script) == "vp (m/s)"


def test_an_outside_type_may_draw_itself_over_the_drawing_of_its_base():
    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Titled(Wavelet):
        def draw(self, figure):
            super().draw(figure)
            figure.suptitle("mine")

    figure = Titled(time=axis("t", 0, 0.004, 3), amplitude=np.ones(3)).plot()

    assert figure.get_suptitle() == "mine"
    assert figure.axes[1].get_ylabel() == "amplitude spectrum"


@pytest.mark.slow
def test_an_outside_drawing_replaces_ours_and_an_edit_to_it_redraws_the_report(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    drawing = (
        "from flowcore import Drawing, hookimpl\n"
        "from flowcore_seismic.gathers import Wavelet\n"
        "def draw(wavelet, figure): print('{}')\n"
        "@hookimpl\n"
        "def flowcore_drawings(): return [Drawing(Wavelet, draw)]\n"
    )
    Path("styled-1.dist-info").mkdir()
    Path("styled-1.dist-info/METADATA").write_text("Name: styled\nVersion: 1")
    Path("styled-1.dist-info/entry_points.txt").write_text("[flowcore]\nstyled = styled")
    Path("styled.py").write_text(drawing.format("first"))
    Path("flow.yaml").write_text(
        "flowcore: 1\nsteps: [{use: ricker, with: {frequency: 20}}]\noutputs: {w: ricker}"
    )
    run = "import flowcore; flowcore.run('flow.yaml', out='out')"

    assert [python(run), python(run)] == ["first", ""]
    Path("styled.py").write_text(drawing.format("second"))
    assert python(run) == "second"
