"""The frequencies that a migration uses, and their weights."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers.traces import Traces
from flowcore_seismic.gathers.wavelet import Wavelet, delay_of, require_signal
from flowcore_seismic.physics.signals.spectra import mean_shape, some_traces
from flowcore_seismic.physics.signals.tapers import band

_WEAKEST_WAVELET = 0.015
"""Of a spectrum's peak: where its band ends."""
_WEAKEST_DATA = 0.08  # higher, because recorded spectra end in noise
_LOST_SHARE = 0.001
_KEPT_AREA = 0.998
"""Of the amplitude spectrum, below the band's top. The area is the peak of a zero-phase wavelet."""


@dataclass(frozen=True)
class Band:
    """The amplitude spectrum of the imaged wavelet."""

    frequencies: Array
    amplitude: Array
    corners: tuple[float, float, float, float]

    @property
    def dominant(self) -> float:
        """The mean frequency."""
        weights = self.amplitude * band(self.frequencies, self.corners)
        return float(np.average(self.frequencies, weights=weights))


@dataclass(frozen=True)
class Spectrum:
    """Frequency bins of a real FFT of the first ``samples`` of each trace, padded to ``length``."""

    samples: int
    length: int
    bins: slice
    frequencies: Array
    filter: Array
    """Takes an FFT to the continuous transform of a zero-phase record."""
    weight: Array
    """What the wavelet becomes under that filter. It sums to one."""

    def transform(self, traces: Array) -> Array:
        spectra = fft.rfft(np.asarray(traces[:, : self.samples], np.float32), self.length)
        return np.asarray(spectra[:, self.bins] * self.filter)


def _padded_length(time: Axis) -> int:
    return 2 * max(time.size, 256)


def _band_of(frequencies: Array, amplitude: Array, weakest: float, highest: float | None) -> Band:
    strong = frequencies[amplitude >= weakest * amplitude.max()]
    # The weak tail of a spectrum costs most and adds least.
    share = np.cumsum(amplitude * (frequencies <= strong[-1]))
    top = highest or float(frequencies[np.searchsorted(share, _KEPT_AREA * share[-1])])
    top = min(top, 0.95 * frequencies[-1])
    if highest and highest < 2 * frequencies[1]:
        raise InputError(
            f"the records are too short to hold a band that ends at {highest:g} Hz; raise "
            f"max_frequency above {2 * frequencies[1]:.2g} Hz"
        )
    low = min(max(strong[0], top / 40), top / 4)
    # Flanks of a thirtieth and of 15% of the band keep the ringing of its edges short.
    return Band(frequencies, amplitude, (low, low + top / 30, 0.85 * top, top))


def wavelet_band(wavelet: Wavelet, time: Axis, highest: float | None = None) -> Band:
    """As records on the axis ``time`` hold it."""
    frequencies = fft.rfftfreq(_padded_length(time), time.step)
    amplitude = np.abs(wavelet.spectrum(frequencies))
    require_signal(amplitude)
    return _band_of(frequencies, amplitude, _WEAKEST_WAVELET, highest)


def measure_band(shots: Traces, wavelet: Wavelet | None, highest: float | None) -> Band:
    """The wavelet's band, or without a wavelet that of a sample of the traces."""
    if wavelet is not None:
        return wavelet_band(wavelet, shots.time, highest)
    length, traces = _padded_length(shots.time), some_traces(shots.data, 400)
    power = np.abs(fft.rfft(traces - traces.mean(axis=1, keepdims=True), length)) ** 2
    amplitude = np.sqrt(ndimage.gaussian_filter1d(mean_shape(power), length / 256))
    if not amplitude.any():
        raise InputError("the traces hold no signal; check that the right file was given")
    return _band_of(fft.rfftfreq(length, shots.time.step), amplitude, _WEAKEST_DATA, highest)


def sample_band(
    shots: Traces, wavelet: Wavelet | None, limits: Band, latest: float, deepest: float
) -> Spectrum:
    """Choose the FFT. ``latest`` is the last useful time, ``deepest`` the last vertical one."""
    time = shots.time
    delay = delay_of(wavelet)
    ringing = 4 / limits.dominant
    samples = time.index(min(latest + delay + ringing, time.end)) + 1
    first, last = time.start - delay, time.start + samples * time.step - delay
    # The image repeats with this period, so no event may come back within the imaged times.
    period = 1.15 * (max(last, deepest) - min(first, 0)) + ringing
    length = fft.next_fast_len(int(period / time.step) + 1, real=True)
    every = fft.rfftfreq(length, time.step)
    bins = slice(*np.searchsorted(every, [limits.corners[0], limits.corners[3]], side="right"))
    frequencies = every[bins]
    taper = band(frequencies, limits.corners)
    if wavelet is None:
        shape = np.interp(frequencies, limits.frequencies, limits.amplitude)
        signature = shape / (2 * shape.sum() * every[1])  # zero phase, with a peak of one
    else:
        signature = wavelet.spectrum(frequencies)
    weight = taper * np.abs(signature)
    # The top of the taper holds almost nothing, and costs the most to image.
    count = int(np.searchsorted(np.cumsum(weight), (1 - _LOST_SHARE) * weight.sum())) + 1
    bins = slice(bins.start, bins.start + len(weight[:count]))
    frequencies, taper, signature, weight = (
        values[:count] for values in (frequencies, taper, signature, weight)
    )
    phase = -np.angle(signature) - 2 * np.pi * frequencies * time.start
    response = time.step * taper * np.exp(1j * phase) / weight.sum()
    return Spectrum(
        samples, length, bins, frequencies, response.astype(np.complex64), weight / weight.sum()
    )


def source_filter(source: str, frequencies: Array) -> Array:
    """The part of the conversion to a dipole that depends on frequency alone.

    A monopole's downgoing field is a dipole's over ``2jωq``. A point source's field is a line
    source's over ``sqrt(2πσ / jω)``, where σ is the integral of velocity along the ray.
    """
    j_omega = 2j * np.pi * frequencies
    if source == "dipole":
        return np.ones(len(frequencies), np.complex64)
    return (2 * j_omega * (np.sqrt(2 * np.pi / j_omega) if source == "point" else 1)).astype(
        np.complex64
    )
