"""Model checks. Under a wrong model, two-way continuation makes upgoing waves out of nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, progress
from flowcore_seismic.gathers import EarthModel, ModelScan
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.params import MOST_TRIALS, ScanModelParams

_LEVELS = 4


class Probe:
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


def score_table(rows: list[tuple[str, int, float, float, float, float]]) -> ModelScan:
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
    probe = Probe(experiment, well, generation.choose_shot(experiment, well, params.shot_x), z[-1])
    given, rows = probe.scores(model, z, None), []
    for name, layer, change, trial, value in progress(trials, "models"):
        strength = value if name == "source" else 1
        scores = probe.scores(trial, z, None, strength) if change else given
        rows.append((name, layer, change, value, *scores))
    return score_table(rows)
