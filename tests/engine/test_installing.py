"""Fresh environments that borrow this one's libraries, so that nothing is downloaded."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PIP = ("-m", "pip", "--disable-pip-version-check", "--quiet")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def call(*command, cwd=None):
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def environment(folder, requirement):
    """The folder of the commands of a new environment with ``requirement`` installed."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    (borrowed := folder / "borrowed").mkdir()
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "flowcore" not in path.name:
            (borrowed / path.name).symlink_to(path)
    (packages / "borrowed.pth").write_text(str(borrowed))
    call(folder / "bin/python", *PIP, "install", *OFFLINE, "--no-compile", requirement)
    return folder / "bin"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in ("flowcore", "plugins", "flows", "schemas"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, *PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return environment(folder / "environment", next(folder.glob("*.whl")))


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for command in (["init"], ["add", "."], ["commit", "--message", "Add everything"]):
        call("git", *author, *command, cwd=source)
    return environment(tmp_path_factory.mktemp("git") / "environment", f"git+{source.as_uri()}")


@pytest.mark.parametrize("origin", ["from_wheel", "from_git"])
def test_an_installed_copy_runs_a_shipped_flow_outside_the_checkout(request, origin):
    commands = request.getfixturevalue(origin)

    rocks = ("upper=2000,1100,1800", "lower=2500,1400,2000")
    call(commands / "flowcore", "run", "coefficients", *rocks)

    assert Path("out/coefficients/coefficients.csv").read_text().startswith("angle,")
    assert "no faults" in call(commands / "flowcore", "check", "demo")
    assert list(commands.parent.glob("lib/*/site-packages/flowcore/_data/schemas/*.json"))


def test_a_new_plugin_installs_passes_its_tests_and_runs_from_a_flow(from_wheel):
    call(from_wheel / "flowcore", "new", "plugin", "my-filters")
    call(from_wheel / "python", *PIP, "install", *OFFLINE, "./my-filters")
    assert "3 passed" in call(from_wheel / "python", "-m", "pytest", cwd="my-filters")
    shutil.rmtree("my-filters")

    call(from_wheel / "flowcore", "run", "my-filters-example", "factor=7", "--out", "out")

    assert "0.05,7" in Path("out/scaled.csv").read_text().splitlines()
    assert '"my_filters_scale"' in call(from_wheel / "flowcore", "schema")
