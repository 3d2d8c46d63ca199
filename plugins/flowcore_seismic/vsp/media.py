"""An earth model as the slabs that each kind of continuation steps through."""

import math
from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import EarthModel, axis_between
from flowcore_seismic.physics.rocks.rock_physics import gardner
from flowcore_seismic.physics.waves import operators
from flowcore_seismic.vsp import layers
from flowcore_seismic.vsp.lateral import EDGE_CELLS, Grid

MOST_CELLS = 5e7
SAFE_GROWTH = 10
MOST_GROWTH = 1e12

_FASTEST_WATER = 1550


def is_flat(model: EarthModel) -> bool:
    return not any(
        np.ptp(each, axis=0).any()
        for each in (model.vp, model.vs, model.density)
        if each is not None
    )


def with_density(model: EarthModel, needed: bool) -> EarthModel:
    if model.density is not None:
        return model
    if needed:
        warn(
            "the model has no density, so Gardner's rule gave it, with water where vp is under "
            f"{_FASTEST_WATER} m/s; add a density, or set scheme=one-way"
        )
    return replace(model, density=np.where(model.vp < _FASTEST_WATER, 1000, gardner(model.vp)))


def column(
    model: EarthModel, x: float, levels: Array, wavelength: float, elastic: bool
) -> layers.Slabs:
    """The model at one x, cut at the levels and its own depths, and finely within a gradient."""
    cuts = [np.zeros(1), levels, model.z[(model.z > 0) & (model.z < levels[-1])]]
    if (
        not model.blocky
        and np.diff(np.unique(np.concatenate(cuts))).max(initial=0) > wavelength / 2
    ):
        cuts.append(np.arange(0, levels[-1], wavelength / 4))
    tops = np.unique(np.concatenate(cuts).round(6))
    middles, at = tops + np.diff(tops, append=tops[-1] + 2e-6) / 2, np.array([x])
    vs = model.sample("vs", at, middles)[0] if elastic else None
    if vs is not None and vs.min() <= 0:
        raise InputError(
            f"the model has a fluid at {tops[vs.argmin()]:g} m, which the elastic scheme cannot "
            "cross; leave out vx, or start the model and the records at the sea floor"
        )
    vp, density = (model.sample(name, at, middles)[0] for name in ("vp", "density"))
    return layers.Slabs(tops, np.isin(tops, levels.round(6)), vp, density, vs)


def even_slabs(levels: Array, longest: float) -> tuple[Array, Array]:
    """Their edges from z = 0, and which of their tops are among the evenly spaced ``levels``."""
    interval = float(levels[1] - levels[0]) if len(levels) > 1 else max(float(levels[0]), longest)
    thickness = interval / math.ceil(interval / longest)
    slab = np.rint(levels / thickness).astype(int)
    return thickness * np.arange(slab[-1] + 2), np.isin(np.arange(slab[-1] + 1), slab)


def slab_density(model: EarthModel, x: Array, edges: Array) -> Array:
    """The geometric mean [slab, x]."""
    return np.exp(model.slab_means(lambda z: np.log(model.sample("density", x, z)), edges))


def grid(
    model: EarthModel, first: float, last: float, levels: Array, wavelength: float, two_way: bool
) -> Grid:
    """Slabs whose tops include the evenly spaced ``levels``. ``wavelength`` is the shortest."""
    dx = wavelength * operators.LARGEST_WAVENUMBER / (2 * np.pi)
    # An interface is smeared over the slab that it cuts, which only the two-way scheme feels.
    longest = wavelength / 4 if two_way else operators.LONGEST_STEP * dx
    edges, kept = even_slabs(levels, longest)
    x = axis_between("x", first - (EDGE_CELLS + 8) * dx, last + (EDGE_CELLS + 8) * dx, dx)
    if x.size * len(kept) > MOST_CELLS:
        raise InputError("the model's grid would not fit in memory; lower depth or max_frequency")
    slowness, density = (
        model.slab_slowness("p", x.values, edges),
        slab_density(model, x.values, edges),
    )
    return Grid(x, float(edges[1]), slowness, density, kept)


def check_growth(columns: list[layers.Slabs], omega: Array) -> None:
    """Say beforehand if the two-way scheme will magnify the records' errors."""
    gains = np.max([layers.growth(slabs, omega) for slabs in columns], axis=0)
    if gains.max() > SAFE_GROWTH:
        depth = columns[0].tops[np.argmax(gains > SAFE_GROWTH)]
        message = (
            f"the model's layers transmit so little that two-way continuation magnifies errors "
            f"over {SAFE_GROWTH} times below {depth:.0f} m, and up to {gains.max():.2g} times; "
            "smooth or block the model, or set scheme=one-way"
        )
        if gains.max() > MOST_GROWTH:
            raise InputError(message)
        warn(message)
