"""The rays of time imaging, which are straight at the RMS velocity of the point that they meet.

``vp_vs`` is the speed of the wave that goes down over that of the wave that comes up: 1 for PP.
Angles are in degrees.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore_seismic.physics.arrays import Array

_DIX_WINDOW = 0.1
"""Seconds above a point over which its interval velocity is taken."""
_BEND_LIMITS = 0.6, 1.7
"""Of the interval velocity over the RMS one. Dix's formula magnifies a stray pick far beyond
these."""
_SINES = np.sin(np.radians(np.linspace(0, 89.9, 900)))


def incidence_from_opening(opening: Array, vp_vs: float) -> Array:
    """Exactly, from the angle α between the two rays: tan θ = γ sin α / (1 + γ cos α)."""
    angle = np.radians(opening)
    return np.asarray(np.degrees(np.arctan2(vp_vs * np.sin(angle), 1 + vp_vs * np.cos(angle))))


@dataclass(frozen=True)
class Column:
    """The points below one place, at some vertical times of the data's own mode."""

    velocity: Array
    """RMS, of the wave that goes down."""
    depth: Array
    """That velocity times the vertical time of the way down."""
    bend: Array
    """The interval velocity over the RMS one: a ray's true sine over that of the straight ray."""
    vp_vs: float

    @classmethod
    def at(cls, rms: Callable[[Array], Array], times: Array, vp_vs: float) -> Self:
        """``rms`` gives the P velocity at two-way PP times."""
        lower = np.maximum(times, 1e-6) * 2 / (1 + vp_vs)
        upper = np.maximum(lower - _DIX_WINDOW, 0)
        velocity = rms(lower)
        squares = (lower - (rms(upper) / velocity) ** 2 * upper) / (lower - upper)
        bend = np.clip(np.sqrt(np.maximum(squares, 0)), *_BEND_LIMITS)
        return cls(velocity, velocity * lower / 2, bend, vp_vs)

    def flat_reflections(self, offsets: Array, equivalent: bool = False) -> tuple[Array, Array]:
        """The incidence and the traveltime [offset, point]. Offsets may be ``equivalent`` ones."""
        ratio = self.vp_vs
        down, up = (1 / np.sqrt(1 - (_SINES / scale) ** 2) for scale in (1, ratio))
        path = down + ratio * up
        reach = _SINES * (down + up / ratio)
        if equivalent:
            reach = 2 * np.sqrt((path / (1 + ratio)) ** 2 - 1)
        wanted = np.abs(offsets).reshape(len(offsets), -1) / self.depth
        sine = np.minimum(np.interp(wanted, reach, _SINES) * self.bend, 1)
        times = np.interp(wanted, reach, path) * self.depth / self.velocity
        return np.degrees(np.arcsin(sine)), times
