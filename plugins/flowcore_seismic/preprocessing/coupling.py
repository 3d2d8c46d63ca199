"""Surface-consistent deconvolution (Morley and Claerbout, 1983; Cary and Lorentz, 1993).

    ln |trace(f)| = mean(f) + source(f) + receiver(f) + offset(f) + midpoint(f)

is fitted to the cepstra, which are linear in it. The terms of the stations are taken out with
minimum phase. The last two are the earth's, and stay.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from flowcore import progress, scratch_array
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.prediction import convolve
from flowcore_seismic.preprocessing.levels import station_parts
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.mutes import live_samples


def with_like_stations(traces: AnyTraces, samples: slice, lags: int, whitening: float) -> AnyTraces:
    """Every source and receiver given the mean response. ``lags`` is that of the longest echo."""
    count, kept = len(traces.gather), 2 * lags
    size = fft.next_fast_len(max(2 * (samples.stop - samples.start), 4 * kept), real=True)
    cepstra, live = scratch_array((count, kept)), np.zeros(count, bool)
    for rows in progress(blocks(count, size), "spectra"):
        data = traces.data[rows][:, samples]
        # Each trace is evened out after its loudest part, or its first arrivals would rule.
        loudness = np.maximum.accumulate(local_power(data, kept)[:, ::-1], axis=1)[:, ::-1]
        power = (
            np.abs(fft.rfft(data / np.sqrt(loudness + 1e-6 * loudness[:, :1] + 1e-300), size)) ** 2
        )
        live[rows] = power.any(axis=1)
        shape = power / (power.mean(axis=1, keepdims=True) + 1e-300)
        cepstra[rows] = fft.irfft(np.log(shape + whitening), size)[:, :kept]
    parts = station_parts(traces, cepstra, live)
    # One side of the power's cepstrum is that of the minimum-phase wavelet. Its scale is left out.
    fade = np.r_[0, np.interp(np.arange(1, kept), [lags / 2, kept], [1, 0])]
    data = scratch_array(traces.data.shape)
    for rows in progress(blocks(*traces.data.shape), "stations"):
        taps = fft.irfft(np.exp(-fft.rfft(parts(rows) * fade, 4 * kept)))[:, : 2 * kept]
        block = traces.data[rows]
        data[rows] = convolve(block, taps) * live_samples(block)
    return replace(traces, data=data)
