"""Each built-in step passes the checks that any plugin's steps must."""

import pytest

from flowcore.testing import check_flow, installed_steps
from tools import samples

pytestmark = pytest.mark.slow

FLOWS = sorted(path.name for path in samples.SURFACE.glob("flows/*.yaml"))


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    """Checks a flow once, and gives the names of all steps that have been checked."""
    folder, done, checked = samples.copy_flows(tmp_path_factory.mktemp("surface")), set(), set()

    def run(name):
        if name not in done:
            checked.update(check_flow(folder / name, skip=checked))
            done.add(name)
        return set(checked)

    return run


@pytest.mark.parametrize("name", FLOWS)
def test_the_steps_of_a_flow_pass_the_shared_checks(check, name):
    assert check(name)


def test_no_step_is_left_out(check):
    checked = set().union(*map(check, FLOWS))
    assert sorted(installed_steps("flowcore").keys() - checked) == []
