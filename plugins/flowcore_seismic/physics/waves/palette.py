"""A few anisotropic rocks that stand for all those of a model, each with a table of operators.

The vertical slowness is never rounded. What a slab's rock lacks of its anisotropy is made up in the
slabs below, so the phase of a wave is never off by more than that of one step.
"""

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

Palette = tuple[tuple[float, float], ...]
"""The stretch and the anellipticity of each rock."""

_MOST_ROCKS = 12  # each takes 4 MB of operators
_NEAR_ENOUGH = 0.004  # in stretch: a thousandth of a cycle in one step at 45°
_WEIGHT = 0.25
"""Of the anellipticity against the stretch, by their effects on q at 45°."""
_MOST_SAMPLES = 200_000


def _points(anisotropy: Anisotropy) -> Array:
    return np.asarray(anisotropy.stretch + 1j * _WEIGHT * anisotropy.anellipticity, np.complex64)


def choose(anisotropy: Anisotropy) -> Palette:
    """The commonest rock, and then always that which is least like those already chosen."""
    points = _points(anisotropy).ravel()
    points, counts = np.unique(points[:: 1 + points.size // _MOST_SAMPLES], return_counts=True)
    chosen = [points[counts.argmax()]]
    distance = np.abs(points - chosen[0])
    while len(chosen) < _MOST_ROCKS and distance.max() > _NEAR_ENOUGH:
        chosen.append(points[distance.argmax()])
        distance = np.minimum(distance, np.abs(points - chosen[-1]))
    return tuple((float(each.real), float(each.imag) / _WEIGHT) for each in chosen)


def assign(anisotropy: Anisotropy, palette: Palette) -> Array:
    """The number in the palette of each rock [slab, x], as uint8."""
    rocks, points = _points(Anisotropy(*np.transpose(palette))), _points(anisotropy)
    numbers, owed = np.empty(points.shape, np.uint8), np.zeros(points.shape[1], np.complex64)
    # A rock just outside the palette's range would run up a debt that later slabs overpay.
    limit = max(np.abs(rocks - rocks[0]).max() / 2, _NEAR_ENOUGH)
    for slab, wanted in enumerate(points):
        owed += wanted
        numbers[slab] = np.abs(owed[:, None] - rocks).argmin(axis=1)
        owed -= rocks[numbers[slab]]
        owed /= np.maximum(np.abs(owed) / limit, 1)
    return numbers
