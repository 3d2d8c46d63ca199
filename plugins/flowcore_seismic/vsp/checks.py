"""Model checks. Under a wrong model, two-way continuation makes upgoing waves out of nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.gathers import EarthModel, Wavelet, axis_between
from flowcore_seismic.physics.moveout import read_at
from flowcore_seismic.physics.peaks import vertex
from flowcore_seismic.physics.tapers import band, ramp
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.params import MOST_TRIALS, ScanModelParams, SeaFloorParams
from flowcore_seismic.vsp.results import ModelScan

_LEVELS = 4
_RIVAL = 0.75  # of the strongest crossing


class _Probe:
    """One shot, to be continued to one well through many models."""

    def __init__(self, experiment: Experiment, well: wells.Well, shot: int, deepest: float) -> None:
        self.experiment, self.well = experiment, well
        self.sampling = experiment.sampling(well.x[0], deepest)
        self.surface = experiment.surface(shot, self.sampling)
        self.source = experiment.survey.sources[shot]
        self.t = experiment.shots.time.values

    def spectra(self, model: EarthModel, z: Array, **changes: Array) -> Array:
        """[down or up, level, frequency], with the S waves as further levels."""
        names = ("down", "s_down", "up", "s_up") if self.experiment.elastic else ("down", "up")
        points = generation.one_well(*self.well.at(z, self.source[1]), z)
        surface = replace(self.surface, **changes)  # type: ignore[arg-type]
        fields = self.experiment.fields([surface], points, self.sampling, names, model)
        return fields.reshape(2, -1, fields.shape[-1])

    def traveltimes(self, model: EarthModel, z: Array) -> Array:
        return wells.first_breaks(model, self.source, *self.well.at(z, self.source[1]), z)

    def scores(
        self, model: EarthModel, z: Array, after: float | None, strength: float = 1
    ) -> tuple[float, float]:
        """For the valid times, from ``after`` behind the first break; and for those before it."""
        spectra = self.spectra(model, z, emitted=self.surface.emitted * np.float32(strength))
        down, up = self.sampling.traces(spectra).astype(float)
        times = np.resize(self.traveltimes(model, z), len(up))[:, None]
        period = 1 / self.experiment.band.dominant
        # What leaves these levels any later reaches the surface after the records end.
        window = ramp(self.t, self.t[-1] - times - period, self.t[-1] - times - 3 * period)
        lag = self.t - times - self.experiment.delay
        counted = window * (1 if after is None else ramp(lag, after, after + period))
        if not (norm := np.linalg.norm(down * counted)) or (window * (lag > 0)).max() < 0.5:
            raise InputError(
                f"the records end too soon to check the model at {z[0]:.0f} m; lower depth"
            )
        early = window * ramp(lag, -period / 2, -period)
        return float(np.linalg.norm(up * counted) / norm), float(np.linalg.norm(up * early) / norm)


def beside_the_shot(experiment: Experiment, shot: int) -> float:
    """Among the receivers, and clear of the source, under which a record's errors focus."""
    survey = experiment.survey
    offsets = survey.offsets[survey.parts[shot]]
    clear = 2 * survey.velocity / experiment.band.dominant * (1 if offsets.sum() > -1 else -1)
    return float(survey.sources[shot, 0] + offsets[np.abs(offsets - clear).argmin()])


def _differs(model: EarthModel) -> Array:
    """Whether the rock at each depth but the first differs from that above."""
    rocks = [each for each in (model.vp, model.vs, model.density) if each is not None]
    return np.asarray(np.diff(np.concatenate(rocks)).any(axis=0))


def _layer_numbers(model: EarthModel) -> Array:
    """For each of the model's depths. Samples of a gradient count as one layer."""
    if not model.blocky:
        return np.ones(len(model.z), int)
    return np.cumsum(np.r_[True, _differs(model)])


def _changed(
    model: EarthModel, name: str, rows: Array, factor: float, x: float
) -> tuple[EarthModel, float] | None:
    """The model with one quantity of one layer scaled, and its new value, if that is a model."""
    first = int(rows.argmax())
    if name == "depth":
        z = np.where(np.arange(len(rows)) == first, factor * model.z, model.z)
        return (replace(model, z=z), z[first]) if first and np.diff(z).min() > 0 else None
    values = getattr(model, name) * np.where(rows, factor, 1)
    column = np.abs(model.x - x).argmin()
    return replace(model, **{name: values}), float(values[column, rows].mean())


def _trials(
    experiment: Experiment, params: ScanModelParams, x: float, base: float
) -> Iterator[tuple[str, int, float, EarthModel, float]]:
    model, numbers = experiment.model, _layer_numbers(experiment.model)
    chosen = params.layers or range(1, numbers[model.z <= base].max(initial=1) + 1)
    if max(chosen) > numbers[-1]:
        raise InputError(f"the model has {numbers[-1]} layers, so there is no layer {max(chosen)}")
    changes = sorted({0.0, *params.changes})
    if len(chosen) * len(changes) * len(set(params.quantities)) > MOST_TRIALS:
        raise InputError(f"that is over {MOST_TRIALS} trials; choose layers, or block the model")
    for name in dict.fromkeys(params.quantities):
        if name == "source":
            yield from ((name, 0, change, model, 1 + change) for change in changes)
        elif name != "vs" or experiment.elastic:
            for layer in sorted(set(chosen)):
                for change in changes:
                    if found := _changed(model, name, numbers == layer, 1 + change, x):
                        yield name, layer, change, *found


def _table(rows: list[tuple[str, int, float, float, float, float]]) -> ModelScan:
    quantity, layer, change, value, score, early = map(np.array, zip(*rows, strict=True))
    return ModelScan(
        quantity=quantity, layer=layer, change=change, value=value, score=score, early_score=early
    )


def scan_model(experiment: Experiment, well: wells.Well, params: ScanModelParams) -> ModelScan:
    model, x = experiment.model, float(well.x[0])
    interfaces = model.z[1:][_differs(model)]
    if params.depth is None and not len(interfaces):
        raise InputError("the model has no interface to check; give it layers, or set depth")
    base = params.depth or float(interfaces[-1])
    trials = list(_trials(experiment, params, x, base))
    if not trials:
        raise InputError(
            "none of the quantities applies to these layers; vs needs vx, and depth a top"
        )
    if params.depth is None:
        base = max([base, *(value for name, *_, value in trials if name == "depth")])
    interval = (
        float(model.sample("vp", well.x[:1], np.array([base]))[0, 0]) / experiment.band.dominant / 2
    )
    z = interval * (np.ceil(base / interval) + 1 + np.arange(_LEVELS))
    probe = _Probe(experiment, well, generation.choose_shot(experiment, well, params.shot_x), z[-1])
    given, rows = probe.scores(model, z, None), []
    for name, layer, change, trial, value in progress(trials, "models"):
        strength = value if name == "source" else 1
        scores = probe.scores(trial, z, None, strength) if change else given
        rows.append((name, layer, change, value, *scores))
    return _table(rows)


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


def _floor_depth(probe: _Probe, shallowest: float, deepest: float, step: float) -> float:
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


def _wavelet(probe: _Probe, model: EarthModel, length: float, stabilisation: float) -> Wavelet:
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
    clock = axis_between("t", -time.step * np.ceil(lead / time.step), length, time.step)
    return Wavelet(time=clock, amplitude=(sampling.at_times(clock.values) @ spectrum).real)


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
    probe = _Probe(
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
    table = _table([("vp", 2, v / best - 1, v, *scores[v]) for v in sorted(scores)])
    return table, floor(best), _wavelet(probe, floor(best), length, params.stabilisation)
