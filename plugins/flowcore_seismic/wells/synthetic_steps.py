"""Steps that make a well's synthetics and tie them to the data."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, InputError, scratch_array, step, warn
from flowcore.units import Angle, Length, Time
from flowcore_seismic.gathers import (
    AngleGathers,
    Image,
    Mode,
    Wavelet,
    WellLogs,
    angle_axis,
    axis,
    axis_between,
)
from flowcore_seismic.gathers.grids import reaches
from flowcore_seismic.physics import wavelets
from flowcore_seismic.physics.plane_waves import is_converted
from flowcore_seismic.wells import logs, tie
from flowcore_seismic.wells.comparison import FluidComparison
from flowcore_seismic.wells.log_steps import WellTimeParams, WellToTimeParams

MOST_SAMPLES = 2e8

_POOR_TIE = 0.6
_RICKER_MEAN_FREQUENCY = 2 / math.sqrt(math.pi)  # over its peak frequency


def _covering(name: str, values: Array, interval: float) -> Axis:
    """An axis at whole multiples of the interval, so that those of different wells line up."""
    first, last = math.floor(values[0] / interval), math.ceil(values[-1] / interval)
    return axis(name, first * interval, interval, last - first + 1)


def _times(well: WellLogs, vertical: Axis | str, start_time: float | None) -> Array:
    in_depth = (vertical if isinstance(vertical, str) else vertical.name) == "z"
    return logs.two_way_times(well.z, well.vp, 0.0 if in_depth else start_time)


def _wanted_times(well: WellLogs, times: Array, vertical: Axis) -> Array:
    if vertical.name == "t":
        return vertical.values
    z = vertical.values
    beyond = np.minimum(z - well.z[0], 0) / well.vp[0] + np.maximum(z - well.z[-1], 0) / well.vp[-1]
    return np.asarray(np.interp(z, well.z, times) + 2 * beyond)


class WellGathersParams(WellTimeParams):
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle, on each side.")
    angle_step: Angle = Field(1, ge=0.1, le=45, description="The interval between angles.")
    vertical: Literal["z", "t"] = Field("z", description="Depth, or two-way PP time.")
    dz: Length = Field(2, ge=0.01, le=1000, description="The interval of gathers in depth.")
    x: Length = Field(0, description="The well's position on the line.")
    mode: Mode = Field("pp", description="The wave that goes down, then the wave that comes up.")
    coefficients: Literal["exact", "linear"] = Field("exact", description="Of each interface.")
    stretch: bool = Field(
        False, description="Lengthen the wavelet by one over the cosine, as imaging does to PP."
    )


@step
def well_gathers(well: WellLogs, wavelet: Wavelet, params: WellGathersParams) -> AngleGathers:
    """Make a well's angle gather: the coefficient of every interface, convolved with a wavelet.

    It holds primaries without transmission loss, as a true-amplitude image does.
    """
    from flowcore_seismic.wells import synthetics

    rocks, frequency = np.array(logs.elastic_logs(well)), wavelet.mean_frequency()
    times = _times(well, params.vertical, params.start_time)
    vertical = _covering("z", well.z, params.dz)
    if params.vertical == "t":
        vertical = _covering("t", times, wavelet.time.step)
    angle = angle_axis(params.max_angle, params.angle_step)
    if angle.size * max(vertical.size, len(times)) > MOST_SAMPLES:
        raise InputError("the gather would be too large; raise angle_step or dz")
    half = synthetics.angle_traces(
        rocks,
        times,
        wavelet,
        angle.values[angle.size // 2 :],
        _wanted_times(well, times, vertical),
        mode=params.mode,
        exact=params.coefficients == "exact",
        stretch=params.stretch,
    )
    mirrored = half[:0:-1] * (-1 if is_converted(params.mode) else 1)
    reflectivity = np.concatenate([mirrored, half], dtype=np.float32)[None]
    return AngleGathers(
        x=axis("x", params.x, 1, 1),
        angle=angle,
        vertical=vertical,
        reflectivity=reflectivity,
        illumination=np.ones_like(reflectivity),
        frequency=frequency,
        mode=params.mode,
        calibrated=bool(abs(np.abs(wavelet.amplitude).max() - 1) < 0.2),
    )


class ImpedanceSyntheticParams(WellToTimeParams):
    scale: Time = Field(
        0.007, ge=1e-4, le=1, description="The Gaussian's deviation, in two-way time."
    )
    x: Length = Field(0, description="The well's position on the line.")


@step
def impedance_synthetic(well: WellLogs, params: ImpedanceSyntheticParams) -> Image:
    """Make a well's impedance contrast at one scale in time, whatever the velocity."""
    from flowcore_seismic.wells.synthetics import contrast_at_scale

    vp, _, density = logs.elastic_logs(well)
    times = logs.two_way_times(well.z, vp, params.start_time)
    time = _covering("t", times, params.dt)
    contrast = contrast_at_scale(vp * density, times, params.scale, time)
    return Image(x=axis("x", params.x, 1, 1), vertical=time, amplitude=contrast[None])


