"""The Kirchhoff sum beside that of pylops, and equivalent-offset migration beside both of ours."""

import time
import warnings

import numpy as np

from benchmarks import Result, best_time
from flowcore_seismic.gathers import Image, RmsVelocity, axis
from flowcore_seismic.modelling.steps import build_earth, model_primaries, ricker
from flowcore_seismic.time_migration.steps import (
    equivalent_offset_gathers,
    kirchhoff_migration,
    phase_shift_migration,
)
from flowcore_seismic.velocity.steps import nmo, stack

SPEED = 2400
VELOCITY = RmsVelocity.constant(SPEED)


def _survey(dt=0.004, **stations):
    earth = build_earth(
        x_range=(-2000, 27000),
        layers=[
            {"rock": (SPEED, 1200, 2200)},
            {"top": (500, 900), "rock": (2600, 1350, 2250)},
            {"top": (2200, 900), "rock": (2900, 1500, 2300)},
        ],
    )
    wavelet, diffractors = ricker(frequency=25, dt=dt), [{"x": 3000, "z": 2500, "strength": 5}]
    return model_primaries(
        earth.reflectors, earth.background, wavelet, diffractors=diffractors, **stations
    ).in_memory()


def _timed(function):
    """Processor time, because these jobs are too long to repeat until the machine is quiet."""
    started = time.process_time()
    result = function()
    return time.process_time() - started, result


def _beside_pylops():
    from pylops.waveeqprocessing import Kirchhoff

    shots = _survey(shots=(0, 2000, 50), receivers=(0, 2000, 20), duration=2)
    t, x = shots.time.values, np.arange(0, 2001, 20.0)
    sources, receivers = (np.pad(np.unique(v)[None], ((0, 1), (0, 0))) for v in (shots.source_x, x))
    everything = {"antialias": False, "aperture": 1e6, "max_dip": 90, "max_angle": 90, "dx": 20}
    with warnings.catch_warnings(action="ignore"):
        operator = Kirchhoff(
            t * SPEED / 2,
            x,
            t,
            sources,
            receivers,
            float(SPEED),
            np.ones(1),
            0,
            mode="analytic",
            engine="numba",
            dtype="float32",
        )
    data = np.array(shots.data).ravel()
    return Result(
        f"Kirchhoff sum of {len(shots.data)} traces to 101 × 501 points, with no mute or filter",
        best_time(
            lambda: stack(kirchhoff_migration(shots, VELOCITY, x_range=(0, 2000), **everything))
        ),
        "pylops Kirchhoff, kinematic",
        best_time(lambda: operator.H @ data),
        note="ours also computes traveltimes and weights, and keeps offset gathers",
    )


def _whole_line(spread, shots, **grid):
    def equivalent(**params):
        return stack(nmo(*equivalent_offset_gathers(shots, VELOCITY, **params), max_stretch=1))

    def kirchhoff(**params):
        return stack(kirchhoff_migration(shots, VELOCITY, **params))

    for migrate in (equivalent, kirchhoff):
        migrate(x_range=(0, 0), aperture=100)  # compiles
    (seconds, image), (peer_seconds, reference) = (
        _timed(lambda migrate=migrate: migrate(**grid)) for migrate in (equivalent, kirchhoff)
    )
    likeness = np.corrcoef(np.ravel(image.amplitude), np.ravel(reference.amplitude))[0, 1]
    return Result(
        f"equivalent-offset gathers, NMO and stack, {len(shots.data)} traces, {spread}, "
        f"to {image.x.size} places",
        seconds,
        "`kirchhoff_migration` and stack",
        peer_seconds,
        note=f"the images correlate at {likeness:.4f}",
    )


def _phase_shift():
    x, t = axis("x", 0, 12.5, 2001), axis("t", 0, 0.004, 1501)
    section = Image(x=x, vertical=t, amplitude=np.random.default_rng(0).normal(size=(2001, 1501)))
    velocity = RmsVelocity.from_picks([0, 0], np.array([0, 6]), np.array([1500, 3500]))
    seconds, _ = _timed(lambda: phase_shift_migration(section, velocity))
    return Result("phase-shift migration of 2001 × 1501 samples in v(t)", seconds)


def run():
    yield _beside_pylops()
    yield _phase_shift()
    long = _survey(shots=(0, 6225, 25), offsets=(-2500, 2487.5, 12.5), duration=3)
    yield _whole_line("400 channels and 3 s", long, dx=25)
    short = _survey(dt=0.002, shots=(0, 24975, 25), offsets=(-1250, 1225, 25), duration=1.5)
    yield _whole_line("100 channels and 1.5 s", short)
