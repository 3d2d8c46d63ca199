"""Gathers against ray parameter as gathers against angle."""

import math

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.waves.anisotropy import Anisotropy


@compiled(fastmath=True)
def _resample(
    reflectivity: Array,
    illumination: Array,
    p: Array,
    angles: Array,
    velocity: Array,
    dip: Array,
    rock: Array,
) -> tuple[Array, Array]:
    positions, waves, depths = reflectivity.shape
    values = np.zeros((positions, len(angles), depths), np.float32)
    lit = np.zeros_like(values)
    origin, last = np.float32(p[0] / (p[1] - p[0])), np.float32(waves - 1)
    for x in range(positions):
        scale = (1 / (velocity[x] * (p[1] - p[0]))).astype(np.float32)
        cos_dip, sin_dip = np.cos(dip[x]) * scale, np.sin(dip[x]) * scale
        for index, angle in enumerate(angles):
            if rock.size:
                across = (rock[0, x] * np.sin(angle - dip[x])) ** 2
                down = np.cos(angle - dip[x]) ** 2
                root = np.sqrt((across + down) ** 2 - 4 * rock[1, x] * across * down)
                phased = scale / np.sqrt((across + down + root) / 2)
                cos_dip[:], sin_dip[:] = np.cos(dip[x]) * phased, np.sin(dip[x]) * phased
            sine, cosine = np.float32(math.sin(angle)), np.float32(math.cos(angle))
            for z in range(depths):
                place = sine * cos_dip[z] - cosine * sin_dip[z] - origin
                if 0 <= place <= last and cosine * cos_dip[z] + sine * sin_dip[z] > 0:
                    wave = min(int(place), waves - 2)
                    share = place - np.float32(wave)
                    near, far = reflectivity[x, wave, z], reflectivity[x, wave + 1, z]
                    values[x, index, z] = near + (far - near) * share
                    near, far = illumination[x, wave, z], illumination[x, wave + 1, z]
                    lit[x, index, z] = min(near + (far - near) * share, np.float32(1))
    return values, lit


def resample_to_angle(
    reflectivity: Array,
    illumination: Array,
    p: Array,
    angles: Array,
    velocity: Array,
    dip: Array,
    anisotropy: Anisotropy | None = None,
) -> tuple[Array, Array]:
    """Read gathers [x, p, z] at ``p = sin(angle - dip) / velocity``. Angles are in degrees.

    ``velocity`` and ``dip`` are [x, z]. Angles that the gathers do not reach are unlit. With an
    ``anisotropy`` [x, z] they are phase angles, and the velocity is `Anisotropy.phase_speed` times
    the one given.
    """
    return _resample(
        np.array(reflectivity, np.float32, order="C"),
        np.array(illumination, np.float32, order="C"),
        np.array(p, float),
        np.radians(angles, dtype=float),
        np.array(velocity, np.float32, order="C"),
        np.radians(dip, dtype=np.float32, order="C"),
        np.array(anisotropy or np.zeros((0, 0, 0)), np.float32, order="C"),
    )
