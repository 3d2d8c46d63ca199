"""Three partial stacks to intercept and gradient cubes, beside a plain copy of those bytes.

FLOWCORE_STACK_GB sets the size of each stack: 0.2 by default, and 2 for the full case.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import Result, time_command
from flowcore import LazyArray
from flowcore_seismic.formats.writing import write_segy
from flowcore_seismic.gathers import Grid, Image, axis

SAMPLES, CROSSLINES, ANGLES = 1000, 500, (8, 20, 32)
_BLOCK = 2**22


class Stack(LazyArray):
    """Noise with a gradient, under a mute that deepens with angle."""

    def __init__(self, count, angle):
        super().__init__((count, SAMPLES), np.float32)
        terms = np.random.default_rng(0).normal(0, 0.05, (2, 1009, SAMPLES)).astype(np.float32)
        self._traces = terms[0] + np.sin(np.radians(angle)) ** 2 * terms[1]
        self._traces[:, : 2 * angle] = 0

    def read(self, rows):
        return self._traces[rows % len(self._traces)]


def write_stacks(folder, size):
    inlines = max(2, round(size / (240 + 4 * SAMPLES) / CROSSLINES))
    grid = Grid.cube(range(1000, 1000 + inlines), range(2000, 2000 + CROSSLINES))
    grid = grid.placed(450_000 + 6_520_000j, -12.5 + 21.65j, 21.65 + 12.5j)
    paths = [folder / f"{name}.sgy" for name in ("near", "mid", "far")]
    for path, angle in zip(paths, ANGLES, strict=True):
        data = Stack(grid.bins.size, angle)
        write_segy(
            Image(x=grid.bins, vertical=axis("t", 0, 0.004, SAMPLES), amplitude=data, grid=grid),
            path,
        )
    return paths


def _copy_seconds(paths, folder):
    """Reading the three stacks, and writing as many bytes as the two cubes have."""
    started, block = time.perf_counter(), bytearray(_BLOCK)
    for number, path in enumerate(paths):
        with path.open("rb", buffering=0) as source, (folder / f"{number}").open("wb") as copy:
            while count := source.readinto(block):
                copy.write(memoryview(block)[: count * (number < 2)])
    return time.perf_counter() - started


def _invert(paths, out, *more):
    values = f"gathers={','.join(map(str, paths))}", "angles=8,20,32", "parameters=shuey", "terms=2"
    try:
        return time_command(
            "-m", "flowcore", "run", "invert", *values, *more, "--no-cache", "--out", out
        )
    finally:
        shutil.rmtree(out, ignore_errors=True)


def run():
    size = float(os.environ.get("FLOWCORE_STACK_GB", 0.2)) * 1e9
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for share in (0.1, 1):
            paths = write_stacks(folder, share * size)
            if share < 1:
                _invert(paths, folder / "out", "deviations=false")  # which compiles
            with tempfile.TemporaryDirectory(dir=folder) as copies:
                copying = _copy_seconds(paths, Path(copies))
            seconds, peak = _invert(paths, folder / "out", "deviations=false")
            job = f"Invert three stacks of {share * size / 1e9:g} GB"
            yield Result(f"{job} to two cubes", seconds, "a plain copy", copying, peak)
            if share * size <= 2e8:
                seconds, peak = _invert(paths, folder / "out")
                yield Result(f"{job}, with deviations and all outputs", seconds, peak_bytes=peak)
