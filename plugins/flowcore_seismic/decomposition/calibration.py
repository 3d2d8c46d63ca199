"""The filter that gives a geophone on the sea floor the sensitivity and phase of its hydrophone.

Once the direct wave has passed, all that comes down through the water went up before, and was
turned by the surface. So with Z = ρ Vz / q and the round trip z = exp(-2jωqh), the filter c obeys

    (P + c Z) + z (P - c Z) = 0

whatever the source and the rock (Soubaras, 1996). The water's own reverberation alone cannot tell
the phase of c from an error in h. The direct wave can, since in it P and c Z are in phase.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from flowcore import Array
from flowcore_seismic.decomposition.responses import Rock
from flowcore_seismic.physics.signals.fourier import angle_taper
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness

_WIDEST_ANGLE = 60.0  # in the water: 1 / q grows without bound toward grazing
_S_SINES = 0.65, 0.5
"""The taper of the S wave's fan. It ends short of 45°, where vx says nothing of that wave."""
_SMOOTHING = 0.12  # of the dominant frequency: a geophone's response is smooth
_ROUNDS = 4  # each takes off most of the bias that smoothing has on a slope
_DEPTH_ERRORS = np.linspace(-0.25, 0.25, 101)
"""Periods by which the round trip may be off: tides, and errors in depth and speed."""


def ghosted(velocity: float, density: float, depth: float, p: Array, omega: Array) -> Array:
    """(P, Z, zP, zZ) from (pressure, vz)."""
    q, taper = vertical_slowness(velocity, p), angle_taper(p, velocity, _WIDEST_ANGLE)
    impedance = taper * density / np.where(taper > 0, q, 1)
    direct = np.array([[taper, 0 * q], [0 * q, impedance]])
    return np.concatenate([direct, direct * np.exp(-2j * omega * q * depth)])


def vx_without_s(rock: Rock, p: Array, omega: Array) -> Array:
    """From (vz, pressure): what vx would be if no S wave came up."""
    _, vs, density = rock
    taper = ramp(np.abs(p) * vs, *_S_SINES)
    scale = taper * p / (density * np.maximum(1 - 2 * (vs * p) ** 2, 0.1))
    shear = 2 * density * vs**2 * vertical_slowness(vs, p)
    return np.array([[-scale * shear, scale]])


class Calibration(NamedTuple):
    response: Array
    left: float
    """The share of the downgoing energy that is not the echo of the upgoing."""
    lag: float
    """By which the echo comes later than the depth says, in s."""
    turn: float
    """The phase between P and c Z in the direct wave, in radians."""

    @property
    def cost(self) -> float:
        return self.left + self.turn**2


@dataclass(frozen=True)
class Calibrator:
    samples: int
    dt: float
    frequency: float

    @property
    def frequencies(self) -> Array:
        return np.asarray(fft.rfftfreq(self.samples, self.dt))

    @cached_property
    def _smoothing(self) -> Array:
        """Its floor carries the band's mean on to where there is no signal."""
        distance = (self.frequencies[:, None] - self.frequencies) / (_SMOOTHING * self.frequency)
        return np.asarray(np.exp(-np.minimum(distance**2 / 2, 12)), complex)

    def products(self, fields: Array, starts: Array, steep: Array) -> Array:
        """[2, frequency, 4, 4] of `ghosted` traces [4, trace, time]: of each from its start on,
        and of the ``steep`` ones before it."""
        t, period = self.dt * np.arange(self.samples), 1 / self.frequency
        window = ramp(t - starts[:, None], 0, period) * ramp(t, t[-1], t[-1] - 3 * period)
        direct = ramp(t - starts[:, None], 0, -period) * steep[:, None]
        spectra = fft.rfft([fields * window, fields * direct])
        return np.asarray(np.einsum("wixf,wjxf->wfij", spectra, spectra.conj()))

    def _fit(self, products: Array, lag: float, start: Array | None) -> Calibration:
        echo = np.exp(-2j * np.pi * self.frequencies * lag)
        one, zero = np.ones_like(echo), np.zeros_like(echo)
        rows = np.array([[one, zero, echo, zero], [zero, one, zero, -echo]])
        (own, mixed), (_, power) = np.einsum("aif,fij,bjf->abf", rows, products[0], rows.conj())
        kernel = self._smoothing
        response = np.zeros_like(echo) if start is None else start
        for _ in range(_ROUNDS):
            response = response - kernel @ (mixed + response * power) / (kernel @ power + 1e-300)
        left = own + 2 * response.conj() * mixed + np.abs(response) ** 2 * power
        turn = float(np.angle(response.conj() @ products[1, :, 0, 1]))
        return Calibration(response, float(left.real.sum() / (own.real.sum() + 1e-300)), lag, turn)

    def fit_direct(self, products: Array, near: Calibration | None = None) -> Calibration:
        """The c that makes c Z of the direct wave equal P. It is right but for a real factor."""
        mixed, power, response = products[1, :, 0, 1], products[1, :, 1, 1], 0 * self.frequencies
        for _ in range(_ROUNDS):
            response = response + self._smoothing @ (mixed - response * power) / (
                self._smoothing @ power + 1e-300
            )
        return Calibration(response, 0.0, 0.0, 0.0)

    def fit(self, products: Array, near: Calibration | None = None) -> Calibration:
        """``near`` is the fit of all stations, from which that of one starts."""
        start, lags = None if near is None else near.response, _DEPTH_ERRORS / self.frequency
        coarse = min((self._fit(products, lag, start) for lag in lags[::10]), key=lambda c: c.cost)
        close = lags[np.abs(lags - coarse.lag) < 5.5 * (lags[1] - lags[0])]
        return min((self._fit(products, lag, start) for lag in close), key=lambda c: c.cost)
