"""The sea floor and the source's wavelet, from the multiples that they make."""

import numpy as np

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.gathers import EarthModel, ModelScan, Wavelet, axis_between
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.peaks import vertex
from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.checks import beside_the_shot, score_table
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.params import SeaFloorParams
from flowcore_seismic.vsp.probing import Probe

_RIVAL = 0.75  # of the strongest crossing


def _floor_range(experiment: Experiment, shot: int, speed: float) -> tuple[float, float]:
    """Depths that suit the first arrival's moveout, so that no bubble passes for a multiple."""
    part, t = experiment.survey.parts[shot], experiment.shots.time.values
    distances, period = np.abs(experiment.survey.offsets[part]), 1 / experiment.band.dominant
    order = np.argsort(distances)
    traces, x = np.asarray(experiment.shots.data[part])[order], distances[order]
    onset = t[np.argmax(np.abs(traces[0]) >= np.abs(traces[0]).max() / 4)]
    near = max(8, np.searchsorted(x, x[0] + speed * onset / 2))
    window = onset + np.arange(-period, 2 * period, experiment.shots.time.step)
    depths = np.geomspace(0.75 * speed * period, speed * max(onset + period, 2 * period), 200)
    paths = np.hypot(x[:near, None], 2 * depths[:, None, None]) / speed
    stacks = [read_at(traces[:near], t, window + path - path[0]).sum(axis=0) for path in paths]
    depth, slack = depths[np.linalg.norm(stacks, axis=1).argmax()], speed * period / 2
    return max(0.8 * depth - slack, depths[0]), min(1.2 * depth + slack, speed * t[-1] / 4)


def _floor_depth(probe: Probe, shallowest: float, deepest: float, step: float) -> float:
    """Where each multiple on its way up meets the event before it on its way down."""

    def crossing(z: Array) -> Array:
        down, up = probe.spectra(probe.experiment.model, z).astype(complex)
        return np.asarray((up * down.conj()).real.sum(axis=1))

    z = np.arange(shallowest, deepest, step)
    values = crossing(z) if len(z) > 2 else np.zeros(3)
    inner = values[1:-1]
    peaks = (inner >= values[:-2]) & (inner > values[2:]) & (inner > _RIVAL * values.max())
    if not peaks.any():
        raise InputError(
            "no multiple of the sea floor was found; check that the records are long enough and "
            "still hold their multiples, or set depth"
        )
    first, *rivals = z[1:-1][peaks]
    if rivals:
        warn(f"multiples cross at {first:.0f} and {rivals[0]:.0f} m; the floor is the first")
    fine = first + step * np.linspace(-1, 1, 9)
    values = crossing(fine)
    return float(fine[0] + step / 4 * vertex(values, int(values.argmax())))


def _wavelet(probe: Probe, model: EarthModel, length: float, stabilisation: float) -> Wavelet:
    """The source that cancels what the records alone send up from under the floor."""
    z, sampling, time = model.z[1:], probe.sampling, probe.experiment.shots.time
    unit = sampling.taper.astype(np.complex64)[:, None]
    from_data = sampling.traces(probe.spectra(model, z))[1, 0]
    from_unit = probe.spectra(model, z, emitted=unit, records=0 * probe.surface.records)[1, 0]
    period = 1 / probe.experiment.band.dominant
    lead = min(3 * period, length)
    corners = -lead - period, -lead, length, length + period
    windowed = from_data * band(probe.t - probe.traveltimes(model, z), corners)
    spectrum = Wavelet(time=time, amplitude=windowed).spectrum(sampling.frequencies)
    size = np.abs(from_unit).astype(float)
    spectrum *= -from_unit.conj() / np.maximum(size, stabilisation * size.max()) ** 2
    lags = axis_between("t", -time.step * np.ceil(lead / time.step), length, time.step)
    return Wavelet(time=lags, amplitude=(sampling.at_times(lags.values) @ spectrum).real)


def scan_sea_floor(
    experiment: Experiment, params: SeaFloorParams
) -> tuple[ModelScan, EarthModel, Wavelet]:
    survey, speed = experiment.survey, params.water_velocity
    shot = survey.chosen(params.well_x if params.shot_x is None else params.shot_x)
    x = beside_the_shot(experiment, shot) if params.well_x is None else params.well_x
    well, wavelength = wells.Well(np.zeros(1), np.array([x])), speed / experiment.band.dominant
    shallowest, deepest = (
        (params.depth,) * 2 if params.depth else _floor_range(experiment, shot, speed)
    )
    probe = Probe(
        experiment, well, generation.choose_shot(experiment, well, survey.sources[shot, 0]), deepest
    )
    depth = params.depth or _floor_depth(probe, shallowest, deepest, wavelength / 16)
    length = min(params.length, 1.5 * depth / speed)
    if length < params.length:
        warn(f"the first multiple comes so soon that the wavelet was cut at {length:.3f} s")

    def floor(velocity: float) -> EarthModel:
        rocks = np.array([[0, depth], [speed, velocity], [params.water_density, params.density]])
        return EarthModel.from_layers(rocks[0], rocks[1], None, rocks[2])

    # Short operators step evenly, so the levels are multiples of one interval.
    z = depth * (1 + np.arange(2) / np.ceil(2 * depth / wavelength))
    scan = axis_between("velocity", *params.velocities)
    scores = {v: probe.scores(floor(v), z, length) for v in progress(scan.values, "velocities")}
    squares = np.array([score**2 for score, _ in scores.values()])
    if squares.argmin() in (0, scan.size - 1):
        warn("the lowest score lies at an end of the scan; widen velocities, or change density")
    best = scan.start + scan.step * vertex(squares, int(squares.argmin()))
    scores[best] = probe.scores(floor(best), z, length)
    table = score_table([("vp", 2, v / best - 1, v, *scores[v]) for v in sorted(scores)])
    return table, floor(best), _wavelet(probe, floor(best), length, params.stabilisation)
