"""The signature that leaves least energy after the demultiple (Verschuur and others, 1992)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, parallel_map, progress
from flowcore_seismic.gathers import Traces, Wavelet
from flowcore_seismic.marine.arrivals import faded
from flowcore_seismic.marine.elimination import RegularLine
from flowcore_seismic.marine.surface import (
    DampedTransform,
    LayeredSurface,
    LineSurface,
    Shaping,
    Window,
)
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.fourier import filter_traces
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.physics.signals.prediction import convolve, matching_filter
from flowcore_seismic.survey.water import Water

_WINDOWS, _SHOTS, _SHOT_STRIDE = 3, 6, 9  # the sample of the line
_DISTANCES = 64  # of the nearest stations, on a line
_LATEST = 6.0  # in floor times, or 2 s if that is more. Later multiples add cost and little else
_WHITENING = 0.01  # of the peak power, in the filter that shortens the wavelet before the fit
_WIDEST_SINE = 0.7  # of offset over the path in water: wider multiples are predicted poorly
_TASKS = 8
_ROUNDS = 6
_SETTLED = 0.02  # the change in one round, as a share of what is left
_LEAST_FACTOR = (
    0.3  # where multiples are predicted badly, the fit makes S too strong by at most 2.4
)


def _filtered(wavelet: Wavelet, response: Callable[[Array], Array]) -> Wavelet:
    (amplitude,) = filter_traces(wavelet.amplitude[None], wavelet.time.step, response)
    return replace(wavelet, amplitude=amplitude.astype(float))


class Trial:
    """A sample of a regular line, on which a signature can be tried in a fraction of a second."""

    def __init__(
        self, shots: Traces, water: Water, tow: Tow, start: Wavelet, period: float
    ) -> None:
        deepest = float(water.depth.max())
        end = max(_LATEST * 2 * deepest / water.velocity, 2)
        time = shots.time.take(slice(shots.time.index(end) + 1))
        self.period, self.time = period / time.step, time
        # Without its bubble and delay each event is short, as the weights and a gain assume.
        shaping = Shaping(start, tow, _WHITENING)
        self.line = line = RegularLine(shots, shaping, DampedTransform.of(time, shaping))
        dx, rows = line.grid
        if not line.layered:
            rows = rows[:, : max(_DISTANCES, min(round(3 * deepest / dx), 3 * _DISTANCES))]
        stride = _SHOT_STRIDE * np.arange(_SHOTS)
        firsts = np.linspace(line.fired[0], line.fired[-1] - stride[-1], 2 * _WINDOWS + 1)[1::2]
        groups = {
            tuple(np.intersect1d(max(round(first), line.fired[0]) + stride, line.fired))
            for first in firsts
        }
        windows = [Window.around(np.array(g), rows.shape[1], len(rows)) for g in sorted(groups)]
        self.surfaces = list(
            parallel_map(
                lambda window: line.surfaces(line.read(rows[window.stations]), window, slice(None)),
                windows,
                "signature",
                local=True,
            )
        )
        (self.upgoing,) = self._traces(lambda surface, _: [surface.upgoing])

        chosen = np.concatenate([rows[window.shots].ravel() for window in windows])
        distances = np.abs(shots.offsets[chosen])[:, None]
        depths = water.depth_at(shots.midpoints[chosen])[:, None]
        t, self.multiple_times = time.values, np.hypot(distances, 4 * depths) / water.velocity
        used = (t > self.multiple_times - 2 * period) & (t < time.end - 3 * period)
        used &= distances < np.minimum(_WIDEST_SINE * water.velocity * t, 0.8 * distances.max())
        if shots.filled is not None:
            used &= ~shots.filled[chosen, None]
        self.used = used & (self.upgoing != 0)
        self.level = local_power(self.upgoing, 8 * self.period) + 1e-300
        if not self.used.any():
            raise InputError(
                "the records end before the sea floor's first multiple, which gives the signature "
                "its scale; use longer records, or give the wavelet"
            )

    def _reciprocal(self, wavelet: Wavelet) -> Array:
        return self.line.transform.reciprocal(wavelet, self.line.shaping)

    def _traces(self, work: Callable[[LineSurface | LayeredSurface, int], list[Array]]) -> Array:
        """[result, trace, time], given the results at the frequency of each index."""

        def at(index: int) -> Array:
            surfaces = [window[index] for window in self.surfaces]
            return np.concatenate([[s.traces(v) for v in work(s, index)] for s in surfaces], 1)

        bands = np.array_split(np.arange(len(self.surfaces[0])), _TASKS)
        found = parallel_map(lambda band: [*map(at, band)], bands, "multiples", local=True)
        spectra = np.array([each for band in found for each in band]).swapaxes(0, 1)
        return np.array([self.line.in_time(each) for each in spectra])

    def _solve(self, reciprocal: Array, change: Array | None = None) -> Array:
        """The primaries, and what a small ``change`` in 1 / S would add to them."""

        def work(surface: LineSurface | LayeredSurface, index: int) -> list[Array]:
            found = surface.solve(reciprocal[index], change is not None)
            return found if change is None else [found[0], found[1] * change[index]]

        return self._traces(work)

    def _loudness(self, primaries: Array) -> Array:
        """Of what is left, which is the noise in a fit to the multiples."""
        return np.asarray(local_power(primaries, 1.5 * self.period) + 0.02 * self.level)

    def reduction(self, wavelet: Wavelet) -> float:
        """By how many dB the records fall on average, where they can hold multiples."""
        ratio = self._loudness(self.upgoing) / self._loudness(
            self._solve(self._reciprocal(wavelet))[0]
        )
        return float(10 * np.log10(ratio[self.used]).mean())

    def scaled_by_multiple(self, reflected: Wavelet) -> tuple[Wavelet, float]:
        """The signature and the floor's coefficient R, given their product.

        The first multiple is -R times the floor's reflection of its own reflection. Its time also
        gives the signature's delay, which the primary cannot tell from the depth of the water.
        """
        reciprocal, period = self._reciprocal(reflected), self.period * self.time.step
        (predicted,) = self._traces(lambda each, i: [-reciprocal[i] * each.bounce(each.upgoing)])
        near = self.used & (np.abs(self.time.values - self.multiple_times) < 2 * period)
        lags = np.arange(-round(self.period), round(1.5 * self.period) + 1)
        trace, sample = np.nonzero(near)
        weights = 1 / self.level[near]
        moved = predicted[trace, (sample - lags[:, None]) % self.time.size]
        fits = moved @ (weights * self.upgoing[near])
        best = int(fits.argmax())
        coefficient = fits[best] / (weights @ moved[best] ** 2 + 1e-300)
        # The axis moves, so that a wavelet of zero phase keeps what comes before its time zero.
        time = replace(reflected.time, start=reflected.time.start - lags[best] * self.time.step)
        delay = (best - vertex(fits, best)) * self.time.step
        shifted = _filtered(reflected, lambda f: np.exp(-2j * np.pi * f * delay))
        return Wavelet(time=time, amplitude=shifted.amplitude / max(coefficient, 1e-3)), float(
            coefficient
        )

    def refine(self, start: Wavelet, damping: float) -> Wavelet:
        """By Gauss-Newton steps on a short filter c, with ``1 / S = (1 + c) / start``.

        What is left is nearly linear in c, so the steps converge from afar. ``damping`` holds all
        but the scale toward the start, as a share of what the data say of each tap. The weights
        make the measure of energy a sum of logarithms, which strong primaries cannot rule.
        """
        first = -min(round(1.5 * self.period), start.time.size // 2)
        lags = first + np.arange(start.time.size)
        taps, base = np.zeros(len(lags)), self._reciprocal(start)
        phases = np.exp(-1j * np.outer(self.line.transform.omega, lags * self.time.step))
        held = damping * (lags != 0) + 1e-6
        for _ in progress(range(_ROUNDS), "least energy"):
            primaries, change = self._solve(base * (1 + phases @ taps), base)
            weights = self.used / np.sqrt(self._loudness(primaries))
            wanted, last = convolve(change, taps, first) - primaries, taps
            taps = matching_filter(change, wanted, first, len(taps), weights, held)
            if np.std(convolve(change, taps - last, first) * weights) < _SETTLED:
                break

        def inverse(frequencies: Array) -> Array:
            factor = 1 + np.exp(-2j * np.pi * np.outer(frequencies, lags * self.time.step)) @ taps
            floor = _LEAST_FACTOR * abs(1 + taps[-first])
            return np.asarray(factor.conj() / np.hypot(np.abs(factor) ** 2, floor**2))

        return faded(_filtered(start, inverse))
