"""Sections and image gathers read between their samples."""

import numpy as np

from flowcore import Array, warn
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.sections import Sections
from flowcore_seismic.physics.signals.tapers import ramp

_FEWEST_SAMPLES = 3
"""In a mean period. Most of a seismic band lies below one and a half times its mean frequency."""
_SLACK = 1.05


def _is_wave(data: Gridded, name: str) -> bool:
    return name in (
        "reflectivity",
        "amplitude",
        *(data.names if isinstance(data, Sections) else ()),
    )


def _below_nyquist(frequencies: Array) -> Array:
    return ramp(frequencies, 0.5, 0.4)


def values_at(data: Gridded, name: str, values: Array, positions: Array) -> Array:
    """Some x of one variable at ``positions`` [x, any number], which count its samples.

    Waves are band-limited and zero outside the record. Other values must not overshoot, and stay
    as they are at its ends.
    """
    from flowcore_seismic.physics.signals.warping import warp, warp_linearly

    size, positions = data.vertical.size, positions[:, None]
    inside = (positions > -0.5) & (positions < size - 0.5)
    traces = np.reshape(values, (len(positions), -1, size))
    if _is_wave(data, name):
        traces = warp(traces, positions.clip(0, size - 1)) * inside
    elif traces.dtype.kind == "f":
        traces = warp_linearly(traces, positions) * (inside | (name != "illumination"))
    else:
        traces = np.take_along_axis(traces, np.rint(positions).astype(int).clip(0, size - 1), 2)
    return traces.reshape(*values.shape[:-1], -1)


def warn_if_coarse(name: str, interval: float, period: float) -> None:
    """For a step that samples waves without a filter. ``period`` is their mean one on its axis."""
    if interval > period / _FEWEST_SAMPLES:
        warn(
            f"{name}={interval:g} aliases the upper part of the band; use "
            f"{period / _FEWEST_SAMPLES:.2g} or less"
        )


def decimated(data: Gridded, block: slice, positions: Array) -> dict[str, Array]:
    """As `resampled`, less the waves that would alias where the positions lie far apart."""
    from flowcore_seismic.physics.signals.fourier import filter_traces

    arrays, count = resampled(data, block, positions), positions.shape[1]
    stride = float(np.percentile(np.diff(positions), 95)) if count > 1 else 1.0
    if stride <= _SLACK:
        return arrays
    # The stride changes along a trace, so the filter works on a finer copy of the new axis.
    parts = int(np.ceil(min(stride, data.vertical.size)))
    places = np.arange(parts * (count - 1) + 1) / parts
    fine = np.array([np.interp(places, np.arange(count), row) for row in positions])
    for item in data.samples():
        if _is_wave(data, item.name):
            waves = values_at(data, item.name, item.data[block], fine)
            smooth = filter_traces(waves.reshape(-1, len(places)), 1 / parts, _below_nyquist)
            held = arrays[item.name] != 0
            arrays[item.name] = smooth[:, ::parts].reshape(held.shape) * held
    return arrays


def resampled(data: Gridded, block: slice, positions: Array) -> dict[str, Array]:
    """All variables of a block of x, as by `values_at`."""
    return {v.name: values_at(data, v.name, v.data[block], positions) for v in data.samples()}
