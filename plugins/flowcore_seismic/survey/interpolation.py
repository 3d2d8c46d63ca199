"""A survey as a function of midpoint and offset, to be read between and beside its traces."""

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array, InputError
from flowcore_seismic.gathers.traces import Traces
from flowcore_seismic.physics.signals import filling, stations
from flowcore_seismic.physics.signals.spectra import frequency_range
from flowcore_seismic.survey.blocks import blocks

FEWEST_OFFSETS = 4

_NEAR_OFFSETS = 6, 16  # the fewest and most from which shorter ones are extrapolated
_BASELINE = 6  # in offset intervals: over which the dip at the end of a section is measured
_WIDEST_LAG = 3  # in periods
_TYPICAL_VELOCITY = 1.2  # over the slowest: it halves the steepest slope that is left


def offset_interval(traces: Traces) -> float:
    """The usual distance between the offsets of one gather."""
    parts, offsets = traces.slices(), traces.projected_offsets
    found = [stations.interval(offsets[part]) for part in parts[:: 1 + len(parts) // 50]]
    return float(np.median([each for each in found if each] or [0.0]))


class Wavefield:
    """Traces at any midpoint and offset, by reciprocity and interpolation.

    Traces of nearly the same distance form a section, which is followed along its dips to the
    midpoint. The sections there form a CMP gather, which is followed along its moveout to the
    offset. In a layered earth a section is the mean of its traces.
    """

    def __init__(self, traces: Traces, velocity: float, layered: bool, overhang: float = 0) -> None:
        """``velocity`` is that of the slowest reflections.

        Sections are continued past their ends by ``overhang``, or at least across the near gap.
        """
        self.traces, self.velocity, self.layered = traces, velocity, layered
        self.t, self.interval = traces.time.values, offset_interval(traces)
        self.frequencies = frequency_range(traces.data, traces.time.step)
        self.own = np.abs(traces.projected_offsets)
        self.places = self._places(traces.midpoints, traces.projected_offsets)
        section = stations.bin_numbers(self.own, self.interval or 1)
        order = np.lexsort((self.places, section))
        self.sections = np.split(order, np.flatnonzero(np.diff(section[order])) + 1)
        self.distances = np.array([self.own[rows].mean() for rows in self.sections])
        if not self.interval or len(self.sections) < FEWEST_OFFSETS or traces.time.size < 8:
            raise InputError(
                f"this needs gathers of {FEWEST_OFFSETS} or more different offsets, and traces of "
                "8 or more samples; check the geometry with 'flowcore info'"
            )
        self.overhang = max(overhang, self.distances[0] / 2 + 2 * self.interval)
        self.spline = CubicSpline(self.distances, np.eye(len(self.distances)))

    def _places(self, midpoints: Array, offsets: Array) -> Array:
        """Midpoints, nudged so that a trace is nearer to itself than to its reciprocal."""
        return np.asarray(midpoints + 1e-3 * self.interval * np.sign(offsets))

    def _moved(self, rows: Array, distances: Array) -> Array:
        data = np.asarray(self.traces.data[rows], np.float32)
        speed = _TYPICAL_VELOCITY * self.velocity
        return filling.shift_offsets(data, self.t, self.own[rows], distances, speed)

    def _along_line(self, index: int, places: Array) -> tuple[Array, Array]:
        rows, dt = self.sections[index], self.traces.time.step
        known, period = self.places[rows], 1 / (self.frequencies[0] * dt)

        def traces(which: Array) -> Array:
            return self._moved(rows[which], np.full(len(which), self.distances[index]))

        def reach(spans: Array) -> int:
            return int(min(spans.max() / (self.velocity * dt), _WIDEST_LAG * period)) + 2

        after = np.searchsorted(known, places)
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(rows) - 1)
        nearest = np.where(places - known[left] <= known[right] - places, left, right)
        away, gap = np.abs(known[nearest] - places), known[right] - known[left]
        exists, apart = (gap > 0) | (away <= self.overhang), away > 0.02 * self.interval
        data = traces(nearest)
        if (inside := apart & (gap > 0)).any():
            share = (places - known[left])[inside] / gap[inside]
            ends = traces(left[inside]), traces(right[inside])
            data[inside] = filling.blend_along_dip(*ends, share, reach(gap[inside]), period)
        back = known[nearest] + np.sign(known[nearest] - places) * _BASELINE * self.interval
        inner = np.minimum(np.searchsorted(known, back), len(rows) - 1)
        span = np.abs(known[inner] - known[nearest])
        if (outside := apart & exists & (gap == 0) & (span > self.interval / 2)).any():
            ends, steps = (data[outside], traces(inner[outside])), away[outside] / span[outside]
            data[outside] = filling.extend_along_dip(*ends, steps, reach(span[outside]), period)
        return data * exists[:, None], exists

    def _section(self, index: int, places: Array, distances: Array) -> tuple[Array, Array]:
        """Its traces at some places, with the moveout of other distances, and which exist."""
        different, which = np.unique(places.round(4) * (not self.layered), return_inverse=True)
        if self.layered:
            rows = self.sections[index][:: 1 + len(self.sections[index]) // 64]
            data = self._moved(rows, np.full(len(rows), self.distances[index]))
            data, exists = data.mean(axis=0, keepdims=True), np.ones(1, bool)
        else:
            data, exists = self._along_line(index, different)
        own, speed = np.full(len(places), self.distances[index]), _TYPICAL_VELOCITY * self.velocity
        return filling.shift_offsets(data[which], self.t, own, distances, speed), exists[which]

    def _between(self, places: Array, distances: Array) -> Array:
        weights = self.spline(np.clip(distances, self.distances[0], self.distances[-1]))
        weights[np.abs(weights) < 5e-3] = 0
        data, total = np.zeros((len(places), len(self.t)), np.float32), np.zeros(len(places))
        for index in np.flatnonzero(weights.any(axis=0)):
            rows = np.flatnonzero(weights[:, index])
            section, exists = self._section(int(index), places[rows], distances[rows])
            data[rows] += section * weights[rows, index, None].astype(np.float32)
            total[rows] += exists * weights[rows, index]
        return np.asarray(data * ((total > 0.4) / np.maximum(total, 0.4))[:, None], np.float32)

    def _nearer(self, midpoints: Array, distances: Array) -> Array:
        within = int(np.searchsorted(self.distances, 2 * self.distances[0], side="right"))
        offsets = self.distances[: int(np.clip(within, *_NEAR_OFFSETS))]
        places, place = np.unique(midpoints.round(3) * (not self.layered), return_inverse=True)
        wanted, column = np.unique(distances.round(2), return_inverse=True)
        sections = [
            self._section(index, places, np.full(len(places), offset))[0]
            for index, offset in enumerate(offsets)
        ]
        # Without its spreading an event is as strong near as far.
        power = 1.0 if self.traces.source == "point" else 0.5
        gain = np.maximum(self.t, 1 / self.frequencies[0]).astype(np.float32) ** power
        gathers = filling.extend_to_near_offsets(
            np.stack(sections, 1) * gain, offsets, self.t, wanted, self.velocity, self.frequencies
        )
        return np.asarray(gathers[place, column] / gain)

    def at(self, source_x: Array, receiver_x: Array) -> Array:
        """[trace, time]. A trace that the survey does not reach is zero."""
        midpoints, offsets = (source_x + receiver_x) / 2, receiver_x - source_x
        distances, places = np.abs(offsets), self._places(midpoints, offsets)
        data = np.zeros((len(offsets), len(self.t)), np.float32)
        short = distances < self.distances[0] - 0.1 * self.interval
        inside = np.flatnonzero(~short & (distances <= self.distances[-1] + 0.6 * self.interval))
        inside = inside[np.argsort(distances[inside], kind="stable")]
        for block in blocks(len(inside), len(self.t) // 4):
            rows = inside[block]
            data[rows] = self._between(places[rows], distances[rows])
        near = np.flatnonzero(short)[np.argsort(midpoints[short], kind="stable")]
        for block in blocks(len(near), 4 * len(self.t)):
            rows = near[block]
            data[rows] = self._nearer(midpoints[rows], distances[rows])
        return data
