"""The signature, as the direct wave and the sea floor's reflection show it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flowcore import Array, Axis, parallel_map
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.marine.water import LEAD, WIDEST_SINE, NearTraces, floor_times, onset_lead
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.fourier import filter_traces
from flowcore_seismic.physics.signals.prediction import convolve, lagged
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.signals.wavelets import from_autocorrelation, minimum_phase
from flowcore_seismic.survey.water import Water

_CLEAR = 0.6  # the share of the energy before the floor that a usable direct wave explains
_DEEPER = 1.0, 1.4, 2.2, 4.0  # times the floor's depth: about half a period of moveout apart
_DIRECT_TRACES = 300
_FIT_TRACES = 25  # at once, so that their rows stay in the cache
_GHOST_FLOOR = 0.03  # of the ghosts' response: what is weaker is not restored
_DAMPING = 5e-4, 1e-2  # of the taps and of their third differences, as shares of the diagonal


class Arrivals(NamedTuple):
    direct: Wavelet | None
    """None unless the records show it clearly."""
    reflected: Wavelet
    """The signature times the floor's coefficient, blurred by the layers just under the floor."""


def faded(wavelet: Wavelet) -> Wavelet:
    """With ends that do not ring."""
    t = wavelet.time.values - wavelet.time.start
    ends = ramp(t, -wavelet.time.step, 0.7 * LEAD) * ramp(t, 1.02 * t[-1], 0.8 * t[-1])
    return replace(wavelet, amplitude=wavelet.amplitude * ends)


def _fit(designs: list[Array], data: Array, weights: Array) -> list[Array]:
    """Weighted least squares for one filter on each design [trace, sample, tap]."""
    count, scale = designs[0].shape[2], weights.max() + 1e-300
    level = np.abs(data).max() + 1e-300

    def sums(traces: slice) -> Array:
        used = weights[traces] > 0
        columns = [design[traces][used] for design in designs]
        rows = np.hstack([*columns, data[traces][used, None] / level], dtype=np.float32)
        rows *= np.float32(weights[traces][used, None] / scale)
        return np.asarray(rows.T @ rows, float)

    total: Any = sum(parallel_map(sums, runs(len(data), _FIT_TRACES), "arrivals", local=True))
    normal, rough = total[:-1, :-1], np.diff(np.eye(count), 3, axis=0) / 8
    levels = np.median(normal.diagonal().reshape(-1, count), axis=1) + 1e-300
    normal += np.kron(np.diag(levels), _DAMPING[0] * np.eye(count) + _DAMPING[1] * rough.T @ rough)
    return np.split(np.linalg.solve(normal, level * total[:-1, -1]), len(designs))


def _fit_direct(
    near: NearTraces, water: Water, tow: Tow, time: Axis, period: float
) -> Array | None:
    """Beside reflections of several moveouts, which would otherwise pass for the bubble."""
    floor, depths = (
        floor_times(water, near.distances, near.midpoints),
        water.depth_at(near.midpoints),
    )
    t, direct = near.time.values, near.distances[:, None] / tow.velocity
    onset, live, data = floor[:, None] - onset_lead(tow), near.data != 0, near.data.astype(float)
    used = (t >= direct + time.start) & (t < direct + time.end)
    front = used & (t < np.minimum(onset, direct + 2 * period))
    clear = np.percentile(onset - direct, 90) > period
    if not (tow.has_direct_wave and clear and np.sum(front & live) > 0.8 * front.sum()):
        return None
    impulses, nearest = [tow.direct_wave(near.distances, near.time)], near.distances.min()
    for factor in _DEEPER:
        # As curved as a deeper floor, but as early as this one on the nearest trace.
        lead = (
            np.hypot(nearest, 2 * factor * depths) - np.hypot(nearest, 2 * depths)
        ) / tow.velocity
        longer = replace(near.time, size=near.time.size + int(lead.max() / time.step) + 8)
        deeper = tow.floor_reflection(near.distances, factor * depths, longer)
        impulses.append(read_at(deeper, longer.values, t + lead[:, None]))
    first = round(time.start / time.step)
    designs = [lagged(each.astype(np.float32), first, time.size) for each in impulses]
    left = data
    for _ in range(2):
        power = local_power(left * used, 2 * period / time.step)
        taps = _fit(designs, data, (used & live) / np.sqrt(power + 0.01 * power.mean() + 1e-300))
        left = data - sum(convolve(i, each, first) for i, each in zip(impulses, taps, strict=True))
    return taps[0] if np.sum(left[front] ** 2) < (1 - _CLEAR) * np.sum(data[front] ** 2) else None


def _window(near: NearTraces, water: Water, duration: float) -> tuple[NearTraces, Axis]:
    """The traces until the floor's reflection has ended, and the times of a signature."""
    near = near.until(floor_times(water, near.distances, near.midpoints).max() + duration)
    first, dt = -round(LEAD / near.time.step), near.time.step
    return near, replace(near.time, start=first * dt, size=round(duration / dt) - first)


def fit_direct_wave(
    near: NearTraces, water: Water, tow: Tow, duration: float, period: float
) -> Wavelet | None:
    """The signature, unless the records do not show a direct wave clearly."""
    near, time = _window(near, water, duration)
    taps = _fit_direct(near.thinned(_DIRECT_TRACES), water, tow, time, period)
    return None if taps is None else faded(Wavelet(time=time, amplitude=taps))


def fit_arrivals(
    near: NearTraces, water: Water, tow: Tow, duration: float, period: float
) -> Arrivals:
    """The near traces as impulse responses, each convolved with a causal filter.

    Their moveouts part them, so that the direct wave gives a bubble that arrives after the floor.
    """
    near, time = _window(near, water, duration)
    floor = floor_times(water, near.distances, near.midpoints)[:, None]
    t, first, data = near.time.values, round(time.start / time.step), near.data.astype(float)
    if (direct := fit_direct_wave(near, water, tow, duration, period)) is not None:
        data -= convolve(tow.direct_wave(near.distances, near.time), direct.amplitude, first)
    sines = near.distances[:, None] / (floor * tow.velocity)
    used = (t >= floor - onset_lead(tow)) & (t < floor + duration) & (near.data != 0)
    used &= sines <= max(WIDEST_SINE, np.percentile(sines, 20))
    impulse = tow.floor_reflection(near.distances, water.depth_at(near.midpoints), near.time)
    (reflected,) = _fit([lagged(impulse, first, time.size)], data, 1.0 * used)
    return Arrivals(direct, faded(Wavelet(time=time, amplitude=reflected)))


def statistical_signature(near: NearTraces, water: Water, tow: Tow, time: Axis) -> Wavelet:
    """Of minimum phase and no scale, for white reflectivity. A layered floor cannot spoil it."""

    def without_ghosts(frequencies: Array) -> Array:
        left = tow.left_by_ghosts(frequencies)
        # The far field of a line monopole is the half integral of its signature.
        order = {"monopole": 0.5, "point": 0, "dipole": -0.5}[tow.source]
        return np.asarray(left / (left**2 + _GHOST_FLOOR**2) * np.maximum(frequencies, 1) ** order)

    t, floor = near.time.values, floor_times(water, near.distances, near.midpoints)[:, None]
    evened = near.data * ramp(t, floor - 2 * onset_lead(tow), floor - onset_lead(tow)) * t
    zero_phase = from_autocorrelation(
        filter_traces(evened, time.step, without_ghosts), time.size // 2
    )
    lead = -round(time.start / time.step)
    return faded(
        Wavelet(time=time, amplitude=np.pad(minimum_phase(zero_phase), (lead, 0))[: time.size])
    )
