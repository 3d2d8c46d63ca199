"""The frequencies at which records are continued, and the way back to time."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.physics.signals.spectra import some_traces
from flowcore_seismic.physics.signals.tapers import ramp

_FLANK = 1.1
"""Times the band's top: where its taper ends."""
_ENDING = 3  # periods
_TAILS = 1e-4, 1e-5
"""The share of the energy that is left above the band: of traces, which hold noise, and of a
wavelet."""


@dataclass(frozen=True)
class Band:
    """The power spectrum of a wavelet or of some traces, and where it ends."""

    frequencies: Array
    power: Array
    top: float

    @classmethod
    def of(cls, traces: Array, time: Axis, wavelet: Wavelet | None, top: float | None) -> "Band":
        length = 2 * max(time.size, 256)
        frequencies = fft.rfftfreq(length, time.step)
        if wavelet is None:
            fade = ramp(time.values, time.end, time.end - 0.1 * time.size * time.step)
            sample = some_traces(traces) * fade
            power, tail = (np.abs(fft.rfft(sample, length)) ** 2).sum(axis=0), _TAILS[0]
        else:
            power, tail = np.abs(wavelet.spectrum(frequencies)) ** 2, _TAILS[1]
        if not power[1:].any():
            what = "traces hold" if wavelet is None else "wavelet holds"
            raise InputError(f"the {what} no signal; check that the right file was given")
        power[0] = 0
        found = frequencies[np.searchsorted(np.cumsum(power), (1 - tail) * power.sum())]
        return cls(frequencies, power, min(top or found, frequencies[-1] / _FLANK))

    @property
    def dominant(self) -> float:
        inside = self.frequencies <= max(self.top, self.frequencies[1])
        return float(np.average(self.frequencies, weights=self.power * inside + 1e-300 * inside))

    @property
    def limit(self) -> float:
        """The frequency at which the flank above ``top`` has fallen to zero."""
        return _FLANK * self.top


@dataclass(frozen=True)
class Sampling:
    """The bins of a real FFT from the first above zero to the band's limit."""

    time: Axis
    length: int
    frequencies: Array
    taper: Array
    fade: Array
    """Over the end of the records, whose sharp cut would diffract."""

    @classmethod
    def of(cls, time: Axis, band: Band, slack: float) -> "Sampling":
        """``slack`` is the time for which events may run ahead of the record and behind it."""
        period = 1.5 * (time.end - min(time.start, 0)) + slack + 6 / band.dominant
        length = fft.next_fast_len(int(period / time.step) + 2, real=True)
        every = fft.rfftfreq(length, time.step)[1:]
        frequencies = every[: max(2, np.searchsorted(every, band.limit))]
        ending = min(_ENDING / band.dominant, 0.2 * time.size * time.step)
        fade = ramp(time.values, time.end + time.step, time.end - ending).astype(np.float32)
        return cls(time, length, frequencies, ramp(frequencies, band.limit, band.top), fade)

    @property
    def omega(self) -> Array:
        return 2 * np.pi * self.frequencies

    def spectra(self, traces: Array) -> Array:
        """The continuous transform along the last dimension, tapered to the band."""
        time = self.time

        bins = fft.rfft(traces * self.fade, self.length)[..., 1 : len(self.taper) + 1]
        scale = self.taper * time.step * np.exp(-1j * self.omega * time.start)
        return np.asarray(bins * scale.astype(np.complex64))

    def traces(self, spectra: Array) -> Array:
        """The inverse, on the records' own time axis."""
        scale = (np.exp(1j * self.omega * self.time.start) / self.time.step).astype(np.complex64)
        bins = np.pad(spectra * scale, [(0, 0)] * (spectra.ndim - 1) + [(1, 0)])
        return np.ascontiguousarray(fft.irfft(bins, self.length)[..., : self.time.size], np.float32)

    def at_times(self, times: Array) -> Array:
        """[time, frequency]: the real part of its product with spectra is the field then."""
        kernel = np.exp(1j * np.outer(times, self.omega)) * 2 * self.frequencies[0]
        return np.asarray(kernel, np.complex64)
