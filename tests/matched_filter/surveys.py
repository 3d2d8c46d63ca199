"""Records from closed forms, which share no code with the migrations."""

import numpy as np

from flowcore_seismic.gathers import CmpGathers, ShotRecords, axis
from flowcore_seismic.modelling.steps import build_earth, model_primaries, ricker
from flowcore_seismic.time_migration.steps import (
    equivalent_offset_gathers,
    kirchhoff_migration,
    matched_gathers,
)
from flowcore_seismic.velocity.steps import nmo, stack

SHALE, SAND = (2600, 1150, 2280), (2830, 1520, 2150)
"""Class 2: the coefficient changes sign near 15°."""


def wavelets(time, arrivals, frequency=25, order=0):
    """Ricker wavelets at some times, or a fractional derivative of them."""
    a = (np.pi * frequency * (time.values - np.reshape(arrivals, (-1, 1)))) ** 2
    traces = (1 - 2 * a) * np.exp(-np.minimum(a, 50))
    if order:
        size = 2 * time.size
        factor = (1j * np.fft.rfftfreq(size, time.step) / frequency) ** order
        traces = np.fft.irfft(np.fft.rfft(traces, size) * factor)[:, : time.size]
    return traces.astype(np.float32)


def line(shots, offsets):
    sources = np.repeat(shots, len(offsets)).astype(float)
    return sources, sources + np.tile(offsets, len(shots))


def patch(step=40.0, half=480.0):
    """A fixed square of receivers, with a shot at every third of them. Positions are x + jy."""
    side = np.arange(-half, half + 1, step)
    grid = side[:, None] + 1j * side
    shots, spread = grid[1::3, 1::3].ravel(), grid.ravel()
    return np.repeat(shots, len(spread)), np.tile(spread, len(shots))


def records(time, data, sources, receivers, **more):
    if np.iscomplexobj(sources):
        more |= {"source_y": sources.imag, "receiver_y": receivers.imag}
    return ShotRecords(
        time=time,
        data=data,
        gather=np.r_[1, 1 + np.cumsum(np.diff(sources) != 0)],
        source_x=sources.real,
        receiver_x=receivers.real,
        **more,
    )


def one_way(distance, depth, surface, gradient):
    """The exact time in a velocity that grows linearly with depth."""
    if not gradient:
        return np.hypot(distance, depth) / surface
    product = 2 * surface * (surface + gradient * depth)
    return np.arccosh(1 + gradient**2 * (distance**2 + depth**2) / product) / gradient


def flat_reflector(sources, receivers, depth=500, velocity=2000, time=None):
    """With an amplitude of one on every trace."""
    time = time or axis("t", 0, 0.004, 226)
    arrivals = np.hypot(np.abs(receivers - sources), 2 * depth) / velocity
    return records(time, wavelets(time, arrivals), sources, receivers)


def flat_cmps(time, offsets, data, **more):
    """Gathers [x, offset, time] every 10 m."""
    x, offsets = np.repeat(10.0 * np.arange(len(data)), len(offsets)), np.tile(offsets, len(data))
    return CmpGathers(
        time=time,
        data=np.reshape(data, (-1, time.size)).astype(np.float32),
        gather=(x / 10 + 1).astype(int),
        source_x=x - offsets / 2,
        receiver_x=x + offsets / 2,
        **more,
    )


def thesis_survey(rocks, mode="pp", duration=1.0, shots=(0, 1500, 25)):
    """Interfaces every 200 m from 400 m, under Beckett's split spread."""
    layers = [{"top": 200 + 200 * index, "rock": rock} for index, rock in enumerate(rocks)]
    earth = build_earth(x_range=(-2000, 5000), layers=[{"rock": rocks[0]}, *layers[1:]])
    return model_primaries(
        earth.reflectors,
        earth.background,
        ricker(frequency=30, dt=0.002),
        shots=shots,
        offsets=(-1250, 1250, 25),
        duration=duration,
        mode=mode,
        source="point",
    )


def kirchhoff(shots, velocity, **params):
    return stack(kirchhoff_migration(shots, velocity, **params))


def equivalent(shots, velocity, curve=None, prow=False, **params):
    if curve is None:
        found = equivalent_offset_gathers(shots, velocity, prow=prow, **params)
    else:
        found = matched_gathers(shots, velocity, curve, prow=prow, **params)
    return stack(nmo(found.gathers, found.velocity, max_stretch=1))


def correlation(first, second):
    return np.corrcoef(np.ravel(first.amplitude), np.ravel(second.amplitude))[0, 1]


def peak(image, time, column=0):
    """The signed extreme within 20 ms of a time."""
    window = image.amplitude[column][np.abs(image.vertical.values - time) < 0.02]
    return window[np.abs(window).argmax()]


def brightest(image):
    column, sample = np.unravel_index(np.abs(image.amplitude).argmax(), image.amplitude.shape)
    return image.x.values[column], image.vertical.values[sample]
