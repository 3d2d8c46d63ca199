"""Source signatures."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals.spectra import mean_shape
from flowcore_seismic.physics.signals.tapers import ramp

_FLOOR = 1e-4  # of a spectrum's peak: it fills the zeros, which have no logarithm


def ricker(t: ArrayLike, frequency: float) -> Array:
    square = (np.pi * frequency * np.asarray(t)) ** 2
    return np.asarray((1 - 2 * square) * np.exp(-square))


def ormsby(t: ArrayLike, corners: tuple[float, float, float, float]) -> Array:
    """The zero-phase wavelet with a trapezoid for its spectrum and a peak of one."""

    def low_pass(full: float, zero: float) -> Array:
        wide, narrow = np.multiply(t, zero + full), np.multiply(t, zero - full)
        return np.asarray((zero + full) * np.sinc(wide) * np.sinc(narrow))

    f1, f2, f3, f4 = corners
    return np.asarray((low_pass(f3, f4) - low_pass(f1, f2)) / (f4 + f3 - f2 - f1))


def taper_ends(wavelet: Array, share: float = 0.5) -> Array:
    """Fade the outer ``share`` of each half of a centred wavelet."""
    half = len(wavelet) // 2 + 1
    return np.asarray(wavelet * ramp(np.abs(np.arange(1 - half, half)), half, half * (1 - share)))


def minimum_phase(wavelet: Array) -> Array:
    """The causal wavelet of the same length and amplitude spectrum whose energy comes soonest."""
    length = 1 << (16 * len(wavelet)).bit_length()
    amplitude = np.abs(np.fft.rfft(wavelet, length))
    cepstrum = np.fft.irfft(np.log(np.hypot(amplitude, _FLOOR * amplitude.max())))
    cepstrum[1 : length // 2] *= 2
    cepstrum[length // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[: len(wavelet)]


def quadrature(traces: Array) -> Array:
    """The traces advanced by 90° along their last dimension."""
    size = traces.shape[-1]
    return np.fft.irfft(1j * np.fft.rfft(traces, 4 * size))[..., :size]


def rotate_phase(traces: Array, degrees: float) -> Array:
    """Multiply the positive frequencies by ``exp(j · degrees)``."""
    angle = np.radians(degrees)
    return np.asarray(np.cos(angle) * traces + np.sin(angle) * quadrature(traces))


def from_autocorrelation(traces: Array, half: int) -> Array:
    """The zero-phase wavelet of ``2 half + 1`` samples, if the reflectivity is white.

    Each trace counts equally, and the peak is one.
    """
    length = 2 * max(traces.shape[-1], 4 * half + 2)
    traces = traces - traces.mean(axis=-1, keepdims=True)
    edge = np.minimum(np.arange(traces.shape[-1]), np.arange(traces.shape[-1])[::-1]) + 1
    power = np.abs(np.fft.rfft(traces * ramp(edge, 0, half / 2), length)) ** 2
    lags = np.minimum(np.arange(length), length - np.arange(length))
    smooth = np.fft.rfft(np.fft.irfft(mean_shape(power)) * ramp(lags, 2 * half, half)).real
    wavelet = np.roll(np.fft.irfft(np.sqrt(np.maximum(smooth, 0))), half)[: 2 * half + 1]
    return taper_ends(wavelet / wavelet[half])
