"""What each point of a reflector gives back, against the angle between the rays that meet there.

A curved wavefront holds a range of plane waves, so it reflects with the plane-wave coefficient
smoothed over angle by a chirp: the more so, the fewer wavelengths it has travelled. Near a critical
angle the two differ by tens of percent, and the difference includes the head wave.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, warn
from flowcore_seismic.modelling.scatterers import Scatterers
from flowcore_seismic.physics.interfaces.coefficients import (
    reflection_at_slowness,
    transmission_at_slowness,
)
from flowcore_seismic.physics.waves.plane_waves import WAVES, is_converted

OPENINGS = np.radians(np.arange(0, 180.1, 0.25))
INCIDENCES = np.radians(np.arange(0, 90, 0.5))
LEVEL_STEP = 0.1
"""Between the logarithms of neighbouring `PHASES`."""
PHASES = 5 * np.exp(LEVEL_STEP * np.arange(64))
"""The levels of frequency times traveltime, in radians, at which responses are held."""

MOST_CURVED_KINDS = 400
MOST_KINDS = 20_000

_CIRCLE = 2 * np.pi * fft.fftfreq(2048)
_WIDEST_LEAD = 5.0  # radians; a head wave that is further ahead of its reflection is dropped
_NOTICEABLE = 0.005


@dataclass(frozen=True)
class Responses:
    kind: Array
    """For each point, its row in the tables."""
    values: Array
    """Coefficient times obliquity, as [kind, level, opening]. Plane waves have one level."""
    onset: Array
    """As [kind, level]. At narrower openings the real part is the same at every frequency, and
    the imaginary part, which is then due to curvature alone, falls as one over frequency."""
    odd: Array
    """Whether a kind changes sign with the opening."""
    passing: dict[str, Array]
    """For each wave, its flux-normalised transmission as [kind, incidence]."""


def _curved(coefficient: Array, ratio: float, source: str, converts: bool) -> Array:
    """The coefficient on `_CIRCLE` as the source's wavefront meets it, for each of `PHASES`."""
    # A slower leg up adds much traveltime, but little width to the Fresnel zone.
    blur = 1 / (2 * ratio * PHASES[:, None])
    lead = fft.fftfreq(len(_CIRCLE), 1 / len(_CIRCLE)) ** 2 * blur
    chirp = np.exp(-1j * lead - (lead / _WIDEST_LEAD) ** 4)
    # One cosine is a dipole's pattern. The other undoes the bias of the sum over points, in which
    # the opening narrows on both sides of the specular point.
    power = (source == "dipole") + (not converts)
    weight, sine = np.cos(_CIRCLE) ** power, np.sin(_CIRCLE)
    smooth, norm = (fft.ifft(fft.fft(item) * chirp) for item in (coefficient * weight, weight))
    curved = coefficient + (smooth - coefficient * norm) / np.maximum(weight, 0.25**power)
    if source == "point":  # its wavefront is curved across the line too
        sine = np.maximum(sine, sine[1])
        across = (
            np.gradient(curved, _CIRCLE[1], axis=1) * np.cos(_CIRCLE) - converts * curved / sine
        )
        across[:, 0] = 0 if converts else across[:, 1]
        curved += 1j * blur * across / sine
    return np.asarray(curved)


def _response(key: Array, mode: str, curved: bool, source: str) -> Array:
    upper, lower, ratio = key[:3], key[3:6], key[6]
    if not upper.any():
        return np.full(len(OPENINGS), 2.0)
    coefficient = reflection_at_slowness(
        upper, lower, np.sin(_CIRCLE) / (upper[WAVES.index(mode[0])] or 1), mode
    )
    levels = (
        _curved(coefficient, ratio, source, is_converted(mode)) if curved else coefficient[None]
    )
    incidence = np.arctan2(np.sin(OPENINGS), ratio + np.cos(OPENINGS))
    place = np.minimum(incidence, np.pi / 2) / _CIRCLE[1]
    before, after = levels[:, place.astype(int)], levels[:, place.astype(int) + 1]
    obliquity = 2 * np.maximum(np.cos(OPENINGS - incidence), 0) * (incidence < np.pi / 2)
    return np.asarray((before + (after - before) * (place % 1)) * obliquity)


def _passing(rocks: Array, wave: str) -> Array:
    """A wave and its reverse pass equally, once each is measured by its energy flux."""
    upper, lower = rocks.T[:3, :, None], rocks.T[3:6, :, None]
    above, below = (np.maximum(rock[WAVES.index(wave)], 1.0) for rock in (upper, lower))
    p = np.sin(INCIDENCES) / above
    leaving = lower[2] * below * np.sqrt(np.maximum(1 - (p * below) ** 2, 0))
    flux = leaving / (upper[2] * above * np.cos(INCIDENCES))
    return np.asarray(np.abs(transmission_at_slowness(upper, lower, p, wave * 2)) * np.sqrt(flux))


def tabulate(
    points: Scatterers, ratio: Array, mode: str, *, curved: bool, source: str, losses: bool
) -> Responses:
    """``ratio`` is the upgoing wave's speed over the downgoing one's, at each point."""
    keys = np.column_stack([points.rocks, ratio.round(2)])
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    rounding = 2
    while len(kinds) > MOST_KINDS:
        keys[:, :6] = np.round(points.rocks / rounding) * rounding
        kinds, kind = np.unique(keys, axis=0, return_inverse=True)
        rounding *= 2
    if rounding > 2:
        warn(f"the rocks vary so much that they were rounded to {rounding // 2} m/s and kg/m3")
    if curved and len(kinds) > MOST_CURVED_KINDS:
        curved = False
        warn(
            f"the reflectors have {len(kinds)} different contrasts, so plane-wave coefficients "
            "were used; they are inexact near a critical angle"
        )
    values = np.empty((len(kinds), len(PHASES) if curved else 1, len(OPENINGS)), np.complex64)
    onset = np.empty(values.shape[:2], np.int64)
    levels = np.arange(values.shape[1])
    for row, key in enumerate(kinds):
        values[row] = _response(key, mode, curved, source)
        varies = np.zeros(values.shape[1:], bool)
        for step in (-6, 5) if curved else ():
            usual = values[row].real + 1j * values[row].imag * np.exp(-LEVEL_STEP * step)
            varies |= np.abs(values[row].take(levels + step, 0, mode="clip") - usual) > _NOTICEABLE
        onset[row] = np.where(varies.any(axis=1), varies.argmax(axis=1), len(OPENINGS))
    on_reflector = kinds[:, 0] > 0
    rocks = np.where(on_reflector[:, None], kinds[:, :6], 1.0)
    passing = {wave: _passing(rocks, wave) for wave in set(mode)} if losses else {}
    return Responses(kind.ravel(), values, onset, on_reflector & is_converted(mode), passing)
