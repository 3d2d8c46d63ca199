"""A wavelet for each angle band by least squares, and how well it predicts (White, 1980)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, optimize
from scipy.interpolate import CubicSpline

from flowcore import Array, Axis
from flowcore_seismic.survey.wells import TimeLogs
from flowcore_seismic.wells import tie

_FOLDS = 5
_DAMPINGS = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
"""Ratios of noise to signal, of which the one that predicts best is used."""
_ROTATION_GAIN = 0.03
"""Shift and phase trade off, so a rotation counts only if it adds this much correlation."""
_RESHIFT = 0.2  # of the interval below, by which a stretch may also move the whole well
_STRETCH_INTERVAL = 0.1  # s between the knots of a stretch: a few periods


def correlation(first: Array, second: Array) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


@dataclass(frozen=True)
class AtWell:
    """A well beside the seismic data. The arrays are [band, time]."""

    logs: TimeLogs
    angles: Array
    time: Axis
    seismic: Array
    live: Array
    logged: Array
    """Whether each of the logs' times has a measured sonic."""
    delays: Array
    """What the tie adds to each of the logs' times."""

    @cached_property
    def _origins(self) -> Array:
        """The untied time of each sample."""
        t = self.time.values
        return np.asarray(t - np.interp(t, self.logs.times + self.delays, self.delays))

    @cached_property
    def reflectivity(self) -> Array:
        return self.logs.reflectivity(self.angles, self._origins)

    @cached_property
    def window(self) -> Array:
        return np.asarray(
            self.live & (np.interp(self._origins, self.logs.times, self.logged, 0, 0) > 0.5)
        )

    def synthetic(self, wavelets: Array) -> Array:
        half, pairs = wavelets.shape[1] // 2, zip(self.reflectivity, wavelets, strict=True)
        return np.array([np.convolve(*pair)[half : half + self.time.size] for pair in pairs])

    def shifted(self, wavelets: Array, most: float, rotate: bool) -> "AtWell":
        """Moved by up to ``most`` s in all, to where the sum of its bands matches best."""
        start = replace(self, delays=np.zeros_like(self.delays))
        scales = np.sqrt((self.seismic**2).sum(axis=1, keepdims=True)) + 1e-300
        seismic = (self.seismic / scales).sum(axis=0)
        synthetic = (start.synthetic(wavelets) * self.live).sum(axis=0)
        pair = seismic, synthetic, start.window.sum(axis=0) > 0, most / self.time.step
        found = tie.match(*pair, False)
        if (
            rotate
            and (other := tie.match(*pair, True)).correlation > found.correlation + _ROTATION_GAIN
        ):
            found = other
        return replace(self, delays=start.delays + found.shift * self.time.step)

    def stretched(self, wavelets: Array, most: float) -> "AtWell":
        """With each interval's time changed by up to the share ``most``."""
        times = self.logs.times
        knots = np.linspace(times[0], times[-1], int(np.ptp(times) / _STRETCH_INTERVAL) + 2)
        t, synthetic = self.time.values, self.synthetic(wavelets)
        traces, seismic = CubicSpline(t, synthetic, axis=1), self.seismic[self.window]

        def delays(changes: Array) -> Array:
            steps = np.r_[0, np.cumsum(changes[1:] * np.diff(knots))]
            return np.asarray(steps - steps.mean() + changes[0] * _STRETCH_INTERVAL)

        def misfit(changes: Array) -> float:
            origins = t - np.interp(t, knots + self.delays.mean(), delays(changes))
            return -abs(correlation(traces(origins.clip(t[0], t[-1]))[self.window], seismic))

        # The misfit has a minimum at every cycle, so the search starts from the best even stretch.
        shifts, evens = np.linspace(-_RESHIFT, _RESHIFT, 13), np.linspace(-most, most, 17)
        starts = [np.r_[shift, np.full(len(knots) - 1, even)] for shift in shifts for even in evens]
        bounds = [(-_RESHIFT, _RESHIFT)] + [(-most, most)] * (len(knots) - 1)
        best = optimize.minimize(misfit, min(starts, key=misfit), bounds=bounds)
        return replace(self, delays=self.delays + np.interp(times, knots, delays(best.x)))


