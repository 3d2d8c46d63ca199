"""The step that turns rock properties into the probability of each facies."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, step
from flowcore.units import Time
from flowcore_seismic.gathers import Sections, Subject
from flowcore_seismic.gathers.wells import Well, each_well
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.wells import TimeLogs, along_path, samples_within

_CELLS, _KERNEL = 96, 1.5
"""Along each property, and the deviation in cells of the kernel that smooths the trials."""
_TAIL, _TAIL_KERNEL = 0.05, 8
"""A share is spread much wider, so that rock beyond all trials goes to the nearest class."""
_ANY_LAYER = 0.02
"""The share of each class that may turn up in any layer."""
_UNKNOWN_ROCK = 1e-4
"""The share of rock that is like no trial. There the classes keep their prior proportions."""
_MOST_DOTS = 3000


class ClassifyFaciesParams(Params):
    reach: Time = Field(
        0.02,
        ge=0.004,
        le=10,
        description="How far from its layers in the wells a class is expected.",
    )


def _sharpened(logs: Array, cells: tuple[Array, ...], true: Array) -> Array:
    """Probabilities from the logarithms of counts [class, ...], which smoothing has blunted.

    They get the one power, and the weight for each class, that suit the trials best (Platt, 1999).
    """
    from scipy import optimize, special

    seen = np.array([each[cells] for each in logs])

    def surprise(fit: Array) -> tuple[float, Array]:
        odds = special.log_softmax(fit[0] * seen + fit[1:, None], axis=0)
        excess = np.exp(odds) - true
        return -odds[true].sum(), np.r_[(excess * seen).sum(), excess.sum(axis=1)]

    bounds = [(1, 3)] + [(-3, 3)] * len(logs)
    fit = optimize.minimize(surprise, np.eye(len(bounds))[0], jac=True, bounds=bounds).x
    return np.asarray(special.softmax((fit[0] * logs.T + fit[1:]).T, axis=0))


@dataclass(frozen=True)
class _Odds:
    """P(class | layer time, properties) by Bayes' rule: the smoothed counts of the trials."""

    names: list[str]
    features: list[str]
    edges: list[Array]
    table: Array

    @classmethod
    def of(cls, trials: Table, names: list[str], reach: float) -> Self:
        from scipy.ndimage import gaussian_filter

        features = [name for name in ("impedance", "vp_vs") if name in trials.columns]
        layers, logs = trials["layer_time"], [np.log(trials[name]) for name in features]
        edges = [
            np.linspace(layers.min(), layers.max() + 1e-6, int(2 * np.ptp(layers) / reach) + 2)
        ]
        edges += [
            np.linspace(log.min() - np.ptp(log) / 8, log.max() + np.ptp(log) / 8, _CELLS + 1)
            for log in logs
        ]
        points, across = np.column_stack([layers, *logs]), tuple(range(2, 2 + len(logs)))
        counts = np.array([np.histogramdd(points[trials["facies"] == n], edges)[0] for n in names])
        counts = gaussian_filter(counts, (0, 2, *[_KERNEL] * len(logs)))
        counts += _TAIL * gaussian_filter(counts, (0, 0, *[_TAIL_KERNEL] * len(logs)))
        counts += _ANY_LAYER * counts.mean(axis=1, keepdims=True)
        counts += _UNKNOWN_ROCK * counts.mean(axis=across, keepdims=True)
        cells = tuple(np.digitize(p, e[1:-1]) for p, e in zip(points.T, edges, strict=True))
        table = _sharpened(
            np.log(counts + 1e-12), cells, trials["facies"] == np.array(names)[:, None]
        )
        return cls(names, features, edges, table.astype(np.float32))

    def __call__(self, layers: Array, values: list[Array]) -> Array:
        """As [class, ...], and zero where there are no properties."""
        from scipy.ndimage import map_coordinates

        points = [layers, *(np.log(np.maximum(each, 1e-9)) for each in values)]
        cells = np.array(
            [(p - e[0]) / (e[1] - e[0]) - 0.5 for p, e in zip(points, self.edges, strict=True)]
        )
        odds = [map_coordinates(each, cells, order=1, mode="nearest") for each in self.table]
        return np.asarray(np.array(odds) * (values[0] > 0))


