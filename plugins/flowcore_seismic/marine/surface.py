"""Records of a sea without a surface: no ghosts, and no surface multiples of any order.

At one frequency the upgoing records U hold the primaries U₀ of the source, and those of all that
the surface sends down again (Berkhout, 1982; Verschuur and others, 1992). With S the signature
and K the `Tow.link` along the sources,

    U₀ = (I - U K / S)⁻¹ U.

That is a matrix over the stations of a line, or in flat layers a number for each wavenumber.
Frequencies are complex, ``ω - jε``, so that late multiples do not wrap round onto early times.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, linalg, special

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import Wavelet, axis
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.physics.signals.tapers import band, ramp
from flowcore_seismic.physics.signals.wavelets import taper_ends

_PADDING = 1.25
_DAMPING = 3.0
"""ε times the period of the transform: what wraps round has fallen to 5%."""

_WEAKEST = 0.02  # of the shaped wavelet's peak spectrum: higher frequencies are left out
_WATER_LEVEL = 0.3  # of that peak: weaker frequencies predict no multiples
_LOWEST = 1.5, 4.0  # Hz: a streamer records only swell below these
_REACH = 0.6  # s: of a filter to either side, enough for the lowest frequency
_FADED_SHARE = 0.15  # of the spread, whose abrupt end would be a source of false multiples
_MARGIN = 0.2  # of the spread: how far outside its stations a trace's multiples may bounce


@dataclass(frozen=True)
class DampedTransform:
    time: Axis
    length: int
    bins: slice

    @classmethod
    def of(cls, time: Axis, shaping: "Shaping") -> Self:
        length = fft.next_fast_len(int(_PADDING * time.end / time.step) + 16, real=True)
        frequencies = fft.rfftfreq(length, time.step)
        amplitude = shaping.spectrum(frequencies)
        strong = np.flatnonzero(
            (amplitude > _WEAKEST * amplitude.max()) & (frequencies > _LOWEST[0])
        )
        if length < time.size or len(strong) < 4:
            raise InputError("the wavelet holds no signal in the records' band; check its times")
        return cls(
            time, length, slice(int(np.searchsorted(frequencies, _LOWEST[0])), int(strong[-1]) + 1)
        )

    @cached_property
    def omega(self) -> Array:
        period = self.length * self.time.step
        return np.asarray(
            (2 * np.pi * np.arange(self.bins.start, self.bins.stop) - 1j * _DAMPING) / period
        )

    def _decay(self) -> Array:
        return np.asarray(np.exp(self.omega[0].imag * self.time.values), np.float32)

    def _shift(self) -> Array:
        return np.asarray(np.exp(-1j * self.omega.real * self.time.start), np.complex64)

    def forward(self, traces: Array) -> Array:
        """[..., time] to the continuous transform [frequency, ...]."""
        spectra = fft.rfft(np.asarray(traces, np.float32) * self._decay(), self.length)
        scaled: Array = spectra[..., self.bins] * (self._shift() * self.time.step)
        return np.moveaxis(scaled, -1, 0)

    def inverse(self, spectra: Array) -> Array:
        # A sharp edge of the band would ring on into the late times, where undamping lifts it.
        edges = ramp(self.omega.real / (2 * np.pi), _LOWEST[0], 2 * _LOWEST[0])
        edges *= ramp(self.omega.real / self.omega[-1].real, 1.01, 0.92)
        full = np.zeros((*spectra.shape[1:], self.length // 2 + 1), np.complex64)
        full[..., self.bins] = np.moveaxis(spectra, 0, -1)
        full[..., self.bins] *= (edges * self._shift().conj() / self.time.step).astype(np.complex64)
        return np.asarray(fft.irfft(full, self.length)[..., : self.time.size] / self._decay())

    def of_filter(self, response: Array, length: int) -> Array:
        """A short filter at the complex frequencies, given its real FFT of that length."""
        half = min(self.length // 3, round(_REACH / self.time.step))
        lags = np.arange(-half, half + 1)
        taps = fft.irfft(response, length)[lags] * ramp(np.abs(lags), half, half / 2)
        return np.asarray(np.exp(-1j * np.outer(self.omega, lags * self.time.step)) @ taps)

    def reciprocal(self, wavelet: Wavelet, shaping: "Shaping") -> Array:
        """1 / S for the shaped records. It falls to zero where they hold no signal."""
        frequencies = fft.rfftfreq(2 * self.length, self.time.step)
        spectrum = wavelet.spectrum(frequencies) * shaping(frequencies)
        power = np.abs(spectrum) ** 2
        response = spectrum.conj() / np.hypot(power, _WATER_LEVEL**2 * power.max())
        return self.of_filter(response, 2 * self.length)


@dataclass(frozen=True)
class Shaping:
    """The filter that takes a signature to a short wavelet of zero phase.

    It fades where the records are weak: with P their power, which the ghosts take from the low
    frequencies, the wavelet's spectrum is ``P / (P + whitening · max P)`` within the corners.
    """

    signature: Wavelet
    tow: Tow
    whitening: float
    corners: tuple[float, float, float, float] | None = None

    def _recorded(self, frequencies: Array) -> tuple[Array, Array]:
        spectrum, ghosts = (
            self.signature.spectrum(frequencies),
            self.tow.left_by_ghosts(frequencies) ** 2,
        )
        return spectrum.conj() * ghosts, np.abs(spectrum) ** 2 * ghosts

    @cached_property
    def _strongest(self) -> float:
        return float(self._recorded(np.linspace(0, 0.5 / self.signature.time.step, 1000))[1].max())

    def __call__(self, frequencies: Array) -> Array:
        matched, power = self._recorded(frequencies)
        passed = ramp(frequencies, *_LOWEST) * (
            band(frequencies, self.corners) if self.corners else 1
        )
        passed *= self.tow.high_cut(frequencies)
        return np.asarray(passed * matched / (power + self.whitening * self._strongest))

    def spectrum(self, frequencies: Array) -> Array:
        """Of the wavelet."""
        return np.asarray((self(frequencies) * self.signature.spectrum(frequencies)).real)

    def wavelet(self, dt: float) -> Wavelet:
        half = round(_REACH / dt)
        lags = np.arange(-half, half + 1)
        amplitude = fft.irfft(self.spectrum(fft.rfftfreq(8 * half, dt)))[lags] / dt
        return Wavelet(time=axis("t", -half * dt, dt, len(lags)), amplitude=taper_ends(amplitude))


def _far_fade(count: int) -> Array:
    return ramp(np.arange(count), count, (1 - _FADED_SHARE) * count).astype(np.float32)


def _along(matrix: Array, axis: int, response: Array) -> Array:
    spectra = fft.fft(matrix, len(response), axis)
    spectra *= np.expand_dims(response.astype(np.complex64), 1 - axis)
    return np.asarray(fft.ifft(spectra, axis=axis, overwrite_x=True)[: len(matrix), : len(matrix)])


@dataclass(frozen=True)
class Window:
    """Some shots of a regular line, with all the stations at which their multiples can bounce."""

    stations: slice
    """The shots that are read."""
    shots: Array
    """Those that are solved for."""
    count: int
    """Of the distances."""

    @classmethod
    def around(cls, shots: Array, count: int, stations: int) -> Self:
        margin = round(_MARGIN * count)
        first, stop = shots[0] - count + 1 - margin, shots[-1] + 1 + margin
        return cls(slice(int(max(first, 0)), int(min(stop, stations))), shots, count)

    @property
    def start(self) -> int:
        """The first station. Those before the line's first shot are only receivers."""
        return min(self.stations.start, int(self.shots[0]) - self.count + 1)


