"""The imaging flows on the shared surveys, beside ``migr``, with a profile of each."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import SHARED, best_time, duration, table, time_flow
from benchmarks.migr import time_migr
from flowcore_seismic.files.earth_steps import read_model
from flowcore_seismic.files.trace_steps import read_shots
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.vectors import LANES, add, load, multiply_add, store
from flowcore_seismic.physics.waves import extrapolation, operators

_SYNTHETIC, _MARINE = SHARED / "data" / "synthetic", SHARED / "data" / "marine"
_REPEATS = 3
_LONG_SECONDS = 90
"""A longer job is run once."""
_NAMED_STEPS = 4

# The flow, its values, and the model and the depth that migr gets.
_JOBS = [
    (
        "avp",
        {
            "shots": _SYNTHETIC / "dipping-reflector.sgy",
            "wavelet": _SYNTHETIC / "dipping-reflector-wavelet.csv",
            "velocity": 2000,
            "source": "dipole",
            "depth": 1000,
        },
        (2000, 1000),
    ),
    (
        "avp",
        {
            "shots": _MARINE / "no-surface.sgy",
            "wavelet": _MARINE / "no-surface-wavelet.csv",
            "velocity": _MARINE / "velocity.sgy",
            "source": "monopole",
            "depth": 1400,
            "max_angle": 35,
        },
        (_MARINE / "velocity.sgy", 1400),
    ),
    (
        "marine-avp",
        {"shots": _MARINE / "line.sgy", "source": "monopole"},
        (_MARINE / "velocity.sgy", 1400),
    ),
]


def _profile(timing, steps):
    longest = sorted(steps, key=steps.get, reverse=True)[:_NAMED_STEPS]
    parts = {f"`{name}`": steps[name] for name in longest}
    parts["other steps"] = sum(steps.values()) - sum(parts.values())
    parts["imports, figures and files"] = timing.seconds - sum(steps.values())
    return ", ".join(f"{name} {seconds / timing.seconds:.0%}" for name, seconds in parts.items())


def _compare(folder, flow, values, peer):
    """A row of times and one of the profile. The programs take turns, to meet the same machine."""
    shots, model = read_shots(path=values["shots"]), read_model(source=peer[0])
    single, double, theirs = [], [], []
    for _ in range(_REPEATS):
        single.append(time_flow(folder, flow, values, workers=1))
        double.append(time_flow(folder, flow, values, workers=2)[0])
        theirs.append(time_migr(folder, shots, model, peer[1]))
        if single[0][0].seconds > _LONG_SECONDS:
            break
    one, steps = min(single, key=lambda run: run[0].seconds)
    ours, two = min(timing.cpu_seconds for timing, _ in single), min(double)
    job = f"`{flow}` on `{values['shots'].name}`"
    row = {"job": job, "one thread": duration(ours)}
    if all(theirs):
        migr = min(timing.cpu_seconds for timing in theirs)
        row |= {"`migr`": duration(migr), "ours over `migr`": f"{ours / migr:.2f}"}
    row |= {"two threads": duration(two.seconds), "gain": f"{one.seconds / two.seconds:.2f}"}
    return row, {"job": job, "where one thread's time goes": _profile(one, steps)}


@compiled()
def _multiply_and_add(values, count):
    """Nothing but multiply-adds, in enough separate sums that none waits for another."""
    factor = load(values, 0)
    a, b, c, d = load(values, 1), load(values, 2), load(values, 3), load(values, 4)
    e, f, g, h = load(values, 5), load(values, 6), load(values, 7), load(values, 8)
    i, j = load(values, 9), load(values, 10)
    for _ in range(count):
        a, b = multiply_add(a, factor, factor), multiply_add(b, factor, factor)
        c, d = multiply_add(c, factor, factor), multiply_add(d, factor, factor)
        e, f = multiply_add(e, factor, factor), multiply_add(f, factor, factor)
        g, h = multiply_add(g, factor, factor), multiply_add(h, factor, factor)
        i, j = multiply_add(i, factor, factor), multiply_add(j, factor, factor)
    store(values, LANES, add(add(add(add(a, b), add(c, d)), add(add(e, f), add(g, h))), add(i, j)))


def _kernel_rate():
    step, points, calls, count = operators.depth_step(1.05, few=True), 2000, 500, 10**7
    slowness = extrapolation.at_midpoints(1 / np.linspace(2000, 2300, points)[None])[0]
    bundle, gain = extrapolation.pack(np.ones((points, LANES))), np.ones(points, np.float32)
    omega_dx = 4000.0
    rows = (slowness[[0, -1]] * omega_dx / np.pi * (operators.TABLE_ROWS - 1)).round().astype(int)
    taps = 2 * step.reach[rows].max() + 1

    def take_steps():
        for _ in range(calls):
            extrapolation.convolve(bundle, step, slowness, omega_dx, gain)

    rate = 8 * LANES * taps * points * calls / best_time(take_steps, clock=time.thread_time)
    values = np.zeros(2 * LANES, np.float32)
    seconds = best_time(lambda: _multiply_and_add(values, count), clock=time.thread_time)
    limit = 20 * LANES * count / seconds
    return (
        f"The depth step runs at {rate / 1e9:.0f} Gflop/s on one core. A loop of nothing but "
        f"multiply-adds reaches {limit / 1e9:.0f}."
    )


def section():
    if not SHARED.is_dir():
        return None
    with tempfile.TemporaryDirectory() as folder:
        times, profiles = zip(*(_compare(Path(folder), *job) for job in _JOBS), strict=True)
    return "\n\n".join([table(times), table(profiles), _kernel_rate()])
