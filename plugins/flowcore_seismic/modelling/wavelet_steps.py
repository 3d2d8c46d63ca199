"""Steps that make wavelets."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, Axis, InputError, Params, step, warn
from flowcore.units import Angle, Frequency, Time
from flowcore_seismic.gathers import Traces, Wavelet, axis
from flowcore_seismic.gathers.wavelet import require_signal
from flowcore_seismic.physics.signals import wavelets
from flowcore_seismic.physics.signals.spectra import some_traces
from flowcore_seismic.survey.parameters import Times

LONGEST_WAVELET = 20_001
_MOST_TRACES = 2000


def _centred(length: float, dt: float) -> Axis:
    """An odd number of samples, so that time zero is one of them."""
    half = max(1, math.ceil(length / (2 * dt) - 1e-6))
    if 2 * half + 1 > LONGEST_WAVELET:
        raise InputError(
            f"the wavelet would have over {LONGEST_WAVELET} samples; shorten it, or raise dt"
        )
    return axis("t", -half * dt, dt, 2 * half + 1)


class _WaveletParams(Params):
    dt: Time = Field(0.004, ge=1e-6, le=1, description="The sample interval.")
    length: Time | None = Field(
        None, gt=0, le=60, description="From end to end. By default, until it has died away."
    )
    phase: Angle = Field(0, ge=-360, le=360, description="A constant rotation of its phase.")

    def wavelet(self, time: Axis, amplitude: Array) -> Wavelet:
        if self.phase:
            amplitude = wavelets.taper_ends(wavelets.rotate_phase(amplitude, self.phase), 0.3)
        return Wavelet(time=time, amplitude=amplitude)

    def require_sampled(self, highest: float) -> None:
        if highest > 0.5 / self.dt:
            raise ValueError(
                f"dt = {self.dt:g} s holds frequencies up to {0.5 / self.dt:g} Hz, but the wavelet "
                f"reaches {highest:g} Hz; use a smaller dt"
            )


class RickerParams(_WaveletParams):
    frequency: Frequency = Field(25, ge=0.01, description="The peak of the spectrum.")

    @model_validator(mode="after")
    def _not_aliased(self) -> Self:
        self.require_sampled(2 * self.frequency)
        return self


@step
def ricker(params: RickerParams) -> Wavelet:
    """Make a zero-phase Ricker wavelet with a peak of one at time zero."""
    time = _centred(params.length or (6 if params.phase else 3.2) / params.frequency, params.dt)
    return params.wavelet(time, wavelets.ricker(time.values, params.frequency))


class OrmsbyParams(_WaveletParams):
    corners: tuple[Frequency, Frequency, Frequency, Frequency] = Field(
        (5, 10, 50, 70), description="The spectrum rises between two, and falls between the others."
    )

    @model_validator(mode="after")
    def _corners_rise(self) -> Self:
        if not 0 <= self.corners[0] < self.corners[1] <= self.corners[2] < self.corners[3]:
            raise ValueError("the corners must rise, as in 5,10,50,70")
        self.require_sampled(self.corners[3])
        return self


@step
def ormsby(params: OrmsbyParams) -> Wavelet:
    """Make a zero-phase wavelet with a trapezoidal spectrum and a peak of one at time zero."""
    f1, f2, f3, f4 = params.corners
    time = _centred(params.length or 3 / min(f2 - f1, f4 - f3), params.dt)
    return params.wavelet(time, wavelets.taper_ends(wavelets.ormsby(time.values, params.corners)))


@step
def minimum_phase(wavelet: Wavelet) -> Wavelet:
    """Make the causal wavelet with the same amplitude spectrum whose energy comes soonest."""
    require_signal(wavelet.amplitude)
    padded = np.pad(wavelet.amplitude, (0, wavelet.time.size))
    time = replace(wavelet.time, start=0, size=len(padded))
    return Wavelet(time=time, amplitude=wavelets.minimum_phase(padded))


class EstimateWaveletParams(Params):
    length: Time = Field(0.2, gt=0, le=60, description="From end to end.")
    time_range: Times | None = Field(
        None, description="The first and last time that is used. By default, whole traces."
    )


@step(streams=True)
def estimate_wavelet(traces: Traces, params: EstimateWaveletParams) -> Wavelet:
    """Estimate a zero-phase wavelet with a peak of one, taking the reflectivity as white.

    The data give neither its scale nor its phase: see ``tie_well`` and ``minimum_phase``.
    """
    time = _centred(params.length, traces.time.step)
    first, last = map(traces.time.index, params.time_range or (traces.time.start, traces.time.end))
    if last - first < time.size:
        raise InputError(
            f"a wavelet of {params.length:g} s needs a longer window of the traces, which run from "
            f"{traces.time.start:g} to {traces.time.end:g} s; widen time_range or lower the length"
        )
    data = some_traces(traces.data, _MOST_TRACES)[:, first : last + 1]
    if not np.ptp(data, axis=1).any():
        raise InputError("the traces hold no signal in that window; choose another")
    warn("an estimated wavelet has no true scale, so amplitudes imaged with it need a well tie")
    return Wavelet(time=time, amplitude=wavelets.from_autocorrelation(data, time.size // 2))
