"""Filters that treat each trace alone."""

import numpy as np
from scipy import fft

from flowcore import Array, Axis
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.interpolation import sinc_taps


def resampled(traces: Array, old: Axis, new: Axis) -> Array:
    """By a sinc that is as wide as the coarser axis needs to stop aliasing."""
    from scipy import sparse

    # The sinc's roll-off must end at the new Nyquist frequency, not straddle it.
    width = 1.0 if new.step <= old.step * (1 + 1e-9) else 1.2 * new.step / old.step
    nearby, weights = sinc_taps((new.values - old.start) / old.step, width)
    inside = (nearby >= 0) & (nearby < old.size)
    entries = weights[inside], (np.nonzero(inside)[0], nearby[inside])
    matrix = sparse.csr_array(entries, (new.size, old.size), np.float32)
    return np.ascontiguousarray((matrix @ traces.T).T, np.float32)


def undo_absorption(
    traces: Array, time: Axis, q: float, reference: float, max_gain: float, phase: bool
) -> Array:
    """Continue each frequency back through a constant Q to each sample's own time (Wang, 2006).

    The gain follows ``exp(πft/Q)`` until it nears ``max_gain``, and then falls back toward 1.
    """
    length = fft.next_fast_len(int(1.3 * time.size) + 32, real=True)
    frequencies = fft.rfftfreq(length, time.step)[1:, None]
    spectra = fft.rfft(np.asarray(traces, np.float32), length)[:, 1:]
    spectra[:, -1] /= 2 - length % 2
    slowing = (frequencies / reference) ** (-1 / (np.pi * q)) if phase else 1.0
    floor = 1 / (4 * max_gain * (max_gain - 1) + 1e-12)  # with which the gain peaks at max_gain
    result = np.empty(traces.shape, np.float32)
    for part in runs(time.size, 2**20 // length):
        t = time.values[part]
        travelled = np.maximum(t, 0)
        loss = np.exp(-np.pi * frequencies * slowing * travelled / q)
        turn = np.exp(2j * np.pi * frequencies * (t - time.start + (slowing - 1) * travelled))
        kernel = (turn * (loss + floor) / (loss**2 + floor)).astype(np.complex64)
        result[:, part] = (spectra @ kernel).real * (2 / length)
    return np.asarray(result + traces.sum(axis=1, keepdims=True) / length, np.float32)
