"""Bifocal migration of a whole line (van Wijngaarden, 1998; de Bruin, 1988).

The Radon transform of a row of the reflectivity matrix is the response to one incident plane wave.
So the transform is done first, at the surface, where it turns any number of shots into a few dozen
plane-wave records. Each is focused in emission and in detection, and the ratio of the two waves at
time zero is the reflection coefficient. No row has to be cut short, and the cost is proportional
to the length of the line.
"""

from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, check, warn
from flowcore_seismic.gathers import EarthModel, RcGathers, ShotRecords, Traces, Wavelet, axis
from flowcore_seismic.gathers.traces import station_range
from flowcore_seismic.imaging import layered, varying
from flowcore_seismic.imaging.appraisal import appraise
from flowcore_seismic.imaging.coverage import measure_coverage
from flowcore_seismic.imaging.grid import Earths, Grid, default_depth, make_grid
from flowcore_seismic.imaging.levels import Levels
from flowcore_seismic.imaging.losses import Overburden, Restoration
from flowcore_seismic.imaging.params import MigrationParams
from flowcore_seismic.imaging.sorting import sort_into_gathers
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.operators import STEEPEST_SINE
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey import acquisition as surveys
from flowcore_seismic.survey import health, sorting
from flowcore_seismic.survey.spectra import Spectrum, measure_band, sample_band


def _depth(shots: Traces, earths: Earths, params: MigrationParams) -> float:
    depth, model = params.depth or default_depth(shots, earths, params.vp_vs), earths[0]
    if len(model.z) > 1 and depth > model.bottom + np.diff(model.z).max():
        raise InputError(
            f"the velocity model ends at {model.bottom:g} m, above depth={depth:g}; "
            "extend the model or image less deep"
        )
    if params.top >= depth:
        raise InputError(f"top={params.top:g} must lie above the deepest point, {depth:g} m")
    return depth


def _warn_of_aliasing(
    spectrum: Spectrum, p: Array, interval: float, stations: str, remedy: str
) -> None:
    aliased = spectrum.weight @ (2 * np.outer(spectrum.frequencies, np.abs(p)) * interval > 1) > 0.5
    if aliased.any():
        warn(
            f"{stations} {interval:g} m apart alias most of the band beyond p = "
            f"{np.abs(p[aliased]).min() * 1e6:.0f} µs/m, which adds noise to the gathers there"
            + remedy
        )


def _check_aliasing(
    spectrum: Spectrum, grid: Grid, params: MigrationParams, intervals: tuple[float, float]
) -> None:
    """Stations Δ apart fold a plane wave onto that of the other sign at ``2 f p Δ = 1``."""
    p = np.sin(np.radians(min(params.max_angle, 30))) * float(np.median(grid.down))
    interval = intervals[1] if params.antialias else max(intervals)
    check(
        "aliased share of the band at 30°",
        spectrum.weight @ (2 * spectrum.frequencies * p * interval > 1),
        at_most=0.5,
        remedy=f"stations {interval:g} m apart add noise; use fill_shots, antialias=true or a "
        "lower max_frequency",
        otherwise="warn",
    )


def _warn_of_near_gap(shots: Traces, interval: float) -> None:
    nearest = np.abs(shots.offsets).min()
    if 2 * nearest > stations.WIDEST_GAP * interval and not is_converted(shots.mode):
        warn(
            f"offsets below {nearest:.0f} m are missing, which dims the near angles and ripples "
            "the next ones; fill them first with fill_near_offsets, or in avp with fill=true"
        )


def _alias_filters(spectrum: Spectrum, p: Array, shot_interval: float, limit: bool) -> Array:
    """[frequency, p]. Shots too far apart send a second plane wave along with the one wanted."""
    frequencies = spectrum.frequencies[:, None]
    if limit:
        highest = np.maximum(1 / (shot_interval * (np.abs(p) + p.max())), 3 * frequencies[0])
        filters = ramp(frequencies, 1.1 * highest, 0.7 * highest)
        return np.asarray(filters / (spectrum.weight @ filters), np.float32)
    remedy = "; antialias=true trades that noise for resolution"
    _warn_of_aliasing(spectrum, p, shot_interval, "shots", remedy)
    return np.ones((len(frequencies), len(p)), np.float32)


def _latest_time(grid: Grid, longest_offset: float) -> tuple[float, float]:
    """The last time at which a reflection from the grid can arrive, and the last vertical one."""
    vertical = float((grid.down + grid.up)[1:].sum(axis=0).max() * grid.levels.step)
    offset = min(longest_offset, 4 * grid.levels.end)
    return float(np.hypot(1.3 * vertical, offset * vertical / (2 * grid.levels.end))), vertical


