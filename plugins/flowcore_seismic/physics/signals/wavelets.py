"""Source signatures."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals.spectra import mean_shape
from flowcore_seismic.physics.signals.tapers import ramp

_FLOOR = 1e-4  # of a spectrum's peak: it fills the zeros, which have no logarithm
_OVERSAMPLING = 16  # of the envelope, whose peak seldom falls on a sample


def ricker(t: ArrayLike, frequency: ArrayLike) -> Array:
    """The zero-phase wavelet of Ricker (1953), with a peak of one.

        w = (1 - 2 a) exp(-a),   a = (π · frequency · t)²

    Parameters
    ----------
    t
        Times from its centre, in s, of any shape.
    frequency
        At which its spectrum peaks, in Hz. It broadcasts against ``t``.

    Returns
    -------
    Amplitudes.
    """
    square = (np.pi * np.multiply(frequency, t)) ** 2
    return np.asarray((1 - 2 * square) * np.exp(-square))


def ormsby(t: ArrayLike, corners: tuple[float, float, float, float]) -> Array:
    """The zero-phase wavelet with a trapezoid for its spectrum and a peak of one.

        w = (L(f3, f4) - L(f1, f2)) / (f4 + f3 - f2 - f1)
        L(a, b) = (b + a) sinc((b + a) t) sinc((b - a) t)

    Parameters
    ----------
    t
        Times from its centre, in s, of any shape.
    corners
        The rising frequencies f1 to f4 of the trapezoid, in Hz.

    Returns
    -------
    Amplitudes, in the shape of ``t``.
    """

    def low_pass(full: float, zero: float) -> Array:
        wide, narrow = np.multiply(t, zero + full), np.multiply(t, zero - full)
        return np.asarray((zero + full) * np.sinc(wide) * np.sinc(narrow))

    f1, f2, f3, f4 = corners
    return np.asarray((low_pass(f3, f4) - low_pass(f1, f2)) / (f4 + f3 - f2 - f1))


def wavelet_delay(wavelet: ArrayLike, dt: float, start: float = 0.0) -> float:
    """How long after their traveltime the events of a wavelet arrive: the peak of its envelope.

        delay = argmax |w(t) + j Hilbert[w](t)|

    Unlike the largest sample, it does not move when the phase is rotated.

    Parameters
    ----------
    wavelet
        Amplitudes, as [sample].
    dt, start
        The sample interval and the time of the first sample, in s.

    Returns
    -------
    The time in s, to a sixteenth of a sample.
    """
    from flowcore_seismic.physics.signals.envelopes import envelopes

    return start + dt * int(envelopes(np.asarray(wavelet), _OVERSAMPLING).argmax()) / _OVERSAMPLING


def taper_ends(wavelet: Array, share: float = 0.5) -> Array:
    """Fade the outer ``share`` of each half of a centred wavelet."""
    half = len(wavelet) // 2 + 1
    return np.asarray(wavelet * ramp(np.abs(np.arange(1 - half, half)), half, half * (1 - share)))


def minimum_phase(wavelet: ArrayLike) -> Array:
    """The causal wavelet of the same length and amplitude spectrum whose energy comes soonest.

    Its phase is the Hilbert transform of ``ln |W|``, found by folding the cepstrum.

    Parameters
    ----------
    wavelet
        Amplitudes, as [..., sample].

    Returns
    -------
    Amplitudes from time zero, as [..., sample].
    """
    size = np.shape(wavelet)[-1]
    length = 1 << (16 * size).bit_length()  # the cepstrum decays slowly, and must not wrap round
    amplitude = np.abs(np.fft.rfft(wavelet, length))
    floor = _FLOOR * amplitude.max(axis=-1, keepdims=True)
    cepstrum = np.fft.irfft(np.log(np.hypot(amplitude, floor)))
    cepstrum[..., 1 : length // 2] *= 2
    cepstrum[..., length // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[..., :size]


def quadrature(traces: Array) -> Array:
    """The traces advanced by 90° along their last dimension."""
    size = traces.shape[-1]
    return np.fft.irfft(1j * np.fft.rfft(traces, 4 * size))[..., :size]


def rotate_phase(traces: ArrayLike, degrees: float) -> Array:
    """Rotate the phase of traces by one angle at all frequencies.

        W(ω) → W(ω) exp(j · degrees)   for ω > 0

    Parameters
    ----------
    traces
        Amplitudes, as [..., sample].
    degrees
        The angle. 90 turns a cosine into minus a sine.

    Returns
    -------
    Amplitudes, as [..., sample].
    """
    angle, traces = np.radians(degrees), np.asarray(traces)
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
