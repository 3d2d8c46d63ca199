"""A few migrated gathers, from the prepared traces that reach them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import RmsVelocity
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.rays.time_rays import Column, Legs
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.time_migration import sums
from flowcore_seismic.time_migration.filters import aligned_zeros
from flowcore_seismic.time_migration.weights import AngleWeights

_NODE_GROWTH = 1 / 12
_NEARLY_ZERO = 1e-25
_FULL_ENOUGH = 0.6
_SHALLOWEST = 1.0  # m

_SHARPENING = 0.11
"""Sharing a sample between two bins blurs along offset. This much of the curvature undoes it."""


def _node_samples(time: Axis) -> Array:
    """From just before the record to just after it, closer together near time zero."""
    zero = -time.start / time.step
    samples = [max(int(np.floor(zero + 1e-6)) + 1, -LANES)]
    while samples[-1] < time.size + LANES:
        samples.append(samples[-1] + max(3, int((samples[-1] - zero) * _NODE_GROWTH)))
    return np.array(samples if samples[0] >= 0 else np.union1d(samples, 0))


@compiled(fastmath=True)
def _finish(gather: Array, margin: int, sharpening: float, out: Array) -> None:
    """Add the live samples, without their margin, less a share of their curvature along offset."""
    bins, size = out.shape
    side = np.float32(sharpening)
    for row in range(bins):
        own, sums = gather[row, margin : margin + size], out[row]
        near, far = gather[max(row - 1, 0), margin:], gather[min(row + 1, bins - 1), margin:]
        for i in range(size):
            curvature = near[i] + far[i] - own[i] - own[i]
            sums[i] += own[i] - side * curvature if own[i] != 0 else np.float32(0)


def _blurred(gather: Array, width: float) -> Array:
    """Along offset, under a triangle that reaches ``width`` bins to each side."""
    from scipy.ndimage import convolve1d

    triangle = 1 - np.abs(np.arange(-int(width), int(width) + 1)) / width
    return np.asarray(convolve1d(gather, triangle / triangle.sum(), axis=0))


@compiled()
def _unmute(gather: Array, recorded: Array) -> None:
    """An exact zero counts as muted, but a bin that nothing fell in, inside the mute, is not."""
    floor = np.zeros(gather.shape[1], np.float32)
    for row in range(len(gather) - 1, -1, -1):
        own, counts = gather[row], np.float32(recorded[row])
        for i in range(len(own)):
            floor[i] = np.float32(_NEARLY_ZERO) if own[i] != 0 else floor[i]
            own[i] = own[i] if own[i] != 0 else floor[i] * counts


@dataclass(frozen=True)
class Summation:
    """Makes some gathers from the prepared traces, which lie in chunks that rise along x."""

    data: Array
    geometry: Array
    chunks: list[tuple[slice, Array, Array]]
    """Each with the least and the greatest x and y that it reaches."""
    places: Array
    columns: Array
    """The same places, as the velocity is sampled by."""
    shifts: Array
    """Along x, of the copies of the survey that make up a layered earth."""
    time: Axis
    offset: Axis
    velocity: RmsVelocity
    legs: Legs
    operator: sums.Operator
    weights: AngleWeights
    recorded: Array
    """[place, class]: the share, 0 to 1, of its full weight that a class has there."""
    class_width: float
    mutes: Array
    """The earliest live time of each class."""
    gathering: bool

    def _column(self, index: int, times: Array) -> Column:
        x = self.columns[index]
        return Column.of(lambda t: self.velocity.sample(x, t)[0], times, self.legs)

    def _points(self, column: Column) -> dict[str, Any]:
        slowness, rise = 1 / (column.velocity * self.time.step), column.rise
        points = {
            "depth": column.depth,
            "slowness": slowness,
            "ratio": rise.ratio,
            "rise": rise.depth,
        }
        return {name: values.astype(np.float32) for name, values in points.items()}

    def _classes(self, column: Column) -> Array:
        """The recorded class that a flat reflector shows in each bin, at the greatest depth."""
        offsets = self.offset.values
        if self.gathering and (column.vp_vs != 1 or column.unlike):
            recorded = self.class_width * np.arange(len(self.mutes) + 1)
            angles = column.flat_reflections(recorded)[0][:, -1]
            offsets = np.interp(column.flat_reflections(offsets, True)[0][:, -1], angles, recorded)
        classes = np.floor(offsets / self.class_width + 0.499).astype(int)
        return np.asarray(np.minimum(classes, len(self.mutes)))

    def _plan(self, index: int, samples: Array) -> tuple[sums.Nodes, Array]:
        times = self.time.start + self.time.step * samples
        column, here = self._column(index, times), self.recorded[index]
        used = np.flatnonzero(np.isfinite(self.mutes))
        offsets = used * self.class_width
        terms = self.weights.terms(column, offsets, self.mutes[used], here[used], self.time.end)
        if column.unlike:  # nothing is imaged above the deeper stations
            terms *= np.minimum(column.depth, column.rise.depth) > _SHALLOWEST
        bend, rising = (each.astype(np.float32) for each in (column.bend, column.rise.bend))
        nodes = sums.Nodes(
            samples, bend=bend, rising_bend=rising, terms=terms, **self._points(column)
        )
        classes = self._classes(column)
        mutes = np.r_[self.mutes, np.inf][classes]
        onsets = self.weights.onsets(column, times, self.offset.values, mutes, self.gathering)
        onsets[1, np.r_[here, 0][classes] < _FULL_ENOUGH] = np.inf
        return nodes, onsets

    def _sum(self, block: range, nodes: Sequence[sums.Nodes], steep: int = 0) -> list[Array]:
        operator, width = self.operator._replace(steep=steep), self.data.shape[1]
        kernels: list[Callable[..., None]]
        if self.gathering:
            gathers = [aligned_zeros(self.offset.size + 1, width) for _ in block]
            kernels = [sums.gather] * len(block)
        else:
            gathers = [aligned_zeros(self.offset.size, self.time.size) for _ in block]
            points = [self._points(self._column(index, self.time.values)) for index in block]
            kernels = [partial(sums.kirchhoff, **each) for each in points]
        x, y = self.places[block].real, self.places[block].imag
        room = aligned_zeros(self.chunks[0][0].stop, width)
        for rows, first, last in self.chunks:
            inside = (x > first[0]) & (x < last[0]) & (y > first[1]) & (y < last[1])
            if not (reached := np.flatnonzero(inside)).size:
                continue
            data, geometry = room[: rows.stop - rows.start], np.array(self.geometry[rows])
            data[:] = self.data[rows]
            for i, shift in product(reached.tolist(), self.shifts):
                kernels[i](data, geometry, x[i] + shift, y[i], nodes[i], operator, gathers[i])
        return gathers

    def __call__(self, block: range) -> tuple[Array, Array]:
        """The gathers [x, offset, time], and their two kinds of onset [x, kind, offset]."""
        samples = _node_samples(self.time)
        nodes, onsets = zip(*(self._plan(index, samples) for index in block), strict=True)
        # Bins as wide as the receiver interval are an anti-alias filter. Finer ones need help.
        blur = 2 * float(self.operator.spacing) / self.offset.step
        out = np.zeros((len(block), self.offset.size, self.time.size), np.float32)
        margin, sharpening = (LANES, _SHARPENING) if self.gathering else (0, 0.0)
        split = self.gathering and blur > 1.2
        for index, gather in enumerate(self._sum(block, nodes, -1 if split else 0)):
            _finish(gather, margin, sharpening, out[index])
        for index, gather in enumerate(self._sum(block, nodes, 1) if split else ()):
            _finish(_blurred(gather, blur), margin, 0.0, out[index])
        for gather, onset in zip(out, onsets, strict=True):
            _unmute(gather, np.isfinite(onset[0]))
        return out, np.array(onsets)
