import textwrap
from pathlib import Path

import pytest

from engine import toy
from flowcore import Flow, FlowError
from flowcore.language.registry import Registry, installed


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLOWCORE_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def registry(monkeypatch):
    """The toy plugin, in place of the installed ones."""
    for name, value in vars(Registry()).items():
        monkeypatch.setattr(installed(), name, value)
    installed().add("toy", toy)
    return installed()


@pytest.fixture
def calls():
    toy.CALLS.clear()
    return toy.CALLS


@pytest.fixture
def flow(registry):
    """Write a flow file, whose first line is added."""

    def write(text, name="flow.yaml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"flowcore: 1\n{textwrap.dedent(text).lstrip()}", encoding="utf-8")
        return name

    return write


@pytest.fixture
def faults(flow):
    """The line and message of each fault in a flow."""

    def find(text, **values):
        with pytest.raises(FlowError) as caught:
            Flow(flow(text)).check(**values)
        return [(fault.location.line, fault.message) for fault in caught.value.faults]

    return find
