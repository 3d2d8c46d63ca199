"""Rays from each image point to the surface.

They tell which surface plane wave arrives with a given local slowness, and whether the survey had
a source and a receiver where that reflection needs them. Amplitudes come from the waves, except
for a point source's spreading out of the plane.
"""

import math

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.imaging.coverage import SCALE_RATIO, Coverage
from flowcore_seismic.physics.arrays import compiled

FAN_SINE = 0.96
FAN_SIZE = 49
LOSS_SINES = 33

# What a fan records of each ray.
_SHIFT, _BEND, _SPREAD, _SIGMA, _STEEPEST, _LOSS = range(6)


@compiled(fastmath=True)
def _trace_fans(
    slowness: Array, gradient: Array, losses: Array, dx: float, dz: float, columns: Array
) -> Array:
    """Trace upward through slowness [level, x] from every level of the given columns.

    Returns [column, level, ray, quantity]: how far sideways the ray ends, how much its horizontal
    slowness has changed by then, ∫ v/cos³ dz, ∫ v ds, its largest sine on the way, and the sum
    of the ``losses`` [level, x, sine] that it met. Those may be empty.
    """
    levels, width = slowness.shape
    fans = np.zeros((len(columns), levels, FAN_SIZE, 6), np.float32)
    sines = np.linspace(-FAN_SINE, FAN_SINE, FAN_SIZE).astype(np.float32)
    step, cells, last = np.float32(dz), np.float32(dz / dx), np.float32(width - 1)
    zero, half, one, flattest = np.float32(0), np.float32(0.5), np.float32(1), np.float32(0.98)
    state = np.empty((6, FAN_SIZE), np.float32)
    local, pull = np.empty(FAN_SIZE, np.float32), np.empty(FAN_SIZE, np.float32)
    for index, column in enumerate(columns):
        for start in range(levels):
            launch = sines * slowness[start, column]
            state[:] = 0
            for level in range(start, 0, -1):
                for ray in range(FAN_SIZE):
                    place = min(max(np.float32(column) + state[_SHIFT, ray], zero), last)
                    nearest = np.uint32(place + half)
                    pull[ray] = gradient[level, nearest]
                    away = (place - np.float32(nearest)) * np.float32(dx)
                    local[ray] = slowness[level, nearest] + pull[ray] * away
                for ray in range(FAN_SIZE if losses.size else 0):
                    nearest = np.uint32(min(max(column + state[_SHIFT, ray], zero), last) + half)
                    place = abs(launch[ray] + state[_BEND, ray]) / local[ray] * (LOSS_SINES - 1)
                    place = min(place, np.float32(LOSS_SINES - 1.001))
                    row = losses[level, min(nearest, losses.shape[1] - 1), int(place) :]
                    state[_LOSS, ray] += row[0] + (row[1] - row[0]) * (place % 1)
                for ray in range(FAN_SIZE):
                    speed = one / local[ray]
                    sine = (launch[ray] + state[_BEND, ray] + half * step * pull[ray]) * speed
                    state[_STEEPEST, ray] = max(state[_STEEPEST, ray], abs(sine))
                    sine = min(max(sine, -flattest), flattest)
                    secant = one / np.sqrt(one - sine * sine)
                    state[_SHIFT, ray] += cells * sine * secant
                    state[_BEND, ray] += step * secant * pull[ray]
                    state[_SPREAD, ray] += step * speed * secant * secant * secant
                    state[_SIGMA, ray] += step * speed * secant
            state[_SHIFT] *= np.float32(dx)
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
) -> Array:
    """The fans of the given columns, or a single one if they would all be alike."""
    losses = np.zeros((0, 0, 0), np.float32) if losses is None else losses
    gradient: Array = np.zeros(slowness.shape, np.float32)
    if np.ptp(slowness, axis=1).any():
        # Rays are to feel only what a wave would: changes over a fair part of a wavelength.
        slowness = ndimage.gaussian_filter1d(slowness, wavelength / 4 / dx, mode="nearest")
        gradient = np.gradient(slowness, dx, axis=1).astype(np.float32)
    elif losses.shape[1] <= 1:
        columns = columns[:1]
    return _trace_fans(np.ascontiguousarray(slowness), gradient, losses, dx, dz, columns)


