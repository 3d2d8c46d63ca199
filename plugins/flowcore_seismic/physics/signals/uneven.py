"""Fourier transforms of traces whose samples are unevenly spaced in time, as depths are."""

import numpy as np

from flowcore_seismic.physics.arrays import Array


def frequency_grid(duration: float, highest: float) -> Array:
    """Frequencies with which an event comes back only after ``duration``. None of them is zero."""
    return (np.arange(max(2, int(highest * duration))) + 0.5) / duration


class UnevenTransform:
    """A band-limited transform and its inverse, each one matrix product with no resampling."""

    def __init__(self, times: Array, frequencies: Array) -> None:
        phase = np.outer(np.float32(times - times[0]), np.float32(-2 * np.pi * frequencies))
        self._matrix = np.stack([np.cos(phase), np.sin(phase)], -1).reshape(len(times), -1)
        self._intervals = np.gradient(times).astype(np.float32)
        self._scale = np.float32(2 * (frequencies[1] - frequencies[0]))

    def forward(self, traces: Array) -> Array:
        weighted = np.multiply(traces, self._intervals, dtype=np.float32)
        return np.asarray((weighted @ self._matrix).view(np.complex64))

    def inverse(self, spectra: Array) -> Array:
        scaled = np.multiply(spectra, self._scale, dtype=np.complex64, order="C")
        return np.asarray(scaled.view(np.float32) @ self._matrix.T)
