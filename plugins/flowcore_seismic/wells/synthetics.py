"""A well's reflectivity seen through a wavelet."""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.physics.interfaces import linearised
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness
from flowcore_seismic.physics.rocks.rock_physics import interval_means
from flowcore_seismic.physics.waves.plane_waves import WAVES

_OVERSAMPLING = 16
_LONGEST = 2e5
_LEAST_COSINE = 0.2
"""NMO stretches a wavelet by 1 / cos θ. Past 78° it is held at five times."""


def _fine_axis(times: Array, dt: float, margin: float) -> tuple[float, float, int]:
    """The start, interval and size of an axis that holds ``times`` with a margin on each side."""
    samples = (np.ptp(times) + 2 * margin) / dt
    if samples > _LONGEST:
        raise InputError(f"the synthetic would have {samples:.0f} samples; raise dt")
    return (
        times[0] - margin,
        dt / _OVERSAMPLING,
        fft.next_fast_len(int(samples) + 2) * _OVERSAMPLING,
    )


def angle_traces(
    rocks: Array,
    times: Array,
    wavelet: Wavelet,
    angles: Array,
    wanted: Array,
    *,
    mode: str = "pp",
    exact: bool = True,
    stretch: bool = False,
    shape: Callable[[Array], Array] | None = None,
) -> Array:
    """Primaries as [angle, wanted time], from ``rocks[property, sample]`` at two-way PP times.

    Each interface is met at the given angle. ``shape`` alters the wavelet's spectrum.
    """
    upper, lower = rocks[:, :-1], rocks[:, 1:]
    reach = max(abs(wavelet.time.start), abs(wavelet.time.end))
    cosines = (
        np.maximum(np.cos(np.radians(angles)), _LEAST_COSINE) if stretch else np.ones(len(angles))
    )
    start, step, size = _fine_axis(times, wavelet.time.step, 2 * reach / cosines.min())
    place = ((times[1:] + times[:-1]) / 2 - start) / step
    sample, late = place.astype(int), place % 1
    frequencies = fft.rfftfreq(size, step)[: size // (2 * _OVERSAMPLING)]
    spectra = {cosine: wavelet.spectrum(frequencies / cosine) / cosine for cosine in set(cosines)}
    coefficient = reflection_at_slowness if exact else linearised.linear_reflection_at_slowness

    traces = np.empty((len(angles), len(wanted)))
    for trace, angle, cosine in zip(traces, angles, cosines, strict=True):
        p = np.sin(np.radians(angle)) / upper[WAVES.index(mode[0])]
        values, spikes = coefficient(upper, lower, p, mode), np.zeros(size, complex)
        np.add.at(spikes, np.r_[sample, sample + 1], np.r_[values * (1 - late), values * late])
        signature = spectra[cosine] if shape is None else shape(spectra[cosine])
        fine = fft.irfft(fft.fft(spikes)[: len(frequencies)] * signature, size) / step
        trace[:] = np.interp(wanted, start + step * np.arange(size), fine, left=0, right=0)
    return traces


def contrast_at_scale(log: Array, times: Array, scale: float, time: Axis) -> Array:
    """The log through a Gaussian's derivative, over the log through the Gaussian itself.

    A lone step gives its contrast at its own time.
    """
    start, step, size = _fine_axis(times, scale, 5 * scale)
    fine = start + step * np.arange(size)
    centres = np.clip(fine, times[0], times[-1])
    cells = interval_means(times, log, centres - step / 2, centres + step / 2)
    smooth, slope = (
        ndimage.gaussian_filter1d(cells, _OVERSAMPLING, order=n, truncate=5) for n in (0, 1)
    )
    contrast = np.sqrt(2 * np.pi) * _OVERSAMPLING * slope / smooth
    return np.asarray(np.interp(time.values, fine, contrast))
