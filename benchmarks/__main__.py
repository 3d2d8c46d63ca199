"""Run the benchmarks, each in a process of its own, and write ``docs/speed.md``.

``python -m benchmarks radon files`` runs only those, and prints their rows.
"""

import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks import measure, unit_seconds

HERE = Path(__file__).parent


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def row(result):
    peer = ratio = ""
    if result.peer_seconds:
        peer = f"{result.peer}: {duration(result.peer_seconds)}"
        ratio = f"{result.peer_seconds / result.seconds:.3g}"
    units = result.seconds / unit_seconds()
    cells = (
        f"{result.job}; {result.note}" if result.note else result.job,
        duration(result.seconds),
        f"{units:.0f}" if units >= 10 else f"{units:.2g}",
        f"{result.peak_bytes / 1e6:.0f}",
        peer,
        ratio,
    )
    return f"| {' | '.join(cells)} |"


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    kernels = {each["architecture"] for each in threadpool_info() if "architecture" in each}
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "pylops"))
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}, "
        f"BLAS kernels for {', '.join(kernels) or 'this processor'}"
    )


def main():
    names = sys.argv[1:] or sorted(path.stem[6:] for path in HERE.glob("bench_*.py"))
    rows = []
    for name in names:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            for result in pool.submit(measure, name).result():
                rows.append(row(result))
                print(rows[-1], flush=True)
    if not sys.argv[1:]:
        page = [
            "# Speed",
            "",
            f"`make bench` writes this page. This run: {hardware()}.",
            "",
            "A unit is one 1024 × 1024 complex64 matrix product on one thread, here "
            f"{duration(unit_seconds())}. Times are with the kernels compiled. Memory is the peak "
            "of the process, which holds the peer too where both run in it.",
            "",
            "| job | time | units | memory (MB) | beside | times faster |",
            "|---|---|---|---|---|---|",
            *rows,
        ]
        (HERE.parent / "docs" / "speed.md").write_text("\n".join(page) + "\n")


if __name__ == "__main__":
    main()
