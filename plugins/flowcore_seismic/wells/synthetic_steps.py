"""Steps that make a well's synthetics."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, InputError, step
from flowcore.units import Angle, Length, Time
from flowcore_seismic.gathers import (
    AngleGathers,
    FluidComparison,
    Image,
    Mode,
    Wavelet,
    WellLogs,
    angle_axis,
    axis,
)
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.resampling import warn_if_coarse
from flowcore_seismic.wells import logs
from flowcore_seismic.wells.log_steps import WellTimeParams, WellToTimeParams

MOST_SAMPLES = 2e8


def _covering(name: str, values: Array, interval: float) -> Axis:
    """An axis at whole multiples of the interval, so that those of different wells line up."""
    first, last = math.floor(values[0] / interval), math.ceil(values[-1] / interval)
    return axis(name, first * interval, interval, last - first + 1)


class WellGathersParams(WellTimeParams):
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle, on each side.")
    angle_step: Angle = Field(1, ge=0.1, le=45, description="The interval between angles.")
    vertical: Literal["depth", "time"] = Field("depth", description="Depth, or two-way PP time.")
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
    start = 0.0 if params.vertical == "depth" else params.start_time
    times = logs.two_way_times(well.z, well.vp, start)
    vertical = _covering("z", well.z, params.dz)
    if params.vertical == "time":
        vertical = _covering("t", times, wavelet.time.step)
    else:
        warn_if_coarse("dz", params.dz, float(np.median(rocks[0])) / (2 * frequency))
    angle = angle_axis(params.max_angle, params.angle_step)
    if angle.size * max(vertical.size, len(times)) > MOST_SAMPLES:
        raise InputError("the gather would be too large; raise angle_step or dz")
    half = synthetics.angle_traces(
        rocks,
        times,
        wavelet,
        angle.values[angle.size // 2 :],
        logs.sample_times(well, times, vertical),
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
    warn_if_coarse("dt", params.dt, 2 * np.pi * params.scale)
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