@compiled(fastmath=True, inline="always")
def _read_fan(fans: Array, node: int, blend: float, level: int, sine: float, out: Array) -> None:
    place = min(max((sine / FAN_SINE + 1) * (FAN_SIZE - 1) / 2, 0.0), FAN_SIZE - 1.001)
    ray, other = int(place), min(node + 1, len(fans) - 1)
    share = place - ray
    for quantity in range(6):
        near = (
            fans[node, level, ray, quantity] * (1 - share)
            + fans[node, level, ray + 1, quantity] * share
        )
        far = (
            fans[other, level, ray, quantity] * (1 - share)
            + fans[other, level, ray + 1, quantity] * share
        )
        out[quantity] = near + (far - near) * blend


@compiled(fastmath=True, inline="always")
def _read_coverage(table: Array, scale: float, row: float, column: float) -> float:
    if not (0 <= row < table.shape[1] - 1 and 0 <= column < table.shape[2] - 1):
        return 0.0
    scale = min(max(scale, 0.0), table.shape[0] - 1.001)
    k, i, j = int(scale), int(row), int(column)
    total = 0.0
    for dk, k_share in ((0, 1 - (scale - k)), (1, scale - k)):
        for di, i_share in ((0, 1 - (row - i)), (1, row - i)):
            left, right = table[k + dk, i + di, j], table[k + dk, i + di, j + 1]
            total += k_share * i_share * (left + (right - left) * (column - j))
    return total


@compiled(fastmath=True)
def sort_by_local_slowness(
    images: Array,
    p: Array,
    x: Array,
    nodes: Array,
    slowness: tuple[Array, Array],
    fans: tuple[Array, Array],
    dip: Array,
    coverage: Coverage,
    omega: float,
    steepest_sine: float,
    point_source: bool,
) -> tuple[Array, Array]:
    """Resample plane-wave images from surface to local slowness, and find their illumination.

    Parameters
    ----------
    images : [x, p, level]
    nodes
        For each x, its fractional position among the columns of the fans.
    slowness, fans
        For the downgoing and for the upgoing wave. Slowness and ``dip`` are [x, level].
    """
    sorted_images = np.zeros((len(x), len(p), images.shape[2]), np.complex64)
    illumination = np.zeros(sorted_images.shape, np.float32)
    down, up = np.empty(6), np.empty(6)
    for column in range(len(x)):
        node = int(nodes[column])
        blend = nodes[column] - node
        for level in range(images.shape[2]):
            s_down, s_up = slowness[0][column, level], slowness[1][column, level]
            sin_dip, cos_dip = math.sin(dip[column, level]), math.cos(dip[column, level])
            for index in range(len(p)):
                sine = min(max(p[index] / s_down, -1.0), 1.0)
                _read_fan(fans[0], node, blend, level, -sine, down)
                # Snell's law along the reflector, then back to the vertical.
                along = (sine * cos_dip + math.sqrt(1 - sine**2) * sin_dip) * s_down / s_up
                along = min(max(along, -1.0), 1.0)
                sine_up = along * cos_dip + math.sqrt(1 - along**2) * sin_dip
                _read_fan(fans[1], node, blend, level, sine_up, up)

                place = (p[index] - down[_BEND] - p[0]) / (p[1] - p[0])
                if not -1e-3 <= place <= len(p) - 1 + 1e-3:
                    continue
                wave = min(int(place), len(p) - 2)
                near, far = images[column, wave, level], images[column, wave + 1, level]
                # Displacement, not pressure, where the two waves differ.
                gain = s_up / s_down
                if down[_LOSS] + up[_LOSS] > 0:
                    gain *= math.exp(min(down[_LOSS] + up[_LOSS], 2.3))
                if point_source:
                    gain *= math.sqrt(down[_SIGMA] + up[_SIGMA])
                sorted_images[column, index, level] = gain * (near + (far - near) * (place - wave))

                steepest = max(down[_STEEPEST], up[_STEEPEST], abs(sine), abs(sine_up))
                passed = min(max((steepest_sine + 0.03 - steepest) / 0.05, 0.0), 1.0)
                fresnel = math.sqrt((down[_SPREAD] + up[_SPREAD]) / omega) + 1e-9
                illumination[column, index, level] = passed * _read_coverage(
                    coverage.table,
                    math.log(fresnel / coverage.narrowest) / math.log(SCALE_RATIO),
                    (x[column] + up[_SHIFT] - coverage.receiver_start) / coverage.cell
                    if coverage.table.shape[1] > 2
                    else 0.0,
                    (up[_SHIFT] - down[_SHIFT] - coverage.offset_start) / coverage.cell,
                )
    return sorted_images, illumination
