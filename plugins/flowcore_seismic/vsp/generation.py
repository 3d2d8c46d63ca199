"""Pseudo VSPs and snapshots, from a shot, an areal shot or a CFP gather."""

from dataclasses import replace

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.gathers import CfpGathers, EarthModel, Snapshots, Vsp, axis_between
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves import spreading
from flowcore_seismic.physics.waves.plane_waves import real_vertical_slowness
from flowcore_seismic.vsp import layers, media, wells
from flowcore_seismic.vsp.continuation import Method, Points, continue_down
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.params import (
    USUAL_ANGLE,
    BoreholeShotParams,
    PseudoVspParams,
    SnapshotParams,
    SourceParams,
)
from flowcore_seismic.vsp.sampling import Band, Sampling
from flowcore_seismic.vsp.spreads import is_patch
from flowcore_seismic.vsp.surface import Boundary, Surface

MOST_COLUMNS = 600

_NARROWEST, _ANGLE_SHARE, _WIDEST = 40.0, 0.5, 75.0
"""Degrees, and the share of the well's direction that is added. This line follows the least misfit
to the reflectivity method, for wells up to twice as far off as they are deep."""
_NEARLY_FASTEST = 0.97


def one_well(x: Array, y: Array, z: Array) -> Points:
    return Points(x[None, :, None], y[None, :, None], z)


def choose_shot(experiment: Experiment, well: wells.Well, shot_x: float | None) -> int:
    survey = experiment.survey
    head = well.x[0] if shot_x is None else shot_x
    shot = survey.nearest(head, None if well.y is None else well.y[0])
    source = survey.sources[shot]
    if len(survey.sources) > 1 and abs(source[0] - head) > 0.5:
        warn(f"of {len(survey.sources)} shots, that at x = {source[0]:g} m was used; see shot_x")
    reach = np.abs(survey.offsets[survey.parts[shot]]).max()
    if reach and np.abs(well.x - source[0]).min() > reach:
        raise InputError(
            f"the well at x = {well.x[0]:g} m lies beyond the offsets of the shot at "
            f"{source[0]:g} m; well_x counts along the line, not from the shot"
        )
    return shot


def reach_of(experiment: Experiment) -> float:
    """The one-way time of the deepest reflector that the records can hold."""
    return (experiment.shots.time.end - experiment.delay) / 2


def _start(
    experiment: Experiment, params: SourceParams, shot: int, x: float, depth: float
) -> tuple[Surface, Sampling]:
    if experiment.wavelet is None:
        if params.part == "source":
            raise InputError("part=source needs the source's wavelet; give one")
        if params.part == "both":
            warn("no wavelet was given, so the VSP lacks the direct wave")
    if params.areal is None:
        sampling = experiment.sampling(x, depth)
        surface = experiment.surface(shot, sampling)
    else:
        slack = abs(params.areal) * np.ptp(experiment.survey.sources[:, 0])
        sampling = experiment.sampling(x, depth, slack)
        surface = experiment.areal_surface(sampling, params.areal, x)
    records = surface.records * (params.part != "source")
    emitted = surface.emitted * (params.part != "data")
    return replace(surface, records=records, emitted=emitted), sampling


def _require_plane_wave(experiment: Experiment, params: SourceParams) -> None:
    if params.areal is not None and abs(params.areal) * experiment.survey.velocity >= 1:
        raise InputError("areal exceeds the slowness at the surface; write it as in '100 us/m'")


def _angle_for(experiment: Experiment, x: float, distance: float, z: Axis) -> float:
    """The widest angle that a well at this distance needs. A wider one only magnifies errors.

    The coupling is cut most in the fastest rock, so what counts is the direction of the well from
    the source at the top of that rock.
    """
    vp = experiment.model.sample("vp", np.array([x]), z.values)[0]
    top = max(z.values[np.argmax(vp >= _NEARLY_FASTEST * vp.max())], z.end / 3)
    angle = _NARROWEST + _ANGLE_SHARE * float(np.degrees(np.arctan2(distance, top)))
    # These schemes drop the steeper waves, where the other carries them on.
    drops = experiment.elastic or experiment.method.short
    return float(np.clip(angle, USUAL_ANGLE if drops else _NARROWEST, _WIDEST))


