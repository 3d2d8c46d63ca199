"""Steps that shorten the wavelet."""

from dataclasses import replace
from typing import Generic, Literal, NamedTuple, cast

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, progress, scratch_array, step, warn
from flowcore.units import Time
from flowcore_seismic.gathers import Wavelet, axis
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.survey.blocks import blocks, fill_in
from flowcore_seismic.survey.mutes import live_after, live_samples
from flowcore_seismic.survey.parameters import Corners, Times
from flowcore_seismic.survey.windows import sample_count, samples_within

MOST_TAPS = 4000


class SpikingParams(Params):
    length: Time = Field(0.12, gt=0, description="Of the prediction filter.")
    whitening: float = Field(
        0.01, ge=1e-9, le=10, description="Added to the autocorrelation's zero lag, as a share."
    )
    time_range: Times | None = Field(
        None, description="The times from which filters are designed. By default, whole traces."
    )
    per: Literal["survey", "station", "gather", "offset", "trace"] = Field(
        "survey",
        description="What shares one filter. 'station' is surface-consistent: each source and "
        "receiver is first given the mean response, and then the survey shares one.",
    )


class PredictiveParams(SpikingParams):
    gap: Time = Field(
        0.024,
        ge=0,
        description="The start of the wavelet that is left as it is. 0 leaves one sample, "
        "for spiking deconvolution.",
    )


@step(streams=True, keeps_state=True)
def predictive_deconvolution(traces: AnyTraces, params: PredictiveParams) -> AnyTraces:
    """Remove the wavelet's tail and reverberations, which samples a gap earlier predict.

    With no gap, a minimum-phase wavelet is compressed toward a spike. The reflectivity is taken as
    white. Relative amplitudes are preserved with filters for the survey, stations or gathers.
    """
    from flowcore_seismic.physics.signals import prediction
    from flowcore_seismic.preprocessing.coupling import with_like_stations
    from flowcore_seismic.preprocessing.levels import evening_gain
    from flowcore_seismic.survey.interpolation import offset_interval

    samples = samples_within(traces.time, params.time_range)
    gap = sample_count(traces.time, params.gap, "gap")
    lags = gap + sample_count(traces.time, params.length, "length")
    if lags > min(MOST_TAPS, samples.stop - samples.start):
        raise InputError(
            f"the filter spans {lags} samples, more than {MOST_TAPS} or the time_range; shorten it"
        )
    if params.per in ("offset", "trace"):
        warn(f"a filter for each {params.per} changes how amplitudes vary with offset")
    if params.per == "station":
        traces = with_like_stations(traces, samples, lags, params.whitening)
    keys = dict.fromkeys(("survey", "station"), np.zeros(len(traces.gather))) | {
        "gather": traces.gather,
        "offset": np.rint(np.abs(traces.offsets) / (offset_interval(traces) or 1) + 1e-3),
        "trace": np.arange(len(traces.gather)),
    }
    group = np.unique(keys[params.per], return_inverse=True)[1]
    pieces, correlations = blocks(*traces.data.shape), np.zeros((group.max() + 1, lags))
    even = evening_gain(traces)[samples]
    for rows in progress(pieces, "autocorrelation"):
        found = prediction.autocorrelation(traces.data[rows][:, samples] * even, lags)
        np.add.at(correlations, group[rows], found / (found[:, :1] + 1e-300))
    taps = np.array(
        [prediction.prediction_error_filter(row, gap, params.whitening) for row in correlations]
    )
    data = scratch_array(traces.data.shape)
    for rows in progress(pieces, "deconvolution"):
        block = traces.data[rows]
        data[rows] = prediction.convolve(block, taps[group[rows]]) * live_samples(block)
    return replace(traces, data=data)


@step(streams=True, keeps_state=True, superseded_by="predictive_deconvolution with gap: 0")
def spiking_deconvolution(traces: AnyTraces, params: SpikingParams) -> AnyTraces:
    """Compress a minimum-phase wavelet toward a spike. Relative amplitudes are preserved."""
    return cast(AnyTraces, predictive_deconvolution(traces, gap=0, **dict(params)))


class SignatureParams(Params):
    corners: Corners | None = Field(
        None, description="The band of the result. By default, all that the wavelet holds."
    )
    whitening: float = Field(
        0.01, ge=1e-9, le=100, description="Added to the wavelet's power, as a share of its peak."
    )


class Shaped(NamedTuple, Generic[AnyTraces]):
    traces: AnyTraces
    wavelet: Wavelet


@step(streams=True, keeps_state=True)
def signature_deconvolution(traces: AnyTraces, wavelet: Wavelet, params: SignatureParams) -> Shaped:  # type: ignore[type-arg]
    """Shape a known wavelet to a broad one of zero phase and a peak of one, which is also returned.

    All traces pass through one filter, so relative amplitudes are preserved.
    """
    from scipy import fft

    from flowcore_seismic.physics.signals.wavelets import taper_ends, wavelet_delay

    time = traces.time
    reach = int(max(abs(wavelet.time.start), abs(wavelet.time.end)) / time.step) + 1
    if reach > 10 * time.size:
        raise InputError("the wavelet is far longer than the records; check the unit of its times")
    length = fft.next_fast_len(2 * (time.size + 2 * reach), real=True)
    frequencies = fft.rfftfreq(length, time.step)
    signature = wavelet.spectrum(frequencies)
    passed = band(frequencies, params.corners) if params.corners else np.ones(len(frequencies))
    power = np.abs(signature) ** 2
    if not (strongest := (power * passed).max()):
        raise InputError("the wavelet holds no signal in that band; check its file and the corners")
    response = passed * signature.conj() / (power + params.whitening * strongest)
    shaped = fft.irfft(response * signature, length) / time.step
    response, shaped = response / shaped[0], shaped / shaped[0]
    # Longer lags than the records have would only join samples that do not exist.
    taps = np.roll(fft.irfft(response, length), time.size - 1)[: 2 * time.size - 1]
    brief = fft.next_fast_len(len(taps), real=True)
    gains = fft.rfft(np.roll(np.pad(taps, (0, brief - len(taps))), 1 - time.size))
    # Events move up to their traveltimes, and so do the mutes.
    lead = wavelet_delay(wavelet.amplitude, wavelet.time.step, wavelet.time.start) / time.step

    def filtered(rows: slice) -> Array:
        block = np.asarray(traces.data[rows], np.float32)
        live = live_after(block, -lead)
        live |= live.sum(axis=1, keepdims=True) <= 2 * reach  # one event, with no mute round it
        spectra = fft.rfft(block, brief)
        spectra *= gains.astype(np.complex64)
        return np.asarray(fft.irfft(spectra, brief)[:, : time.size] * live)

    data = fill_in(scratch_array(traces.data.shape), filtered, "deconvolution")
    half = int(np.flatnonzero(np.abs(shaped[: length // 4]) > 1e-3)[-1] * 1.25) + 4
    amplitude = taper_ends(np.roll(shaped, half)[: 2 * half + 1], 0.2)
    lags = axis("t", -half * time.step, time.step, len(amplitude))
    return Shaped(replace(traces, data=data), Wavelet(time=lags, amplitude=amplitude))
