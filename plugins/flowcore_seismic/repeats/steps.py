"""Each gather is one survey of the same traces, in calendar order."""

from dataclasses import replace
from typing import Annotated, Any, Generic, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Step, Table, hookimpl, progress, step, warn
from flowcore.units import Speed, Time
from flowcore_seismic.gathers import Subject, Traces
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.mutes import live_after
from flowcore_seismic.survey.parameters import Times


def _surveys(traces: Traces) -> Array:
    """The samples as [survey, trace, time]."""
    sizes = np.diff(traces.boundaries("trace"))
    if len(sizes) < 2 or np.ptp(sizes):
        raise InputError(
            f"repeats need two or more gathers of equal size, one for each survey, but there are "
            f"{len(sizes)} of {sizes.min()} to {sizes.max()} traces; select those that all share"
        )
    return traces.data.reshape(len(sizes), sizes[0], -1)


def _outside(window: tuple[float, float], traces: Traces) -> InputError:
    return InputError(
        f"the window from {window[0]:g} to {window[1]:g} s holds no signal of the first survey, "
        f"whose times run from {traces.time.start:g} to {traces.time.end:g} s; move it"
    )


class StackRepeatsParams(Params):
    count: int = Field(ge=1, description="The number of consecutive surveys in each stack.")


@step(keeps_state=True)
def stack_repeats(traces: AnyTraces, params: StackRepeatsParams) -> AnyTraces:
    """Average repeated surveys in a sliding window. A stack keeps its middle survey's headers."""
    surveys, count = _surveys(traces), params.count
    if count > len(surveys):
        raise InputError(f"there are only {len(surveys)} surveys; use a count up to that")
    stacks = np.empty((len(surveys) - count + 1, *surveys.shape[1:]), np.float32)
    total = surveys[: count - 1].sum(axis=0, dtype=float)
    for first in range(len(stacks)):
        total += surveys[first + count - 1]
        stacks[first] = total / count
        total -= surveys[first]
    middle, size = (count - 1) // 2, surveys.shape[1]
    kept = traces.take("trace", slice(middle * size, (middle + len(stacks)) * size))
    return replace(kept, data=stacks.reshape(kept.data.shape))


@step(keeps_state=True)
def difference_repeats(traces: AnyTraces) -> AnyTraces:
    """Subtract the first of some repeated surveys from each."""
    surveys = _surveys(traces)
    return replace(traces, data=(surveys - surveys[0]).reshape(traces.data.shape))


class AlignRepeatsParams(Params):
    time_range: Times = Field(
        description="The times that hold the sea-floor reflection at zero offset."
    )
    velocity: Speed = Field(1500, ge=100, description="Of the water, for the window's moveout.")
    max_shift: Time = Field(0.01, gt=0, le=1, description="The largest shift that is looked for.")


class Aligned(NamedTuple, Generic[AnyTraces]):
    traces: AnyTraces
    shifts: Annotated[Table, Subject.REPEATS]


def _delays(product: Array, omega: Array, dt: float, most: float) -> Array:
    """The peak of each correlation, from its spectrum: to a sample, then by Newton's method."""
    lags = dt * np.arange(-int(most / dt), int(most / dt) + 1)
    delay = lags[(product @ np.exp(1j * np.outer(omega, lags))).real.argmax(axis=1)]
    for _ in range(5):
        turned = product * np.exp(1j * np.outer(delay, omega))
        slope, bend = turned.imag @ omega, turned.real @ omega**2
        delay = delay - np.clip(slope / np.where(bend > 0, bend, np.inf), -dt / 2, dt / 2)
    return np.asarray(np.clip(delay, -most, most))


@step(keeps_state=True)
def align_repeats(traces: AnyTraces, params: AlignRepeatsParams) -> Aligned:  # type: ignore[type-arg]
    """Remove the time shifts of a changing water layer, measured on the sea-floor reflection.

    Each trace is correlated with its fellow in the first survey. A positive shift was late.
    """
    surveys, time, (first, last) = _surveys(traces), traces.time, params.time_range
    middle, half = (first + last) / 2, (last - first) / 2
    centre = np.hypot(middle, traces.offsets[: surveys.shape[1], None] / params.velocity)
    length = 2 * time.size
    omega = 2 * np.pi * np.fft.rfftfreq(length, time.step)

    def windowed(traces: Array, delay: Array) -> Array:
        lag = np.abs(time.values - centre - delay[:, None])
        return np.fft.rfft(traces * ramp(lag, half, 0.6 * half), length)

    aligned, shifts = np.empty(surveys.shape, np.float32), np.zeros(surveys.shape[:2])
    if not (base := windowed(surveys[0], shifts[0]).conj()).any():
        raise _outside(params.time_range, traces)
    for index, survey in enumerate(progress(surveys, "surveys")):
        for _ in range(2):  # a window that stayed put would pull the shift toward zero
            product = windowed(survey, shifts[index]) * base
            found = _delays(product, omega, time.step, params.max_shift)
            shifts[index] = found * product.any(axis=1)
        advanced = np.fft.rfft(survey, length) * np.exp(1j * np.outer(shifts[index], omega))
        aligned[index] = np.fft.irfft(advanced, length)[:, : time.size]
        aligned[index] *= live_after(survey, -shifts[index] / time.step)
    if count := np.sum(np.abs(shifts) >= params.max_shift):
        warn(f"{count} shifts reached max_shift; raise it, or check time_range")
    columns = {"survey": traces.gather, "offset": traces.offsets, "shift": shifts.ravel()}
    return Aligned(
        replace(traces, data=aligned.reshape(traces.data.shape)),
        Table(columns=columns, units={"offset": "m", "shift": "s"}),
    )


class NrmsParams(Params):
    time_range: Times | None = Field(
        None, description="The times that are compared. By default all."
    )


@step
def nrms(traces: Traces, params: NrmsParams) -> Annotated[Table, Subject.REPEATS]:
    """Compare each repeated survey with the first: 200 RMS(a - b) / (RMS a + RMS b), in per cent.

    It is 0 for equal surveys, 141 for unrelated noise and 200 for opposite polarity.
    """
    t, window = traces.time.values, params.time_range or (traces.time.start, traces.time.end)
    surveys = _surveys(traces)[..., (t >= window[0]) & (t <= window[1])]
    if not (base := surveys[0].astype(float)).any():
        raise _outside(window, traces)
    size = np.linalg.norm
    values = [200 * size(each - base) / (size(each.astype(float)) + size(base)) for each in surveys]
    columns = {"survey": traces.gather[:: surveys.shape[1]], "nrms": np.array(values)}
    return Table(columns=columns, units={"nrms": "%"})


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [align_repeats, difference_repeats, nrms, stack_repeats]
