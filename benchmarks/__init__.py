"""Benchmarks. Each ``bench_*.py`` module has a ``run()`` that yields `Result` rows."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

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


def best_time(function, repeats=3, clock=time.perf_counter):
    """The shortest of a few calls, after one that compiles and warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        started = clock()
        function()
        times.append(clock() - started)
    return min(times)


def time_program(*arguments, variables=()):
    """The `Timing` of a command in a process of its own."""
    command, environment = [*map(str, arguments)], os.environ | dict(variables)
    watched = [sys.executable, "-c", _WATCH, *command]
    for _ in range(2):  # a run that had to compile does not count
        done = subprocess.run(watched, capture_output=True, text=True, env=environment)
        if "compiling the kernels" not in done.stderr:
            break
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    seconds, cpu_seconds, peak = done.stdout.split()
    return Timing(float(seconds), float(cpu_seconds), int(peak) * _RSS_BYTES)


def time_command(*arguments):
    """The `Timing` of ``python ARGUMENTS``."""
    return time_program(sys.executable, *arguments)


def time_flow(folder, flow, values, workers):
    """The `Timing` of a whole run from the command line, and the seconds of each of its steps."""
    out, given = folder / "out", [f"{name}={value}" for name, value in values.items()]
    options = "--no-cache", "--workers", workers, "--out", out
    timing = time_command("-m", "flowcore", "run", flow, *given, *options)
    steps = json.loads((out / "run.json").read_text())["steps"]
    shutil.rmtree(out)
    return timing, {step["id"]: step["seconds"] for step in steps}


def measure(name):
    with threadpool_limits(1):
        return list(importlib.import_module(f"benchmarks.bench_{name}").run())


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def table(rows):
    """Markdown, from rows that map each heading to its cell."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
