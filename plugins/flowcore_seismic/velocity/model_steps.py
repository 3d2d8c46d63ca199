"""Steps that make and mend earth models."""

from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, parallel_map, step, warn
from flowcore.units import Angle, Length, Speed
from flowcore_seismic.gathers import EarthModel, RcGathers, RmsVelocity, Traces
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.gathers.traces import station_range
from flowcore_seismic.physics.signals.interpolation import between_rows
from flowcore_seismic.survey.water import OptionalWater, Water
from flowcore_seismic.velocity.analysis_steps import CoherenceParams, PickingParams

MOST_LAYERS = 80
MISFIT_TO_REPORT = 0.05
TRIAL_SCALES = 81

_TICK = 0.002  # s: between the times at which the changes are tabulated


class IntervalVelocityParams(Params):
    min_velocity: Speed = Field(1000, ge=10, description="The slowest interval velocity allowed.")
    max_velocity: Speed = Field(7000, le=2e4, description="The fastest.")
    velocity_sd: float = Field(
        0.01, ge=1e-6, le=1, description="The error of an RMS velocity, as a share of it."
    )
    roughness: float = Field(
        0.5,
        ge=1e-4,
        le=1e3,
        description="The share by which interval velocity is expected to change in a second.",
    )
    width: Length | None = Field(
        None,
        ge=0,
        description="The deviation of the smoothing along the line. By default, the distance "
        "between analyses.",
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.min_velocity >= self.max_velocity:
            raise ValueError("min_velocity must be below max_velocity")
        return self

    def fit(self, times: Array, rms: Array, start: Array | None = None) -> Array:
        from flowcore_seismic.velocity.dix import fit_intervals

        limits = self.min_velocity, self.max_velocity
        return fit_intervals(times, rms, limits, self.velocity_sd, self.roughness, start)

    def smooth(self, x: Array, values: Array) -> Array:
        from flowcore_seismic.velocity.dix import smooth_along_line

        usual = float(np.ptp(x)) / max(len(x) - 1, 1)
        return smooth_along_line(x, values, usual if self.width is None else self.width)


def _reaching(x: Array, shots: Traces | None) -> Array:
    """The places of the analyses, and any station beyond them at either end."""
    if shots is None or len(x) == 1:
        return x
    first, last = station_range(shots)
    return np.union1d(x, [min(first, x[0]), max(last, x[-1])])


class DixParams(IntervalVelocityParams):
    exact: bool = Field(
        False, description="Use Dix's (1955) formula on the picks as they are, with no limits."
    )


@step(streams=True)
def constrained_dix(
    velocity: RmsVelocity, shots: Traces | None, water: OptionalWater, params: DixParams
) -> EarthModel:
    """Fit layers in depth to RMS velocities, within their error and within limits.

    Picks that Dix's exact formula would refuse are smoothed over. Given the ``shots``,
    the model reaches all their stations. Given the ``water``, that is a layer with a sharp floor,
    and the rock below it is smooth. It neither needs relative amplitudes nor changes them.
    """
    from flowcore_seismic.physics.rays.velocities import rms_from_interval
    from flowcore_seismic.velocity.grids import under_water

    if params.exact:
        if len(x := _reaching(velocity.x, shots)) > len(velocity.x):
            eta = None if velocity.eta is None else between_rows(velocity.eta, velocity.x, x)
            velocity = replace(velocity, x=x, velocity=velocity.sample(x, velocity.t), eta=eta)
        return velocity.to_model()
    times = velocity.t[velocity.t > 0] if velocity.t[-1] > 0 else np.ones(1)
    if len(times) > MOST_LAYERS:
        times = np.linspace(0, times[-1], MOST_LAYERS + 1)[1:]
    x, rms = velocity.x, params.smooth(velocity.x, velocity.sample(velocity.x, times))
    vp = np.array([params.fit(times, row) for row in rms])
    misfit = np.abs(rms_from_interval(times, vp) / rms - 1).max(axis=0)
    if misfit.max() > MISFIT_TO_REPORT:
        warn(
            f"the model misses the RMS velocity at {times[misfit.argmax()]:g} s by "
            f"{misfit.max():.0%}; check that pick, or widen min_velocity and max_velocity"
        )
    wider = _reaching(x, shots)
    model = EarthModel.from_interval_times(wider, times, between_rows(vp, x, wider))
    model = velocity.with_interval_eta(model)
    if water is None:
        return model
    sea = Water.of(water)
    line = shots is not None and len(shots.slices()) > 1
    return under_water(model, sea, station_range(shots) if shots and line else (sea.x.mean(),) * 2)


class UpdateVelocityParams(IntervalVelocityParams, PickingParams, CoherenceParams):
    max_change: float = Field(
        0.2, gt=0, le=0.5, description="The largest error in RMS velocity that is looked for."
    )
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle that is used.")
    dx: Length | None = Field(
        None, gt=0, description="Between analyses. By default, half the depth of the gathers."
    )


def _interval_factors(
    gathers: RcGathers, model: EarthModel, params: UpdateVelocityParams, index: int
) -> tuple[Array, Array]:
    """At one gather: times, and the factor that the velocities down to each of them need."""
    from flowcore_seismic.physics.rays.velocities import interval_from_rms
    from flowcore_seismic.velocity.picking import pick
    from flowcore_seismic.velocity.residual import Column, scan_scales

    z = gathers.vertical
    column = Column.of(model, gathers.x.values[index], z.end, z.step)
    reach = int(column.vp.mean() / gathers.frequency / 4 / gathers.x.step)
    members = slice(max(index - reach, 0), index + reach + 1)
    scales = np.linspace(1 - params.max_change, 1 + params.max_change, TRIAL_SCALES)
    settings = params.max_angle, params.window, params.method == "avo"
    t, score, least = scan_scales(gathers, column, scales, *settings, members)
    rms = column.rms(t)
    samples, speeds = pick(score, t, np.outer(scales, rms), params.separation, params.threshold)
    change = speeds / rms[samples] - 1
    change *= np.maximum(1 - (least[samples] / (np.abs(change) + 1e-9)) ** 4, 0)
    times, change = t[samples][samples > 0], change[samples > 0]
    if not times.size:
        return times, times
    times = column.on_interfaces(times, 0.45 * params.separation)
    rms = column.rms(times)
    before = interval_from_rms(times, rms)
    return times, params.fit(times, rms * (1 + change), before) / before


@step(streams=True)
def update_velocity(
    gathers: InDepth[RcGathers], model: EarthModel, params: UpdateVelocityParams
) -> EarthModel:
    """Change the model in which RC gathers were imaged, so that they come out flat.

    Image and update again until the change is small. The earth is taken as locally layered, and
    vp/vs is kept. The step neither needs relative amplitudes nor changes them.
    """
    from scipy.ndimage import gaussian_filter1d

    from flowcore_seismic.velocity.residual import Column, rescaled

    if gathers.mode != "pp" or gathers.vertical.size < 16:
        raise InputError("the update needs PP gathers of 16 or more depths")
    across, z = gathers.x, gathers.vertical
    count = min(across.size, max(1, round((across.end - across.start) / (params.dx or z.end / 2))))
    indices = [int(across.size * (index + 0.5) / count) for index in range(count)]
    work = partial(_interval_factors, gathers, model, params)
    found = {
        across.values[index]: result
        for index, result in zip(indices, parallel_map(work, indices, "moveout"), strict=True)
        if result[0].size
    }
    if not found:
        warn(
            "no event in the gathers tells a velocity within max_change, so the model is unchanged"
        )
        return model

    places = np.array(list(found))
    x = model.x
    if len(places) > 1 and (len(x) == 1 or np.diff(x).max() > np.diff(places).min()):
        # The stations reach past the outermost gathers, and so must the model.
        x = np.union1d(places, x if len(x) > 1 else [across.start - 1e4, across.end + 1e4])
    depth = max(z.end, model.z[-1]) + z.step
    columns = [Column.of(model, place, depth, max(z.step, depth / 1000)) for place in x]
    t = np.arange(0, max(column.times[-1] for column in columns) + 2 * _TICK, _TICK)
    if sharp := model.blocky and len(model.z) <= MOST_LAYERS:
        t = np.union1d(t, np.concatenate([times for times, _ in found.values()]))
    table = np.array([factors[np.searchsorted(times[:-1], t)] for times, factors in found.values()])
    if not sharp:
        table = gaussian_filter1d(table, params.separation / _TICK, mode="nearest")
    table = between_rows(params.smooth(places, table), places, x)
    factors = [
        row[np.searchsorted(t, (column.times[1:] + column.times[:-1]) / 2)]
        for row, column in zip(table, columns, strict=True)
    ]
    return rescaled(model, x, columns, factors)
