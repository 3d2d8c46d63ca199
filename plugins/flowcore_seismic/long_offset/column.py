"""The layers above a target, and the rays through them."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.long_offset.medium import Triple
from flowcore_seismic.physics.interfaces.coefficients import scattering_matrix
from flowcore_seismic.physics.rays import flat_rays

MOST_LAYERS = 500

_CONTRAST = 0.04
"""The summed change of the logarithms of vp and density that counts as an interface."""
_NEAR = 0.04  # of its depth: an interface of the model this near is the target
_THICKEST_BED = 5  # wavelengths: a deeper base is a neighbour like any other
_CELLS_IN_WAVELENGTH = 10  # of a gradient, so that its steps reflect nothing within the band
_SAME_ROCK = 0.02


class Bed(NamedTuple):
    """What lies under a target of finite thickness."""

    thickness: float
    below: Triple


class LayeredRays(NamedTuple):
    p: Array
    time: Array
    angle: Array
    """At the target, in radians."""
    spreading: Array
    """Of a point source's pressure, in m."""
    radius: Array
    """Of the spherical wave whose phase curves against p as this wave's does."""


@dataclass(frozen=True)
class Column:
    """Uniform rocks [layer, vp vs density] under ``tops``. The last reaches down to the target."""

    tops: Array
    rocks: Array
    target: Triple | None = None
    """As the model has it, if it does."""
    bed: Bed | None = None

    @classmethod
    def of(
        cls, model: EarthModel, x: float, depth: float, wavelength: float, upper: Triple | None
    ) -> Self:
        """``upper`` stands in for the vs and the density that a model lacks."""
        model.warn_unless_plain("the overburden's response")
        if upper is None and (model.vs is None or model.density is None):
            raise InputError(
                "the model lacks vs or density; add them, with vs = 0 in a fluid, or give upper "
                "as the vp, vs and density just above the target"
            )
        base, cell = depth + _THICKEST_BED * wavelength, wavelength / _CELLS_IN_WAVELENGTH
        tops = np.union1d(0, model.z[(model.z > 0) & (model.z < base)])
        if not model.blocky:
            cuts = [np.linspace(a, b, int((b - a) / cell) + 2) for a, b in pairwise(tops)]
            tops = np.unique(np.concatenate([tops, *cuts]))
        middles, at = tops + np.diff(tops, append=tops[-1] + 2e-6) / 2, np.array([x])
        vp = model.sample("vp", at, middles)[0]
        fallback = upper or (1.0, 0.0, 1.0)
        vs = vp * np.nan if model.vs is None else model.sample("vs", at, middles)[0]
        density = (
            0 * vp + fallback[2]
            if model.density is None
            else model.sample("density", at, middles)[0]
        )
        rocks = np.c_[vp, np.where(np.isnan(vs), vp * fallback[1] / fallback[0], vs), density]
        differs = np.r_[True, np.diff(rocks, axis=0).any(axis=1)]
        column = cls(tops[differs], rocks[differs].astype(float))._split(
            depth, cell * (not model.blocky)
        )
        if len(column.tops) > MOST_LAYERS:
            raise InputError(
                f"the model has {len(column.tops)} layers above the target, and the limit is "
                f"{MOST_LAYERS}; block it, as block_well does"
            )
        if upper is not None and not np.allclose(upper, column.upper, rtol=_SAME_ROCK):
            own = ", ".join(f"{value:.0f}" for value in column.upper)
            warn(f"the rock above the target is the model's, {own}, and not upper")
        return column

    def _split(self, depth: float, blur: float) -> Self:
        """Into what lies above the target, in it and under it. ``blur`` is a step's half width."""
        tops, rocks = self.tops, self.rocks
        jumps = np.r_[0, np.abs(np.diff(np.log(rocks[:, ::2]), axis=0)).sum(axis=1)]
        near = jumps * (np.abs(tops - depth) <= _NEAR * depth + blur)
        if near.max() < _CONTRAST:
            return replace(self, tops=tops[tops < depth], rocks=rocks[tops < depth])

        def under(interface: int) -> int:
            return int(np.searchsorted(tops, tops[interface] + 1.001 * blur, side="right")) - 1

        top, bed = int(near.argmax()), None
        deeper = np.flatnonzero((jumps >= _CONTRAST) & (np.arange(len(tops)) > under(top)))
        if len(deeper):
            bed = Bed(float(tops[deeper[0]] - tops[top]), tuple(rocks[under(deeper[0])].tolist()))
        above = slice(max(int(np.searchsorted(tops, tops[top] - 1.001 * blur)), 1))
        return type(self)(tops[above], rocks[above], tuple(rocks[under(top)].tolist()), bed)

    @property
    def upper(self) -> Triple:
        return tuple(self.rocks[-1].tolist())

    def between(self, stations: float, depth: float) -> Self:
        """From the stations' depth, and without the layers that a target at ``depth`` cuts off."""
        if stations >= depth:
            raise InputError(
                f"the stations are not above the interface at {depth:g} m; check depth"
            )
        kept = slice(
            max(np.searchsorted(self.tops, stations, side="right") - 1, 0),
            np.searchsorted(self.tops, depth),
        )
        return replace(self, tops=np.r_[stations, self.tops[kept][1:]], rocks=self.rocks[kept])

    def rays(self, offsets: Array, depth: float) -> LayeredRays:
        """To the target and back. Past the last ray that reaches it, they stay as that one is."""
        thickness, vp = np.diff(self.tops, append=depth), self.rocks[:, 0]
        p = np.sin(np.radians(np.linspace(0.01, 89.3, 600))) / vp.max()
        distance, time = (2 * each[:, -1] for each in flat_rays(p, thickness, vp))
        cosines = np.sqrt(1 - np.outer(p, vp) ** 2)
        widening = 2 * (thickness * vp / cosines**3).sum(axis=1)  # dx/dp
        spreading = cosines[:, 0] * np.sqrt(distance / p * widening) / vp[0]
        own = np.interp(offsets, distance, p)
        return LayeredRays(
            own,
            np.interp(offsets, distance, time - p * distance) + own * offsets,
            np.arcsin(own * vp[-1]),
            np.interp(offsets, distance, spreading),
            np.interp(offsets, distance, widening * cosines[:, -1] ** 2 / vp[-1]),
        )

    def transmission(self, p: Array) -> Array:
        """What the interfaces leave of a primary on its way down and up."""
        pairs = zip(self.rocks[:-1], self.rocks[1:], strict=True)
        matrices = (scattering_matrix(upper, lower, p) for upper, lower in pairs)
        return np.asarray(np.prod([np.abs(m[2, 0] * m[0, 2]) for m in matrices], axis=0))
