"""Iterative surface-related multiple elimination (Verschuur and Berkhout, 1997).

The records P hold the primaries P0 and the multiples ``-P · P0 / S``, where the product is a
convolution in time and along the surface. Each pass predicts with the last primaries, finds the
filter that stands for ``-1 / S``, and gets one more order of multiples right.
"""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import fft

from flowcore import Array, Axis, InputError, progress, scratch_array, warn
from flowcore_seismic.demultiple.subtraction import misfit_weights, prediction_error
from flowcore_seismic.gathers import Traces, Wavelet, axis, axis_between
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.prediction import convolve, matching_filter
from flowcore_seismic.physics.signals.wavelets import taper_ends
from flowcore_seismic.survey.blocks import blocks

_FITTED_TRACES = 200
_LATEST_WAVELET = 0.2  # s
_POOR_PREDICTION = 0.12  # its relative squared error
_LEAST_EXPLAINED = 0.02
_SETTLED = 0.015  # the relative change of the multiples in one pass
_UNDER_MUTE = 1.4  # times the time of its edge


class Prediction(Protocol):
    def predict(self, taps: Array | None, first_lag: int) -> None:
        """Convolve the records with what is left of them by the last prediction, so filtered."""

    def read(self, rows: Array) -> Array:
        """The prediction for some of the recorded traces."""


def on_time_axis(traces: AnyTraces, time: Axis) -> AnyTraces:
    """Cut or padded with zeros to another axis of the same interval, to the nearest sample."""
    shift = round((traces.time.start - time.start) / time.step)
    first, stop = max(shift, 0), min(shift + traces.time.size, time.size)
    data = scratch_array((len(traces.gather), time.size))
    for block in blocks(len(data), time.size):
        data[block, first:stop] = traces.data[block][:, first - shift : stop - shift]
    return replace(traces, data=data, time=time)


def working_times(time: Axis, duration: float) -> Axis:
    """From the shot until past the records' end, as far as the inverse wavelet looks ahead."""
    if not 8 * time.step <= time.end <= 20 * time.size * time.step:
        raise InputError(
            f"the records run from {time.start:g} to {time.end:g} s, which leaves out the "
            "primaries that make the multiples; check start_time"
        )
    return axis_between("t", 0, time.end + _LATEST_WAVELET + duration, time.step)


def _delay(predicted: Array, recorded: Array, reach: int) -> int:
    """The lag of the prediction, which holds the wavelet's delay once more than the records."""
    length = 2 * recorded.shape[1]
    cross = (fft.rfft(predicted, length) * fft.rfft(recorded, length).conj()).sum(axis=0)
    return int(np.abs(fft.ifft(cross, length))[: reach + 1].argmax())


class _Fit(NamedTuple):
    taps: Array
    delay: int
    predicted: Array
    multiples: Array


def _iterate(
    prediction: Prediction,
    rows: Array,
    recorded: Array,
    emphasis: Array,
    iterations: int,
    half: int,
    period: float,
    reach: int,
) -> _Fit:
    prediction.predict(None, 0)
    predicted, multiples = prediction.read(rows), 0 * recorded
    even = misfit_weights(recorded, recorded, 20 * period) * emphasis
    delay = _delay(predicted * even, recorded * even, reach)
    # The longest lags could carry a multiple onto a primary, so they are held toward zero.
    damping = 1e-8 + 0.5 * np.linspace(-1, 1, 2 * half + 1) ** 8
    for order in progress(range(1, iterations + 1), "orders of multiples"):
        last = multiples
        for _ in range(2):
            weights = misfit_weights(recorded, recorded - multiples, period) * emphasis
            taps = matching_filter(
                predicted, recorded, -delay - half, len(damping), weights, damping
            )
            multiples = convolve(predicted, taps, -delay - half)
        change, size = (np.linalg.norm(even * each) for each in (multiples - last, multiples))
        if order == iterations or change <= _SETTLED * size:
            break
        prediction.predict(taps, -delay - half)
        predicted = prediction.read(rows)
    return _Fit(taps, delay, predicted, multiples * (recorded != 0))


def eliminate(
    shots: Traces, prediction: Prediction, iterations: int, duration: float, frequency: float
) -> tuple[Array, Wavelet]:
    """The multiples, and the wavelet. ``duration`` is its length and ``frequency`` its mean."""
    dt, count = shots.time.step, len(shots.gather)
    # Of a long line, the middle has all the neighbours that a prediction needs.
    margin = count // 5 if len(shots.slices()) > 5 else 0
    rows = margin + np.random.default_rng(0).permutation(count - 2 * margin)[:_FITTED_TRACES]
    rows.sort()
    recorded = np.asarray(shots.data[rows], float)
    half, period = round(duration / dt / 2), 1 / (frequency * dt)
    settings = iterations, half, period, round(_LATEST_WAVELET / dt)

    # A mute takes the wide-angle legs of the multiples under it, which are then predicted wrongly.
    edge = shots.time.values[(recorded != 0).argmax(axis=1)]
    emphasis = 1.0 * (shots.time.values >= _UNDER_MUTE * edge[:, None])
    fit = _iterate(prediction, rows, recorded, emphasis, *settings)
    if prediction_error(recorded, fit.multiples, period) > _POOR_PREDICTION:
        # Errors pile up with each bounce and shrink the filter, so trust the first multiples.
        emphasis *= np.maximum(shots.time.values, shots.time.end / 8) ** -3
        fit = _iterate(prediction, rows, recorded, emphasis, *settings)
    if not fit.multiples.any():
        raise InputError(
            "no multiple of these records arrives before they end; use longer records, or leave "
            "the demultiple out"
        )
    even = misfit_weights(recorded, recorded, period)
    if np.sum((even * fit.multiples) ** 2) < _LEAST_EXPLAINED * np.sum((even * recorded) ** 2):
        warn("the records hold almost no surface multiples, so the wavelet is not to be trusted")

    # The prediction is the multiples convolved with minus the wavelet, wherever they were fitted.
    lags = fit.delay - half, 2 * half + 1
    whole = convolve(fit.predicted, fit.taps, -fit.delay - half)
    signature = matching_filter(whole, -fit.predicted, *lags, even * emphasis, 1e-3)
    data = scratch_array(shots.data.shape)
    for block in progress(blocks(count, shots.time.size), "multiples"):
        traces = prediction.read(np.arange(block.start, block.stop))
        data[block] = convolve(traces, fit.taps, -fit.delay - half) * (shots.data[block] != 0)
    time = axis("t", lags[0] * dt, dt, lags[1])
    return data, Wavelet(time=time, amplitude=taper_ends(signature / dt, 0.5))
