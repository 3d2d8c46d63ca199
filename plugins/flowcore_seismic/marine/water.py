"""The water's speed and depth, from the waves that travel in it alone."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis, InputError, check, progress
from flowcore_seismic.gathers import Traces
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.envelopes import envelopes
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.water import Water

LEAD = 0.02
"""Seconds before its firing at which a signature may begin, for the recording filters."""

_CHANNELS, _SHOTS = 14, 40  # the nearest, and how many stand for the line
_SPEEDS = np.linspace(0.88, 1.12, 97)  # shares of the first guess: fresh water to brine, and more
_ONSET, _RISE = (
    0.25,
    0.55,
)  # a share of the envelope's peak, and the periods in which a gun reaches it
_FIRST_STRONG = 0.45  # the floor is the first event with this share of the strongest
_SEAS = 1400, 1580  # m/s: from fresh water near freezing to a warm brine
_MUTE_TAPER = 0.03  # s
_CLEAR = 0.6  # the semblance of a direct wave that can be timed
WIDEST_SINE = 0.7  # at the floor. Beyond it the phase turns, toward the critical angle


@dataclass(frozen=True)
class NearTraces:
    """The nearest channels of some shots, until a little after the sea floor."""

    data: Array
    time: Axis
    distances: Array
    midpoints: Array

    @classmethod
    def of(cls, shots: Traces, parts: list[slice] | None = None) -> Self:
        distances = np.abs(shots.offsets)
        parts = parts or (every := shots.slices())[:: -(-len(every) // _SHOTS)]
        rows = np.sort(
            np.concatenate([p.start + np.argsort(distances[p])[:_CHANNELS] for p in parts])
        )
        data = np.asarray(shots.data[rows], np.float32)
        return cls(data, shots.time, distances[rows], shots.midpoints[rows])

    def until(self, end: float) -> Self:
        kept = slice(max(self.time.index(end), 8) + 1)
        return replace(self, data=self.data[:, kept], time=self.time.take(kept))

    def thinned(self, count: int) -> Self:
        rows = np.sort(np.random.default_rng(0).permutation(len(self.data))[:count])
        return replace(
            self,
            data=self.data[rows],
            distances=self.distances[rows],
            midpoints=self.midpoints[rows],
        )

    def coherence(self, times: Array, window: Array, used: Array) -> float:
        """The semblance of the windows that begin at these times, each trace counting alike."""
        cut = read_at(self.data[used], self.time.values, times[used, None] + window)
        cut /= np.linalg.norm(cut, axis=1, keepdims=True) + 1e-30
        return float(np.sum(cut.mean(axis=0) ** 2))


def floor_times(water: Water, distances: Array, midpoints: Array) -> Array:
    return np.asarray(np.hypot(distances, 2 * water.depth_at(midpoints)) / water.velocity)


def onset_lead(tow: Tow) -> float:
    """How long before `floor_times` the floor's reflection may begin."""
    return sum(tow.depths) / tow.velocity + LEAD / 2


def below_floor(water: Water, tow: Tow, distances: Array, midpoints: Array, time: Axis) -> Array:
    """[trace, time]: a mute that spares the floor's reflection."""
    edge = floor_times(water, distances, midpoints)[:, None] - onset_lead(tow)
    rise = np.subtract(time.values, edge, dtype=np.float32) / np.float32(_MUTE_TAPER) + 1
    return np.asarray(np.sin(np.float32(np.pi / 2) * rise.clip(0, 1)) ** 2)


def check_speed(speed: float) -> None:
    check(
        "speed of the water (m/s)",
        speed,
        at_least=_SEAS[0],
        at_most=_SEAS[1],
        remedy="no sea has that; check the unit of the offsets, the sample interval and "
        "start_time, and that the records have had no NMO",
    )


def _best_speed(speeds: Array, coherences: list[float]) -> float:
    place = vertex(np.array(coherences), int(np.argmax(coherences)))
    return float(np.interp(place, np.arange(len(speeds)), speeds))


