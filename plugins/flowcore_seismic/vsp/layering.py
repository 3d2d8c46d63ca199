"""A model as numbered layers, whose values are scaled one by one."""

from dataclasses import replace

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import EarthModel

Value = tuple[str, int]
"""A quantity and its layer, counted from 1. The source's layer is 0."""
Factors = dict[Value, float]

_THINNEST = 0.01  # m


def differs(model: EarthModel) -> Array:
    """Whether the rock at each depth but the first differs from that above."""
    rocks = [each for each in (model.vp, model.vs, model.density) if each is not None]
    return np.asarray(np.diff(np.concatenate(rocks)).any(axis=0))


def layer_numbers(model: EarthModel) -> Array:
    """For each of the model's depths. Samples of a gradient count as one layer."""
    if not model.blocky:
        return np.ones(len(model.z), int)
    return np.cumsum(np.r_[True, differs(model)])


def scaled(model: EarthModel, factors: Factors) -> EarthModel:
    """A top that would pass the one below it pushes that down."""
    numbers, changes = layer_numbers(model), dict[str, Array]()
    for (name, layer), factor in factors.items():
        rows = numbers == layer
        if name == "depth":
            name, rows = "z", np.arange(len(rows)) == rows.argmax()
        if name != "source":
            changes[name] = changes.get(name, getattr(model, name)) * np.where(rows, factor, 1)
    if "z" in changes:
        gaps = _THINNEST * np.arange(len(numbers))
        changes["z"] = np.maximum(changes["z"], np.maximum.accumulate(changes["z"] - gaps) + gaps)
    return replace(model, **changes)  # type: ignore[arg-type]
