"""From first arrivals to the statics that replace the weathering by faster rock.

A station at depth z below the datum, with h = a / √(1/v₁² - 1/v₂²) of weathering under it, gets

    static = -h / v₁ + (h + z) / v_replacement.
"""

from typing import NamedTuple

import numpy as np

from flowcore import Array, warn
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.statics import time_terms
from flowcore_seismic.statics.picking import FEWEST_TRACES
from flowcore_seismic.survey.station_terms import Stations

_CONVEX = 1.2
"""A curve whose far half is so much steeper than its near half is that of a reflection."""
_USUAL_RATIO = 0.4
"""v₁ / v₂ where the picks do not show it. From 0.2 to 0.6 the statics are within a quarter."""
_HIGHEST_RATIO = 0.9
_EARLY_SHARE = 0.3
_RINGS = 12
_LEAST_LEAD = 0.004
"""In s: a pick must come so long before the head wave to be surely of the direct one."""
_SPEEDS = 100.0, 9000.0
"""In m/s: no wave that comes first is slower, and no refractor faster."""


class Refractor(NamedTuple):
    fit: time_terms.Fit
    used: Array
    """Which traces were fitted."""
    crossover: float


def find_refractor(
    traces: Traces, times: Array, quality: Array, offsets: tuple[float, float] | None
) -> Refractor | None:
    """None if the picks do not follow a head wave."""
    distances, picked = np.abs(traces.offsets), quality > 0
    if picked.sum() < FEWEST_TRACES:
        return None
    rough = time_terms.fit_time_terms(traces, times, quality)
    even = time_terms.without_rough_delays(traces, times, rough)
    crossover = time_terms.crossover(distances[picked], even[picked])
    first, last = offsets or (
        min(time_terms.SAFETY * crossover, distances[picked].max() * 0.6),
        np.inf,
    )
    used = picked & (distances >= first) & (distances <= last)
    if used.sum() < FEWEST_TRACES:
        return None
    ranges, curve = time_terms.traveltime_curve(distances[used], even[used])
    half = len(ranges) // 2
    near, far = (time_terms.slope(ranges[p], curve[p]) for p in np.s_[: half + 1, half:])
    if not 0 < far < _CONVEX * near:
        return None
    fit = time_terms.fit_time_terms(traces, times, quality * used)
    possible = 1 / _SPEEDS[1] < fit.slowness.min() and fit.slowness.max() < 1 / _SPEEDS[0]
    return Refractor(fit, used, crossover) if possible else None


def weathering_velocity(traces: Traces, times: Array, quality: Array, found: Refractor) -> float:
    """From the direct waves, or from the uphole times of buried shots."""
    refractor = 1 / float(found.fit.slowness.mean())
    depths = header(traces, "source_z") - header(traces, "receiver_z")
    paths = np.hypot(traces.offsets, depths)
    even = time_terms.without_rough_delays(traces, times, found.fit)
    near = (quality > 0) & (paths > 0) & (paths <= found.crossover)
    direct = near & (found.fit.times - times > _LEAST_LEAD + 3 * found.fit.misfit)
    # At a distance where few picks come so early, they are rather false than direct.
    ring = np.rint(np.minimum(paths / (found.crossover or 1), 1) * _RINGS).astype(int)
    direct &= (2 * np.bincount(ring, direct) > np.bincount(ring, near))[ring]
    uphole = (quality > 0) & (np.abs(traces.offsets) < depths) & (times > 0)
    slowness = np.nan
    if uphole.any():
        slowness = float(np.median(times[uphole] / paths[uphole]))
    elif direct.any():
        ranges, curve = time_terms.traveltime_curve(paths[direct], even[direct])
        # Where waves begin before the record does, as zero-phase ones may, their picks are late.
        _, early = time_terms.traveltime_curve(paths[direct], times[direct], _EARLY_SHARE)
        whole = early > traces.time.start + 2 * traces.time.step
        slowness = time_terms.slope(ranges[whole], curve[whole])
        if whole.all() and not slowness > 0:
            slowness = float(np.median(even[direct] / paths[direct]))
    if 1 / (_HIGHEST_RATIO * refractor) < slowness < 1 / _SPEEDS[0]:
        return 1 / slowness
    warn(
        f"the picks show no slow direct wave, so the weathering was given {_USUAL_RATIO:g} of the "
        f"refractor's {refractor:.0f} m/s; if it is known, set weathering_velocity"
    )
    return _USUAL_RATIO * refractor


def thickness(
    fit: time_terms.Fit, weathering: float, sources: Stations, receivers: Stations, depths: Array
) -> Array:
    """Under each station. It is negative where a station is early for some other reason."""
    slowness = np.minimum(fit.slowness, _HIGHEST_RATIO / weathering)
    found, count = fit.delays / np.sqrt(weathering**-2 - slowness**2), len(sources.places)
    # Picks tell only the sum for both ends. Shots have less weathering under them by their burial.
    surface = np.interp(sources.places.real, receivers.places.real, depths[count:])
    burial, total = np.mean(depths[:count] - surface), found[:count].mean() + found[count:].mean()
    excess = found[:count].mean() - max((total - burial) / 2, min(total / 2, 0))
    return np.concatenate([found[:count] - excess, found[count:] + excess])
