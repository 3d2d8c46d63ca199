"""The residual moveout of imaged gathers, measured at every depth in bands of angle."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, RcGathers, axis
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.signals.envelopes import analytic
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.signals.warping import warp
from flowcore_seismic.physics.waves.plane_waves import is_converted

BAND = 4
"""Degrees in a band. From one to the next even a velocity 25% off moves an event by little."""

_LIT = 0.84  # the least illumination: the edge of a spread bends flat events
_REFERENCE_ANGLE = 30.0
_ALIKE = 2.0  # periods in depth
_WEAK = 0.3, 0.6  # of the strongest power so far: a gradient alone seldom halves it so soon
_MEMORY = 0.9  # of that power, a band later, so that an event that stays weak is taken up again
_NARROWEST = 15.0  # degrees: fewer angles than this show no moveout


def angle_bands(
    gathers: RcGathers,
    model: EarthModel,
    max_angle: float,
    dip: Array | float,
    vp_vs: float | None = None,
    step: int = 1,
) -> tuple[Array, Array, Array]:
    """The angles, the means [x, band, sample] of traces ``step`` degrees apart, and where lit.

    Both signs of an angle are taken together.
    """
    count, size = max(int(max_angle / BAND), 2), BAND // step
    middle, widest = count * size, count * BAND - step + 1
    turned = gathers.to_angles(
        axis("angle", -widest, step, 2 * widest // step + 1),
        gathers.incident_velocity(model, vp_vs or USUAL_VP_VS),
        dip,
        gathers.incident_anisotropy(model, vp_vs),
    )
    data, lit = np.asarray(turned.reflectivity), np.asarray(turned.illumination) >= _LIT

    def banded(values: Array, sign: int) -> Array:
        folded = values[:, -middle:] + sign * values[:, middle - 1 :: -1]
        return np.asarray(folded.reshape(len(values), count, size, -1).sum(axis=2))

    fold = banded(lit.astype(np.float32), 1)
    bands = banded(data * lit, -1 if is_converted(gathers.mode) else 1) / np.maximum(fold, 1)
    return BAND * np.arange(count) + (BAND + 2 - step) / 2, bands, fold >= 0.75 * size


def _pooled(values: Array, period: float) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, 0.7 * period, truncate=2.5))


def _lead(squared: Array, period: float) -> Array:
    return np.asarray(np.angle(_pooled(squared / (np.sqrt(np.abs(squared)) + 1e-30), period)) / 2)


def _follow(
    signal: Array, lit: Array, wavenumber: Array, period: float
) -> tuple[Array, Array, Array, Array]:
    """Events from band to band: their shifts, the flattened bands, where lit, and where trusted.

    Phases are doubled, so that a change of polarity with angle is no shift. On the way through
    such a change the phase may turn gradually, so bands that are suddenly weak are passed over.
    """
    samples, shifts = np.arange(signal.shape[2]), np.zeros(signal.shape)
    flat, held = signal.copy(), lit.copy()

    def flatten(band: int) -> None:
        places = (samples + shifts[:, band])[:, None]
        real, imag, own = (
            warp(v[:, band, None], places)[:, 0] for v in (signal.real, signal.imag, lit)
        )
        flat[:, band], held[:, band] = real + 1j * imag, own > 0.9

    pilot, trust = flat[:, 0] ** 2, np.ones(signal.shape)
    strongest = _pooled(np.abs(pilot), period)
    for band in range(1, signal.shape[1]):
        shifts[:, band] = shifts[:, band - 1]
        flatten(band)
        power = _pooled(np.abs(flat[:, band]) ** 2, period)
        trust[:, band] = share = ramp(power / (strongest + 1e-30), *_WEAK)
        strongest = np.maximum(_MEMORY * strongest, power)
        shifts[:, band] += share * _lead(pilot * flat[:, band].conj() ** 2, period) / wavenumber
        flatten(band)
        pilot = share * flat[:, band] ** 2 + (1 - share) * pilot
    return shifts, flat, held, trust


@dataclass(frozen=True)
class Moveouts:
    angles: Array
    """[band], in degrees, of both signs together."""
    shifts: Array
    """[x, band, sample]: how many samples deeper each event lies than in the narrowest band."""
    quality: Array
    """[x, band, sample]: the squared coherence with the other bands, and 0 where unlit."""
    stack: Array
    """[x, sample]: the analytic signal of the flattened bands' mean, where most are lit."""
    strength: Array
    """[x, sample]: the envelope of the flattened stack."""
    wavenumber: Array
    """[x, sample]: the events' own, in radians a sample."""

    @classmethod
    def of(
        cls,
        gathers: RcGathers,
        model: EarthModel,
        max_angle: float,
        dip: Array | float = 0.0,
        vp_vs: float | None = None,
    ) -> Self:
        """Give only the gathers that are wanted. ``dip`` is in degrees, at each of their points."""
        velocity = gathers.incident_velocity(model, vp_vs or USUAL_VP_VS)
        period = float(np.median(velocity)) / (2 * gathers.frequency * gathers.vertical.step)
        angles, bands, lit = angle_bands(gathers, model, max_angle, dip, vp_vs)
        level = np.abs(bands).max(axis=(1, 2), keepdims=True) + 1e-30
        signal = analytic(bands / level) * lit
        turn = _pooled((signal[..., 1:] * signal[..., :-1].conj()).sum(axis=1), period)
        usual = 2 * np.pi / period
        wavenumber = np.pad(np.angle(turn), ((0, 0), (0, 1)), "edge").clip(usual / 3, 2 * usual)
        shifts, flat, held, trust = _follow(signal, lit, wavenumber, period)

        # Each band is then timed against the stack of the others.
        others = flat.sum(axis=1, keepdims=True) - flat
        product = others * flat.conj()
        powers = _pooled(np.abs(flat) ** 2, period) * _pooled(np.abs(others) ** 2, period)
        quality = np.abs(_pooled(product, period)) ** 2 / (powers + 1e-30) * held * trust
        fold = held.sum(axis=1)
        stack = flat.sum(axis=1) * level[:, 0] / np.maximum(fold, 1)
        strength = np.sqrt(_pooled(np.abs(stack) ** 2, period))
        shifts += _lead(product**2, period) / wavenumber[:, None]
        return cls(angles, shifts, quality, stack * (2 * fold >= len(angles)), strength, wavenumber)

    def departure(self) -> float:
        """The mean moveout in periods, at 30° or the widest lit angle. NaN if too few are lit.

        A wrong velocity moves an event as tan² of the angle, so that curve is fitted to each.
        """
        weights, curve = self.quality, np.tan(np.radians(self.angles))[:, None] ** 2
        total = weights.sum(axis=1, keepdims=True) + 1e-30
        centred = curve - (weights * curve).sum(axis=1, keepdims=True) / total
        slope = (weights * centred * self.shifts).sum(axis=1) / (
            (weights * centred**2).sum(axis=1) + 1e-30
        )
        widest = np.minimum(
            (curve * (weights > 0)).max(axis=1), np.tan(np.radians(_REFERENCE_ANGLE)) ** 2
        )
        periods = np.clip(slope * widest * self.wavenumber / (2 * np.pi), -1, 1)
        counts = (weights > 0).sum(axis=1) * BAND >= _NARROWEST
        worth = self.strength * total[:, 0] * counts
        worth *= worth > 0.1 * worth.max()
        if not worth.any():
            return np.nan
        # A velocity's error bends the events around it the same way. Noise and tuning do not.
        reach = 1, _ALIKE * 2 * np.pi / float(np.median(self.wavenumber))
        energy = (worth / worth.max()).astype(float) ** 2
        bent, pool = (ndimage.gaussian_filter(v, reach) for v in (energy * periods, energy))
        return float(np.average(np.abs(bent) / (pool + 1e-300), weights=worth))
