"""Benchmarks. Each ``bench_*.py`` module has a ``run()`` that yields `Result` rows."""

import functools
import importlib
import os
import resource
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Result:
    """Our time on one job, beside a peer's on the same job where there is one."""

    job: str
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    peak_bytes: int | None = None
    note: str = ""


def best_time(function, repeats=3):
    """The shortest of a few calls, after one that compiles and warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def time_command(*arguments):
    """The seconds and the peak resident bytes of ``python ARGUMENTS`` in a process of its own."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        messages = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed:\n{messages}")
    return time.perf_counter() - started, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


@functools.cache
def unit_seconds():
    """The yardstick: one 1024 × 1024 complex64 matrix product on one thread."""
    matrix = np.ones((1024, 1024), np.complex64)
    with threadpool_limits(1):
        return best_time(lambda: matrix @ matrix, repeats=5)


def measure(name):
    module = importlib.import_module(f"benchmarks.bench_{name}")
    results = []
    with threadpool_limits(1):
        for result in module.run():
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            peak *= 1 if sys.platform == "darwin" else 1024
            results.append(replace(result, peak_bytes=result.peak_bytes or peak))
    return results
