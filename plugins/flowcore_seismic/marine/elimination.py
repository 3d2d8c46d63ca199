"""The surface's effects taken out of a whole regular line, a window and a band at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.marine.regular import layout
from flowcore_seismic.marine.surface import (
    DampedTransform,
    LayeredSurface,
    LineSurface,
    Series,
    Shaping,
    Window,
)
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import filter_traces
from flowcore_seismic.physics.waves import spreading
from flowcore_seismic.survey.blocks import blocks

_WINDOW_SHOTS = 2.2  # in spreads: about the number at which a shot costs least
_BAND = 12  # frequencies in one task


@dataclass(frozen=True)
class RegularLine:
    shots: Traces
    shaping: Shaping
    transform: DampedTransform

    @property
    def tow(self) -> Tow:
        return self.shaping.tow

    @cached_property
    def grid(self) -> tuple[float, Array]:
        return layout(self.shots)

    @property
    def layered(self) -> bool:
        return len(self.grid[1]) == 1

    @property
    def converts(self) -> bool:
        """Along a line, the sum over the surface is that of a line source."""
        return self.tow.source == "point" and not self.layered

    @cached_property
    def fired(self) -> Array:
        """The stations from the first shot that was recorded to the last."""
        rows, filled = self.grid[1], self.shots.filled
        real = np.arange(len(rows)) if filled is None else np.flatnonzero(~filled[rows].all(axis=1))
        return np.arange(real[0], real[-1] + 1)

    def read(self, rows: Array) -> Array:
        """[frequency, station, distance] of the shaped records."""
        order, time = np.sort(rows, axis=None), self.transform.time
        traces = np.asarray(self.shots.data[order])[
            np.searchsorted(order, rows.ravel()), : time.size
        ]
        traces = filter_traces(traces, time.step, self.shaping)
        if self.converts:
            traces = spreading.point_to_line(traces, time.values, self.tow.velocity)
        return self.transform.forward(traces.reshape(*rows.shape, -1))

    def in_time(self, spectra: Array) -> Array:
        """[trace, time]"""
        time = self.transform.time
        traces = self.transform.inverse(spectra).reshape(-1, time.size)
        if self.converts:
            return spreading.line_to_point(traces, time.values, self.tow.velocity)
        return traces

    def surfaces(
        self, spectra: Array, window: Window, band: slice
    ) -> list[LineSurface | LayeredSurface]:
        pairs, dx = zip(spectra, self.transform.omega[band], strict=True), self.grid[0]
        if self.layered:
            series = Series.of(window.count, dx, self.tow.source == "point")
            return [LayeredSurface(each, series, self.tow, omega) for each, omega in pairs]
        return [LineSurface(each, window, dx, self.tow, omega) for each, omega in pairs]


@dataclass(frozen=True)
class _Elimination:
    line: RegularLine
    spectra: Array
    reciprocal: Array

    def __call__(self, task: tuple[slice, Window]) -> Array:
        """[upgoing or multiples, frequency, shot, distance]"""
        band, window = task
        surfaces = self.line.surfaces(self.spectra[band, window.stations], window, band)
        found = [
            [each.traces(each.upgoing), each.traces(each.upgoing - each.solve(reciprocal)[0])]
            for each, reciprocal in zip(surfaces, self.reciprocal[band], strict=True)
        ]
        return np.array(found, np.complex64).swapaxes(0, 1)


def eliminate(shots: Traces, shaping: Shaping) -> tuple[Array, list[Array]]:
    """The rows of the shots that were fired, and their upgoing waves and multiples at z = 0."""
    line = RegularLine(shots, shaping, DampedTransform.of(shots.time, shaping))
    rows, fired, size = line.grid[1], line.fired, len(line.transform.omega)
    count = rows.shape[1]
    spectra = scratch_array((size, *rows.shape), np.complex64)

    def transform(block: slice) -> None:
        spectra[:, block] = line.read(rows[block])

    list(parallel_map(transform, blocks(len(rows), count * shots.time.size), "spectra", local=True))

    groups = np.array_split(fired, max(1, round(len(fired) / (_WINDOW_SHOTS * count))))
    windows = [Window.around(group, count, len(rows)) for group in groups]
    tasks = [(band, w) for w in windows for band in runs(size, size if line.layered else _BAND)]
    fields = [scratch_array((size, len(fired), count), np.complex64) for _ in range(2)]
    work = _Elimination(line, spectra, line.transform.reciprocal(shaping.signature, shaping))
    for (band, window), found in zip(tasks, parallel_map(work, tasks, "multiples"), strict=True):
        for field, values in zip(fields, found, strict=True):
            field[band, window.shots[0] - fired[0] : window.shots[-1] + 1 - fired[0]] = values

    kept = np.sort(rows[fired], axis=None)
    places = rows[fired] - kept[0]
    results = [scratch_array((len(kept), shots.time.size)) for _ in fields]

    def restore(block: slice) -> None:
        own = places[block].ravel()
        for result, field in zip(results, fields, strict=True):
            result[own.min() : own.max() + 1] = line.in_time(field[:, block])[np.argsort(own)]

    list(parallel_map(restore, blocks(len(fired), count * shots.time.size), "traces", local=True))
    return kept, results
