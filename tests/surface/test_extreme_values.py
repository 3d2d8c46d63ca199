"""No number that a user can give a step ends in a traceback, a hang or NaN."""

import sys

import numpy as np
import pytest

import flowcore
from flowcore import InputError, Params, Table, require_memory, scratch_array, step
from flowcore.testing import installed_steps
from tools import samples, sweep

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the trials run under its limits")


class SizeParams(Params):
    dz: float = 5
    count: int = 10


@pytest.mark.slow
def test_every_step_survives_zero_negative_tiny_and_huge_values(tmp_path):
    swept, faults = set(), []
    for call in samples.first_calls(tmp_path):
        swept.add(call.step.name)
        faults += sweep.faults(call.step, call.inputs, call.params)
    assert not faults, "\n".join(faults)
    assert swept >= installed_steps("flowcore").keys()


def test_the_sweep_finds_errors_nan_and_hangs(monkeypatch):
    @step
    def careless(params: SizeParams) -> Table:
        while params.count < 0:
            pass
        return Table(columns={"a": np.sqrt([1 / params.dz])})

    monkeypatch.setattr(sweep, "PATIENCE", 0.3)
    found = [fault.split()[1:3] for fault in sweep.faults(careless, {}, SizeParams())]
    assert found == [["dz=0", "raises"], ["dz=-1", "gives"], ["count=-1", "hangs"]]


@pytest.mark.parametrize(
    "take", [np.ones, lambda n: require_memory(8 * n), lambda n: scratch_array((2 * n,))]
)
def test_what_cannot_fit_is_refused_with_its_size_and_the_parameter(take):
    @step
    def greedy(params: SizeParams) -> Table:
        take(round(1e6 / params.dz))

    with pytest.raises(InputError, match=r"8 PB.*check dz=1e-09 and count=12"):
        greedy(count=12, dz=1e-9)


@pytest.fixture(scope="module")
def shots(tmp_path_factory):
    return samples.copy_flows(tmp_path_factory.mktemp("surface")).parent / "inputs" / "shots.sgy"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"depth": "500km"}, "MB a gather.*lower depth"),
        ({"velocity": 15}, "GB.*check the velocity"),
        ({"gathers.dx": 1e-6}, "GB.*raise dx"),
        ({"avp.gathers.dz": 0.001}, "MB a gather.*raise dz"),
    ],
)
def test_avp_refuses_an_absurd_grid(shots, values, words):
    with pytest.raises(InputError, match=words):
        flowcore.run("avp", {"shots": shots, "velocity": 2400} | values, quiet=True)
