"""Primaries in a constant background, as a Kirchhoff integral along each reflector."""

import math

import numpy as np
from scipy import fft

from flowcore import Array, Axis
from flowcore_seismic.gathers import Reflectors, Wavelet
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.coefficients import reflection_pp

_OVERSAMPLING = 8
_ANGLES = np.radians(np.arange(0, 90.1, 0.25))


@compiled(fastmath=True)
def _spray(
    points: Array, coefficients: Array, source: float, receivers: Array, rate: float, out: Array
) -> None:
    for trace, receiver in enumerate(receivers):
        for index, (x, z, length) in enumerate(points):
            down, up = math.hypot(x - source, z), math.hypot(x - receiver, z)
            place = (down + up) * rate
            if place < out.shape[1] - 1:
                opening = ((x - source) * (x - receiver) + z * z) / (down * up)
                angle = math.acos(min(opening, 1.0)) / 2
                row = round(angle / (math.pi / 2) * (coefficients.shape[1] - 1))
                value = coefficients[index, row] * length * z / down * math.cos(angle)
                value /= math.sqrt(down * up)
                out[trace, int(place)] += value * (1 - place % 1)
                out[trace, int(place) + 1] += value * (place % 1)


def scatterers(reflectors: Reflectors) -> tuple[Array, Array]:
    """Each point's (x, z, length), and its coefficient against angle."""
    rocks = np.stack([reflectors.vp, reflectors.vs, reflectors.density])[..., None]
    upper, lower = rocks[:, :, :-1], rocks[:, :, 1:]
    coefficients = reflection_pp(upper, lower, np.sin(_ANGLES) / upper[0])
    lengths = np.hypot(reflectors.x.step, np.gradient(reflectors.depth, axis=0))
    x = np.broadcast_to(reflectors.x.values[:, None], lengths.shape)
    points = np.stack([x, reflectors.depth, lengths], axis=-1)
    return points.reshape(-1, 3), coefficients.reshape(-1, len(_ANGLES))


def shot_record(
    scattering: tuple[Array, Array],
    velocity: float,
    wavelet: Wavelet,
    receivers: Array,
    time: Axis,
    source: float,
) -> Array:
    length = fft.next_fast_len(time.size + 2 * wavelet.time.size, real=True)
    spikes = np.zeros((len(receivers), length * _OVERSAMPLING), complex)
    live = spikes[:, : (time.size + wavelet.time.size) * _OVERSAMPLING]
    _spray(*scattering, source, receivers, _OVERSAMPLING / (velocity * time.step), live)
    frequencies = fft.rfftfreq(length, time.step)
    spectra = fft.fft(spikes)[:, : len(frequencies)]
    spectra *= 1j * frequencies / velocity * wavelet.spectrum(frequencies) / time.step
    return np.asarray(fft.irfft(spectra, length)[:, : time.size], np.float32)
