"""Steps that measure the water, and take out what travels in it alone."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from flowcore import Array, Params, check, scratch_array, step
from flowcore.units import Speed, Time
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.survey.blocks import fill_in
from flowcore_seismic.survey.water import Water, WaterTable

_PICK_ERROR = 25, 0.05  # m, and a share of the depth: what the signature's delay and tides explain


class MeasureWaterParams(Params):
    velocity: Speed = Field(
        1500, ge=100, le=1e4, description="A first guess of its speed, right within 12%."
    )


@step(streams=True)
def measure_water(shots: AsRecorded[Traces], params: MeasureWaterParams) -> WaterTable:
    """Find the water's speed and the depth of its floor along the line, from raw streamer records.

    The floor is taken from the headers if the records bear them out, and is picked otherwise. The
    speed is that of the direct wave, or else of the floor's moveout, which for a picked floor waits
    for estimate_signature to find the delay. Tow depths are checked against the ghosts' notches.
    """
    from flowcore_seismic.marine import water as waters
    from flowcore_seismic.marine.notches import check_notches
    from flowcore_seismic.marine.tow import Tow
    from flowcore_seismic.survey.health import check_clipping

    check_clipping(shots)
    near, tow = waters.NearTraces.of(shots), Tow.of(shots, params.velocity)
    period = waters.dominant_period(near)
    water = waters.pick_floor(shots, tow, period)
    stated = waters.floor_in_headers(shots, tow.velocity)
    if stated is not None and check(
        "picked sea floor against the headers (m)",
        np.median(np.abs(stated.depth_at(water.x) - water.depth)),
        at_most=_PICK_ERROR[0] + _PICK_ERROR[1] * float(np.median(water.depth)),
        remedy="the picks were used; check the headers' water depths and the records' start_time",
        otherwise="warn",
    ):
        # A signature that begins before time zero would be cut off at the true floor.
        early = np.median(stated.depth_at(water.x) - water.depth) > tow.velocity * period / 8
        water = water if early else stated
    speed = waters.speed_of_direct_wave(near, water, period)
    if water is stated:
        speed = speed or waters.speed_of_floor(near, water, period)
        water = replace(water, velocity=speed)
    elif speed:
        water = waters.pick_floor(shots, replace(tow, velocity=speed), period)
    if speed:
        waters.check_speed(speed)
    check_notches(near, water, replace(tow, velocity=water.velocity))
    return water.table()


class SignatureLengthParams(Params):
    length: Time = Field(0.4, ge=0.05, le=2, description="Of the signature, with its bubble.")


class RemoveDirectWaveParams(SignatureLengthParams):
    max_sine: float = Field(
        0.9,
        gt=0.3,
        le=10,
        description="Also mute where the offset is more than this share of the distance that "
        "sound goes in water by then. Waves that graze there are strong, and alias.",
    )


@step(streams=True, keeps_state=True)
def remove_direct_wave(
    shots: AsRecorded[AnyTraces], water: WaterTable, params: RemoveDirectWaveParams
) -> AnyTraces:
    """Subtract the direct wave with its bubble, and mute all that arrives before the sea floor.

    Reflections are untouched, so relative amplitudes are preserved.
    """
    from flowcore_seismic.marine import water as waters
    from flowcore_seismic.marine.arrivals import fit_direct_wave
    from flowcore_seismic.marine.tow import Tow
    from flowcore_seismic.physics.signals.prediction import convolve
    from flowcore_seismic.physics.signals.tapers import ramp

    sea, near, time = Water.of(water), waters.NearTraces.of(shots), shots.time
    tow = Tow.of(shots, sea.velocity)
    direct = fit_direct_wave(near, sea, tow, params.length, waters.dominant_period(near))
    distances, midpoints = np.abs(shots.offsets), shots.midpoints

    def reflections(rows: slice) -> Array:
        block = np.array(shots.data[rows], np.float32)
        # Decimetres are far below what the band resolves, and most offsets then recur.
        own, which = np.unique(distances[rows].round(1), return_inverse=True)
        if direct is not None:
            first = round(direct.time.start / time.step)
            block -= convolve(tow.direct_wave(own, time), direct.amplitude, first)[which]
        edge = own[:, None] / (params.max_sine * sea.velocity)
        block *= ramp(time.values, 0.92 * edge, 1.08 * edge)[which]
        return block * waters.below_floor(sea, tow, distances[rows], midpoints[rows], time)

    return replace(shots, data=fill_in(scratch_array(shots.data.shape), reflections, "direct wave"))