def migrate(
    shots: Traces,
    model: EarthModel,
    wavelet: Wavelet | None,
    layers: EarthModel | None,
    params: MigrationParams,
) -> RcGathers:
    if (is_layered := sorting.is_layered(shots, params.earth)) and params.earth == "auto":
        warn("the records are not a line of shots, so they are imaged as one gather in a 1-D earth")
    ends = (shots.midpoints.mean(),) * 2 if is_layered else station_range(shots)
    model.require_cover(*ends)
    if not is_layered and not isinstance(shots, ShotRecords):
        raise InputError("imaging a varying earth needs shot records; for a CMP set earth=layered")
    if params.transmission == "reflections" and (layers or not wavelet or shots.mode != "pp"):
        raise InputError(
            "the transmission is estimated from PP reflections of true size; give the wavelet and "
            "no layers, or set transmission=true"
        )
    if wavelet is None:
        warn("no wavelet was given, so amplitudes are relative and the phase is as recorded")

    band = measure_band(shots, wavelet, params.max_frequency)
    levels = Levels.of(shots, model, band.dominant)
    earths = levels.earths() if levels else (model, model)
    if levels and params.reciprocity:
        raise InputError("reciprocity needs the sources and the receivers at one level")
    if params.checks:
        health.check_units(shots, model)
        health.check_clipping(shots)
        if not is_converted(shots.mode):  # whose nearest traces hold only noise
            health.check_decay(shots, 1 / band.dominant)
        if shots.mode == "pp" and not levels:
            health.check_moveout(shots, model, 1 / band.dominant, is_layered)
    surface = float(earths[0].velocity(shots.mode[0], model.x, np.zeros(1), params.vp_vs).mean())
    taper = 2 * surface / band.dominant if params.taper is None else params.taper
    if is_layered:
        acquisition = surveys.layered_acquisition(shots, taper)
        intervals = (0.0, stations.interval(acquisition.receiver_x))
    else:
        acquisition = surveys.line_acquisition(
            shots, taper, False if levels else params.reciprocity
        )
        intervals = surveys.station_intervals(shots)
    _warn_of_near_gap(shots, intervals[1])
    grid = make_grid(
        shots,
        earths,
        band,
        receiver_interval=None if is_layered else intervals[1],
        depths=(params.top, _depth(shots, earths, params)),
        x_range=params.x_range,
        dx=params.dx,
        dz=params.dz,
        draft=params.draft,
        vp_vs=params.vp_vs,
    )
    if levels:
        source, receiver = (
            max(round(each.z.mean() / grid.levels.step), 0) for each in levels.stations
        )
        grid = replace(grid, tops=(source, receiver))
    if params.transmission is True and not layers:
        grid = replace(grid, thin=int(grid.wavelength(band.dominant) / 8 / grid.levels.step))
    spectrum = sample_band(shots, wavelet, band, *_latest_time(grid, np.abs(shots.offsets).max()))

    widest = params.max_angle + (2 if is_layered else params.max_dip)
    sine = min(np.sin(np.radians(min(widest, 90))), 0.95 if is_layered else STEEPEST_SINE)
    half = params.plane_waves // 2
    speed = grid.rock(0, 0).phase_speed(np.arcsin(sine))
    step = float(f"{sine * (grid.down[0] / speed).max() / half:.2g}")
    p = axis("p", -half * step, step, 2 * half + 1)
    if is_layered:
        _warn_of_aliasing(spectrum, p.values, intervals[1], "receivers", "; lower max_frequency")
        images = layered.plane_wave_images(shots, acquisition, spectrum, grid, p.values)
    else:
        filters = _alias_filters(spectrum, p.values, intervals[0], params.antialias)
        images = varying.plane_wave_images(
            shots, acquisition, spectrum, filters, grid, p.values, taper, levels
        )

    narrowest = max(*intervals, surface / band.dominant / 3)
    coverage = measure_coverage(surveys.discount_filled(acquisition, shots), narrowest, is_layered)
    restoration, predictable = None, wavelet is not None and shots.mode == "pp"
    if overburden := Overburden.of(model, layers, levels, params, band.dominant, predictable):
        restoration = Restoration(
            overburden, grid, p.values, shots.mode, shots.source == "point", spectrum, band.dominant
        )
        restoration.check()
    reflectivity, illumination = sort_into_gathers(
        images,
        grid,
        p.values,
        coverage,
        band.dominant,
        shots,
        restoration,
        levels,
    )
    gathers = RcGathers(
        x=grid.image_x,
        p=p,
        vertical=grid.image_z,
        reflectivity=reflectivity,
        illumination=illumination,
        frequency=band.dominant,
        mode=shots.mode,
        calibrated=wavelet is not None,
    )
    if params.checks:
        _check_aliasing(spectrum, grid, params, intervals)
        appraise(gathers, model, params.max_angle, params.vp_vs, levels is not None)
    return gathers
