"""From records to the reflection response that Marchenko's equations need, and back."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import Traces, Wavelet
from flowcore_seismic.gathers.wavelet import delay_of
from flowcore_seismic.physics.signals.tapers import band, ramp
from flowcore_seismic.survey.spectra import wavelet_band

MOST_SAMPLES = 4000
"""Of a trace, at the interval that its band needs. The work grows as their cube."""

FADED_SHARE = 0.2
"""Of the spread, whose abrupt end would be a source of false multiples."""

_WATER_LEVEL = 0.03  # of the wavelet's peak spectrum: weaker frequencies are not restored
_OVERSAMPLING = 1.15
_PULSE_PERIODS = 1.5, 3.0  # between which a long wavelet is cut down to its pulse
_GAP_PERIODS = 1.0
_ENDING_PERIODS = 2
_NEARLY_TOTAL = 0.6
"""The returned share of a plane wave's energy at which it counts as past a critical angle."""
_FULL_SHARE = 0.8  # of the largest slowness: the taper starts here


@dataclass(frozen=True)
class Sampling:
    """A coarse time axis from the shot on, and the filters between it and the records."""

    time: Axis
    """Of the records."""
    length: int
    """Of their transform."""
    coarse_length: int
    samples: int
    omega: Array
    inverse: Array
    """1 / S, within the band."""
    pulse: Array
    """A short wavelet of zero phase, with the band of the source's."""
    restore: Array
    """From that pulse to the source's wavelet."""
    period: float
    delay: float
    """Of the wavelet."""

    @classmethod
    def of(cls, time: Axis, wavelet: Wavelet, scale: float, highest: float | None) -> Self:
        limits = wavelet_band(wavelet, time, highest)
        top, period = limits.corners[3], 1 / limits.dominant
        if not 4 * period <= time.end <= 20 * time.size * time.step:
            raise InputError(
                f"the records run from {time.start:g} to {time.end:g} s, which leaves out the "
                "primaries that make the multiples; check start_time"
            )
        length = fft.next_fast_len(int(2 * (time.end - min(time.start, 0)) / time.step), real=True)
        frequencies = fft.rfftfreq(length, time.step)
        kept = frequencies <= top
        coarse = min(fft.next_fast_len(int(2 * _OVERSAMPLING * kept.sum()), real=True), length)
        if (samples := math.ceil(time.end * coarse / (length * time.step))) > MOST_SAMPLES:
            raise InputError(
                f"{time.end:g} s up to {top:.0f} Hz are over {MOST_SAMPLES} samples; shorten the "
                "records, or lower max_frequency"
            )
        source = scale * wavelet.spectrum(frequencies)
        strength, passed = np.abs(source), band(frequencies, (0, frequencies[1], 0.85 * top, top))
        lags = np.abs(fft.fftfreq(length, 1 / (length * time.step))) / period
        short = fft.irfft(strength, length) * ramp(lags, *_PULSE_PERIODS[::-1])
        pulse = np.abs(fft.rfft(short)) / strength.max()
        inverse = source.conj() / np.hypot(strength**2, (_WATER_LEVEL * strength.max()) ** 2)
        filters = (
            inverse * passed,
            pulse,
            source * (inverse * source).real / np.hypot(pulse, _WATER_LEVEL / 3),
        )
        inverse, pulse, restore = (each[kept] for each in filters)
        omega = 2 * np.pi * frequencies[kept]
        return cls(
            time, length, coarse, samples, omega, inverse, pulse, restore, period, delay_of(wavelet)
        )

    @property
    def dt(self) -> float:
        return self.time.step * self.length / self.coarse_length

    @property
    def top(self) -> float:
        """The highest frequency, in Hz."""
        return float(self.omega[-1] / (2 * np.pi))

    def gap(self, seconds: float | None) -> int:
        return max(round((seconds or _GAP_PERIODS * self.period) / self.dt), 2)

    def deconvolved(self, traces: Array) -> Array:
        """The continuous transform of the earth's response, as [..., frequency]."""
        time = self.time
        ending = ramp(time.values, time.end, time.end - _ENDING_PERIODS * self.period)
        spectra = fft.rfft(traces * ending.astype(np.float32), self.length)[..., : len(self.omega)]
        filtered = self.inverse * time.step * np.exp(-1j * self.omega * time.start)
        return np.asarray(spectra * filtered.astype(np.complex64))

    def filters(self, spectra: Array, axis: int = -1) -> Array:
        """On the coarse axis, with the weights that make a sum of a convolution."""
        return np.asarray(
            fft.irfft(spectra, self.coarse_length, axis).take(range(self.samples), axis)
        )

    def spectra(self, filters: Array, axis: int = -1) -> Array:
        return np.asarray(
            fft.rfft(filters, self.coarse_length, axis).take(range(len(self.omega)), axis)
        )

    def recorded(self, spectra: Array) -> Array:
        """Traces [..., time] as the source would have made them, from spectra with the pulse."""
        filtered = self.restore * np.exp(1j * self.omega * self.time.start) / self.time.step
        traces = fft.irfft(spectra * filtered.astype(np.complex64), self.length)
        return np.asarray(traces[..., : self.time.size], np.float32)


def to_dipole(shots: Traces, omega: Array, velocity: float) -> Array:
    """At normal incidence. A source of volume sends down ``1 / (2j kz)`` of a dipole's wave."""
    return np.ones(len(omega)) if shots.source == "dipole" else 2j * omega / velocity


def returned_energy(power: Array, sampling: Sampling) -> Array:
    """The share that comes back of each plane wave's energy, from |R|² as [p, frequency]."""
    weights = sampling.pulse**2
    return np.asarray(power @ weights / weights.sum())


def widest_sine(sines: Array, energy: Array) -> float:
    """Short of the first total reflection, past which the equations do not hold."""
    return float(sines[energy >= _NEARLY_TOTAL].min(initial=sines[-1]))


def sine_taper(sines: Array, widest: float) -> Array:
    return ramp(np.abs(sines), widest, _FULL_SHARE * widest)