class LineSurface:
    """One frequency of one window. Matrices are [source, receiver], so they act from the right."""

    def __init__(self, records: Array, window: Window, dx: float, tow: Tow, omega: complex) -> None:
        size, distance = window.stations.stop - window.start, np.arange(window.count)
        source = np.arange(window.stations.start, window.stations.stop)[:, None] - window.start
        held = source >= distance
        pairs = np.broadcast_to(source, held.shape)[held], (source - distance)[held]

        def completed(values: Array) -> Array:
            """By reciprocity."""
            matrix = np.zeros((size, size), np.complex64)
            matrix[pairs] = matrix[pairs[::-1]] = values
            return matrix

        k = 2 * np.pi * fft.fftfreq(fft.next_fast_len(size + window.count // 3), dx)
        upgoing = completed(records[held])
        for side in (0, 1):
            upgoing = _along(upgoing, side, tow.to_surface(side, k, omega))
        fade = np.broadcast_to(_far_fade(window.count), held.shape)[held]
        self.linked = _along(completed(upgoing[pairs] * fade), 0, dx * tow.link(k, omega))
        self.shots = window.shots - window.start
        self.upgoing = completed(upgoing[pairs])[self.shots]
        self.receivers = self.shots[:, None] - distance

    def traces(self, values: Array) -> Array:
        """[shot, distance]"""
        return np.take_along_axis(values, self.receivers, 1)

    def bounce(self, values: Array) -> Array:
        return np.asarray(values @ self.linked)

    def solve(self, reciprocal: complex, derivative: bool = False) -> list[Array]:
        """The primaries, and on request their derivative by ``1 / S``."""
        matrix = self.linked * np.complex64(-reciprocal)
        matrix.flat[:: len(matrix) + 1] += 1
        factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        found = [linalg.lu_solve(factors, self.upgoing.T, check_finite=False).T]
        if derivative:
            found.append(linalg.lu_solve(factors, self.bounce(found[0]).T, check_finite=False).T)
        return found


@dataclass(frozen=True)
class Series:
    """A gather as a sum of cosines, or for a point source of Bessel functions. Either is exact."""

    k: Array
    analysis: Array
    synthesis: Array

    @classmethod
    def of(cls, count: int, dx: float, point: bool) -> Self:
        # Two traces of the longest offset join at twice that offset, which must not fold back.
        distances = dx * np.arange(2 * count)
        radius, terms = dx * len(distances), len(distances) - 1
        k = (special.jn_zeros(0, terms) if point else (np.arange(terms) + 0.5) * np.pi) / radius
        # Scaled so that the terms are the values of the Hankel or Fourier transform.
        shares = 1 / (np.pi * (radius * special.j1(k * radius)) ** 2) if point else 1 / radius
        synthesis = (special.j0 if point else np.cos)(np.outer(distances, k)) * shares
        return cls(k, linalg.pinv(synthesis)[:, :count].T, synthesis[:count].T)


class LayeredSurface:
    """The same for one gather over flat layers, in which each plane wave makes its own."""

    def __init__(self, records: Array, series: Series, tow: Tow, omega: complex) -> None:
        self.series, k = series, series.k
        ghosts = tow.to_surface(0, k, omega) * tow.to_surface(1, k, omega)
        self.upgoing = records @ series.analysis * ghosts
        faded = (records * _far_fade(records.shape[1])) @ series.analysis
        self.linked = faded * ghosts * tow.link(k, omega)

    def traces(self, values: Array) -> Array:
        return np.asarray(values @ self.series.synthesis)

    def bounce(self, values: Array) -> Array:
        return np.asarray(values * self.linked)

    def solve(self, reciprocal: complex, derivative: bool = False) -> list[Array]:
        feedback = 1 - reciprocal * self.linked
        primaries = self.upgoing / feedback
        return [primaries, self.bounce(primaries) / feedback][: 1 + derivative]
