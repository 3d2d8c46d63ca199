"""The places, offsets and limits of a prestack time migration, from its data and parameters."""

import math
from dataclasses import dataclass, replace

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.gathers import RmsVelocity, Traces, axis, axis_between
from flowcore_seismic.gathers.grid import Grid as MapGrid
from flowcore_seismic.gathers.maps import from_map
from flowcore_seismic.gathers.migrated import velocity_ratio
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.rays.time_rays import Legs
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.survey.areas import frame_grid
from flowcore_seismic.time_migration.params import EquivalentOffsetParams, PrestackParams
from flowcore_seismic.time_migration.survey import Survey

MOST_COLUMNS = 200_000
MOST_OFFSETS = 10_000
MOST_SAMPLES = 2e10

_MOST_DIVISIONS = 8


@dataclass(frozen=True)
class Grid:
    survey: Survey
    legs: Legs
    areal: bool
    places: Array
    """Of the gathers, as x + jy."""
    cube: MapGrid | None
    offset: Axis
    class_width: float
    """Of the bins of recorded offset within which fold is evened out."""
    interval: float
    aperture: float

    @property
    def midpoint_interval(self) -> float:
        """In a layered earth, that of the copies of the gather which make up a line."""
        return self.interval / (8 if self.survey.layered else 2)


def _places(survey: Survey, params: PrestackParams, interval: float) -> Axis:
    centres, dx = survey.centres.real, params.dx or interval / 2
    if survey.layered:
        return axis("x", centres.mean(), 1, 1)
    first, last = params.x_range or (centres.min(), centres.max())
    if not params.x_range and survey.vp_vs != 1:  # on the grid of the midpoints, as PP is
        origin = ((survey.sources + survey.receivers).real / 2).min()
        first = origin + dx * round((first - origin) / dx)
    if (last - first) / dx >= MOST_COLUMNS:
        raise InputError(
            f"gathers every {dx:g} m from x = {first:g} to {last:g} m are over {MOST_COLUMNS}; "
            "raise dx or set x_range, and check the unit of the coordinates"
        )
    return axis_between("x", first, max(first, last), dx)


def _cube(
    traces: Traces, survey: Survey, params: PrestackParams, interval: float
) -> tuple[MapGrid, Array]:
    """A grid, and its bins as x + jy."""
    cube = traces.grid
    if not (cube and cube.is_cube) or params.dx or params.dy or params.x_range or params.y_range:
        x, across = _places(survey, params, interval), survey.centres.imag
        first, last = params.y_range or (across.min(), across.max())
        y = axis_between("y", first, last, params.dy or x.step)
        cube = frame_grid(
            traces, complex(x.start, y.start), complex(x.step, y.step), (y.size, x.size)
        )
    points = cube.points(cube.bins.values)
    along, across = from_map(traces.map_line, points.real, points.imag)
    return cube, along + 1j * across


def _check_places(grid: Grid, velocity: RmsVelocity) -> None:
    centres, places = grid.survey.centres, grid.places
    for name, wanted, known in (("x", places.real, centres.real), ("y", places.imag, centres.imag)):
        if wanted.min() > known.max() + grid.aperture or wanted.max() < known.min() - grid.aperture:
            raise InputError(
                f"no trace reaches the image: the midpoints lie from {name} = {known.min():g} to "
                f"{known.max():g} m; change {'x_range' if name == 'x' else 'y'}"
            )
    picks = velocity.x[:1] if velocity.is_cube else velocity.x
    if len(picks) > 1 and (picks[0] > centres.real.max() or picks[-1] < centres.real.min()):
        warn(
            f"the velocities lie from x = {picks[0]:g} to {picks[-1]:g} m, outside the line, so "
            "the nearest are used throughout; check that both have the same coordinates"
        )


