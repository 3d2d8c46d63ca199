"""The step that ties imaged gathers to a well."""

import math
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, scratch_array, step, warn
from flowcore.units import Angle, Length, Time
from flowcore_seismic.gathers import (
    AngleGathers,
    Calibration,
    Subject,
    Wavelet,
    WellLogs,
    WellTie,
    axis_between,
)
from flowcore_seismic.physics.signals import wavelets
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.grids import reaches
from flowcore_seismic.wells import logs, tie
from flowcore_seismic.wells.log_steps import WellTimeParams

_POOR_TIE = 0.6
_RICKER_MEAN_FREQUENCY = 2 / math.sqrt(math.pi)  # over its peak frequency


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
    gathers: Annotated[AngleGathers, Calibration.CALIBRATED]
    tie: Annotated[WellTie, Subject.WELL_TIE]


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

    rocks, angles = np.array(logs.elastic_logs(well)), gathers.angles
    near = np.abs(angles) <= params.max_angle
    start = 0.0 if gathers.vertical.name == "z" else params.start_time
    times = logs.two_way_times(well.z, well.vp, start)
    wanted = logs.sample_times(well, times, gathers.vertical)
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


@step(streams=True, keeps_state=True, guard=require_line)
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
        WellTie(
            columns={name: np.array([value]) for name, value in row.items()},
            units={"x": "m", "shift": vertical.unit, "phase": "deg"},
            vertical=vertical.name,
            traces={name: trace[window].round(6).tolist() for name, trace in traces.items()},
        ),
    )
