"""The linear Radon transform and its adjoint, beside those of pylops."""

import numpy as np
import pylops

from benchmarks import Result, best_time
from flowcore_seismic.physics.signals import radon


def run():
    dt, offsets, slopes = 0.004, 25.0 * np.arange(120), np.linspace(-5e-4, 5e-4, 201)
    times = dt * np.arange(1500)
    square = (np.pi * 20 * (times - 2 - 2e-4 * offsets[:, None])) ** 2
    traces = ((1 - 2 * square) * np.exp(-square)).astype(np.float32)
    peer = pylops.signalprocessing.Radon2D(
        times, offsets, slopes, centeredh=False, interp=True, engine="numba", dtype="float32"
    )
    panel = radon.stack(traces, offsets, slopes, dt)
    errors = [abs(result.max() / len(offsets) - 1) for result in (panel, peer.H @ traces)]
    yield Result(
        "linear Radon, 120 traces × 1500 samples × 201 slopes, there and back",
        best_time(
            lambda: radon.spread(radon.stack(traces, offsets, slopes, dt), offsets, slopes, dt)
        ),
        "pylops `Radon2D`, numba, set-up not counted",
        best_time(lambda: peer @ (peer.H @ traces)),
        note=f"an event's peak is off by {errors[0]:.0e}, and by {errors[1]:.0e} in pylops",
    )