@step
def compare_fluids(in_place: AngleGathers, substituted: AngleGathers) -> FluidComparison:
    """Set a well's gather beside the one with another fluid, and their difference."""
    common = slice(min(in_place.vertical.size, substituted.vertical.size))
    vertical, angle = in_place.vertical.take(common), in_place.angle
    if not (
        vertical.matches(substituted.vertical.take(common)) and angle.matches(substituted.angle)
    ):
        raise InputError("the gathers lie on different axes; make both with the same parameters")
    positive = slice(angle.index(0), None)
    before, after = (
        g.reflectivity[g.x.size // 2, positive, common] for g in (in_place, substituted)
    )
    return FluidComparison(
        angle=angle.take(positive), vertical=vertical, in_place=before, substituted=after
    )


class TieWellParams(WellTimeParams):
    x: Length | None = Field(None, description="The well's position. One gather needs none.")
    max_angle: Angle = Field(
        20, gt=0, lt=90, description="The angles that are stacked for the tie."
    )
    max_shift: Time = Field(
        0.04, ge=0, le=2, description="The largest shift that is tried, in two-way time."
    )
    rotate: bool = Field(True, description="Fit a phase rotation. Otherwise only the polarity.")
    shift: bool = Field(False, description="Also move the gathers to the well's depths or times.")
    stretch: bool = Field(
        True, description="False if the gathers have one resolution at all angles."
    )


class Tie(NamedTuple):
    gathers: AngleGathers
    tie: tie.WellTie


def _gather_at(gathers: AngleGathers, x: float | None) -> int:
    line = gathers.x
    if line.size > 1 and (x is None or not reaches(line, x)):
        raise InputError(f"give the well's x, within the gathers' {line.start:g} to {line.end:g} m")
    return line.index(x or 0)


def _assumed_wavelet(frequency: float) -> Wavelet:
    peak = frequency / _RICKER_MEAN_FREQUENCY
    warn(f"no wavelet was given, so the tie uses a {peak:.0f} Hz Ricker")
    time = axis_between("t", -2 / peak, 2 / peak, 0.1 / peak)
    return Wavelet(time=time, amplitude=wavelets.ricker(time.values, peak))


def _stacks(
    gathers: AngleGathers, well: WellLogs, wavelet: Wavelet, index: int, params: TieWellParams
) -> tuple[Array, Array, Array]:
    """The data and the synthetic, stacked over the same lit angles, and where both are known."""
    from flowcore_seismic.wells.synthetics import angle_traces

    rocks, angles = np.array(logs.elastic_logs(well)), gathers.angle.values
    near = np.abs(angles) <= params.max_angle
    times = _times(well, gathers.vertical, params.start_time)
    wanted = _wanted_times(well, times, gathers.vertical)
    # Imaging leaves the wavelet with zero phase and a peak of one.
    frequencies = np.linspace(0, 0.5 / wavelet.time.step, 2000)
    peak = 2 * np.trapezoid(np.abs(wavelet.spectrum(frequencies)), frequencies)
    lit = np.asarray(gathers.illumination[index])[near]
    weights = lit / np.maximum((lit**2).sum(axis=0), 1)
    window = (wanted >= times[0]) & (wanted <= times[-1]) & (lit.max(axis=0, initial=0) > 0.5)
    if not peak or not window.any() or np.ptp(wanted[window]) < 2 / gathers.frequency:
        raise InputError(
            "the logs and the lit part of the gather share less than two periods; check the "
            "wavelet, x, start_time and the depth of the image"
        )
    if is_converted(gathers.mode):
        weights = weights * np.sign(angles[near])[:, None]
    synthetic = angle_traces(
        rocks,
        times,
        wavelet,
        angles[near],
        wanted,
        mode=gathers.mode,
        stretch=params.stretch,
        shape=np.abs,
    )
    data = np.asarray(gathers.reflectivity[index])[near]
    return (weights * data).sum(axis=0), (weights * lit * synthetic).sum(axis=0) / peak, window


@step(streams=True)
def tie_well(
    gathers: AngleGathers, well: WellLogs, wavelet: Wavelet | None, params: TieWellParams
) -> Tie:
    """Find the shift, phase and scale of imaged gathers at a well, and calibrate them all by it.

    The data are the synthetic moved down by the shift, rotated by the phase, times the scale.
    """
    index, vertical = _gather_at(gathers, params.x), gathers.vertical
    wavelet = wavelet or _assumed_wavelet(gathers.frequency)
    data, synthetic, window = _stacks(gathers, well, wavelet, index, params)
    most = params.max_shift / vertical.step * (well.vp.mean() / 2 if vertical.name == "z" else 1)
    found = tie.match(data, synthetic, window, min(most, vertical.size / 2), params.rotate)
    if not found.scale:
        raise InputError("the gather is empty along the well; check x and start_time")
    if found.correlation < _POOR_TIE or 0 < most <= abs(found.shift):
        warn(
            f"the tie is doubtful, with a correlation of {found.correlation:.2f} at a shift of "
            f"{found.shift * vertical.step:.3g} {vertical.unit}; check x, start_time and max_shift"
        )

    applied = found if params.shift else found._replace(shift=0)
    moved = np.clip(np.arange(vertical.size) + round(applied.shift), 0, vertical.size - 1)
    reflectivity, illumination = (scratch_array(gathers.reflectivity.shape) for _ in range(2))
    for x in range(gathers.x.size):
        reflectivity[x] = tie.undo(np.asarray(gathers.reflectivity[x]), applied)
        illumination[x] = np.asarray(gathers.illumination[x])[:, moved]
    row = {"x": gathers.x.values[index], **found._asdict(), "shift": found.shift * vertical.step}
    traces = {
        "vertical": vertical.values,
        "synthetic": synthetic,
        "as imaged, scaled": data / found.scale,
        "tied": tie.undo(data, found),
    }
    return Tie(
        replace(gathers, reflectivity=reflectivity, illumination=illumination, calibrated=True),
        tie.WellTie(
            columns={name: np.array([value]) for name, value in row.items()},
            units={"x": "m", "shift": vertical.unit, "phase": "deg"},
            vertical=vertical.name,
            traces={name: trace[window].round(6).tolist() for name, trace in traces.items()},
        ),
    )
