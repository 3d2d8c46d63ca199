"""What the rays from each image point to the surface say of its plane-wave images.

They tell which surface plane wave arrives with a given local slowness, and whether the survey had
a source and a receiver where that reflection needs them. Amplitudes come from the waves, except
for a point source's spreading out of the plane.
"""

import math

import numpy as np

from flowcore import Array
from flowcore_seismic.imaging.coverage import SCALE_RATIO, Coverage
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.rays.tracing import (
    BEND,
    FAN_SINE,
    FAN_SIZE,
    LOSS,
    SHIFT,
    SIGMA,
    SPREAD,
    STEEPEST,
)
from flowcore_seismic.physics.vectors import LANES, fill, load, multiply_add, store, subtract

_MOST_LOSS = 2.3
"""No amplitude is raised more than tenfold."""


_QUANTITIES = 6
_FAN = FAN_SIZE * _QUANTITIES
# One float64 in an expression would make all of it so, at half the speed.
_ZERO, _ONE = np.float32(0), np.float32(1)


@compiled(fastmath=True, inline="always")
def _blend_fans(fans: Array, node: int, blend: np.float32, level: int, out: Array) -> None:
    """The fan between two columns of fans, flat."""
    near, far = fans[node, level].ravel(), fans[min(node + 1, len(fans) - 1), level].ravel()
    for index in range(_FAN):
        out[index] = near[index] + (far[index] - near[index]) * blend


@compiled(fastmath=True, inline="always")
def _read_fan(fan: Array, sine: float, out: Array, at: int) -> None:
    """Put the quantities of the ray at a sine in ``out``, from ``at`` on."""
    middle = np.float32((FAN_SIZE - 1) / 2)
    place = sine * np.float32(middle / FAN_SINE) + middle
    place = min(max(place, _ZERO), np.float32(FAN_SIZE - 1.001))
    ray = np.int32(place)
    left, right = load(fan, ray * _QUANTITIES), load(fan, (ray + 1) * _QUANTITIES)
    store(out, at, multiply_add(fill(place - np.float32(ray)), subtract(right, left), left))


@compiled(fastmath=True, inline="always")
def _read_coverage(table: Array, scale: float, row: float, column: float) -> float:
    if not (0 <= row < table.shape[1] - 1 and 0 <= column < table.shape[2] - 1):
        return 0.0
    scale = min(max(scale, 0.0), table.shape[0] - 1.001)
    k, i, j, one = np.uint32(scale), np.uint32(row), np.uint32(column), np.uint32(1)
    total = 0.0
    for width, k_share in ((k, 1 - (scale - k)), (np.uint32(k + one), scale - k)):
        for line, i_share in ((i, 1 - (row - i)), (np.uint32(i + one), row - i)):
            left, right = table[width, line, j], table[width, line, j + one]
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
    down_fan, up_fan = np.zeros(_FAN + LANES, np.float32), np.zeros(_FAN + LANES, np.float32)
    down, up = np.empty((len(p), LANES), np.float32), np.empty((len(p), LANES), np.float32)
    sines, sines_up = np.empty(len(p), np.float32), np.empty(len(p), np.float32)
    per_wave, per_cell, single = 1 / (p[1] - p[0]), 1 / coverage.cell, p.astype(np.float32)
    # The Fresnel zone is sqrt(spread / ω) wide.
    per_spread = np.float32(1 / (omega * coverage.narrowest**2))
    for column in range(len(x)):
        node = int(nodes[column])
        blend = np.float32(nodes[column] - node)
        for level in range(images.shape[2]):
            s_down, s_up = slowness[0][column, level], slowness[1][column, level]
            sin_dip, cos_dip = math.sin(dip[column, level]), math.cos(dip[column, level])
            _blend_fans(fans[0], node, blend, level, down_fan)
            _blend_fans(fans[1], node, blend, level, up_fan)
            for index in range(len(p)):
                sine = sines[index] = min(max(single[index] / s_down, -_ONE), _ONE)
                # Snell's law along the reflector, then back to the vertical.
                along = (sine * cos_dip + np.sqrt(_ONE - sine * sine) * sin_dip) * s_down / s_up
                along = min(max(along, -_ONE), _ONE)
                sines_up[index] = along * cos_dip + np.sqrt(_ONE - along * along) * sin_dip
            for index in range(len(p)):
                _read_fan(down_fan, -sines[index], down, index * LANES)
                _read_fan(up_fan, sines_up[index], up, index * LANES)

            for index in range(len(p)):
                place = index - down[index, BEND] * per_wave
                if not -1e-3 <= place <= len(p) - 1 + 1e-3:
                    continue
                wave = min(int(place), len(p) - 2)
                near, far = images[column, wave, level], images[column, wave + 1, level]
                # Displacement, not pressure, where the two waves differ.
                gain = s_up / s_down
                loss = down[index, LOSS] + up[index, LOSS]
                if loss > 0:
                    gain *= np.exp(min(loss, np.float32(_MOST_LOSS)))
                if point_source:
                    gain *= np.sqrt(down[index, SIGMA] + up[index, SIGMA])
                share = np.float32(place - wave)
                sorted_images[column, index, level] = complex(
                    gain * (near.real + (far.real - near.real) * share),
                    gain * (near.imag + (far.imag - near.imag) * share),
                )

                steepest = max(down[index, STEEPEST], abs(sines[index]))
                steepest = max(steepest, up[index, STEEPEST], abs(sines_up[index]))
                passed = min((steepest_sine + 0.03 - steepest) / 0.05, 1.0)
                if passed <= 0:
                    continue
                squared = max((down[index, SPREAD] + up[index, SPREAD]) * per_spread, _ONE)
                receiver = (x[column] + up[index, SHIFT] - coverage.receiver_start) * per_cell
                offset = (up[index, SHIFT] - down[index, SHIFT] - coverage.offset_start) * per_cell
                illumination[column, index, level] = passed * _read_coverage(
                    coverage.table,
                    np.log(squared) / (2 * math.log(SCALE_RATIO)),
                    receiver if coverage.table.shape[1] > 2 else 0.0,
                    offset,
                )
    return sorted_images, illumination
