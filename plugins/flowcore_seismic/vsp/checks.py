"""Model checks. Under a wrong model, two-way continuation makes upgoing waves out of nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, progress
from flowcore_seismic.gathers import EarthModel, ModelScan
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.layering import Factors, Value, differs, layer_numbers, scaled
from flowcore_seismic.vsp.params import MOST_TRIALS, ScanModelParams
from flowcore_seismic.vsp.probing import Probe
from flowcore_seismic.vsp.updating import best_factors

_LEVELS = 4
_MOST_VALUES = 100
_DEPTH_MARGIN = 1.5  # times the largest change: a wrong velocity above moves an interface too


def beside_the_shot(experiment: Experiment, shot: int) -> float:
    """Among the receivers, and clear of the source, under which a record's errors focus."""
    survey = experiment.survey
    offsets = survey.offsets[survey.parts[shot]]
    clear = 2 * survey.velocity / experiment.band.dominant * (1 if offsets.sum() > -1 else -1)
    return float(survey.sources[shot, 0] + offsets[np.abs(offsets - clear).argmin()])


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
    experiment: Experiment, model: EarthModel, params: ScanModelParams, x: float, base: float
) -> Iterator[tuple[str, int, float, EarthModel, float]]:
    numbers = layer_numbers(model)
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


def _planned(
    experiment: Experiment, model: EarthModel, params: ScanModelParams, x: float
) -> tuple[list[tuple[str, int, float, EarthModel, float]], Array]:
    """The trials about a model, and the levels at which they are scored."""
    interfaces = model.z[1:][differs(model)]
    if params.depth is None and not len(interfaces):
        raise InputError("the model has no interface to check; give it layers, or set depth")
    base = params.depth or float(interfaces[-1])
    trials = list(_trials(experiment, model, params, x, base))
    if not trials:
        raise InputError(
            "none of the quantities applies to these layers; vs needs vx, and depth a top"
        )
    if params.depth is None:
        base = max([base, *(value for name, *_, value in trials if name == "depth")])
    speed = float(model.sample("vp", np.array([x]), np.array([base]))[0, 0])
    interval = speed / experiment.band.dominant / 2
    return trials, interval * (np.ceil(base / interval) + 1 + np.arange(_LEVELS))


def scan_model(experiment: Experiment, well: wells.Well, params: ScanModelParams) -> ModelScan:
    if experiment.cube is not None:
        raise InputError("a cube has no layers to change; give flat layers, or one line of it")
    model, x, factors = experiment.model, float(well.x[0]), Factors()
    trials, z = _planned(experiment, model, params, x)
    probe = Probe(experiment, well, generation.choose_shot(experiment, well, params.shot_x), z[-1])
    if params.iterations:
        values: list[Value] = list(dict.fromkeys((name, layer) for name, layer, *_ in trials))
        if len(values) > _MOST_VALUES:
            raise InputError(
                f"over {_MOST_VALUES} values cannot be fitted; choose layers, or block the model"
            )
        reach = _DEPTH_MARGIN * max(map(abs, params.changes))
        factors = best_factors(probe, values, params.depth, min(reach, 0.3), params.iterations)
        model = scaled(model, factors)
        trials, z = _planned(experiment, model, params, x)
    strength = factors.get(("source", 0), 1.0)
    given, rows = probe.scores(model, z, None, strength), []
    for name, layer, change, trial, value in progress(trials, "models"):
        own = strength * (value if name == "source" else 1)
        scores = probe.scores(trial, z, None, own) if change else given
        rows.append((name, layer, change, own if name == "source" else value, *scores))
    updates: list[list[str | int | float]] = [
        [name, int(layer), factor] for (name, layer), factor in factors.items()
    ]
    return replace(score_table(rows), updates=updates or None)
