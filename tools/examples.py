"""Runs the examples of a page in order, in a scratch folder, as a reader would.

A `sh` block runs in bash. A block with a title is saved under that name, and a whole flow or a
Python block without one is run. The commands that install or build are those of `.ci/run` itself.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_INSTALLING = re.compile(r"^(make|git|pip|source|python3 -m venv)\b.*", re.MULTILINE)


class MissingDataError(Exception):
    """The rest of the page needs the reference data."""


def examples(page):
    """The file name, the text and the script of each."""
    for language, title, text in _BLOCK.findall(page.read_text("utf-8")):
        if title:
            yield title, text, ""
        elif language == "sh":
            yield "", text, _INSTALLING.sub("", text)
        elif language == "yaml" and "flowcore: 1" in text:
            yield "example.yaml", text, "flowcore run example.yaml --out example && rm -r example"
        elif language == "python" and "dask_jobqueue" not in text:
            yield "example.py", text, "python example.py"


def run_examples(page, scratch):
    """Returns the folder that they ran in."""
    (folder := scratch / "work").mkdir()
    (scratch / "shared").symlink_to(SHARED)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name, text, script in examples(page):
        if "../shared" in text and not SHARED.is_dir():
            raise MissingDataError("the rest of the page needs the reference data at ../shared")
        if name:
            (folder / name).write_text(text, "utf-8")
        done = subprocess.run(
            ["bash", "-e", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise AssertionError(f"{text}\n{done.stderr}")
    return folder
