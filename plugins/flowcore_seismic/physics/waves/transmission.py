"""What a stack of flat layers does to a plane wave, as the stack grows downward.

With the stack's transmission T and its reflection from below R_u, one more interface gives

    T' = t_d (I - R_u r_d)⁻¹ T,   R_u' = r_u + t_d (I - R_u r_d)⁻¹ R_u t_u

as in Kennett (1983). The short multiples in it make up for most of what the primaries lose, and
delay the wave (O'Doherty and Anstey, 1971). Flux-normalised, T is the same upward and downward
(Wapenaar and Herrmann, 1996).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.interfaces import vti
from flowcore_seismic.physics.waves.layered import Layers, reverberation, times


class Stack(NamedTuple):
    transmission: Array
    """[depth, P or S, p, ω]: flux-normalised, from z = 0, of a wave that ends as it began."""
    reflection: Array
    """[depth, p, ω]: PP from above, of the interfaces down to each depth."""


def _flux(layers: Layers, layer: int, p: Array) -> Array:
    """[P or S, p]: the root of the energy that a wave of unit displacement carries down."""
    waves = vti.downgoing_waves(layers.vti_rock(layer), p)
    return np.asarray(np.sqrt(waves[:, 0] * waves[:, 2] + waves[:, 1] * waves[:, 3]).T)


def stack_response(layers: Layers, p: Array, omega: Array, depths: Array) -> Stack:
    """Down to each of some rising depths, below which the rock is taken to stay the same."""
    shape, identity = (len(p), len(omega)), np.eye(2, dtype=np.complex64)[..., None]
    found = Stack(np.empty((len(depths), 2, *shape), "c8"), np.empty((len(depths), *shape), "c8"))
    down = up = np.repeat(identity, np.prod(shape), axis=2)
    above, below = np.zeros_like(down[0, 0]), np.zeros_like(down)
    inside, first = layers.index(depths), _flux(layers, 0, p)
    for layer in range(inside[-1] + 1):
        if layer:
            matrix = layers.scattering(layer, p).astype(np.complex64)
            matrix[2:, 2:] *= layers.internal_multiples
            matrix = np.repeat(matrix, len(omega), axis=2)
            bounces = reverberation(below, matrix[:2, :2])
            onward, back = times(matrix[2:, :2], bounces), times(up, times(matrix[:2, :2], bounces))
            above = above + times(back, down)[0, 0]
            up = times(up + times(back, below), matrix[:2, 2:])
            down, below = (
                times(onward, down),
                matrix[2:, 2:] + times(onward, times(below, matrix[:2, 2:])),
            )
        kz = (layers.slownesses(layer, p)[..., None] * omega).astype(np.complex64)
        if (rows := np.flatnonzero(inside == layer)).size:
            gain = np.divide(
                _flux(layers, layer, p), first, out=np.zeros_like(first), where=first != 0
            )
            kept = down[[0, 1], [0, 1]].reshape(2, *shape) * gain[..., None]
            further = (depths[rows] - layers.tops[layer]).astype(np.float32)[:, None, None, None]
            found.transmission[rows] = kept * np.exp(-1j * kz * further)
            found.reflection[rows] = above.reshape(shape)
        if layer < inside[-1]:
            thickness = np.float32(layers.tops[layer + 1] - layers.tops[layer])
            phase = np.exp(-1j * kz * thickness).reshape(2, -1)
            down, up, below = down * phase[:, None], up * phase, below * phase * phase[:, None]
    return found


def minimum_phase(amplitude: Array) -> Array:
    """The causal spectrum, along the last dimension, whose energy comes soonest."""
    size = amplitude.shape[-1]
    cepstrum = fft.irfft(np.log(amplitude))[..., :size]
    cepstrum[..., 1:-1] *= 2
    return np.asarray(np.exp(fft.rfft(cepstrum, 2 * size - 2)))


def absorption(frequencies: Array, reference: float, loss_time: Array) -> Array:
    """What a constant Q leaves of a wave, as [..., frequency], for ``loss_time`` t* = ∫ dt / Q.

        exp(-π f t* + 2j f t* ln(f / reference))

    Waves above the reference frequency come early (Kolsky, 1956; Futterman, 1962).
    """
    rate = frequencies * (2j * np.log(np.maximum(frequencies, 1e-9) / reference) - np.pi)
    return np.asarray(np.exp(np.multiply.outer(loss_time, rate)))
