"""Rays in v(x, z), traced from one depth to the next.

With the slowness s, the horizontal slowness p = s sin θ and the length dℓ = dz / cos θ, a ray obeys

    dx = sin θ dℓ,   dp = ∂s/∂x dℓ,   dt = s dℓ,   dσ = dℓ / s

so it bends toward the slower side. σ = ∫ v dℓ sets the spreading out of the plane (Bleistein,
1986). The same equations hold upward, with x and p measured along the ray's own travel.

In VTI rock s is the horizontal slowness, a "sine" is p / s, and with the vertical slowness q(p, x)

    dx = -∂q/∂p dz,   dp = ∂q/∂x dz,   dσ = dx / p
"""

import math
from typing import Any

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

FLATTEST = 0.02
"""The cosine at which a downgoing ray counts as having turned."""

FAN_SINE = 0.96
"""The edge of a fan, at 74°: well beyond the 64° to which waves are extrapolated."""
FAN_SIZE = 49
"""Rays in a fan. Their sines are 0.04 apart, which straight lines join well enough."""
LOSS_SINES = 33
_WIDEST_SINE = 0.98
"""A ray of a fan that turns is carried on at this sine, and `STEEPEST` tells that it did."""

SHIFT, BEND, SPREAD, SIGMA, STEEPEST, LOSS = range(6)
"""What a fan records of each ray: Δx, Δp, ∫ v / cos³θ dz = ∂x/∂p, σ, its largest sine, and the sum
of the losses that it met."""


@compiled(fastmath=True, inline="always")
def _cross_slab(sine: Any, secant: Any, speed: Any, gradient: Any, dz: Any) -> tuple[Any, Any, Any]:
    """dx, dp and dσ, given the ray and ∂s/∂x in the middle of the slab, in their own precision."""
    length = dz * secant
    return length * sine, length * gradient, length * speed


@compiled(fastmath=True, inline="always")
def _cross_vti_slab(
    sine: Any, slowness: Any, gradient: Any, rock: Array, dz: Any
) -> tuple[Any, Any, Any, Any]:
    """dx, dp, dσ and d(∂x/∂p). ``rock`` is the stretch, the anellipticity and their gradients."""
    square = sine * sine
    rest = 1 - rock[1] * square
    cosine = math.sqrt((1 - square) / rest)
    lean = (1 - rock[1]) / (rest * rest * cosine)
    sigma = dz * rock[0] * lean / slowness
    bend = rock[0] * (cosine + square * lean) * gradient
    bend += slowness * cosine * (rock[2] + rock[0] * rock[3] * square / (2 * rest))
    spread = sigma * (1 / (1 - square) + 3 * rock[1] * square / rest)
    return sigma * sine * slowness, dz * bend, sigma, spread


@compiled()
def _lookup(row: Array, place: float) -> tuple[float, float]:
    """Slowness and its gradient along x. Beyond its edges the model stays the same."""
    if not 0 < place < len(row) - 1:
        return row[0 if place <= 0 else -1, 0], 0.0
    left, right, share = row[int(place)], row[int(place) + 1], place % 1
    return left[0] + (right[0] - left[0]) * share, left[1] + (right[1] - left[1]) * share


@compiled()
def shoot_down(slabs: Array, dx: float, dz: float, start: float, angles: Array) -> Array:
    """x, p, time and σ as [level, quantity, ray], by the midpoint rule. NaN once a ray has turned.

    ``slabs`` holds s and ∂s/∂x as [slab, column, 2], and ``angles`` are in radians.
    """
    rays = np.full((len(slabs) + 1, 4, len(angles)), np.nan)
    rays[0] = 0.0
    rays[0, 0], rays[0, 1] = start, np.sin(angles) * _lookup(slabs[0], start / dx)[0]
    for level in range(len(slabs)):
        here, below = rays[level], rays[level + 1]
        for ray in range(len(angles)):
            x, p = here[0, ray], here[1, ray]
            for depth in (dz / 2, dz):
                slowness, gradient = _lookup(slabs[level], x / dx)
                speed = 1 / slowness
                sine = p * speed
                if not 1 - sine**2 > FLATTEST**2:
                    break
                secant = 1 / math.sqrt(1 - sine**2)
                shift, bend, sigma = _cross_slab(sine, secant, speed, gradient, depth)
                x, p = here[0, ray] + shift, here[1, ray] + bend
            else:
                below[0, ray], below[1, ray] = x, p
                below[2, ray] = here[2, ray] + slowness**2 * sigma
                below[3, ray] = here[3, ray] + sigma
    return rays


