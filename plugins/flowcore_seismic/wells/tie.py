"""The shift, phase and scale between a well's synthetic and an imaged trace."""

from typing import NamedTuple

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.physics.signals.wavelets import quadrature, rotate_phase

_STEPS_PER_SAMPLE = 20


class Match(NamedTuple):
    """The data are the synthetic moved down by ``shift``, rotated by ``phase``, times ``scale``."""

    shift: float
    phase: float
    scale: float
    correlation: float


def delayed(traces: Array, samples: float) -> Array:
    size = traces.shape[-1]
    length = 2 * (size + int(abs(samples)))
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(length) * samples)
    return np.fft.irfft(np.fft.rfft(traces, length) * delay)[..., :size]


def undo(traces: Array, found: Match) -> Array:
    return rotate_phase(delayed(traces, -found.shift), -found.phase) / found.scale


def match(data: Array, synthetic: Array, window: Array, most_shift: float, rotate: bool) -> Match:
    """The least-squares match over the synthetic's ``window``, with the shift in samples.

    Without ``rotate`` the phase is 0° or 180°.
    """
    basis = np.array([synthetic, quadrature(synthetic)][: 1 + rotate])[:, window].T
    if np.abs(basis).max() < 1e-9 or not data.any():
        raise InputError("the well or the gather has no reflections to tie; check x and the depths")

    def at(shift: float) -> Match:
        seen = delayed(data, -shift)[window]
        parts = np.linalg.lstsq(basis, seen)[0]
        gain = complex(*parts)
        correlation = np.linalg.norm(basis @ parts) / (np.linalg.norm(seen) + 1e-300)
        return Match(float(shift), float(np.angle(gain, deg=True)), abs(gain), float(correlation))

    def best(shifts: Array) -> Match:
        return max(map(at, np.clip(shifts, -most_shift, most_shift)), key=lambda m: m.correlation)

    whole = int(most_shift) + 1
    coarse = best(np.arange(-whole, whole + 0.1, 0.5))
    return best(coarse.shift + np.linspace(-0.5, 0.5, _STEPS_PER_SAMPLE + 1))