def _classified(odds: _Odds, properties: Sections, layers: Array, block: slice) -> dict[str, Array]:
    found = odds(
        np.asarray(layers[block]), [np.asarray(properties[n][block]) for n in odds.features]
    )
    return dict(zip(odds.names, found, strict=True))


def _confusion(facies: Sections, wells: list[Well]) -> Table:
    """The samples of each class in the logs, by the class that was found likeliest there."""
    from flowcore_seismic.elastic.trials import facies_at

    names, time = list(facies.values), facies.vertical
    counts = np.zeros((len(names), len(names)), int)
    for well in wells:
        inside = samples_within(well, time)
        found = np.argmax(
            [along_path(facies[n], facies.x, well, time)[inside] for n in names], axis=0
        )
        logged = [names.index(name) for name in facies_at(well, time.values[inside], time.step)]
        np.add.at(counts, (np.array(logged, int), found), 1)
    return Table(
        columns={
            "logged": np.array(names),
            **{f"found_{n}": c for n, c in zip(names, counts.T, strict=True)},
        }
    )


def _template(properties: Sections, facies: Sections, wells: list[Well]) -> Table:
    """The logs with each fluid, and a sample of the result with its likeliest class."""
    from flowcore_seismic.elastic.statistics import fluids_of
    from flowcore_seismic.elastic.trials import facies_at

    dt, parts = properties.vertical.step, []
    for well in wells:
        t = np.arange(well["t"][0], well["t"][-1], dt / 2)
        cases = {"": (facies_at(well, t, dt), t > -np.inf)}
        porous = np.interp(t, well["t"], well["reservoir"]) > 0.5
        cases |= {f"_with_{fluid}": (np.full(len(t), fluid), porous) for fluid in fluids_of(well)}
        for suffix, (names, shown) in cases.items():
            vp, vs, density = np.exp(TimeLogs.of(well, dt, suffix).at(t))[:, shown]
            parts.append((np.full(len(vp), "logs"), names[shown], vp * density, vp / vs))
    found, odds = properties.some(30 * _MOST_DOTS), facies.some(30 * _MOST_DOTS)
    held = np.flatnonzero(found["impedance"])
    held = held[:: len(held) // _MOST_DOTS + 1]
    best = np.array(list(odds.values))[np.argmax(list(odds.values.values()), axis=0).ravel()[held]]
    ratio = found["vp_vs"].ravel()[held] if "vp_vs" in found.values else np.full(len(held), np.nan)
    parts.append((np.full(len(held), "result"), best, found["impedance"].ravel()[held], ratio))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return Table(
        columns=dict(zip(("source", "facies", "impedance", "vp_vs"), columns, strict=True))
    )


class Classified(NamedTuple):
    facies: Annotated[Sections, Subject.FACIES]
    confusion: Annotated[Table, Subject.CONFUSION]
    template: Annotated[Table, Subject.TEMPLATE]


@step(streams=True)
def classify_facies(
    properties: Annotated[Sections, Subject.PROPERTIES],
    background: Annotated[Sections, Subject.PROPERTIES],
    trials: Annotated[Table, Subject.TRIALS],
    wells: Annotated[Table, Subject.TIED_WELLS],
    params: ClassifyFaciesParams,
) -> Classified:
    """Give the probability of each facies and fluid, from the impedance and vp/vs.

    The classes are those of the inversion's trials, and so hold its blur and its noise.
    """
    from flowcore_seismic.elastic.statistics import fluids_of

    if "facies" not in trials.columns or "facies" not in wells.columns:
        raise InputError("the wells have no facies; put classify_logs before elastic_inversion")
    if "layer_time" not in background.values:
        raise InputError("background has no layer times; take it from elastic_inversion")
    each = each_well(wells)
    names = list(dict.fromkeys([*np.unique(wells["facies"]).tolist(), *fluids_of(each[0])]))
    work = partial(
        _classified, _Odds.of(trials, names, params.reach), properties, background["layer_time"]
    )
    values = in_blocks(work, (properties.x.size, 4, properties.vertical.size), "facies")
    facies = Sections(
        x=properties.x,
        vertical=properties.vertical,
        values=values,
        calibrated=properties.calibrated,
    )
    return Classified(facies, _confusion(facies, each), _template(properties, facies, each))
