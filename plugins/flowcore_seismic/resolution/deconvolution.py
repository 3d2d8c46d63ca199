"""Predictive deconvolution of image gathers, in time whatever their vertical axis."""

from dataclasses import dataclass, replace

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.gathers.reflectivity import ImageGathers, lit_weights
from flowcore_seismic.physics.signals.prediction import prediction_error_filter
from flowcore_seismic.physics.signals.uneven import UnevenTransform
from flowcore_seismic.resolution.filtering import line_frequencies
from flowcore_seismic.survey.background import require_traces, times_at
from flowcore_seismic.survey.blocks import in_blocks


@dataclass(frozen=True)
class _Deconvolution:
    gathers: ImageGathers
    model: EarthModel
    frequencies: Array
    lags: Array
    gap: int
    traces: int
    whitening: float

    def __call__(self, block: slice) -> dict[str, Array]:
        gathers = self.gathers
        data, weights = gathers.reflectivity[block], lit_weights(gathers.illumination[block])
        delays = np.exp(-2j * np.pi * np.outer(self.lags, self.frequencies))
        out, count = np.empty(data.shape, np.float32), gathers.across.size
        # Each operator's traces stay together at the ends of the gather.
        first = np.clip(np.arange(count) - self.traces // 2, 0, max(count - self.traces, 0))
        starts, which = np.unique(first, return_inverse=True)
        for row, times in enumerate(
            times_at(self.model, gathers.x.take(block).values, gathers.vertical)
        ):
            transform = UnevenTransform(times, self.frequencies)
            power = np.abs(transform.forward(data[row] * weights[row])).astype(float) ** 2
            correlations = [power[i : i + self.traces].sum(axis=0) @ delays.real.T for i in starts]
            taps = np.array(
                [prediction_error_filter(c, self.gap, self.whitening) for c in correlations]
            )
            out[row] = transform.inverse(transform.forward(data[row]) * (taps @ delays)[which])
        return {"reflectivity": out}


def deconvolve(
    gathers: ImageGathers,
    model: EarthModel,
    gap: float,
    length: float,
    traces: int,
    whitening: float,
) -> ImageGathers:
    require_traces(gathers, "deconvolution")
    model.require_cover(gathers.x.start, gathers.x.end)
    frequencies = line_frequencies(gathers, model, 5 * gathers.frequency, 2 * (gap + length))
    # The lags are about as far apart as the band allows, and the gap is a whole number of them.
    steps = max(1, round(gap * 2 * frequencies[-1]))
    interval = max(gap / steps, 0.25 / frequencies[-1])
    lags = interval * np.arange(
        steps + min(max(1, round(length / interval)), gathers.vertical.size)
    )
    work = _Deconvolution(gathers, model, frequencies, lags, steps, traces, whitening)
    arrays = in_blocks(work, gathers.reflectivity.shape, "deconvolution")
    return replace(gathers, reflectivity=arrays["reflectivity"], calibrated=False)
