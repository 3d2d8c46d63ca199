"""Multiples of a layered earth, in which each plane wave makes its own."""

import numpy as np
from scipy import fft, special

from flowcore import Array, InputError
from flowcore_seismic.demultiple.surface import FADED_SHARE, Surface
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.interpolation import Wavefield

MOST_OFFSETS = 4000


class LayeredPrediction:
    """A Fourier-Bessel series for a point source, or a cosine series for a line source.

    Either is exact, so a point source needs no conversion to two dimensions.
    """

    def __init__(self, field: Wavefield, surface: Surface, dx: float | None) -> None:
        longest, time = field.distances[-1], field.traces.time
        dx = dx or min(field.interval, surface.velocity / (2 * field.frequencies[1]))
        # Two traces of the longest offset join at twice that offset, which must not fold back.
        radius = 2 * longest + 4 * dx
        if (count := int(radius / dx) + 2) > 2 * MOST_OFFSETS:
            raise InputError(
                f"offsets to {longest:g} m every {dx:g} m are more than {MOST_OFFSETS}; "
                "check their unit, or raise dx"
            )
        point = field.traces.source == "point"
        zeros = special.jn_zeros(0, count) if point else (np.arange(count) + 0.5) * np.pi
        self.wave = special.j0 if point else np.cos
        self.k = zeros[:-1] / radius
        if point:
            offsets = zeros[:-1] / zeros[-1] * radius
            shares = 4 * np.pi * (radius / (zeros[-1] * special.j1(zeros[:-1]))) ** 2
            self.inverse_shares = 1 / (np.pi * (radius * special.j1(zeros[:-1])) ** 2)
        else:
            offsets = (np.arange(count - 1) + 0.5) * radius / (count - 1)
            shares = np.full(count - 1, 2 * radius / (count - 1))
            self.inverse_shares = np.full(count - 1, 1 / radius)
        held = offsets <= longest
        self.offsets = offsets[held]
        fade = ramp(self.offsets, longest, (1 - FADED_SHARE) * longest)
        self.forward = self.wave(np.outer(self.k, self.offsets)) * shares[held] * fade

        self.distances, self.samples = field.own, time.size
        self.ending = ramp(time.values, time.end, time.end - 0.1)
        self.length = fft.next_fast_len(2 * time.size + 16, real=True)
        self.data = field.at(0 * self.offsets, self.offsets)
        omega = 2 * np.pi * fft.rfftfreq(self.length, time.step)
        link = surface.link(self.k[:, None] / np.maximum(omega, 1e-9), omega)
        self.first_leg = fft.rfft(self.forward @ self.data, self.length) * link * time.step
        self.waves = np.zeros((len(self.k), time.size))

    def predict(self, taps: Array | None, first_lag: int) -> None:
        from flowcore_seismic.physics.signals.prediction import convolve

        primaries = self.data
        if taps is not None:
            primaries = primaries - convolve(self._at(self.offsets), taps, first_lag)
        spectra = self.first_leg * fft.rfft(self.forward @ primaries, self.length)
        self.waves = fft.irfft(spectra, self.length)[:, : self.samples] * self.ending

    def _at(self, distances: Array) -> Array:
        different, which = np.unique(distances.round(3), return_inverse=True)
        inverse = self.wave(np.outer(different, self.k)) * self.inverse_shares
        return np.asarray(inverse @ self.waves)[which]

    def read(self, rows: Array) -> Array:
        return self._at(self.distances[rows])