def _autocorrelation(traces: list[Array], size: int) -> Array:
    sums = sum(np.correlate(np.pad(each, (0, size - 1)), each) for each in traces if each.size)
    return np.asarray(sums / (np.max(sums) + 1e-300))


def zero_phase_wavelets(well: AtWell, half: int) -> Array:
    """With the amplitude spectrum of the data along the well, for a first match."""
    lags = _autocorrelation([*(well.seismic * well.window)], 2 * half + 1)
    lags = lags * np.hanning(4 * half + 3)[2 * half + 1 : -1]
    amplitude = np.sqrt(np.abs(np.fft.rfft(np.r_[lags, lags[:0:-1]]).real))
    wavelet = np.roll(np.fft.irfft(amplitude, 4 * half + 1), half)[: 2 * half + 1]
    return np.tile(wavelet * np.hanning(2 * half + 3)[1:-1], (len(well.angles), 1))


def _fit_band(wells: list[AtWell], band: int, half: int) -> tuple[Array, Array]:
    """The wavelet, and each sample as it is predicted from the other four fifths of the window.

    The penalty is a prior that has the data's own spectrum, and fades toward the wavelet's ends.
    """
    size, traces = 2 * half + 1, [well.seismic[band, well.window[band]] for well in wells]
    rows = [sliding_window_view(np.pad(well.reflectivity[band], half), size) for well in wells]
    design = np.concatenate([r[w.window[band], ::-1] for r, w in zip(rows, wells, strict=True)])
    data = np.concatenate(traces)
    if len(data) < 2 * _FOLDS or not design.any():
        return np.zeros(size), np.zeros(len(data))
    folds = np.concatenate([np.arange(len(each)) * _FOLDS // max(len(each), 1) for each in traces])
    taper = np.hanning(size + 2)[1:-1]
    lags = _autocorrelation(traces, size) * np.hanning(2 * size + 1)[size:-1]
    prior = taper[:, None] * linalg.toeplitz(lags) * taper
    power = np.trace(
        design @ prior @ design.T if len(data) < size else prior @ design.T @ design
    ) / len(data)

    def fit(used: Array, damping: float) -> Array:
        normal = prior @ design[used].T
        wavelet = np.linalg.solve(
            normal @ design[used] + damping * power * np.eye(size), normal @ data[used]
        )
        # The penalty may shape the wavelet but not shrink it, which would inflate the contrasts.
        synthetic = design[used] @ wavelet
        return np.asarray(wavelet * (synthetic @ data[used]) / (synthetic @ synthetic + 1e-300))

    def predicted(damping: float) -> Array:
        every = design @ np.array([fit(folds != fold, damping) for fold in range(_FOLDS)]).T
        return np.asarray(every[np.arange(len(data)), folds])

    damping = min(_DAMPINGS, key=lambda each: np.linalg.norm(predicted(each) - data))
    return fit(folds >= 0, damping), predicted(damping)


def fit_wavelets(wells: list[AtWell], half: int) -> tuple[Array, list[Array]]:
    """The wavelets [band, lag] that all the wells share, and the predicted traces of each well."""
    fits = [_fit_band(wells, band, half) for band in range(len(wells[0].angles))]
    traces = [np.zeros(well.seismic.shape) for well in wells]
    for band, (_, predicted) in enumerate(fits):
        ends = np.cumsum([well.window[band].sum() for well in wells])
        for well, trace, part in zip(wells, traces, np.split(predicted, ends), strict=False):
            trace[band, well.window[band]] = part
    return np.array([wavelet for wavelet, _ in fits]), traces


def phase_of(wavelet: Array) -> float:
    """The constant phase about time zero, in degrees, weighted by power."""
    spectrum = np.fft.rfft(np.roll(np.pad(wavelet, (0, 3 * len(wavelet))), -(len(wavelet) // 2)))
    return float(np.angle((spectrum * np.abs(spectrum)).sum(), deg=True))
