"""Reflectors and diffractors as the points of a Kirchhoff integral."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.gathers import Reflectors
from flowcore_seismic.physics.signals.tapers import ramp

MOST_POINTS = 2_000_000
DIFFRACTOR = -1


@dataclass(frozen=True)
class Scatterers:
    """Points in order of x."""

    x: Array
    z: Array
    length: Array
    """Of reflector, or a diffractor's strength."""
    dip: Array
    """In radians."""
    reflector: Array
    """The number of the reflector that a point lies on, or `DIFFRACTOR`."""
    rocks: Array
    """vp, vs and density above and then below, as [point, 6]. Zero for a diffractor."""

    def take(self, part: slice | Array) -> Self:
        return type(self)(*(values[part] for values in vars(self).values()))


def _along(reflectors: Reflectors, number: int, spacing: float, taper: float) -> Scatterers:
    nodes, depth = reflectors.x.values, reflectors.depth[:, number]
    parts = np.ceil(np.hypot(reflectors.x.step, np.diff(depth)) / spacing).astype(int)
    if parts.sum() * reflectors.depth.shape[1] > MOST_POINTS:
        raise InputError(
            f"the reflectors need over {MOST_POINTS} points at this wavelength; "
            "use fewer or shorter ones, or a wavelet of lower frequency"
        )
    place = np.interp(
        np.arange(parts.sum()) + 0.5, np.r_[0, np.cumsum(parts)], np.arange(len(nodes))
    )
    cell, x = place.astype(int), nodes[0] + place * reflectors.x.step
    z, dip = np.interp(x, nodes, depth), np.arctan2(np.diff(depth), reflectors.x.step)[cell]
    # The end of the model is no edge in the earth, and should not diffract like one.
    fade = ramp(np.minimum(x - nodes[0], nodes[-1] - x), 0, min(taper, np.ptp(nodes) / 10))
    properties = np.stack([reflectors.vp, reflectors.vs, reflectors.density], axis=-1)
    rocks = properties[np.floor(place + 0.5).astype(int), number : number + 2].reshape(-1, 6)
    length = fade * reflectors.x.step / (parts[cell] * np.cos(dip))
    return Scatterers(x, z, length, dip, np.full(len(x), number), rocks)


def scatterers(reflectors: Reflectors | None, diffractors: Array, shortest: float) -> Scatterers:
    """Points close enough for the ``shortest`` wavelength. A diffractor is (x, z, strength)."""
    x, z, strength = np.reshape(diffractors, (-1, 3)).T
    parts = [Scatterers(x, z, strength, 0 * x, np.full(len(x), DIFFRACTOR), np.zeros((len(x), 6)))]
    if reflectors is not None:
        numbers = range(reflectors.depth.shape[1])
        parts += [_along(reflectors, number, shortest / 2.5, 2 * shortest) for number in numbers]
    points = Scatterers(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))
    if not len(points.x):
        raise InputError("there is nothing to model; give reflectors, diffractors or both")
    if points.z.min() <= 0:
        raise InputError("reflectors and diffractors must lie below the stations, at z > 0")
    return points.take(np.argsort(points.x, kind="stable"))
