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

                place = (p[index] - down[BEND] - p[0]) / (p[1] - p[0])
                if not -1e-3 <= place <= len(p) - 1 + 1e-3:
                    continue
                wave = min(int(place), len(p) - 2)
                near, far = images[column, wave, level], images[column, wave + 1, level]
                # Displacement, not pressure, where the two waves differ.
                gain = s_up / s_down
                if down[LOSS] + up[LOSS] > 0:
                    gain *= math.exp(min(down[LOSS] + up[LOSS], 2.3))
                if point_source:
                    gain *= math.sqrt(down[SIGMA] + up[SIGMA])
                sorted_images[column, index, level] = gain * (near + (far - near) * (place - wave))

                steepest = max(down[STEEPEST], up[STEEPEST], abs(sine), abs(sine_up))
                passed = min(max((steepest_sine + 0.03 - steepest) / 0.05, 0.0), 1.0)
                fresnel = math.sqrt((down[SPREAD] + up[SPREAD]) / omega) + 1e-9
                illumination[column, index, level] = passed * _read_coverage(
                    coverage.table,
                    math.log(fresnel / coverage.narrowest) / math.log(SCALE_RATIO),
                    (x[column] + up[SHIFT] - coverage.receiver_start) / coverage.cell
                    if coverage.table.shape[1] > 2
                    else 0.0,
                    (up[SHIFT] - down[SHIFT] - coverage.offset_start) / coverage.cell,
                )
    return sorted_images, illumination
