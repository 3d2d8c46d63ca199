"""Models on cells that are fine enough for a sharp sea floor and for a smooth update."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.survey.water import Water

_CELL = 50.0, 5.0  # m: a floor that dips 6° sinks by one cell from column to column
_MOST_CELLS = 1500, 1000
_SMOOTHING = 60.0  # m: picks are a few periods apart, and Dix's layers between them are noise


def centres(tops: Array) -> Array:
    return np.asarray((tops[2] - tops[1]) * np.arange(len(tops)))


def on_cells(model: EarthModel, ends: tuple[float, float], depth: float) -> EarthModel:
    """Blocky, with each cell's traveltime kept. Equal ``ends`` make a single column.

    Cells are centred on round depths, so that a program which samples the model there is unbiased.
    """
    if len(model.x) > 1:
        ends = min(ends[0], model.x[0]), max(ends[1], model.x[-1])
    count = min(round((ends[1] - ends[0]) / _CELL[0]), _MOST_CELLS[0]) + 1
    x, depth = np.linspace(*ends, count), max(depth, model.z[-1])
    dz = _CELL[1] * np.ceil(depth / (_CELL[1] * _MOST_CELLS[1]))
    edges = dz * np.r_[0, np.arange(int(depth / dz) + 2) + 0.5]
    others: dict[str, Any] = {
        name: model.sample(name, x, centres(edges[:-1])) for name in model.properties[1:]
    }
    vp = 1 / model.slab_slowness("p", x, edges).T.astype(float)
    return replace(model, x=x, z=edges[:-1], vp=vp, blocky=True, headers=None, **others)


def rock_share(model: EarthModel, water: Water | None) -> Array:
    """Of each cell of a model `on_cells`."""
    if water is None:
        return np.ones(model.vp.shape)
    z = centres(model.z)
    return np.asarray(np.clip((z - water.depth_at(model.x)[:, None]) / z[1] + 0.5, 0, 1))


def under_water(model: EarthModel, water: Water, ends: tuple[float, float]) -> EarthModel:
    """Water down to its floor, and below it the model's rock, smoothed and no slower than water."""
    model = on_cells(model, ends, 2 * water.depth.max())
    rock, width = rock_share(model, water), _SMOOTHING / centres(model.z)[1]
    slowness = np.minimum(1 / model.vp, 1 / water.velocity)
    total, weight = ndimage.gaussian_filter1d([rock * slowness, rock], width, mode="nearest")
    return replace(model, vp=1 / (rock * total / (weight + 1e-30) + (1 - rock) / water.velocity))


def scaled(model: EarthModel, factor: Array) -> EarthModel:
    """With vp/vs kept."""
    return replace(model, vp=model.vp * factor, vs=None if model.vs is None else model.vs * factor)


def halfway(model: EarthModel, other: EarthModel) -> EarthModel:
    """A model `on_cells`, with its velocities moved halfway to another's."""
    return scaled(model, np.sqrt(other.sample("vp", model.x, centres(model.z)) / model.vp))