def _first_breaks(experiment: Experiment, source: Array, x: Array, y: Array, z: Array) -> Array:
    """In a cube, the rays keep to the vertical plane through the source and the well."""
    if experiment.cube is None:
        return wells.first_breaks(experiment.model, source, x, y, z)
    away = x - source[0] + 1j * (y - source[1])
    heading, reach = float(np.angle(away.mean())), float(np.abs(away).max() + z.max())
    section = experiment.cube.section(complex(*source[:2]), heading, -reach, reach)
    turned = away * np.exp(-1j * heading)
    return wells.first_breaks(section, source * [0, 0, 1], turned.real, turned.imag, z)


def _areal_times(experiment: Experiment, p: float, x: Array, y: Array, z: Axis) -> Array:
    """Of a plane wave, or in 3-D of the cone that a single line of shots sends out."""
    model, sources = experiment.model, experiment.survey.sources
    if experiment.cube is not None:
        model = experiment.cube.section(complex(0, y[0]), 0, x[0] - 1, x[0] + 1)
    slowness = model.slab_slowness("p", x[:1], np.r_[z.values, z.end + z.step])[:-1, 0]
    rates = real_vertical_slowness(slowness, p)
    vertical = np.r_[0, np.cumsum(rates) * z.step]
    if experiment.survey.patch and not is_patch(*sources[:, :2].T):
        mean = np.r_[rates[0], vertical[1:] / z.values[1:]]
        vertical = np.hypot(vertical, mean * (y - sources[:, 1].mean()))
    return np.asarray(vertical + p * (x - x[0]))


def pseudo_vsp(experiment: Experiment, well: wells.Well, params: PseudoVspParams) -> Vsp:
    _require_plane_wave(experiment, params)
    model, time = experiment.model, experiment.shots.time
    shot = 0 if params.areal is not None else choose_shot(experiment, well, params.shot_x)
    source = experiment.survey.sources[shot]
    z = wells.choose_levels(params, well, model, reach_of(experiment), experiment.band.top)
    x, y = well.at(z.values, source[1])
    in_space = experiment.survey.patch or experiment.method.radial
    if not in_space and np.abs(y - source[1]).max() > 0.5:
        warn("the records and their source are 2-D, so the well was projected onto the line")
    y = y if in_space else 0 * y + source[1]
    surface, sampling = _start(experiment, params, shot, x[0], z.end)
    names = layers.ELASTIC_FIELDS if experiment.elastic else layers.ACOUSTIC_FIELDS
    if not (experiment.method.short or experiment.survey.patch or experiment.elastic):
        experiment.method = replace(experiment.method, padding=2)
    if params.max_angle is None and params.areal is None:
        distance = float(np.hypot(x - source[0], y - source[1]).max())
        experiment.method = replace(
            experiment.method, max_angle=_angle_for(experiment, x[0], distance, z)
        )
    spectra = experiment.fields([surface], one_well(x, y, z.values), sampling, names)
    traces = sampling.traces(spectra[:, 0, :, 0])

    if params.areal is None:
        picks = _first_breaks(experiment, source, x, y, z.values) + experiment.delay
        offset = np.copysign(np.hypot(x - source[0], y - source[1]), x - source[0])
    else:
        picks, offset = _areal_times(experiment, params.areal, x, y, z) + experiment.delay, x - x[0]
    if experiment.as_line and params.areal is None:
        traveltimes = np.maximum(time.values - experiment.delay, 0.5 / experiment.band.dominant)
        velocity = experiment.spreading_velocity(x[0], z.values, traveltimes)
        gain = np.sqrt(np.maximum(time.values, time.step) / traveltimes)
        # The conversion counts from the records' time zero, and the wave from its own start.
        traces = np.array(
            [spreading.line_to_point(each, time.values, velocity / gain) for each in traces]
        )
    if params.mute is not None:
        edge = picks[:, None] - params.mute
        traces *= ramp(time.values, edge - 0.5 / experiment.band.dominant, edge)
    fields = dict(zip(names, traces, strict=True))
    stays_a_line = experiment.as_line and params.areal is not None
    return Vsp(
        z=z.values,
        time=time,
        fields={"pressure": fields["down"] + fields["up"]} | fields,
        well_x=x,
        well_y=y if experiment.survey.patch or np.any(y) else None,
        offset=offset,
        first_break=picks,
        delay=experiment.delay,
        source="monopole" if stays_a_line else experiment.shots.source,
    )


