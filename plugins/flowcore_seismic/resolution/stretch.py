"""How imaging stretches the wavelet, and the one wavelet that all angles can be given.

In two-way PP time, a wave of frequency f is imaged at the frequency s·f, where the factor s is
cos θ for PP. So a trace holds the spectrum W(k/s)/s, whose area, the wavelet's peak, is always one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.gathers import Wavelet, axis
from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.survey.background import STEEPEST_P_SINE

_WATER_LEVEL = 0.002
"""Of the spectrum's peak. It limits the gain of a shaping filter to 250 times that at the peak."""
_NEGLIGIBLE = 1e-3
"""Of the spectrum's peak: where its band ends."""
_FLAT_ABOVE = 0.05
"""The share of its peak above which a spectrum may be raised to make a band flat."""
_VS_VP_LIMITS = 0.15, 0.86
"""In water an S wave would be stretched without end, and no rock passes √3 / 2."""


def frequency_factor(mode: str, p_sine: Array, vs_vp: Array, max_angle: float) -> Array:
    """The factor s, from the sine of the P wave's angle. Past ``max_angle`` it stays the same.

    s = vp (q_down + q_up) / 2, for the vertical slownesses q of the two waves.
    """
    widest, ratio = np.sin(np.radians(max_angle)), np.clip(vs_vp, *_VS_VP_LIMITS)
    sine = np.minimum(
        np.abs(p_sine), widest if mode[0] == "p" else np.minimum(widest / ratio, STEEPEST_P_SINE)
    )
    down, up = (
        np.sqrt(1 - sine**2) if wave == "p" else np.sqrt(1 / ratio**2 - sine**2) for wave in mode
    )
    return np.asarray((down + up) / 2)


@dataclass(frozen=True)
class Spectrum:
    """The amplitude spectrum of a zero-phase wavelet with a peak of one."""

    frequencies: Array
    amplitude: Array

    @classmethod
    def normalised(cls, frequencies: Array, amplitude: Array) -> Self:
        if not amplitude.any():
            raise InputError("there is no signal in the band; check the data, wavelet and corners")
        return cls(frequencies, amplitude / (2 * np.trapezoid(amplitude, frequencies)))

    @classmethod
    def of(cls, wavelet: Wavelet, dominant: float | None = None) -> Self:
        """As migration leaves it, with its tails cut, unless ``dominant`` shows it to be whole."""
        from flowcore_seismic.survey.spectra import wavelet_band

        mean = wavelet.mean_frequency()
        frequencies = np.linspace(0, min(0.5 / wavelet.time.step, 6 * mean), 512)
        amplitude = np.abs(wavelet.spectrum(frequencies))
        imaged = wavelet_band(wavelet, wavelet.time)
        if dominant is None or abs(dominant - imaged.dominant) < abs(dominant - mean):
            amplitude *= band(frequencies, imaged.corners)
        return cls.normalised(frequencies, amplitude)

    def __call__(self, frequencies: Array) -> Array:
        return np.asarray(np.interp(frequencies, self.frequencies, self.amplitude, right=0))

    @property
    def highest(self) -> float:
        return float(self.frequencies[self.amplitude > _NEGLIGIBLE * self.amplitude.max()][-1])

    @property
    def mean_frequency(self) -> float:
        return float(np.average(self.frequencies, weights=self.amplitude))

    def common(
        self, least: float, most: float, corners: tuple[float, float, float, float] | None = None
    ) -> Self:
        """A smooth spectrum that lies under this one for every factor between the two."""
        frequencies = self.frequencies * least
        shapes = np.array([self(frequencies / s) for s in np.geomspace(least, most, 9)])
        # A power mean of order -2, which is a minimum without its corners.
        shared = np.mean((shapes / self.amplitude.max() + 1e-12) ** -2.0, axis=0) ** -0.5
        if shared.max() < _FLAT_ABOVE:
            raise InputError(
                "the narrowest and widest angles have no frequency in common; lower max_angle"
            )
        if corners is not None:
            shared = band(frequencies, corners) * shared / np.hypot(shared, _FLAT_ABOVE)
            shared *= shared.max() > 0.1
        return self.normalised(frequencies, shared)

    def at_scale(self, scale: float) -> Self:
        """Smoothed by a Gaussian whose deviation is ``scale`` seconds."""
        exponent = (2 * np.pi * self.frequencies * scale) ** 2 / 2
        return self.normalised(self.frequencies, self.amplitude * np.exp(-exponent))

    def shaping(self, target: "Spectrum", factors: Array, frequencies: Array) -> Array:
        """[..., frequency]: the filter that gives the target to an image with these factors."""
        held, floor = self(frequencies / factors[..., None]), _WATER_LEVEL * self.amplitude.max()
        gain = target(frequencies) * factors[..., None] * held / (held**2 + floor**2)
        return np.asarray(gain, np.float32)

    def wavelet(self) -> Wavelet:
        dt = float(f"{1 / (4 * self.highest):.1g}")
        half = min(int(8 / (self.mean_frequency * dt)), 2000)
        time = axis("t", -half * dt, dt, 2 * half + 1)
        waves = np.cos(2 * np.pi * np.outer(time.values, self.frequencies))
        return Wavelet(time=time, amplitude=waves @ self.amplitude / self.amplitude.sum())
