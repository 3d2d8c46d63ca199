"""First arrivals of downgoing rays from a station at z = 0, with their amplitudes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.rays.tracing import FLATTEST, shoot_down
from flowcore_seismic.physics.signals.tapers import ramp

_TAKE_OFF = np.radians(np.linspace(-88, 88, 441))
_FADING = 0.15  # the cosine, 81°, beyond which rays fade
_TIGHTEST_FOCUS = 0.15  # of a uniform medium's ray spacing: ray theory fails at a caustic


class Arrivals(NamedTuple):
    """One value for each point. Where no ray arrives, the amplitude is zero."""

    time: Array
    angle: Array
    """Of the ray at the point, in radians from the vertical, positive toward +x."""
    amplitude: Array
    """A line source's field is ``amplitude · exp(-jω time) / sqrt(8πjω)``."""
    spreading: Array
    """The integral of velocity along the ray, which sets the spreading across the line."""
    slowness: Array
    """Just above the point."""
    take_off: Array
    """The ray's vertical slowness at the station."""


@compiled()
def _earliest(rays: Array, levels: Array, x: Array) -> Array:
    """Time, p, spreading, fractional ray number and ray spacing, from the rays on either side."""
    found = np.zeros((5, len(x)))
    found[0] = np.inf
    count = rays.shape[2]
    at = np.empty(count)
    for point in range(len(x)):
        # Rays go on straight from the slab before, which an interface at the point cannot stop.
        level = max(int(levels[point]) - 1, 0)
        above, below, part = rays[level], rays[level + 1], levels[point] - level
        for ray in range(count):
            at[ray] = above[0, ray] + (below[0, ray] - above[0, ray]) * part - x[point]
        for ray in range(count - 1):
            if not (at[ray] * at[ray + 1] <= 0 and at[ray] != at[ray + 1]):
                continue
            width = at[ray + 1] - at[ray]
            share = -at[ray] / width
            p = time = spreading = 0.0
            for side, weight in ((ray, 1 - share), (ray + 1, share)):
                own = above[1, side] + (below[1, side] - above[1, side]) * part
                arrival = above[2, side] + (below[2, side] - above[2, side]) * part
                # Half of each ray's tangent makes the interpolation exact for a parabola.
                p, time = p + weight * own, time + weight * (arrival - own * at[side] / 2)
                spreading += weight * (above[3, side] + (below[3, side] - above[3, side]) * part)
            if time < found[0, point]:
                beside = min(max(ray + (1 if share > 0.5 else -1), 0), count - 2)
                other = at[beside + 1] - at[beside]
                if other * width > 0:
                    width *= (other / width) ** abs(share - 0.5)
                found[0, point], found[1, point], found[2, point] = time, p, spreading
                found[3, point], found[4, point] = ray + share, abs(width)
    return found


@dataclass(frozen=True)
class RayMedium:
    """Slowness in slabs from z = 0 down, each uniform in depth and linear between its columns."""

    slabs: Array
    """Slowness and its gradient along x, as [slab, column, 2]."""
    first_x: float
    dx: float
    dz: float

    @classmethod
    def from_slowness(cls, slowness: Array, first_x: float, dx: float, dz: float) -> "RayMedium":
        """From ``slowness[column, slab]``. It must reach below the deepest point of interest."""
        if np.ptp(slowness, axis=0).max() == 0:
            slowness = slowness[:1]
        gradient = np.gradient(slowness, dx, axis=0) if len(slowness) > 1 else 0 * slowness
        return cls(np.ascontiguousarray(np.stack([slowness.T, gradient.T], -1)), first_x, dx, dz)

    def slowness_above(self, x: Array, z: Array) -> Array:
        """In the slab before each point's own, so clear of an interface that passes through it."""
        slowness = self.slabs[..., 0]
        slab = np.maximum((z / self.dz).astype(int) - 1, 0)
        place = np.clip((x - self.first_x) / self.dx, 0, slowness.shape[1] - 1)
        left, right = (slowness[slab, side(place).astype(int)] for side in (np.floor, np.ceil))
        return np.asarray(left + (right - left) * (place % 1))

    def arrivals(self, station: float, x: Array, z: Array) -> Arrivals:
        local = self.slowness_above(x, z)
        surface = float(self.slowness_above(np.array([station]), np.zeros(1))[0])
        if self.slabs.shape[1] == 1 and np.ptp(self.slabs[..., 0]) == 0:
            distance, angle = np.hypot(x - station, z), np.arctan2(x - station, z)
            time = distance * surface
            return Arrivals(
                time, angle, time**-0.5, distance / surface, local, z / distance * surface
            )

        # Energy stays in its tube of rays: amplitude = (s · cos θ · ∂x/∂θ₀)^-½.
        rays = shoot_down(self.slabs, self.dx, self.dz, float(station - self.first_x), _TAKE_OFF)
        time, p, spreading, ray, width = _earliest(rays, z / self.dz, x - self.first_x)
        lit, step = np.isfinite(time), _TAKE_OFF[1] - _TAKE_OFF[0]
        spreading = np.where(lit, spreading, 1.0)
        angle = np.arcsin(np.clip(p / local, -1, 1))
        spacing = np.maximum(width / step, _TIGHTEST_FOCUS * spreading * surface)
        # Rays fade as they flatten, so that the edge of the lit region does not diffract.
        fade = lit * ramp(np.cos(angle), FLATTEST, _FADING)
        amplitude = fade / np.sqrt(spacing * local * np.maximum(np.cos(angle), FLATTEST))
        take_off = surface * np.cos(_TAKE_OFF[0] + ray * step)
        return Arrivals(np.where(lit, time, 0), angle, amplitude, spreading, local, take_off)