def snapshots(experiment: Experiment, params: SnapshotParams) -> Snapshots:
    _require_plane_wave(experiment, params)
    survey, model, time = experiment.survey, experiment.model, experiment.shots.time
    if max(params.times) > time.end or min(params.times) < time.start:
        raise InputError(f"times must lie within the records, {time.start:g} to {time.end:g} s")
    shot = survey.chosen(params.shot_x)
    source = survey.sources[shot]
    reach = min(reach_of(experiment), max(params.times) - experiment.delay + 0.1)
    z = wells.choose_levels(
        params, wells.Well(np.zeros(1), source[:1]), model, reach, experiment.band.top
    )
    first, last = params.x_range or (source[0] - z.end, source[0] + z.end)
    x = axis_between("x", first, last, max(z.step, (last - first) / MOST_COLUMNS))
    surface, sampling = _start(experiment, params, shot, source[0], z.end)
    grid = np.broadcast_to(x.values, (1, z.size, x.size))
    points = Points(grid, np.broadcast_to(source[1], grid.shape), z.values)
    names = ("down", "up", "s_down", "s_up", "pressure") if experiment.elastic else ("down", "up")
    times = np.unique(params.times)
    values = experiment.fields(
        [surface], points, sampling, names, at_times=sampling.at_times(times)
    )
    if experiment.as_line and params.areal is None:
        warn("the snapshots are those of a line source, into which the point source was turned")
    fields = dict(
        zip(names, np.ascontiguousarray(values[:, 0].real.transpose(0, 3, 2, 1)), strict=True)
    )
    return Snapshots(t=times, x=x, z=z, fields={"pressure": fields["down"] + fields["up"]} | fields)


def borehole_shot(
    cfp: CfpGathers, model: EarthModel, well: wells.Well, point: int, params: BoreholeShotParams
) -> Vsp:
    if cfp.mode != "pp":
        raise InputError(f"the CFP gathers hold {cfp.mode} waves, but only pp can be continued")
    focus = np.array([cfp.focus_x[point], 0.0, cfp.focus_z[point]])
    model, traces = media.with_density(model, needed=False), np.asarray(cfp.data[point])
    model.require_cover(well.x.min(), well.x.max())
    band = Band.of(traces, cfp.time, None, params.max_frequency)
    z = wells.choose_levels(params, well, model, 2 * cfp.one_way_time, band.top)
    x, y = well.at(z.values)
    sampling = Sampling.of(cfp.time, band, wells.vertical_times(model, x[0], z.values)[-1])
    records = sampling.spectra(traces * cfp.share[:, None].astype(np.float32)).T[None]
    silent = np.zeros((len(sampling.omega), 1), np.complex64)
    interval = stations.interval(cfp.station)
    if not interval:
        raise InputError("the CFP gather has a single station; focus a whole line of shots")
    surface = Surface(records, cfp.station, None, 0.0, interval, silent, focus[None] * [1, 0, 0])
    rock = float(model.sample("vp", focus[:1], np.zeros(1))[0, 0]), 1000.0
    boundary = Boundary("dipole", "pressure", rock, False, False, False, False)
    method = Method(
        False,
        params.max_angle or USUAL_ANGLE,
        params.operators == "short" or not media.is_flat(model),
        False,
    )
    points = one_well(x, y, z.values)
    spectra = continue_down([surface], boundary, model, method, points, sampling.omega, ("up",))
    # The virtual source fires at time zero, so only a few periods before that are of interest.
    kept = slice(
        cfp.time.index(-cfp.one_way_time - 4 / cfp.frequency), cfp.time.index(0.6 * cfp.time.end)
    )
    up = sampling.traces(spectra[0, 0, :, 0])[:, kept]
    return Vsp(
        z=z.values,
        time=cfp.time.take(kept),
        fields={"pressure": up, "up": up},
        source="dipole",
        well_x=x,
        offset=x - focus[0],
    )
