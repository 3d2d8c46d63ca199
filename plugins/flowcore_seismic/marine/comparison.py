"""One signature from all the estimates that the records allow, and how well they agree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowcore import Array, check, warn
from flowcore_seismic.gathers import Traces, Wavelet
from flowcore_seismic.marine.arrivals import Arrivals, fit_arrivals, statistical_signature
from flowcore_seismic.marine.signature import Trial
from flowcore_seismic.marine.surface import Shaping
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.marine.water import NearTraces, check_speed, dominant_period, speed_of_floor
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.survey.water import Water

_DAMPING = 0.05
_FIRST = 0.5  # of the strongest: a soft floor often lies just above a harder layer
_RESTARTS = 3
_ALIKE, _UNLIKE = 0.95, 0.7  # correlations of two estimates
_SCALES = 0.6, 1.6
"""Of one estimate over another. Noise in the predicted multiples alone can make a third."""

_FLOOR_COEFFICIENTS = 0.04, 0.85  # from soft mud to basalt
_LEAST_REDUCTION = 0.3  # dB. A wrong signature adds energy


class Match(NamedTuple):
    correlation: float
    scale: float
    """Of the second over the first."""
    delay: float
    """Of the second."""


def match(first: Wavelet, second: Wavelet, shaping: Shaping, reach: float = 0.0) -> Match:
    """Within the band that is imaged, at the first delay up to ``reach`` that fits well."""
    frequencies = np.linspace(0, 0.5 / first.time.step, 400)
    weights = np.abs(shaping(frequencies))
    one, other = (each.spectrum(frequencies) * weights for each in (first, second))
    delays = np.linspace(-reach, reach, 81)
    fits = (np.exp(2j * np.pi * np.outer(delays, frequencies)) @ (other * one.conj())).real
    sizes = np.linalg.norm(one) + 1e-300, np.linalg.norm(other) + 1e-300
    peaks = fits >= np.maximum(np.r_[fits[1:], -np.inf], np.r_[-np.inf, fits[:-1]])
    best = int(np.argmax(peaks & (fits >= min(_FIRST * fits.max(), fits.max()))))
    delay = np.interp(vertex(fits, best), np.arange(len(delays)), delays)
    return Match(float(fits[best] / sizes[0] / sizes[1]), float(sizes[1] / sizes[0]), float(delay))


def _times(wavelet: Wavelet, factor: float) -> Wavelet:
    return replace(wavelet, amplitude=wavelet.amplitude * factor)


class Search:
    def __init__(
        self, shots: Traces, regular: Traces, water: Water, tow: Tow, length: float
    ) -> None:
        self.near, self.regular, self.water, self.tow = NearTraces.of(shots), regular, water, tow
        self.period = dominant_period(self.near)
        self.arrivals: Arrivals = fit_arrivals(self.near, water, tow, length, self.period)
        self.white = statistical_signature(self.near, water, tow, self.arrivals.reflected.time)
        self.trial = self._trial(self.white)

    def _trial(self, wavelet: Wavelet) -> Trial:
        return Trial(self.regular, self.water, self.tow, wavelet, self.period)

    def match(self, first: Wavelet, second: Wavelet, reach: float = 0.0) -> Match:
        return match(first, second, self.trial.line.shaping, reach)

    def estimates(self) -> dict[str, Wavelet]:
        """By their method: the direct wave, the sea floor, and least energy."""
        found = {"sea_floor": self.trial.scaled_by_multiple(self.arrivals.reflected)[0]}
        white = _times(self.white, self.match(self.white, found["sea_floor"]).scale)
        others = [_times(white, sign) for sign in (1, -1)]
        if self.arrivals.direct is not None:
            found["direct_wave"] = self.arrivals.direct
            others.append(self.arrivals.direct)
        starts = [found["sea_floor"], *(self.trial.scaled_by_multiple(each)[0] for each in others)]
        best = max(starts, key=self.trial.reduction)
        for _ in range(_RESTARTS):
            start, best = best, self.trial.refine(best, _DAMPING)
            if self.match(start, best).correlation > _ALIKE:
                break
            self.trial = self._trial(best)
        return found | {"least_energy": best}

    def choose(self, estimates: dict[str, Wavelet]) -> Wavelet:
        """The direct wave's if the multiples bear it out, since no layer or prediction blurs it."""
        least, direct = estimates["least_energy"], estimates.get("direct_wave")
        if direct is not None:
            found = self.match(direct, least)
            if found.correlation >= _ALIKE and _SCALES[0] < found.scale < _SCALES[1]:
                return direct
            warn(
                f"the direct wave gives another signature than the multiples (correlation "
                f"{found.correlation:.2f}, scale {1 / found.scale:.2f}), as an array of guns does "
                "sideways; that of the multiples was used"
            )
        # Noise in the prediction makes the fit to all multiples too strong, and the first multiple
        # alone gives one too weak, so the mean of the two scales is taken.
        return _times(least, self.trial.scaled_by_multiple(least)[1] ** -0.5)

    def appraise(self, wavelet: Wavelet, estimates: dict[str, Wavelet], known: bool) -> None:
        """Check a signature against the estimates that it did not come from, and the multiples."""
        remedy = (
            "check the wavelet's units, polarity and times, and that it has no ghosts"
            if known
            else "check source and the tow depths, or give the wavelet"
        )
        own = (
            None
            if known
            else "direct_wave"
            if wavelet is estimates.get("direct_wave")
            else "least_energy"
        )
        matches = [self.match(wavelet, each) for name, each in estimates.items() if name != own]
        check(
            "agreement of the signatures (correlation)",
            agreement := max(each.correlation for each in matches),
            at_least=_UNLIKE if agreement < _UNLIKE else 0.9,
            remedy=f"the estimates differ, so the phase of the result is in doubt; {remedy}",
            otherwise="fail" if agreement < _UNLIKE else "warn",
        )
        factor = self.trial.scaled_by_multiple(wavelet)[1]
        check(
            "first multiple over its prediction",
            factor,
            at_least=_SCALES[0],
            at_most=_SCALES[1],
            remedy=f"the scale is in doubt by that factor; undo any gain, and {remedy}",
        )
        check(
            "fall in energy by the demultiple (dB)",
            self.trial.reduction(wavelet if known else estimates["least_energy"]),
            at_least=_LEAST_REDUCTION,
            remedy=f"the records hold no multiples that this signature predicts; {remedy}",
        )
        floor = self.match(wavelet, self.arrivals.reflected, 1.5 * self.period)
        check(
            "sea floor's reflection coefficient",
            floor.correlation * floor.scale,
            at_least=_FLOOR_COEFFICIENTS[0],
            at_most=_FLOOR_COEFFICIENTS[1],
            remedy=f"no sea floor has that; undo any gain, and {remedy}",
        )

    def timed_water(self, wavelet: Wavelet) -> Water:
        """The water with its floor where the signature's true delay puts it."""
        delay = self.match(wavelet, self.arrivals.reflected, 1.5 * self.period).delay
        water, nearest = self.water, np.percentile(self.near.distances, 25)
        paths: Array = np.hypot(nearest, 2 * water.depth) + delay * water.velocity
        water = replace(water, depth=np.sqrt(np.maximum(paths**2 - nearest**2, 1)) / 2)
        if self.arrivals.direct is None:
            ratio = speed_of_floor(self.near, water, self.period) / water.velocity
            paths = np.hypot(nearest, 2 * water.depth) * ratio
            depth = np.sqrt(np.maximum(paths**2 - nearest**2, 1)) / 2
            water = Water(water.x, depth, water.velocity * ratio)
            check_speed(water.velocity)
        return water
