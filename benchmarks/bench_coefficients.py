"""Exact PP coefficients beside bruges, and the two modellers."""

import warnings

import numpy as np

from benchmarks import Result, best_time
from flowcore_seismic.modelling.steps import (
    build_earth,
    layered_earth,
    model_layered,
    model_primaries,
    ricker,
)
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness


def _coefficients():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from bruges.reflection import zoeppritz_rpp

    random = np.random.default_rng(0)
    vp = random.uniform(2000, 4000, 10_001)
    rocks = np.array(
        [vp, vp / random.uniform(1.6, 2.4, vp.size), random.uniform(2e3, 2.6e3, vp.size)]
    )
    upper, lower, angles = rocks[:, :-1], rocks[:, 1:], np.arange(61.0)

    def ours():
        return reflection_at_slowness(upper, lower, np.sin(np.radians(angles))[:, None] / upper[0])

    def theirs():
        return zoeppritz_rpp(*upper, *lower, angles)

    note = f"largest difference {np.abs(ours() - theirs()).max():.0e}"
    job = "exact PP coefficients, 10,000 interfaces at 61 angles"
    return Result(job, best_time(ours), "bruges", best_time(theirs), note=note)


def run():
    yield _coefficients()

    wavelet, vp = ricker(), np.linspace(2000, 3500, 20)
    model = layered_earth(tops=100 * np.arange(20), vp=vp, vs=vp / 2, density=1500 + vp / 4)
    seconds = best_time(
        lambda: model_layered(model, wavelet, offsets=(0, 3000, 12.5), duration=2), 1
    )
    yield Result("reflectivity method, 20 elastic layers, 241 traces of 2 s", seconds)

    layers = [{"rock": (2400, 1150, 2250)}, {"top": (360, 640), "rock": (2550, 1300, 2250)}]
    earth, line = build_earth(layers=layers, x_range=(-1600, 1600)), (-1400, 1400, 20)
    seconds = best_time(
        lambda: model_primaries(*earth, wavelet, shots=line, receivers=line, duration=1.2), 1
    )
    yield Result("primaries of a dipping reflector, 141 shots of 141 traces", seconds)
