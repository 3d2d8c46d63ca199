"""Primaries of a whole line: rays from every station, then a Kirchhoff sum for every shot."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from flowcore import Array, Axis, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers import EarthModel, Reflectors, Wavelet
from flowcore_seismic.modelling import responses
from flowcore_seismic.modelling.kirchhoff import Summation, wavelet_range
from flowcore_seismic.modelling.params import ModelPrimariesParams
from flowcore_seismic.modelling.scatterers import DIFFRACTOR, Scatterers, scatterers
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.rays.traveltimes import Arrivals, RayMedium
from flowcore_seismic.physics.waves.plane_waves import is_converted

MOST_TABLE_BYTES = 5e10

_MOST_SLABS = 1000
_STATIONS_PER_TASK = 32
_SHOTS_PER_TASK = 8


def _medium(model: EarthModel, wave: str, depth: float) -> RayMedium:
    dz = max(min(5.0, depth / 100), depth / _MOST_SLABS)
    x = np.linspace(model.x[0], model.x[-1], min(4 * len(model.x) - 3, max(len(model.x), 2000)))
    z = dz * np.arange(math.ceil(depth / dz) + 2)
    velocity = np.array([model.velocity(wave, x, z + dz * part / 8) for part in (1, 3, 5, 7)])
    if velocity.min() <= 0:
        raise InputError(
            "S waves cannot cross the fluid in this model; use mode=pp, or model_layered with "
            "sea_floor=true"
        )
    # Rounded, so that a medium which is uniform is seen to be so.
    slowness = (1 / velocity).mean(axis=0).round(14)
    return RayMedium.from_slowness(slowness, x[0], x[1] - x[0] if len(x) > 1 else 1.0, dz)


def _losses(points: Scatterers, passing: Array, kind: Array, rays: Arrivals, start: float) -> Array:
    """What is left after the reflectors above each point, met where a straight path meets them."""
    left = np.ones(len(points.x))
    for number in np.setdiff1d(points.reflector, DIFFRACTOR):
        on = points.reflector == number
        incidence = np.abs(rays.angle[on] + points.dip[on]) / responses.INCIDENCES[1]
        passed = passing[kind[on], np.minimum(incidence + 0.5, passing.shape[1] - 1).astype(int)]
        share = np.interp(points.x, points.x[on], points.z[on]) / points.z
        below = np.where(points.reflector == DIFFRACTOR, share < 1, points.reflector > number)
        crossing = start + (points.x[below] - start) * share[below]
        left[below] *= np.interp(crossing, points.x[on], passed)
    return left


@dataclass(frozen=True)
class _Tables:
    """For each station, the rays of one wave to the run of points that it can reach in time."""

    stations: Array
    first: Array
    values: Array

    def load(self, x: Array) -> list[tuple[int, Array]]:
        rows, order = np.unique(np.searchsorted(self.stations, x), return_inverse=True)
        loaded = self.values[rows]
        return [(int(self.first[rows[index]]), loaded[index]) for index in order]


def _station_tables(
    medium: RayMedium,
    points: Scatterers,
    losses: tuple[Array, Array] | None,
    dipole: bool,
    width: int,
    stations: list[tuple[float, int]],
) -> Array:
    tables = np.empty((len(stations), width, 5), np.float32)
    for table, (station, first) in zip(tables, stations, strict=True):
        near = points.take(slice(first, first + width))
        rays = medium.arrivals(station, near.x, near.z)
        up = rays.amplitude
        if losses is not None:
            up = up * _losses(near, losses[0], losses[1][first : first + width], rays, station)
        down = up * near.length * rays.slowness * (rays.take_off if dipole else 1)
        table[:] = np.column_stack([rays.time, rays.angle, up, down, rays.spreading])
    return tables


def _trace_rays(
    medium: RayMedium,
    points: Scatterers,
    losses: tuple[Array, Array] | None,
    dipole: bool,
    stations: Array,
    reach: float,
) -> _Tables:
    stations = np.unique(stations)
    first, stop = np.searchsorted(points.x, [stations - reach, stations + reach])
    width = max(int((stop - first).max()), 1)
    first = np.minimum(first, len(points.x) - width)
    if 20.0 * len(stations) * width > MOST_TABLE_BYTES:
        raise InputError(
            f"rays from {len(stations)} different stations to {width} points each are too many; "
            "make the shot interval a multiple of the receiver interval, or use fewer reflectors"
        )
    values = scratch_array((len(stations), width, 5))
    pairs, parts = list(zip(stations, first, strict=True)), runs(len(stations), _STATIONS_PER_TASK)
    tasks = [pairs[part] for part in parts]
    trace = partial(_station_tables, medium, points, losses, dipole, width)
    for part, tables in zip(parts, parallel_map(trace, tasks, "rays"), strict=True):
        values[part] = tables
    return _Tables(stations, first, values)


def _shots(summation: Summation, down: _Tables, up: _Tables, task: tuple[Array, Array]) -> Array:
    sources, receivers = down.load(task[0]), up.load(task[1].ravel())
    size = task[1].shape[1]
    return np.concatenate(
        [summation.record(s, receivers[i * size : (i + 1) * size]) for i, s in enumerate(sources)]
    )


def model_line(
    reflectors: Reflectors | None,
    model: EarthModel,
    wavelet: Wavelet,
    geometry: tuple[Array, Array],
    time: Axis,
    params: ModelPrimariesParams,
) -> Array:
    """Traces, shot by shot, for sources [shot] and receivers [shot, channel]."""
    (sources, receivers), mode, dipole = geometry, params.mode, params.source == "dipole"
    dominant, highest = wavelet_range(wavelet)
    diffractors = np.array([(d.x, d.z, d.strength) for d in params.diffractors]).reshape(-1, 3)
    depth = max(diffractors[:, 1].max(initial=1), reflectors.depth.max() if reflectors else 1)
    media = {wave: _medium(model, wave, depth) for wave in set(mode)}
    slowness = [media[wave].slabs[..., 0] for wave in mode]
    points = scatterers(reflectors, diffractors, 2 / (highest * sum(s.max() for s in slowness)))

    local = [media[wave].slowness_above(points.x, points.z) for wave in mode]
    table = responses.tabulate(
        points,
        local[0] / local[1],
        mode,
        curved=params.wavefront == "curved",
        source=params.source,
        losses=params.transmission,
    )
    latest = time.end + max(-wavelet.time.start, 0) + 2 / dominant
    longest = np.abs(receivers - sources[:, None]).max()
    reach = latest / sum(s.min() for s in slowness) + longest

    def rays(wave: str, stations: Array) -> _Tables:
        losses = (table.passing[wave], table.kind) if params.transmission else None
        return _trace_rays(media[wave], points, losses, dipole, stations, reach)

    if is_converted(mode):
        down, up = rays(mode[0], sources), rays(mode[1], receivers)
    else:
        down = up = rays(mode[0], np.r_[sources, receivers.ravel()])

    shoot = partial(_shots, Summation.plan(table, wavelet, time, params.source), down, up)
    parts = runs(len(sources), _SHOTS_PER_TASK)
    data, done = scratch_array((receivers.size, time.size)), 0
    for traces in parallel_map(shoot, [(sources[p], receivers[p]) for p in parts], "shots"):
        data[done : done + len(traces)] = traces
        done += len(traces)
    return data
