"""Run the benchmarks, each in a process of its own, and rewrite their part of ``docs/speed.md``.

``python -m benchmarks migration`` does one part: ``migration``, ``lines`` or ``steps``.
``python -m benchmarks radon files`` only prints the rows of those ``bench_*.py`` modules.
"""

import importlib
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

from benchmarks import duration, measure, table

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "speed.md"
PARTS = ("migration", "lines", "steps")
MODULES = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def row(result):
    notes = [result.note, f"{result.peak_bytes / 1e6:.0f} MB" if result.peak_bytes else ""]
    cells = {"job": "; ".join(filter(None, [result.job, *notes])), "time": duration(result.seconds)}
    if not result.peer_seconds:
        return cells | {"beside": "", "times faster": ""}
    return cells | {
        "beside": f"{result.peer}: {duration(result.peer_seconds)}",
        "times faster": f"{result.peer_seconds / result.seconds:.3g}",
    }


def steps(names):
    return table([row(result) for name in names for result in apart(measure, name)])


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba"))
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def rewrite(part, text):
    opening, closing = f"<!-- {part} -->", f"<!-- end of {part} -->"
    before, _, rest = PAGE.read_text().partition(opening)
    after = rest.partition(closing)[2]
    PAGE.write_text(f"{before}{opening}\n\n{text}\n\nMeasured on {hardware()}.\n\n{closing}{after}")


def main():
    names = sys.argv[1:] or PARTS
    if unknown := set(names) - {*PARTS, *MODULES}:
        sys.exit(
            f"there is no benchmark {min(unknown)}; choose from {', '.join([*PARTS, *MODULES])}"
        )
    for name in names:
        if name == "steps" or name in MODULES:
            text = steps(MODULES if name == "steps" else [name])
        else:
            text = apart(importlib.import_module(f"benchmarks.{name}").section)
        print(text or f"{name} needs the shared data, and was left as it is", flush=True)
        if text and name in PARTS:
            rewrite(name, text)


if __name__ == "__main__":
    main()
