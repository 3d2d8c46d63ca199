"""One reflection, cut out of a gather along its moveout."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.long_offset.curvature import Rays
from flowcore_seismic.long_offset.curves import MOST_FREQUENCIES, band_of
from flowcore_seismic.physics.signals.tapers import ramp

MARGIN = 4
"""Dominant periods that a window reaches past the first and the last arrival."""

_SEARCH = 0.25  # the share by which a starting velocity may be off


def power_spectrum(data: Array, dt: float) -> tuple[Array, Array]:
    """Of [component, trace, time], smoothed a little so that no ripple is taken for its edge."""
    power = (np.abs(np.fft.rfft(data - data.mean(-1, keepdims=True))) ** 2).sum(axis=(0, 1))
    return np.fft.rfftfreq(data.shape[-1], dt), np.convolve(power, np.ones(5) / 5)[2:-2]


def dominant_period(data: Array, dt: float) -> float:
    return 2 / sum(band_of(*power_spectrum(data, dt), 0.5))


def moveout_velocity(data: Array, time: Axis, length: Array, vp: float, period: float) -> float:
    """``vp``, unless a hyperbola of a nearby velocity holds over twice as much of the energy."""
    energy = np.cumsum((data**2).sum(axis=0), axis=-1)
    trials = vp * (1 + np.linspace(-_SEARCH, _SEARCH, 501))
    held, t = np.zeros(len(trials)), time.values
    for running, distance in zip(energy / energy[:, -1:], length, strict=True):
        for reach in (period / 2, period):
            late, early = (
                np.interp(distance / trials + lag, t, running) for lag in (reach, -reach)
            )
            held += late - early
    if held[len(held) // 2] >= held.max() / 2:
        return vp
    best = float(trials[held.argmax()])
    warn(
        f"the reflection follows a moveout of {best:.0f} m/s, not the upper vp of {vp:g}, so the "
        "window was put there. A delayed source does this too; set moveout to overrule it"
    )
    return best


def head_wave_lead(rays: Rays, upper: float, lower: float) -> float:
    """The longest time by which the head wave comes before the reflection."""
    past = np.maximum(rays.angle - np.arcsin(min(upper / lower, 1)), 0)
    return float((rays.length / upper * (1 - np.cos(past))).max())


@dataclass(frozen=True)
class Event:
    """Windowed traces without spreading, as [component, trace, time]."""

    data: Array
    time: Axis
    arrival: Array
    length: float

    def frequencies(self, band: tuple[float, float] | None) -> Array:
        """A comb over the band, or the signal's, whose summed power is the window's energy."""
        low, high = band or band_of(*power_spectrum(self.data, self.time.step), 1e-2)
        return np.linspace(low, high, min(int((high - low) * self.length) + 2, MOST_FREQUENCIES))

    def spectra(self, frequencies: Array, times_lag: bool = False) -> Array:
        """As [component, trace, frequency]; with ``times_lag``, of trace × (t - arrival)."""
        if frequencies.max() >= (nyquist := 0.5 / self.time.step):
            raise InputError(
                f"{frequencies.max():g} Hz is not below the gather's Nyquist frequency of "
                f"{nyquist:g} Hz; use a lower one"
            )
        t = self.time.values
        data = self.data * (t - self.arrival[:, None]) if times_lag else self.data
        phase = 2 * np.pi * np.outer(t, frequencies)
        return np.asarray((data @ np.cos(phase) - 1j * (data @ np.sin(phase))) * self.time.step)


def cut_event(
    data: Array, time: Axis, arrival: Array, window: tuple[float, float], period: float
) -> Event:
    """Keep ``window`` before and after each arrival, fading over a period at each end."""
    before, after = window
    lag, fade = time.values - arrival[:, None], min(period, before / 4, after / 4)
    taper = ramp(lag, -before, fade - before) * ramp(lag, after, after - fade)
    return Event(data * taper, time, arrival, before + after)
