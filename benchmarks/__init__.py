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
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

SHARED = Path(__file__).resolve().parents[2] / "shared"

_RSS_BYTES = 1 if sys.platform == "darwin" else 1024
# A child inherits the peak memory of its parent, so a small process stands between.
_WATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int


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


def time_program(*arguments):
    """The `Timing` of a command in a process of its own, with no threads from OpenMP."""
    command, environment = [*map(str, arguments)], os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", _WATCH, *command], capture_output=True, text=True, env=environment
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    seconds, cpu_seconds, peak = done.stdout.split()
    return Timing(float(seconds), float(cpu_seconds), int(peak) * _RSS_BYTES)


def time_command(*arguments):
    """The `Timing` of ``python ARGUMENTS``."""
    return time_program(sys.executable, *arguments)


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
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_BYTES
            results.append(replace(result, peak_bytes=result.peak_bytes or peak))
    return results
