"""Partial stacks made alike in their spectra and in the times of their events."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from flowcore import Array, InputError
from flowcore_seismic.gathers import AngleGathers
from flowcore_seismic.physics.signals.envelopes import running_mean
from flowcore_seismic.physics.signals.peaks import peak_offset
from flowcore_seismic.physics.signals.warping import warp
from flowcore_seismic.survey.neighbours import with_those_around

DESIGN_SAMPLES = 2**20
"""From which the spectra are measured, all over the survey."""
_SMOOTHING = 0.12
"""Of the dominant frequency: the width over which a spectrum is averaged, so that the notches of
the layering do not count as the wavelet's."""


def balancing_gains(stacks: AngleGathers) -> Array:
    """[stack, frequency], for traces padded to twice their length.

    A zero-phase wavelet's peak is the area under its spectrum. So each stack's spectrum ``A`` is
    scaled to unit area, the target ``T`` is the least of them at each frequency, again with unit
    area, and the gain is ``T / A``. A lone reflector keeps its peak, and with it its AVO.
    """
    # Only where all are lit, so that a deeper mute does not count as a lower band.
    traces = stacks.reflectivity * (stacks.illumination > 0).all(axis=1, keepdims=True)
    power = np.square(np.abs(fft.rfft(traces, 2 * traces.shape[2])), dtype=float).sum(axis=0)
    if not power.any(axis=1).all():
        raise InputError("the stacks hold no signal at the same places; check that none is empty")
    dominant = np.average(np.arange(power.shape[1]), weights=power.sum(axis=0))
    shapes = ndimage.gaussian_filter1d(np.sqrt(power), _SMOOTHING * dominant)
    shapes /= shapes.sum(axis=1, keepdims=True)
    target = shapes.min(axis=0)
    return np.asarray(target / target.sum() / (shapes + 1e-6 * shapes.max()), np.float32)


def _lagged(traces: Array, lag: int) -> Array:
    """Each sample is the one ``lag`` later."""
    padded = np.pad(traces, ((0, 0), (0, 0), (max(-lag, 0), max(lag, 0))))
    return padded[..., max(lag, 0) :][..., : traces.shape[2]]


@dataclass(frozen=True)
class Matching:
    """Lengths are in samples."""

    stacks: AngleGathers
    gains: Array | None
    period: float
    window: float
    max_shift: int
    """Between neighbouring stacks. With 0 they are not aligned."""
    neighbours: int

    def _balanced(self, run: slice) -> Array:
        traces = np.asarray(self.stacks.reflectivity[run])
        if self.gains is None:
            return traces
        size = traces.shape[2]
        filtered = fft.irfft(fft.rfft(traces, 2 * size) * self.gains)[..., :size]
        return np.asarray(filtered * (self.stacks.illumination[run] > 0))

    def _likeness(self, run: slice) -> tuple[Array, Array]:
        """[x, lag and pair, sample]: the squared correlation of each stack with the next.

        It is squared period by period, so that an event which changes its sign counts too.
        """
        traces = self._balanced(run).astype(float)
        traces /= np.abs(traces).max(axis=(1, 2), keepdims=True) + 1e-300
        near, far = traces[:, :-1], traces[:, 1:]
        near_power, far_power = (running_mean(each**2, self.period) for each in (near, far))
        shared, both = [], []
        for lag in range(-self.max_shift - 1, self.max_shift + 2):
            shared.append(running_mean(near * _lagged(far, lag), self.period) ** 2)
            both.append(np.abs(near_power * _lagged(far_power, lag)))
        above, below = (
            running_mean(np.concatenate(each, 1), self.window) for each in (shared, both)
        )
        below = np.maximum(below, 0) + 1e-12
        return (above / below).astype(np.float32), below.astype(np.float32)

    def _delays(self, block: slice) -> Array:
        """[x, stack, sample]: how much later than in the nearest stack an event lies."""
        likeness, weight = with_those_around(
            self.stacks, block, self.neighbours, self._likeness, None
        )
        shape = len(likeness), 2 * self.max_shift + 3, -1, likeness.shape[2]
        likeness, weight = likeness.reshape(shape), weight.reshape(shape).mean(axis=1)
        best = likeness[:, 1:-1].argmax(axis=1, keepdims=True) + 1
        # Near its peak a correlation is closer to a parabola than its square is.
        three = [
            np.take_along_axis(likeness, best + side, 1)[:, 0].clip(0) ** 0.5 for side in (-1, 0, 1)
        ]
        lags = best[:, 0] - self.max_shift - 1 + peak_offset(*three)
        weight = weight.astype(float) * three[1] ** 8
        floor = 1e-6 * weight.max(axis=2, keepdims=True) + 1e-300
        smooth = running_mean(lags * weight, self.window) / (
            running_mean(weight, self.window).clip(0) + floor
        )
        return np.pad(np.cumsum(smooth, axis=1), ((0, 0), (1, 0), (0, 0)))

    def __call__(self, block: slice) -> dict[str, Array]:
        traces, lit = self._balanced(block), np.asarray(self.stacks.illumination[block])
        if self.max_shift:
            positions = np.arange(traces.shape[2]) + self._delays(block)
            nearest = np.rint(positions).astype(int)
            inside = nearest.clip(0, traces.shape[2] - 1)
            lit = np.take_along_axis(lit, inside, 2) * (nearest == inside)
            traces = warp(traces, positions) * (lit > 0)
        return {"reflectivity": traces.astype(np.float32), "illumination": lit}
