"""From depth to one-way time and back, and filters on the slopes that waves have there."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.gathers import OneWayVsp, Vsp
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.fourier import filter_plane_waves
from flowcore_seismic.physics.signals.tapers import ramp

MOST_SAMPLES = 5e7

_EXTENSION = 40  # rows


def rising_levels(vsp: Vsp) -> Array:
    """Those whose first break is earlier than every deeper one's."""
    picks = vsp.picks()
    later = np.minimum.accumulate(picks[::-1])[::-1]
    rising = np.r_[picks[:-1] < later[1:] - 1e-3 * vsp.time.step, True]
    if rising.sum() < max(4, len(picks) / 2):
        raise InputError(
            "one-way time needs first breaks that rise with depth, at four levels or more; "
            "check the picks, or use a nearer source"
        )
    return np.asarray(rising)


def to_one_way_time(vsp: Vsp) -> OneWayVsp:
    rising, step = rising_levels(vsp), vsp.time.step
    if not rising.all():
        warn(f"{(~rising).sum()} levels, where the first breaks do not rise, have no one-way time")
    times = vsp.picks()[rising] - vsp.delay
    # An even fit between the ends leaves nothing to extrapolate on the way back.
    count = max(int(np.ceil(np.ptp(times) / step)) + 1, 4)
    if count * vsp.time.size > MOST_SAMPLES:
        raise InputError("the VSP would not fit in memory in one-way time; resample its traces")
    even = Axis("one_way_time", times[0], np.ptp(times) / (count - 1), count, "s")
    fields = {
        name: CubicSpline(times, traces[rising])(even.values).astype(np.float32)
        for name, traces in vsp.fields.items()
    }
    z = np.interp(even.values, times, vsp.z[rising])
    return OneWayVsp(one_way_time=even, time=vsp.time, fields=fields, z=z, component=vsp.component)


def from_one_way_time(one_way: OneWayVsp, like: Vsp) -> Vsp:
    """Levels that have no one-way time keep the traces of ``like``."""
    rising, even = rising_levels(like), one_way.one_way_time
    times = like.picks()[rising] - like.delay
    same = np.allclose(times[[0, -1]], [even.start, even.end], atol=even.step)
    if not (same and one_way.time.matches(like.time)):
        raise InputError("the two VSPs differ in their times; give the one that was converted")
    fields = {}
    for name, traces in one_way.fields.items():
        fields[name] = np.array(like.fields.get(name, 0 * like[like.component]), np.float32)
        fields[name][rising] = CubicSpline(even.values, traces)(times)
    return replace(like, fields=fields)


def filter_slopes(one_way: OneWayVsp, name: str, response: Callable[[Array], Array]) -> Array:
    """One field, weighted by ``response(dt / dt')``."""
    traces, step, t = one_way[name], one_way.one_way_time.step, one_way.time.values
    # The strong downgoing wave is led on past both ends, or its edges would leak to every slope.
    beyond = np.arange(1, _EXTENSION + 1)[:, None]
    fade = ramp(beyond, _EXTENSION, 0).astype(np.float32) * (name not in ("up", "s_up"))
    above, below = (
        fade * read_at(np.tile(traces[end], (_EXTENSION, 1)), t, t + sign * step * beyond)
        for end, sign in ((0, 1), (-1, -1))
    )
    extended = np.concatenate([above[::-1], traces, below])[None]
    filtered = filter_plane_waves(
        extended,
        step * np.arange(extended.shape[1]),
        one_way.time.step,
        lambda p, _: response(p)[None, None],
    )
    return filtered[0, _EXTENSION:-_EXTENSION]


def suppress_s_waves(one_way: OneWayVsp, vp_vs: float) -> OneWayVsp:
    def response(slope: Array) -> Array:
        return ramp(np.abs(slope), 1 + 0.8 * (vp_vs - 1), 1 + 0.3 * (vp_vs - 1))

    return replace(
        one_way, fields={name: filter_slopes(one_way, name, response) for name in one_way.fields}
    )
