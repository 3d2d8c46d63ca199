"""Down- and upgoing waves in a well: their separation, and their deconvolution."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage
from scipy.interpolate import CubicSpline

from flowcore import Array, InputError
from flowcore_seismic.borehole import one_way
from flowcore_seismic.gathers import Vsp
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.spectra import frequency_range
from flowcore_seismic.physics.signals.tapers import band, ramp

_PASSES = 3
"""Of the median filter."""
_STRENGTH_LEVELS = 7, 3
"""Levels in the median of the direct wave's strength: while upgoing waves still disturb it, and
after."""
_SLOPE_CUT = -0.7, 0.1
"""In one-way time the upgoing P wave has the slope -1 and the downgoing one 1. The filter opens
between these."""


def _period(vsp: Vsp, traces: Array) -> float:
    if not traces.any():
        raise InputError("the VSP holds no downgoing wave; a pseudo VSP needs a wavelet for one")
    return 1 / frequency_range(traces, vsp.time.step)[0]


def _strengths(vsp: Vsp, traces: Array, levels: int) -> Array:
    """Of the direct wave at each level, free of what the reflections near it add."""
    period = _period(vsp, traces)
    window = ramp(np.abs(vsp.time.values - vsp.picks()[:, None]), 1.5 * period, period)
    size = np.linalg.norm(traces * window, axis=1)
    size = np.maximum(size, 1e-6 * size.max())
    return np.asarray(ndimage.median_filter(size, levels, mode="nearest")[:, None], np.float32)


def _median_along(vsp: Vsp, traces: Array, times: Array, levels: int) -> Array:
    t, times = vsp.time.values, times[:, None]
    lags = np.arange(t[0] - times.max(), t[-1] - times.min() + vsp.time.step, vsp.time.step)
    flat = ndimage.median_filter(read_at(traces, t, lags + times), (levels, 1), mode="mirror")
    return read_at(flat, lags, t - times)


def _median_down(vsp: Vsp, total: Array, levels: int) -> Array:
    """Each pass sets aside the upgoing waves that the last one found, since they bias a median."""
    rest, down = total, 0 * total
    for done in range(_PASSES):
        if done:
            rest = total - _median_along(vsp, total - down, -vsp.picks(), levels)
        strength = _strengths(vsp, rest, _STRENGTH_LEVELS[bool(done)])
        down = strength * _median_along(vsp, rest / strength, vsp.picks(), levels)
    return np.asarray(down)


def _half_plane_down(vsp: Vsp, traces: Array) -> Array:
    alone = replace(vsp, fields={vsp.component: traces})
    mapped = one_way.to_one_way_time(alone)
    down = one_way.filter_slopes(mapped, vsp.component, lambda slope: ramp(slope, *_SLOPE_CUT))
    on_levels = one_way.from_one_way_time(replace(mapped, fields={vsp.component: down}), alone)
    return on_levels[vsp.component]


def separate(vsp: Vsp, method: str, levels: int) -> Vsp:
    total = vsp[vsp.component]
    if len(vsp.z) < 5:
        raise InputError("waves can be separated only over five levels or more")
    if method == "median":
        down = _median_down(vsp, total, min(levels, len(vsp.z) - 1) | 1)
    else:
        strength = _strengths(vsp, total, _STRENGTH_LEVELS[0])
        down = strength * _half_plane_down(vsp, total / strength)
    return replace(vsp, fields={vsp.component: total, "down": down, "up": total - down})


def deconvolve(
    vsp: Vsp, length: float, whitening: float, corners: tuple[float, float, float, float] | None
) -> Vsp:
    """Divide each level by its own downgoing wave D, and give it the wanted spectrum A.

    filter = A D* / (|D|² + whitening max |D|²)
    """
    down, picks, time = vsp["down"].astype(float), vsp.picks()[:, None], vsp.time
    lag, period = time.values - picks, _period(vsp, down)
    size = fft.next_fast_len(2 * time.size, real=True)
    frequencies = fft.rfftfreq(size, time.step)
    design = fft.rfft(
        down * band(lag, (-4 * period, -3 * period, length, length + 2 * period)), size
    )
    if corners is None:
        direct = np.abs(fft.rfft(down * ramp(np.abs(lag), 3 * period, 1.5 * period), size))
        wanted = (direct / (direct.max(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    elif not (wanted := band(frequencies, corners)).any():
        raise InputError(f"corners must lie below the Nyquist frequency, {frequencies[-1]:g} Hz")
    power = np.abs(design) ** 2
    inverse = design.conj() / (power + whitening * power.max(axis=1, keepdims=True) + 1e-300)
    # The downgoing wave becomes a zero-phase pulse of height one at its first break.
    peaks = fft.irfft(wanted * inverse * design, size)[:, :1]
    shift = np.exp(-2j * np.pi * frequencies * (picks - time.start))
    operator = wanted * inverse * shift / np.where(peaks > 0, peaks, 1)
    fields = {
        name: fft.irfft(fft.rfft(traces, size) * operator, size)[:, : time.size].astype(np.float32)
        for name, traces in vsp.fields.items()
    }
    return replace(vsp, fields=fields)


def mirror_downgoing(vsp: Vsp, depth: float, reflection: float) -> Vsp:
    above, up = vsp.z <= depth, vsp["up"]
    if not above.any() or len(vsp.z) < 4 or 2 * depth - vsp.z[0] > vsp.z[-1] + 1e-6:
        raise InputError(
            f"mirroring needs levels from above {depth:g} m to as far below it; continue the "
            f"pseudo VSP one way to {2 * depth - min(vsp.z[0], depth):g} m"
        )
    if np.ptp(vsp.well_x):
        raise InputError("mirroring needs a vertical well")
    down = (CubicSpline(vsp.z, up)(2 * depth - vsp.z[above]) / reflection).astype(np.float32)
    fields = {vsp.component: down + up[above], "down": down, "up": up[above]}
    return replace(vsp.take("z", np.flatnonzero(above)), fields=fields)
