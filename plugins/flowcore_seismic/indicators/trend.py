"""The ratio of two contrasts that most of a line follows (van Wijngaarden, 1998, eq 7.24)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis
from flowcore_seismic import plotting
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.physics.signals.interpolation import between_bins, between_rows

Estimate = tuple[Array, Array]
"""Values and their deviations."""

_MOST_NODES = 12
_CLEAR = 3
"""Deviations by which a contrast must exceed zero to count as an event."""
_HALF_SURE = 5
"""The amplitude, in deviations, at which c is a half. A ratio's error is then about a fifth, and
the noise in its denominator shrinks it by about 4%."""
_SIDE_LOBES = 0.15
"""Of the strong events' amplitude. Weaker events are as likely their side lobes or artefacts of the
imaging, which no deviation shows. It is a choice, not derived."""
_SHARPNESS = 3
"""The power of c. Noise alone has c of about 1/26, and must not win by its number of samples:
cubed, 17,000 of them weigh as much as one clear event."""


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(total, total[-1] / 2)]])


def period_in_samples(section: Array) -> float:
    """From the energy of a section [x, sample] and of its derivative."""
    energy, slope = (np.square(part, dtype=float).sum() for part in (section, np.diff(section)))
    return float(np.clip(2 * np.pi * np.sqrt(energy / slope), 2, 500)) if slope else 2.0


def local_ratios(first: Estimate, second: Estimate) -> tuple[Array, Array]:
    """The least-squares ratio over half a period, and a weight for each.

    With ⟨⟩ for the mean over that half period, and the energy E = ⟨second²⟩,

        ratio = ⟨first · second⟩ / E,   weight = c³,   c = E / (E + 5² ⟨variance⟩ + (0.15 level)²)

    Once an event is clear its weight stops growing, so that a bright anomaly has no more say in
    the trend than the same length of ordinary rock.
    """
    (top, top_sd), (bottom, bottom_sd) = (
        (v.astype(float), d.astype(float)) for v, d in (first, second)
    )
    clear = bottom * (np.abs(bottom) > _CLEAR * bottom_sd)
    size = 2 * int(period_in_samples(clear) / 4) + 1
    cross, energy, variance = (
        ndimage.uniform_filter1d(part, size)
        for part in (top * bottom, bottom**2, top_sd**2 + bottom_sd**2)
    )
    level = plotting.clip_level(clear if clear.any() else bottom, 99)
    energy = np.maximum(energy, 0) + (1e-6 * level) ** 2
    floor = _HALF_SURE**2 * np.abs(variance) + (_SIDE_LOBES * level) ** 2
    return cross / energy, (energy / (energy + floor)) ** _SHARPNESS


def _windows(axis: Axis, length: float | None) -> tuple[Array, list[Array]]:
    """Nodes along an axis, and a triangle of that length about each."""
    if length is None or axis.size == 1:
        return np.array([axis.start]), [np.ones(axis.size)]
    count = int(min(2 * (axis.end - axis.start) / length + 2, _MOST_NODES, axis.size))
    nodes, spacing = np.linspace(axis.start, axis.end, count, retstep=True)
    reach = max(length / 2, spacing)
    return nodes, [np.maximum(1 - np.abs(axis.values - node) / reach, 0) for node in nodes]


def _at_nodes(
    first: Estimate, second: Estimate, along: list[Array], vertical: Axis, height: float | None
) -> Array:
    """[window, sample], for some windows over the traces."""
    ratios, weights = local_ratios(first, second)
    column, sample = np.nonzero(weights >= 1e-3 * weights.max())
    order = np.argsort(ratios[column, sample])
    column, sample = column[order], sample[order]
    ratios, weights = ratios[column, sample], weights[column, sample]
    nodes, down = _windows(vertical, height)
    # A window without events takes the trend of the whole line.
    trend = np.array(
        [
            [weighted_median(ratios, weights * (a[column] * d[sample] + 1e-3)) for d in down]
            for a in along
        ]
    )
    return between_rows(trend.T, nodes, vertical.values).T


def estimate_trend(
    first: Estimate,
    second: Estimate,
    x: Axis,
    vertical: Axis,
    size: tuple[float | None, float | None],
) -> Array:
    """[x, sample]: the weighted median of the local ratios, in windows of this width and height."""
    nodes, along = _windows(x, size[0])
    rows = _at_nodes(first, second, along, vertical, size[1])
    return between_rows(rows, nodes, x.values).astype(np.float32)


@dataclass(frozen=True)
class CubeTrend:
    """The same on a coarse grid of windows, found from some of a cube's bins."""

    grid: Grid
    shape: tuple[int, int]
    values: Array

    @classmethod
    def of(
        cls,
        first: Estimate,
        second: Estimate,
        some: Gridded,
        size: tuple[float | None, float | None],
    ) -> Self:
        assert some.grid is not None
        grid, sides = some.grid, []
        for step, count, index in zip(
            grid.placement[1:], grid.shape, grid.indices(some.x.values), strict=True
        ):
            sides.append([w[index] for w in _windows(Axis("x", 0, abs(step), count), size[0])[1]])
        along = [down * across for down in sides[0] for across in sides[1]]
        values = _at_nodes(first, second, along, some.vertical, size[1])
        return cls(grid, (len(sides[0]), len(sides[1])), values)

    def __call__(self, x: Array) -> Array:
        row, column = (
            index * (nodes - 1) / max(count - 1, 1)
            for index, nodes, count in zip(
                self.grid.indices(x), self.shape, self.grid.shape, strict=True
            )
        )
        return between_bins(self.values, self.shape, row, column).astype(np.float32)
