"""The source's signature."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Wavelet(Gather):
    """A signature on the clock of the records and in their units."""

    time: Axis
    amplitude: Array = variable("time")

    def spectrum(self, frequencies: Array) -> Array:
        """The continuous Fourier transform, with ``exp(-jωt)``. It is zero above Nyquist."""
        kernel = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self.time.values))
        held = np.abs(frequencies) <= 0.5 / self.time.step
        return np.asarray(kernel @ self.amplitude * self.time.step * held)

    def draw(self, figure: "Figure") -> None:
        in_time, in_frequency = figure.subplots(1, 2)
        in_time.plot(self.time.values, self.amplitude)
        in_time.set(xlabel="time (s)", ylabel="amplitude")
        frequencies = np.linspace(0, 0.5 / self.time.step, 400)
        in_frequency.plot(frequencies, np.abs(self.spectrum(frequencies)))
        in_frequency.set(xlabel="frequency (Hz)", ylabel="amplitude spectrum")
