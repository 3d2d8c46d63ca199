"""Every command and flow in the README and the manual runs."""

import pytest

from tools.examples import ROOT, MissingDataError, examples, run_examples
from tools.reference import shipped_flows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, worker_id, monkeypatch):
    """One for all pages and processes, so that no example is computed twice."""
    base = tmp_path_factory.getbasetemp()
    monkeypatch.setenv(
        "FLOWCORE_CACHE", str((base if worker_id == "master" else base.parent) / "cache")
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.stem
)
def test_the_examples_run(page, tmp_path):
    try:
        run_examples(page, tmp_path)
    except MissingDataError as reason:
        pytest.skip(str(reason))


def test_the_gallery_has_every_flow():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    assert [name for name in shipped_flows() if f"flowcore run {name}" not in gallery] == []
