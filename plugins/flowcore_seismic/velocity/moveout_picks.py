"""Dense picks of residual moveout: each event's delay from one band of angle to the next.

A pick compares only two neighbouring bands, so a change of polarity, an alias or a multiple spoils
a few picks and not the rest of the event. In vertical time a band's wavelet is the same at all
depths, and stretches with angle. Both bands are first given the spectrum that they share, or the
stretch would pass for moveout above and below every strong reflector.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import fft, ndimage

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, RcGathers
from flowcore_seismic.physics.arrays import running_sum
from flowcore_seismic.physics.signals.warping import warp, warp_linearly
from flowcore_seismic.survey.flatness import BAND, angle_bands

_SAMPLES = 6  # in a period
_WINDOW = 0.4  # periods: the deviation of the window of one pick
_TREND = 3.0  # periods: the same for the moveout that the next band is expected to have
_MEMORY = 0.6  # of the moveout of earlier bands, in that expectation
_WEAK = 0.5  # of the power of the events above: what is weaker may well be their multiples
_LEAST_QUALITY = 0.5

# The error of a pick in periods, as measured on finite-difference lines in their true models.
_LEAST_ERROR = 0.004
_AVO_ERROR = 0.15  # for a unit change in sin² of the angle: thin beds shift as their mix changes
_NOISE_ERROR = 0.12  # where noise is as strong as the event


@dataclass(frozen=True)
class Picks:
    x: Array
    z: Array
    dip: Array
    angle: Array
    """In degrees, midway between the two bands."""
    delay: Array
    """How much later the event is in the wider band, in two-way vertical time."""
    frequency: Array
    quality: Array
    """The squared coherence of the two bands."""
    error: Array
    """Of the delay."""

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Array | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def moveout(self) -> float:
        """The mean size of a delay, in periods. It does not depend on the model's depths."""
        return float(np.average(np.abs(self.delay) * self.frequency, weights=self.weights()))

    def weights(self) -> Array:
        return np.asarray(1 / (self.error * self.frequency))


def _pooled(values: Array, periods: float, gathers: float) -> Array:
    deviations = gathers, periods * _SAMPLES
    return np.asarray(ndimage.gaussian_filter(values, deviations, truncate=2.5, mode="nearest"))


def _over_earlier(power: Array) -> Array:
    """Over its geometric mean since half the time, where the causes of multiples lie."""
    logarithm = np.log(_pooled(power, _TREND, 0))
    sums, now = running_sum(logarithm), np.arange(1, power.shape[1] + 1)
    then = now // 2
    return np.asarray(np.exp(logarithm - (sums[:, now] - sums[:, then]) / (now - then)))


def _compare(near: Array, far: Array, reach: float) -> tuple[Array, Array, Array, Array, Array]:
    """Of two analytic signals: the lag, its quality, the frequency, the place and the prominence.

    The frequency is in radians a sample, and the place is the centre of the window's energy.
    """

    def pooled(values: Array) -> Array:
        return _pooled(values, _WINDOW, reach)

    product = near * far.conj()
    cross, size = pooled(product), np.abs(product)
    power = np.sqrt(pooled(np.abs(near) ** 2)) * np.sqrt(pooled(np.abs(far) ** 2)) + 1e-20
    turn = pooled(sum(each[:, 1:] * each[:, :-1].conj() for each in (near, far)))  # type: ignore[arg-type]
    frequency = np.pad(np.angle(turn), ((0, 0), (0, 1)), "edge").clip(np.pi / 2 / _SAMPLES)
    quality = np.minimum(np.abs(cross) / power, 1) ** 2 * (cross.real > 0)
    place = pooled(size * np.arange(size.shape[1], dtype=np.float32)) / (pooled(size) + 1e-20)
    prominence = power / ndimage.maximum_filter1d(power, 3 * _SAMPLES)
    prominence *= np.minimum(_over_earlier(power) / _WEAK, 1) ** 2
    return np.angle(cross) / frequency, quality, frequency, place, prominence


