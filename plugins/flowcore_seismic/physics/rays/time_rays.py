"""The rays of time imaging, which are straight at the RMS velocity of the point that they meet.

``vp_vs`` is the speed of the wave that goes down over that of the wave that comes up: 1 for PP.
Angles are in degrees.

Where the stations lie at two levels, or vp/vs changes with time, each ray has an RMS velocity and a
depth of its own, from its own level down. With M = V² T, of the P wave's RMS velocity V at the PP
time T, and the interval vp/vs γ, the upgoing wave has

    time = ∫ γ dT / 2,   velocity² · time = ∫ dM / 2γ
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flowcore_seismic.physics.arrays import Array, running_sum

_DIX_WINDOW = 0.1
"""Seconds above a point over which its interval velocity is taken."""
_BEND_LIMITS = 0.6, 1.7
"""Of the interval velocity over the RMS one. Dix's formula magnifies a stray pick far beyond
these."""
_TICKS = 1000  # PP times at which two unlike legs are tabulated
_SINES = np.sin(np.radians(np.linspace(0, 89.9, 900)))


def incidence_from_opening(opening: Array, vp_vs: float) -> Array:
    """Exactly, from the angle α between the two rays: tan θ = γ sin α / (1 + γ cos α)."""
    angle = np.radians(opening)
    return np.asarray(np.degrees(np.arctan2(vp_vs * np.sin(angle), 1 + vp_vs * np.cos(angle))))


@dataclass(frozen=True)
class Legs:
    """How the way up differs from the way down."""

    vp_vs: float
    """One value, or the usual one of the ``profile``."""
    profile: tuple[tuple[float, float], ...] = ()
    """Pairs of a PP time and the interval vp/vs there."""
    levels: tuple[float, float] = (0.0, 0.0)
    """The depths of the sources and of the receivers."""

    @property
    def are_alike(self) -> bool:
        """Whether one depth and one ratio serve at all times."""
        return not (self.profile or any(self.levels))

    def ratios(self, times: Array) -> Array:
        if not self.profile:
            return np.full(times.shape, self.vp_vs)
        return np.asarray(np.interp(times, *np.transpose(self.profile)))


def _bend(rms: Callable[[Array], Array], lower: Array) -> Array:
    upper = np.maximum(lower - _DIX_WINDOW, 0)
    squares = (lower - (rms(upper) / rms(lower)) ** 2 * upper) / (lower - upper)
    return np.asarray(np.clip(np.sqrt(np.maximum(squares, 0)), *_BEND_LIMITS))


class Rise(NamedTuple):
    """The way up, in the terms of a `Column`."""

    ratio: Array
    """The RMS velocity of the way down over that of the way up."""
    depth: Array
    bend: Array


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
    unlike: Rise | None = None

    @classmethod
    def at(cls, rms: Callable[[Array], Array], times: Array, vp_vs: float) -> Self:
        """``rms`` gives the P velocity at two-way PP times."""
        lower = np.maximum(times, 1e-6) * 2 / (1 + vp_vs)
        velocity = rms(lower)
        return cls(velocity, velocity * lower / 2, _bend(rms, lower), vp_vs)

    @classmethod
    def of(cls, rms: Callable[[Array], Array], times: Array, legs: Legs) -> Self:
        """The times run from the sources' level down, and up to the receivers'."""
        if legs.are_alike:
            return cls.at(rms, times, legs.vp_vs)
        pp = np.linspace(
            0, max(times.max(), 0.1) + 2 * max(legs.levels) / rms(np.zeros(1))[0], _TICKS
        )
        step, moments = pp[1] / 2, np.maximum(np.diff(rms(pp) ** 2 * pp) / 2, 1e-6)
        depths, ratios = running_sum(np.sqrt(moments * step)), legs.ratios(pp[1:] - step)
        # The part of each tick that lies below a level. A little always counts, for 0 / 0.
        below = [np.clip((depths[1:] - z) / np.diff(depths), 1e-9, 1) for z in legs.levels]
        down, up = np.cumsum(below[0] * step), np.cumsum(below[1] * step * ratios)
        speeds = np.sqrt(
            [np.cumsum(below[0] * moments) / down, np.cumsum(below[1] * moments / ratios) / up]
        )
        lower, down, up, fast, slow = (
            np.interp(times, down + up, each) for each in (pp[1:], down, up, *speeds)
        )
        local = _bend(rms, lower) * rms(lower)
        rise = Rise(fast / slow, slow * np.maximum(up, 1e-6), local / legs.ratios(lower) / slow)
        return cls(fast, fast * np.maximum(down, 1e-6), local / fast, legs.vp_vs, rise)

    @property
    def rise(self) -> Rise:
        return self.unlike or Rise(np.full(self.depth.shape, self.vp_vs), self.depth, self.bend)

    def _unlike_reflections(self, offsets: Array, equivalent: bool) -> tuple[Array, Array]:
        ratio, rise, _ = (each[:, None] for each in self.rise)
        depth, sines = self.depth[:, None], _SINES[::5] * np.minimum(ratio, 1)
        down, up = depth / np.sqrt(1 - sines**2), rise / np.sqrt(1 - (sines / ratio) ** 2)
        path, reach = down + ratio * up, sines * (down + up / ratio)
        if equivalent:
            reach = 2 * np.sqrt(np.maximum(path**2 - (depth + ratio * rise) ** 2, 0)) / (1 + ratio)
        wanted = np.broadcast_to(
            np.abs(offsets).reshape(len(offsets), -1), (len(offsets), len(depth))
        )
        sine, length = (
            np.array([np.interp(*each) for each in zip(wanted.T, reach, values, strict=True)]).T
            for values in (sines, path)
        )
        return np.degrees(np.arcsin(np.minimum(sine * self.bend, 1))), length / self.velocity

    def flat_reflections(self, offsets: Array, equivalent: bool = False) -> tuple[Array, Array]:
        """The incidence and the traveltime [offset, point]. Offsets may be ``equivalent`` ones."""
        if self.unlike:
            return self._unlike_reflections(offsets, equivalent)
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
