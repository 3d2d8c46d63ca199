"""The upgoing waves at the sea floor over the downgoing wave in the water (Amundsen, 2001).

In a layered earth each plane wave obeys U = R D, where D holds the source, its ghost and all that
the surface sends back. So U / D is the earth under water without end, lit by a spike.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, check
from flowcore_seismic.decomposition.domains import Gather
from flowcore_seismic.gathers import Traces, Wavelet, axis
from flowcore_seismic.physics.signals.fourier import angle_taper
from flowcore_seismic.physics.signals.tapers import band, ramp
from flowcore_seismic.physics.waves.plane_waves import real_vertical_slowness
from flowcore_seismic.survey.health import graded
from flowcore_seismic.survey.spectra import measure_band

_WIDEST_ANGLE = 55.0  # in the water; the taper ends where that of the downgoing wave begins to tell
_STEEP = 0.5  # the sine within which the downgoing wave's level is measured
_WAVELET_PERIODS = 4
_KEPT = 0.97
_NOTHING = 0.01  # of a band
_LEAK = 0.08, 0.2  # as from an impedance of the floor that is 12% and 30% off


def band_of(down: Traces) -> Wavelet:
    """A zero-phase wavelet with the band of the source, less the ripple of the water's echoes."""
    found, dt = measure_band(down, None, None), down.time.step
    frequencies = found.frequencies
    amplitude = found.amplitude * (1 if down.source == "dipole" else frequencies)
    amplitude = ndimage.gaussian_filter1d(amplitude, found.dominant / 5 / frequencies[1])
    low, top = found.corners[0], found.corners[3]
    half = round(_WAVELET_PERIODS / found.dominant / dt)
    pulse = fft.irfft(amplitude * band(frequencies, (low, low + top / 5, 0.6 * top, top)))
    pulse = pulse[np.arange(-half, half + 1)] * np.hanning(2 * half + 1)
    return Wavelet(time=axis("t", -half * dt, dt, len(pulse)), amplitude=pulse / pulse.max())


def below(wavelet: Wavelet, highest: float) -> Wavelet:
    """The wavelet without what it has above a frequency, or itself if that is next to nothing."""
    time = wavelet.time
    margin = round(_WAVELET_PERIODS * 2 / highest / time.step)
    size = time.size + 2 * margin
    frequencies, spectrum = (
        fft.rfftfreq(size, time.step),
        fft.rfft(np.pad(wavelet.amplitude, margin)),
    )
    if np.average(frequencies > highest, weights=np.abs(spectrum)) < _NOTHING:
        return wavelet
    amplitude = fft.irfft(spectrum * ramp(frequencies, highest, 0.65 * highest), size)
    return Wavelet(
        time=axis("t", time.start - margin * time.step, time.step, size), amplitude=amplitude
    )


@dataclass(frozen=True)
class Deconvolution:
    wavelet: Wavelet
    start: float
    dt: float
    velocity: float
    stabilisation: float
    drops: Array
    """Of each trace, from its source down to its receiver."""

    def __call__(self, gather: Gather) -> Array:
        """[1, grid, time], from up and down."""
        block, spread, drop = gather.block, gather.spread, self.drops[gather.rows].mean()
        count, samples = block.shape[1:]
        shape = fft.next_fast_len(2 * count), fft.next_fast_len(2 * samples, real=True)
        end = ramp(np.arange(samples), samples, 0.93 * samples).astype(np.float32)
        up, down = fft.rfft2(block * spread.fade * end, shape)[..., 1:]
        frequencies = fft.rfftfreq(shape[1], self.dt)[1:]
        p = -fft.fftfreq(shape[0], spread.dx)[:, None] / frequencies
        power, steep = np.abs(down).astype(float) ** 2, np.abs(p) * self.velocity < _STEEP
        level = (power * steep).sum(axis=0) / steep.sum(axis=0)
        signature = self.wavelet.spectrum(frequencies)
        # At the ends of the band, where there is only noise, the floor is that of the whole band.
        usual = np.average(level, weights=np.abs(signature) ** 2)
        damped = power + self.stabilisation**2 * (level + usual / 100) + 1e-300
        check(
            "share of the wavelet that the downgoing wave holds",
            np.average((power / damped)[0], weights=np.abs(signature)),
            at_least=_KEPT,
            remedy="the coefficients are too small by the rest; give a wavelet of a narrower band, "
            "or lower the stabilisation",
            otherwise="warn",
        )
        graded(
            "upgoing share of the direct wave",
            abs(np.average((up[0] * down[0].conj() / damped[0]).real, weights=np.abs(signature))),
            *_LEAK,
            "no wave comes up so early; check source, the floor's vp and density in the model, and "
            "the geophones' calibration",
        )
        delay = real_vertical_slowness(1 / self.velocity, p) * drop - self.start
        shift = -2j * np.pi * frequencies * (delay + p * spread.grid[0])
        ratio = up * down.conj() / damped * angle_taper(p, self.velocity, _WIDEST_ANGLE)
        ratio *= np.exp(shift) * signature / (spread.dx * self.dt)
        return np.asarray(
            fft.irfft2(np.pad(ratio, ((0, 0), (1, 0))), shape)[None, :count, :samples]
        )