def _follow(bands: Array, lit: Array, angles: Array, reach: float) -> Array:
    """[pair, measure, x, sample]: as by `_compare`, with the whole delay for the lag."""
    size = bands.shape[2]
    length, samples = fft.next_fast_len(size + 6 * _SAMPLES, real=True), np.arange(size)
    spectra = fft.rfft(bands / (np.abs(bands).max() + 1e-30), length)
    # Smoothed over an eighth of the dominant frequency, the spectrum is the wavelet's.
    powers = ndimage.gaussian_filter1d(
        (np.abs(spectra) ** 2).mean(axis=0), length / _SAMPLES / 8, mode="nearest"
    )
    powers = powers / (powers.max(axis=1, keepdims=True) + 1e-30) + 1e-5
    powers /= powers.sum(axis=1, keepdims=True)

    def analytic(band: int, shared: Array, shifts: Array) -> Array:
        signal = fft.ifft(spectra[:, band] * np.sqrt(shared / powers[band]), length)[:, None, :size]
        real, imag = (
            warp(v, (samples + shifts)[:, None])[:, 0] for v in (signal.real, signal.imag)
        )
        return np.asarray(real + 1j * imag)

    shifts, found = np.zeros((len(bands), size)), []
    sums, squares = np.zeros_like(shifts), 0.01
    # A wrong velocity moves an event as tan² of the angle.
    for band, rise in enumerate(np.diff(np.tan(np.radians(angles)) ** 2)):
        shared, expected = powers[band : band + 2].min(axis=0), sums / squares * rise
        near, far = analytic(band, shared, shifts), analytic(band + 1, shared, shifts + expected)
        lag, quality, frequency, place, prominence = _compare(near, far, reach)
        both = (lit[:, band] & lit[:, band + 1])[:, None].astype(np.float32)
        both = warp_linearly(both, (samples + shifts + expected)[:, None])[:, 0]
        quality *= _pooled(both, _WINDOW, 0) > 0.9
        delay = lag + warp_linearly(expected[:, None], place[:, None])[:, 0]
        found.append([delay, quality, frequency, place + shifts, prominence])
        # Where nothing can be trusted, as at a change of polarity, the expectation stands.
        trust, loud = quality**4, np.abs(near * far) + 1e-20
        total, weight = (_pooled(loud * v, _TREND, 2 * reach) for v in (trust * lag, trust + 0.02))
        trend = expected + total / weight
        shifts = shifts + trend
        sums, squares = _MEMORY * sums + trend * rise, _MEMORY * squares + rise**2 + 0.002
    return np.array(found, np.float32)


def pick_moveout(
    gathers: RcGathers, model: EarthModel, dip: Array, max_angle: float, kept: slice, reach: float
) -> Picks:
    """On the gathers ``kept``, each pooled with its neighbours over a deviation of ``reach``."""
    x, vertical = gathers.x.values, gathers.vertical
    angles, bands, lit = angle_bands(gathers, model, max_angle, dip, step=2)
    times = np.cumsum(2 * vertical.step / model.sample("vp", x, vertical.values), axis=1)
    times -= times[:, :1]
    dt = 1 / (_SAMPLES * gathers.frequency)
    t, rows = np.arange(0, times.max() + 2 * dt, dt), np.arange(vertical.size)
    places = np.array([np.interp(t, own, rows, right=2 * len(rows)) for own in times])[:, None]
    lit = (warp_linearly(lit.astype(np.float32), places) > 0.9) & (places < len(rows) - 3)
    found = _follow(warp(bands, places), lit, angles, reach)[:, :, kept, _SAMPLES::_SAMPLES]

    column, pair, sample = np.nonzero(found[:, 1].swapaxes(0, 1) > _LEAST_QUALITY)
    delay, quality, turn, place, prominence = found[pair, :, column, sample].T.astype(float)
    column = np.arange(len(x))[kept][column]
    depth = ndimage.map_coordinates(places[:, 0], [column, place], order=1, mode="nearest")
    depth, frequency = depth.clip(0, rows[-1]), turn / (2 * np.pi * dt)
    avo = _AVO_ERROR * np.diff(np.sin(np.radians(angles)) ** 2)[pair]
    periods = np.sqrt(_LEAST_ERROR**2 + avo**2 + _NOISE_ERROR**2 * (1 - quality) / quality)
    return Picks(
        x=x[column],
        z=vertical.start + vertical.step * depth,
        dip=dip[column, np.rint(depth).astype(int)],
        angle=angles[pair] + BAND / 2,
        delay=delay * dt,
        frequency=frequency,
        quality=quality,
        # Beside a stronger event, a pick mostly repeats that event's.
        error=periods / (frequency * np.maximum(prominence, 1e-3)),
    )
