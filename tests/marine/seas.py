"""Raw records over thin flat layers, by the reflectivity method, which the steps do not use."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from flowcore_seismic.gathers import EarthModel, Wavelet, axis
from flowcore_seismic.modelling.steps import model_layered

DT, SPEED, FLOOR, DEPTHS = 0.004, 1520.0, 170.0, (7.0, 12.0)


def air_gun():
    """Causal, with two bubbles."""
    spikes = np.zeros(100)
    spikes[[1, 26, 50]] = 1, 0.35, 0.12
    shaped = signal.sosfilt(signal.butter(4, [5, 32], "bandpass", fs=1 / DT, output="sos"), spikes)
    return Wavelet(time=axis("t", 0, DT, 100), amplitude=4e5 * shaped)


@cache
def earth(seed=0):
    random = np.random.default_rng(seed)
    tops = np.r_[0, FLOOR + np.r_[0, np.cumsum(random.uniform(8, 30, 34))]]
    vp = (1750 + 1.1 * (tops - FLOOR)) * (1 + 0.04 * random.normal(size=len(tops)))
    vs = vp / 2 * (1 + 0.05 * random.normal(size=len(tops)))
    density = 310 * vp**0.25
    vp[0], vs[0], density[0] = SPEED, 0, 1020
    return EarthModel.from_layers(tops, vp, vs, density)


@cache
def _gather(source, surface, direct):
    depths = DEPTHS if surface else (0, 0)
    return model_layered(
        earth(),
        air_gun(),
        offsets=(100, 1200, 20),
        duration=1.3,
        source=source,
        free_surface=surface,
        direct=direct,
        component="pressure" if surface else None,
        source_depth=depths[0],
        receiver_depth=depths[1],
    )


def raw(source="point", shots=1, direct=True, noise=0.05):
    """Shots 40 m apart. ``noise`` is a share of the late signal."""
    one = _gather(source, True, direct)
    count = len(one.gather)
    line = one.take("trace", np.tile(np.arange(count), shots))
    shot = np.repeat(np.arange(shots), count)
    level = noise * np.std(one.data[:20, 180:240])
    data = line.data + level * np.random.default_rng(1).normal(size=line.data.shape)
    return replace(
        line,
        data=data.astype(np.float32),
        gather=shot + 1,
        source_x=line.source_x + 40.0 * shot,
        receiver_x=line.receiver_x + 40.0 * shot,
    )


def without_surface(source, wavelet, offsets):
    return model_layered(earth(), wavelet, offsets=offsets, duration=1.3, source=source)


def likeness(first, second):
    """The correlation of two wavelets from 8 to 40 Hz, and the second's size over the first's."""
    one, other = (each.spectrum(np.linspace(8, 40, 100)) for each in (first, second))
    sizes = np.linalg.norm(one), np.linalg.norm(other)
    return np.vdot(one, other).real / sizes[0] / sizes[1], sizes[1] / sizes[0]
