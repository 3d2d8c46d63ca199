"""A survey as a function of midpoint and offset, to be read between and beside its traces."""

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array, InputError
from flowcore_seismic.gathers.sorting import blocks
from flowcore_seismic.gathers.traces import Traces
from flowcore_seismic.physics import filling, stations
from flowcore_seismic.physics.envelopes import frequency_range

FEWEST_OFFSETS = 4

_NEAR_OFFSETS = 6, 16  # the fewest and most from which shorter ones are extrapolated
_OVERHANG = 4  # in offset intervals: how far past the end of the line its last trace stands in
_WIDEST_LAG = 3  # in periods
_TYPICAL_VELOCITY = 1.2  # over the slowest: it halves the steepest slope that is left


def offset_interval(traces: Traces) -> float:
    """The usual distance between the offsets of one gather."""
    parts, offsets = traces.slices(), traces.offsets
    found = [stations.interval(offsets[part]) for part in parts[:: 1 + len(parts) // 50]]
    return float(np.median([each for each in found if each] or [0.0]))


class Wavefield:
    """Traces at any midpoint and offset, by reciprocity and interpolation.

    Traces of nearly the same distance form a section, which is followed along its dips to the
    midpoint. The sections there form a CMP gather, which is followed along its moveout to the
    offset. In a layered earth a section is the mean of its traces.
    """

    def __init__(self, traces: Traces, velocity: float, layered: bool) -> None:
        """``velocity`` is that of the slowest reflections."""
        self.traces, self.velocity, self.layered = traces, velocity, layered
        self.t, self.interval = traces.time.values, offset_interval(traces)
        self.frequencies = frequency_range(traces.data, traces.time.step)
        self.own = np.abs(traces.offsets)
        self.places = self._places(traces.midpoints, traces.offsets)
        steps = self.own / (self.interval or 1)
        phase = np.angle(np.exp(2j * np.pi * steps).sum()) / (2 * np.pi)
        section = np.floor(steps - phase + 0.5 + 1e-6)
        order = np.lexsort((self.places, section))
        self.sections = np.split(order, np.flatnonzero(np.diff(section[order])) + 1)
        self.distances = np.array([self.own[rows].mean() for rows in self.sections])
        if not self.interval or len(self.sections) < FEWEST_OFFSETS or traces.time.size < 8:
            raise InputError(
                f"this needs gathers of {FEWEST_OFFSETS} or more different offsets, and traces of "
                "8 or more samples; check the geometry with 'flowcore info'"
            )
        self.spline = CubicSpline(self.distances, np.eye(len(self.distances)))

    def _places(self, midpoints: Array, offsets: Array) -> Array:
        """Midpoints, nudged so that a trace is nearer to itself than to its reciprocal."""
        return np.asarray(midpoints + 1e-3 * self.interval * np.sign(offsets))

    def _moved(self, rows: Array, distances: Array) -> Array:
        data = np.asarray(self.traces.data[rows], np.float32)
        speed = _TYPICAL_VELOCITY * self.velocity
        return filling.shift_offsets(data, self.t, self.own[rows], distances, speed)

    def _section(self, index: int, places: Array, distances: Array) -> tuple[Array, Array]:
        """Its traces at some places, with the moveout of other distances, and which exist."""
        rows, own = self.sections[index], np.full(len(places), self.distances[index])
        if self.layered:
            rows = rows[:: 1 + len(rows) // 64]
            mean = self._moved(rows, np.full(len(rows), own[0])).mean(axis=0)
            speed, copies = _TYPICAL_VELOCITY * self.velocity, np.tile(mean, (len(places), 1))
            return filling.shift_offsets(copies, self.t, own, distances, speed), own >= 0
        known = self.places[rows]
        after = np.searchsorted(known, places)
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(rows) - 1)
        nearest = np.where(places - known[left] <= known[right] - places, left, right)
        away, gap = np.abs(known[nearest] - places), known[right] - known[left]
        data = self._moved(rows[nearest], distances)
        if (inner := (gap > 0) & (away > 0.02 * self.interval)).any():
            dt = self.traces.time.step
            period = 1 / (self.frequencies[0] * dt)
            reach = int(min(gap[inner].max() / (self.velocity * dt), _WIDEST_LAG * period)) + 2
            ends = [self._moved(rows[end[inner]], distances[inner]) for end in (left, right)]
            share = (places - known[left])[inner] / gap[inner]
            data[inner] = filling.blend_along_dip(ends[0], ends[1], share, reach, period)
        exists = (gap > 0) | (away <= _OVERHANG * self.interval)
        return data * exists[:, None], exists

    def _between(self, places: Array, distances: Array) -> Array:
        weights = self.spline(np.clip(distances, self.distances[0], self.distances[-1]))
        weights[np.abs(weights) < 2e-3] = 0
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
        for block in blocks(len(inside), 4 * len(self.t)):
            rows = inside[block]
            data[rows] = self._between(places[rows], distances[rows])
        near = np.flatnonzero(short)[np.argsort(midpoints[short], kind="stable")]
        for block in blocks(len(near), 4 * len(self.t)):
            rows = near[block]
            data[rows] = self._nearer(midpoints[rows], distances[rows])
        return data
