"""The source's signature."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic.physics.signals import wavelet_delay


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Wavelet(Gather):
    """A signature with the time zero and the units of the records."""

    time: Axis
    amplitude: Array = variable("time")

    def spectrum(self, frequencies: Array) -> Array:
        """The continuous Fourier transform, with ``exp(-jωt)``. It is zero above Nyquist."""
        kernel = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self.time.values))
        held = np.abs(frequencies) <= 0.5 / self.time.step
        return np.asarray(kernel @ self.amplitude * self.time.step * held)

    def mean_frequency(self) -> float:
        """Of the amplitude spectrum."""
        frequencies = np.linspace(0, 0.5 / self.time.step, 500)
        amplitude = np.abs(self.spectrum(frequencies))
        require_signal(amplitude)
        return float(np.average(frequencies, weights=amplitude))


def require_signal(amplitude: Array) -> None:
    """Of a wavelet, in time or in frequency."""
    if not np.any(amplitude):
        raise InputError("the wavelet holds no signal; check that the right file was given")


def delay_of(wavelet: Wavelet | None) -> float:
    """How long after their traveltime its events arrive. Records without a wavelet have none."""
    if wavelet is None:
        return 0.0
    return wavelet_delay(wavelet.amplitude, wavelet.time.step, wavelet.time.start)