def speed_of_direct_wave(near: NearTraces, water: Water, period: float) -> float | None:
    window = np.arange(0, 2 * period, near.time.step)
    apart = floor_times(water, near.distances, near.midpoints) - near.distances / water.velocity
    used, speeds = apart > 2 * period + LEAD, water.velocity * _SPEEDS
    if not used.any() or np.ptp(near.distances[used]) < water.velocity * period:
        return None
    found = [near.coherence(near.distances / speed, window, used) for speed in speeds]
    return _best_speed(speeds, found) if max(found) >= _CLEAR else None


def speed_of_floor(near: NearTraces, water: Water, period: float) -> float:
    """From the floor's moveout. Its time at the nearest offset is kept."""
    window, speeds = (
        np.arange(-0.3 * period, 1.5 * period, near.time.step),
        water.velocity * _SPEEDS,
    )
    times, nearest = floor_times(water, near.distances, near.midpoints), near.distances.min()
    sines = near.distances / (times * water.velocity)
    used = sines <= max(WIDEST_SINE, np.percentile(sines, 40))
    anchor = floor_times(water, np.array(nearest), near.midpoints)
    trials = [np.sqrt(anchor**2 + (near.distances**2 - nearest**2) / speed**2) for speed in speeds]
    return _best_speed(speeds, [near.coherence(trial, window, used) for trial in trials])


def _onset(near: NearTraces, velocity: float, period: float) -> float:
    """Of the first strong event that has the moveout of water, at zero offset."""
    t0 = np.arange(near.time.step, near.time.end, near.time.step)
    arrivals = np.hypot(t0, near.distances[:, None] / velocity)
    flat = read_at(near.data, near.time.values, arrivals) * arrivals
    # Wide angles have stretched the wavelet, and there the direct wave joins the floor's.
    weights = ramp(t0 / arrivals, 0.45, 0.75) ** 2
    strength = envelopes((flat * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1))
    if not strength.any():
        return np.nan
    strong = int(np.argmax(strength >= _FIRST_STRONG * strength.max()))
    reach = round(1.5 * period / near.time.step)
    first, level = max(strong - reach, 0), _ONSET * strength[strong : strong + reach].max()
    rising = np.maximum.accumulate(strength[first : strong + 1])
    return float(np.interp(level, rising, t0[first : strong + 1]))


def pick_floor(shots: Traces, tow: Tow, period: float) -> Water:
    """Under the near traces of each shot, for a signature that begins when the source fires."""
    picks, velocity = [], tow.velocity
    for part in progress(shots.slices(), "sea floor"):
        near = NearTraces.of(shots, [part])
        time = _onset(near, velocity, period) + sum(tow.depths) / velocity - _RISE * period
        picks += [(near.midpoints.mean(), time * velocity / 2)] * bool(time > 0)
    if not picks:
        raise InputError("the near traces hold no signal; check that the right file was given")
    x, depth = np.array(sorted(picks)).T
    depth = ndimage.gaussian_filter1d(
        ndimage.median_filter(depth, 5, mode="nearest"), 1, mode="nearest"
    )
    x, first = np.unique(x.round(2), return_index=True)
    return Water(x, depth[first], velocity)


def floor_in_headers(shots: Traces, velocity: float) -> Water | None:
    ends = (
        (shots.source_x, shots.source_water_depth),
        (shots.receiver_x, shots.receiver_water_depth),
    )
    known = [np.stack([x, depth])[:, depth > 0] for x, depth in ends if depth is not None]
    x, depth = np.hstack([np.zeros((2, 0)), *known])
    if not x.size:
        return None
    # Bins of 10 m follow any floor that the waves can see.
    station = np.unique(np.rint(x / 10), return_inverse=True)[1]
    x, depth = (np.bincount(station, values) / np.bincount(station) for values in (x, depth))
    return Water(x, depth, velocity)


def dominant_period(near: NearTraces) -> float:
    return 1 / dominant_frequency(near.data, near.time.step)
