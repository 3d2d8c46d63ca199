"""Amplitude against offset, with all that is needed to model it."""

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.survey.columns import need_column

MOST_FREQUENCIES = 40


def band_of(frequencies: Array, power: Array, level: float) -> tuple[float, float]:
    """The frequencies about the peak whose power, less the noise floor, passes ``level`` of it."""
    excess = (power - np.percentile(power, 10))[1:]
    peak, weak = excess.argmax(), np.flatnonzero(excess < level * excess.max())
    first = weak[weak < peak].max(initial=-1) + 1
    last = weak[weak > peak].min(initial=len(excess)) - 1
    return float(frequencies[first + 1]), float(frequencies[last + 1])


def source_spectrum(
    frequency: float | None, wavelet: Wavelet | None, band: tuple[float, float] | None
) -> tuple[Array, Array]:
    """The frequencies of a curve, and each one's share of the energy."""
    if (frequency is None) == (wavelet is None):
        raise InputError(
            "give either frequency, for amplitudes at one frequency, or a wavelet, for RMS ones"
        )
    if wavelet is None:
        return np.array([frequency], float), np.ones(1)
    if band is None:
        scan = np.linspace(0, min(0.5 / wavelet.time.step, 8 * wavelet.mean_frequency()), 500)
        band = band_of(scan, np.abs(wavelet.spectrum(scan)) ** 2, 1e-3)
    frequencies = np.linspace(*band, MOST_FREQUENCIES)
    power = np.abs(wavelet.spectrum(frequencies)) ** 2
    if not power.any():
        raise InputError("the wavelet holds no signal in the band; check the file and the band")
    return frequencies, power / power.sum()


def offsets_and_amplitudes(table: Table) -> tuple[Array, Array]:
    offset = need_column(table, ("offset", "offsets"), "m")
    return np.abs(offset), need_column(table, ("amplitude", "amplitudes", "amp"))
