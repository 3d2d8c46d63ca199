"""Residual moveout, picked at the extrema of each gather's energy and followed across angle.

An event is flat when one waveform, with a weight of either sign for each trace, explains it. So a
change of polarity is no reason to shift a trace.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array
from flowcore_seismic.gathers import AngleGathers
from flowcore_seismic.gathers.reflectivity import lit_weights
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.peaks import peak_offset
from flowcore_seismic.physics.waves.plane_waves import is_converted

_TRIALS_PER_PERIOD = 16
"""At the widest angle. A parabola through three then finds the best."""
_MOST_TRIALS = 100
_FAINTEST = 1e-4
"""Of an event's energy, as a share of the strongest in its gather."""
_SMOOTHING = 4.0
"""Degrees over which the shifts of single traces are averaged."""
_HIGHEST = 3.5
"""Times the dominant frequency. Above it a wavelet holds nothing worth shifting."""
_WINDOW = 2.5
"""A period over this is the deviation of the window in which energy is measured."""
_SPACING = 0.75
"""Periods between picks, so that an event's side lobes are not picked."""
_WEAK_TRACES = 0.1
"""Of the strongest energy along an event. Weaker traces, as at a change of sign, hardly move."""


@dataclass(frozen=True)
class Flattening:
    gathers: AngleGathers
    period: float
    """In samples."""
    max_angle: float
    max_error: float
    coherence: float

    def _scan(self, data: Array, weights: Array, shifts: Array) -> Array:
        """[trial, sample]: the energy that one waveform explains, with intercept and gradient."""
        sines, samples = np.sin(np.radians(self.gathers.angles)), data.shape[1]
        first = sines if is_converted(self.gathers.mode) else np.ones_like(sines)
        basis = np.stack([first, first * sines**2])
        length = fft.next_fast_len(samples + int(np.abs(shifts).max()) + 1, real=True)
        count = min(int(_HIGHEST * length / self.period), length // 2) + 1
        turns = (2 * np.pi / length * shifts).astype(np.float32)
        phase = turns[..., None] * np.arange(count, dtype=np.float32)
        spectra = fft.rfft(data * weights, length)[:, :count] * (np.cos(phase) + 1j * np.sin(phase))
        stacks = fft.irfft(np.complex64(basis) @ spectra, length)[..., :samples]

        # The two stacks are made orthonormal, by damped Gram-Schmidt. The larger eigenvalue of
        # their covariance in a window is then the energy of the best single waveform.
        a, b, c = (basis[[0, 0, 1]] * basis[[0, 1, 1]]) @ weights + [[1e-3], [0], [1e-4]]
        one = stacks[:, 0] / np.sqrt(a)
        two = (stacks[:, 1] - b / a * stacks[:, 0]) / np.sqrt(c - b * b / a)
        a, b, c = self._smooth(np.stack([one * one, one * two, two * two]))
        return np.asarray((a + c) / 2 + np.hypot((a - c) / 2, b))

    def _smooth(self, values: Array) -> Array:
        return np.asarray(ndimage.gaussian_filter1d(values, self.period / _WINDOW, truncate=3))

    def _follow(self, data: Array, weights: Array, centre: int, shifts: Array) -> Array:
        """Each trace's further shift to the event's own waveform, where the event is strong."""
        lags = np.arange(-int(self.period) - 1, int(self.period) + 2)
        window = read_at(data, np.arange(data.shape[1]), centre + shifts[:, None] + lags)
        taper = np.hanning(len(lags))
        tapered = window * np.sqrt(taper * weights[:, None])
        waveform = np.linalg.eigh(tapered.T @ tapered)[1][:, -1]
        amplitudes = tapered @ waveform
        # The slope of the traces themselves: a window's edge must not count as the event's.
        slope = amplitudes @ (np.gradient(window, axis=1) * np.sqrt(taper * weights[:, None]))
        slope = slope / (amplitudes @ amplitudes + 1e-30)
        slope -= (slope @ waveform) * waveform
        pull, hold = (
            ndimage.gaussian_filter1d(part, _SMOOTHING / self.gathers.angle.step)
            for part in (-amplitudes * (tapered @ slope), amplitudes**2 * (slope @ slope))
        )
        # The step takes the waveform as linear in the shift, which holds this far.
        limit = self.period / 8
        return np.asarray(np.clip(pull / (hold + _WEAK_TRACES * hold.max() + 1e-30), -limit, limit))

    def shifts(self, data: Array, illumination: Array) -> Array:
        """[trace, sample]: how many samples deeper than at zero angle each event lies."""
        angles, vertical = np.abs(self.gathers.angles), self.gathers.vertical
        widest = min(self.max_angle, angles.max())
        shape = np.tan(np.radians(np.minimum(angles, widest + 10).clip(0, 85))) ** 2
        weights = lit_weights(illumination) * (angles <= widest)[:, None]
        data = data / (np.abs(data).max() or 1)
        # A velocity that is too high by ε puts an event deeper by ε z tan²θ.
        limits = self.max_error * np.abs(vertical.values) / vertical.step
        step = self.period / _TRIALS_PER_PERIOD / np.tan(np.radians(max(widest, 1))) ** 2
        step = max(step, limits.max() / _MOST_TRIALS)
        half = int(limits.max() / step) + 2
        trials = step * np.arange(-half, half + 1)

        energy = self._scan(data, weights, np.outer(trials, shape))
        allowed = np.abs(trials)[:, None] <= limits + step
        choice = (energy * allowed).argmax(axis=0).clip(1, 2 * half - 1)
        before, best, after = (
            energy[choice + side, np.arange(vertical.size)] for side in (-1, 0, 1)
        )
        picks = np.flatnonzero(
            (best == ndimage.maximum_filter1d(best, 2 * int(_SPACING * self.period) + 1))
            & (best > _FAINTEST * best.max())
            & (best > self.coherence * self._smooth((weights * data**2).sum(axis=0)))
            & (best > np.maximum(before, after))  # else it curves too much to be a primary
        )
        if not picks.size:
            return np.zeros(data.shape)
        between = peak_offset(before[picks], best[picks], after[picks])
        curvatures = trials[choice[picks]] + step * between
        lines = np.outer(curvatures, shape)
        for line, pick in zip(lines, picks, strict=True):
            line += self._follow(data, weights[:, pick], int(pick), line)
        return np.array([np.interp(np.arange(vertical.size), picks, trace) for trace in lines.T])

    def __call__(self, block: slice) -> dict[str, Array]:
        from flowcore_seismic.physics.signals.warping import warp, warp_linearly

        data, lit = self.gathers.reflectivity[block], self.gathers.illumination[block]
        samples = np.arange(data.shape[2])
        positions = samples + np.stack([self.shifts(*pair) for pair in zip(data, lit, strict=True)])
        inside = (positions >= 0) & (positions <= samples[-1])
        return {
            "reflectivity": warp(data, positions),
            "illumination": warp_linearly(lit, positions) * inside,
        }