@compiled(fastmath=True)
def _shoot_up(
    slowness: Array,
    gradient: Array,
    rocks: Array,
    losses: Array,
    dx: float,
    dz: float,
    columns: Array,
    top: int,
) -> Array:
    """There is a fan for every image point, so the medium is read once in each slab, not twice."""
    levels, width = slowness.shape
    fans = np.zeros((len(columns), levels, FAN_SIZE, 6), np.float32)
    sines = np.linspace(-FAN_SINE, FAN_SINE, FAN_SIZE).astype(np.float32)
    step, per_cell, last = np.float32(dz), np.float32(1 / dx), np.float32(width - 1)
    zero, half, one, widest = (
        np.float32(0),
        np.float32(0.5),
        np.float32(1),
        np.float32(_WIDEST_SINE),
    )
    state = np.empty((6, FAN_SIZE), np.float32)
    local, slope = np.empty(FAN_SIZE, np.float32), np.empty(FAN_SIZE, np.float32)
    for index, column in enumerate(columns):
        for start in range(levels):
            launch = sines * slowness[start, column]
            state[:] = 0
            for level in range(start, top, -1):
                for ray in range(FAN_SIZE):
                    place = min(max(np.float32(column) + state[SHIFT, ray] * per_cell, zero), last)
                    nearest = np.uint32(place + half)
                    slope[ray] = gradient[level, nearest]
                    away = (place - np.float32(nearest)) * np.float32(dx)
                    local[ray] = slowness[level, nearest] + slope[ray] * away
                for ray in range(FAN_SIZE if losses.size else 0):
                    place = min(max(np.float32(column) + state[SHIFT, ray] * per_cell, zero), last)
                    nearest = np.uint32(place + half)
                    place = abs(launch[ray] + state[BEND, ray]) / local[ray] * (LOSS_SINES - 1)
                    place = min(place, np.float32(LOSS_SINES - 1.001))
                    row = losses[level, min(nearest, losses.shape[1] - 1), int(place) :]
                    state[LOSS, ray] += row[0] + (row[1] - row[0]) * (place % 1)
                for ray in range(FAN_SIZE if rocks.size else 0):
                    place = min(max(np.float32(column) + state[SHIFT, ray] * per_cell, zero), last)
                    sine = (launch[ray] + state[BEND, ray] + half * step * slope[ray]) / local[ray]
                    state[STEEPEST, ray] = max(state[STEEPEST, ray], abs(sine))
                    rock, sine = (
                        rocks[level, np.uint32(place + half)],
                        min(max(sine, -widest), widest),
                    )
                    shift, bend, sigma, spread = _cross_vti_slab(
                        sine, local[ray], slope[ray], rock, step
                    )
                    state[SHIFT, ray] += shift
                    state[BEND, ray] += bend
                    state[SPREAD, ray] += max(spread, sigma / 4)  # it vanishes at an SV wave's cusp
                    state[SIGMA, ray] += sigma
                if rocks.size:
                    continue
                for ray in range(FAN_SIZE):
                    speed = one / local[ray]
                    sine = (launch[ray] + state[BEND, ray] + half * step * slope[ray]) * speed
                    state[STEEPEST, ray] = max(state[STEEPEST, ray], abs(sine))
                    sine = min(max(sine, -widest), widest)
                    secant = one / np.sqrt(one - sine * sine)
                    shift, bend, sigma = _cross_slab(sine, secant, speed, slope[ray], step)
                    state[SHIFT, ray] += shift
                    state[BEND, ray] += bend
                    state[SPREAD, ray] += sigma * secant * secant
                    state[SIGMA, ray] += sigma
            for ray in range(FAN_SIZE):
                for quantity in range(6):
                    fans[index, start, ray, quantity] = state[quantity, ray]
    return fans


def fans_in(
    slowness: Array,
    columns: Array,
    dx: float,
    dz: float,
    wavelength: float,
    losses: Array | None = None,
    anisotropy: Anisotropy | None = None,
    top: int = 0,
) -> Array:
    """Fans of rays up to level ``top`` from every level of some columns of slowness [level, x].

    Returns [column, level, ray, quantity], with a single column if they would all be alike.
    ``losses`` are [level, x, sine], for `LOSS_SINES` sines from 0 to 1. With an ``anisotropy``
    the slowness is the horizontal one.
    """
    from scipy import ndimage

    losses = np.zeros((0, 0, 0), np.float32) if losses is None else losses
    fields = np.array([slowness, *(anisotropy or ())], np.float32)
    gradients = np.zeros_like(fields)
    if np.ptp(fields, axis=2).any():
        # Rays are to feel only what a wave would: changes over a fair part of a wavelength.
        fields = ndimage.gaussian_filter1d(fields, wavelength / 4 / dx, mode="nearest")
        gradients = np.gradient(fields, dx, axis=2).astype(np.float32)
    elif losses.shape[1] <= 1:
        columns = columns[:1]
    rocks = np.ascontiguousarray(np.moveaxis(np.concatenate([fields[1:], gradients[1:]]), 0, -1))
    return _shoot_up(fields[0], gradients[0], rocks, losses, dx, dz, columns, top)