def _levels(traces: Traces, vp_vs: float, wavelength: float) -> tuple[float, float]:
    """The depths of the sources and of the receivers: both 0, unless they are far apart."""
    sources, receivers = header(traces, "source_z"), header(traces, "receiver_z")
    levels = float(sources.mean()), float(receivers.mean())
    if abs(levels[1] - levels[0]) < wavelength / 3 or min(levels) < 0:
        levels = 0.0, 0.0
    path = np.abs(sources - levels[0] + vp_vs * (receivers - levels[1])).max()
    if path > wavelength / 3:
        where = f"{levels[0]:.0f} and {levels[1]:.0f} m" if any(levels) else "0"
        warn(
            f"the stations are taken to lie at z = {where}, which is wrong by up to "
            f"{path / wavelength:.1f} wavelengths; use elevation_statics first"
        )
    return levels


def _ratios(traces: Traces, params: PrestackParams) -> Legs:
    if not isinstance(params.vp_vs, tuple):
        return Legs(velocity_ratio(traces, params.vp_vs))
    legs = Legs(1, params.vp_vs)
    # PP times that the records reach if vp/vs is near 2.
    usual = float(legs.ratios(np.linspace(0, traces.time.end * 2 / 3, 100)).mean())
    return Legs(velocity_ratio(traces, usual), params.vp_vs if traces.mode == "ps" else ())


def plan_grid(traces: Traces, velocity: RmsVelocity, params: PrestackParams) -> Grid:
    time, legs = traces.time, _ratios(traces, params)
    vp_vs = legs.vp_vs
    if velocity.eta is not None:
        warn("the velocity's eta was left out of the migration; bifocal_migration honours it")
    if time.size < 8 or time.end < 8 * time.step:
        raise InputError("the traces have under 8 samples after time zero; check their headers")
    if not (np.isfinite(velocity.velocity) & (velocity.velocity > 0)).all():
        raise InputError("the velocity is zero, negative or NaN in places; correct it first")
    survey = Survey.of(traces, vp_vs, params.earth)
    if survey.layered and params.earth == "auto" and len(traces.slices()) > 1:
        warn("the shots are too few to form a line, so the earth is taken as layered")
    interval = survey.receiver_interval()
    if not interval:
        raise InputError(
            "all traces have the same offset and place, so there is nothing to migrate; "
            "check the geometry in their headers"
        )
    areal = survey.covers_an_area() if params.dimensions == "auto" else params.dimensions == "3d"
    areal &= not survey.layered

    times = np.linspace(0, time.end, 50)
    speeds = velocity.as_line().sample(velocity.x, times * 2 / (1 + vp_vs)) * 2 / (1 + vp_vs)
    wavelength = float(speeds.min()) / dominant_frequency(traces.data, time.step)
    legs = replace(legs, levels=_levels(traces, vp_vs, wavelength * (1 + vp_vs) / 2))
    longest = float(survey.distances.max())
    aperture = params.aperture or max(longest / 2, 0.3 * time.end * float(speeds[:, -1].max()))

    cube = None
    if areal and params.y is None:
        cube, places = _cube(traces, survey, params, interval)
    else:
        x = _places(survey, params, interval)
        places = x.values + 1j * (
            survey.course(x) if params.y is None or survey.layered else params.y
        )
    step = class_width = params.offset_step or interval
    if isinstance(params, EquivalentOffsetParams):
        if not params.offset_step:
            step /= min(math.ceil(2 * interval / wavelength), _MOST_DIVISIONS)
        class_width = max(step, interval)
        in_time = float((speeds * np.sqrt(time.end**2 - times**2)).max())
        ends = np.r_[survey.sources, survey.receivers, places]
        extent = math.hypot(np.ptp(ends.real), np.ptp(ends.imag))
        in_space = np.inf if survey.layered else 2 * extent
        longest = min(math.hypot(longest, 2 * aperture), in_time, in_space) + step
    offsets = int(longest / step + 0.501) + 1
    if offsets > MOST_OFFSETS or len(places) * offsets * time.size > MOST_SAMPLES:
        raise InputError(
            f"{len(places)} gathers of {offsets} offsets pass the limits of {MOST_OFFSETS} offsets "
            f"and {MOST_SAMPLES:g} samples; raise dx or offset_step, or lower the aperture"
        )
    grid = Grid(
        survey=survey,
        legs=legs,
        areal=areal,
        places=places,
        cube=cube,
        offset=axis("offset", 0, step, offsets),
        class_width=class_width,
        interval=interval,
        aperture=aperture,
    )
    _check_places(grid, velocity)
    return grid
