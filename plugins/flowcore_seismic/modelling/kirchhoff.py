"""One shot record as a sum over scatterers, from the tables of its source and receivers."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from flowcore import Array, Axis
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.modelling.responses import LEVEL_STEP, OPENINGS, PHASES, Responses
from flowcore_seismic.physics.arrays import compiled

TIME, ANGLE, UP, DOWN, SPREADING = range(5)
"""The columns of a station's table. UP and DOWN are its amplitudes as a receiver and a source."""

_NODES = np.array([-11, -6, -3, 3, 5, 8])
"""In levels from the dominant frequency: where else a response is read if it varies."""
_FALL = np.exp(-LEVEL_STEP * _NODES).astype(np.float32)
_PER_RADIAN = 1 / OPENINGS[1]


@compiled(fastmath=True)
def _spray(
    source: Array,
    receiver: Array,
    kinds: Array,
    responses: tuple[Array, Array, Array],
    levels: Array,
    rate: float,
    point_source: bool,
    spikes: Array,
    changes: Array,
) -> bool:
    """Add each point's spike to one trace. Says whether any lies past its onset."""
    values, onset, odd = responses
    varies, top, last = False, values.shape[1] - 1, len(levels) - 1
    for point in range(len(kinds)):
        place = (source[point, TIME] + receiver[point, TIME]) * rate
        amplitude = source[point, DOWN] * receiver[point, UP]
        if place >= last or amplitude == 0:
            continue
        kind, sample = kinds[point], int(place)
        opening = source[point, ANGLE] - receiver[point, ANGLE]
        if opening < 0 and odd[kind]:
            amplitude = -amplitude
        if point_source:
            amplitude /= math.sqrt(source[point, SPREADING] + receiver[point, SPREADING])
        level, column = levels[sample], int(abs(opening) * _PER_RADIAN + 0.5)
        late = np.float32(amplitude * (place - sample))
        early, value = amplitude - late, values[kind, level, column]
        spikes[sample] += value * early
        spikes[sample + 1] += value * late
        if column >= onset[kind, level]:
            varies = True
            for node in range(len(_NODES)):
                usual = np.complex64(complex(value.real, value.imag * _FALL[node]))
                change = values[kind, min(max(level + _NODES[node], 0), top), column] - usual
                changes[node, sample] += change * early
                changes[node, sample + 1] += change * late
    return varies


def wavelet_range(wavelet: Wavelet) -> tuple[float, float]:
    """The dominant frequency, and the highest at which the spectrum is 1% of its peak."""
    length = 4 * max(wavelet.time.size, 128)
    frequencies = fft.rfftfreq(length, wavelet.time.step)
    amplitude = np.abs(fft.rfft(wavelet.amplitude, length))
    highest = frequencies[amplitude >= 0.01 * amplitude.max()][-1]
    return float(np.average(frequencies, weights=amplitude**2)), float(highest)


@dataclass(frozen=True)
class Summation:
    """Spikes on a fine time axis, and the filters that make a trace of them."""

    responses: Responses
    point_source: bool
    samples: int
    length: int
    oversampling: int
    rate: float
    levels: Array
    """The level of the responses, for each fine sample that can reach the record."""
    filter: Array
    blend: Array
    """The share of each of the other nodes, as [node, frequency]."""

    @classmethod
    def plan(cls, responses: Responses, wavelet: Wavelet, time: Axis, source: str) -> Self:
        dominant, highest = wavelet_range(wavelet)
        oversampling = math.ceil(14 * highest * time.step)
        rate = oversampling / time.step
        lead = math.ceil(max(-wavelet.time.start, 0) / time.step + 2 / (dominant * time.step))
        tail = math.ceil(max(wavelet.time.end, 0) / time.step)
        length = fft.next_fast_len(time.size + 2 * lead + tail, real=True)
        phase = 2 * np.pi * dominant * np.arange(1, (time.size + lead) * oversampling + 1) / rate
        levels = np.round(np.log(phase / PHASES[0]) / LEVEL_STEP).astype(np.int64)

        frequencies = fft.rfftfreq(length, time.step)
        signature = wavelet.spectrum(frequencies) / (8 * np.pi * time.step)
        signature /= np.sinc(frequencies / rate) ** 2  # sharing a spike between samples smooths it
        if source != "monopole":
            signature *= (
                np.sqrt(1j * frequencies) if source == "point" else 4j * np.pi * frequencies
            )

        order = np.argsort(np.r_[_NODES, 0])
        nodes = dominant * np.exp(LEVEL_STEP * np.r_[_NODES, 0][order])
        shares = CubicSpline(nodes, np.eye(len(nodes))[order], bc_type="natural")
        blend = shares(np.clip(frequencies, nodes[0], nodes[-1])).T[:-1].astype(np.float32)
        levels = np.clip(levels, 0, responses.values.shape[1] - 1)
        return cls(
            responses,
            source == "point",
            time.size,
            length,
            oversampling,
            rate,
            levels,
            signature,
            blend,
        )

    def record(self, source: tuple[int, Array], receivers: list[tuple[int, Array]]) -> Array:
        """Each station is its first point, and its table from that point on."""
        tables = self.responses.values, self.responses.onset, self.responses.odd
        spikes = np.zeros((len(receivers), self.length * self.oversampling), np.complex64)
        changes = np.zeros((len(_NODES), spikes.shape[1]), np.complex64)
        spectra = np.zeros((len(receivers), len(self.filter)), np.complex64)
        start, down = source
        for trace, (first, up) in enumerate(receivers):
            low, high = max(start, first), min(start + len(down), first + len(up))
            if low < high and _spray(
                down[low - start : high - start],
                up[low - first : high - first],
                self.responses.kind[low:high],
                tables,
                self.levels,
                self.rate,
                self.point_source,
                spikes[trace],
                changes,
            ):
                spectra[trace] = (fft.fft(changes)[:, : len(self.filter)] * self.blend).sum(axis=0)
                changes[:] = 0
        both, bins = fft.fft(spikes, overwrite_x=True), np.arange(len(self.filter))
        spectra += both[:, : len(bins)]
        if self.responses.values.shape[1] > 1:
            imaginary = (both[:, : len(bins)] - both[:, -bins].conj()) / 2
            spectra += imaginary * ((_FALL - 1) @ self.blend)
        spectra *= self.filter
        return np.asarray(fft.irfft(spectra, self.length)[:, : self.samples], np.float32)
