"""Multiples of a 2-D line: at each frequency, the product of two matrices of records."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from flowcore import Array, InputError, parallel_map, progress, scratch_array
from flowcore_seismic.demultiple.surface import FADED_SHARE, Surface
from flowcore_seismic.gathers import ShotRecords
from flowcore_seismic.physics.signals.fourier import filter_plane_waves
from flowcore_seismic.physics.signals.prediction import convolve
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves import spreading
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.interpolation import Wavefield

MOST_SAMPLES = 2e10

_MARGIN = 10  # stations added at each end, for the Fresnel zones of the last bounces


def _dense(banded: Array) -> Array:
    """Rows of a banded matrix, each moved one column further right than the last."""
    rows, width = banded.shape
    flat = np.pad(banded, ((0, 0), (0, rows))).ravel()
    return flat[: rows * (width + rows - 1)].reshape(rows, -1)


def banded_product(first: Array, second: Array) -> Array:
    """Of two square matrices held as [row, column - row + half], cut to the same band."""
    count, width = first.shape
    half, result = width // 2, np.empty_like(first)
    second = np.pad(second, ((half, half), (0, 0)))
    for start in range(0, count, half):
        rows = min(half, count - start)
        below = _dense(second[start : start + rows + 2 * half])[:, half : rows + 3 * half]
        product = _dense(first[start : start + rows]) @ below
        columns = np.arange(rows)[:, None] + np.arange(width)
        result[start : start + rows] = np.take_along_axis(product, columns, 1)
    return result


def _join(first: Array, second: Array, frequencies: slice) -> Array:
    pairs = zip(first[frequencies], second[frequencies], strict=True)
    return np.array([banded_product(*pair) for pair in pairs])


class LinePrediction:
    """On a regular line with a shot at every station, and receivers on both sides of it."""

    def __init__(self, field: Wavefield, surface: Surface, dx: float | None) -> None:
        shots, self.dx = field.traces, dx or field.interval
        self.shots, self.surface, self.time = shots, surface, shots.time
        ends = np.r_[shots.source_x, shots.receiver_x] - shots.source_x[0]
        first, last = round(ends.min() / self.dx) - _MARGIN, round(ends.max() / self.dx) + _MARGIN
        half = max(2, int(np.ceil(field.distances[-1] / self.dx - 0.01)))
        self.shape = last - first + 1, 2 * half + 1
        if (size := self.shape[0] * self.shape[1] * self.time.size) > MOST_SAMPLES:
            raise InputError(
                f"stations every {self.dx:g} m would hold {size:.1g} samples, and the limit is "
                f"{MOST_SAMPLES:.1g}; check the coordinates, raise dx or take part of the line"
            )
        self.offsets = self.dx * np.arange(-half, half + 1)
        self.fade = ramp(np.abs(np.arange(-half, half + 1)), half + 1, (1 - FADED_SHARE) * half)
        stations = shots.source_x[0] + self.dx * np.arange(first, last + 1)
        source_x = np.repeat(stations, self.shape[1])
        self.regular = ShotRecords(
            time=self.time,
            data=scratch_array((len(source_x), self.time.size)),
            gather=np.repeat(np.arange(len(stations)), self.shape[1]),
            source_x=source_x,
            receiver_x=source_x + np.tile(self.offsets, len(stations)),
            source="monopole",
        )
        self.length = fft.next_fast_len(2 * self.time.size + 16, real=True)
        every = fft.rfftfreq(self.length, self.time.step)
        self.band = ramp(every, 1.25 * field.frequencies[1], field.frequencies[1])
        self.band = self.band[self.band > 0].astype(np.float32)

        self.blocks = blocks(self.shape[0], self.shape[1] * self.time.size // 4)
        self.data, self.multiples = (scratch_array(self.regular.data.shape) for _ in range(2))
        self.first_leg, self.second_leg = (
            scratch_array((len(self.band), *self.shape), np.complex64) for _ in range(2)
        )
        for block in progress(self.blocks, "regular line"):
            rows = self._rows(block)
            data = field.at(self.regular.source_x[rows], self.regular.receiver_x[rows])
            if shots.source == "point":
                data = spreading.point_to_line(data, self.time.values, surface.velocity)
            self.data[rows] = data
            self.first_leg[:, block] = self._spectra(self._linked(data)) * self.band[:, None, None]

    def _rows(self, block: slice) -> slice:
        return slice(block.start * self.shape[1], block.stop * self.shape[1])

    def _linked(self, data: Array) -> Array:
        def response(p: Array, omega: Array) -> Array:
            return self.surface.link(p, omega)[None, None]

        records = data.reshape(-1, 1, self.shape[1], self.time.size)
        if not self.surface.is_plain:
            records = np.array(
                [filter_plane_waves(r, self.offsets, self.time.step, response) for r in records]
            )
        return np.asarray(records * np.float32(self.dx * self.time.step))

    def _spectra(self, data: Array) -> Array:
        records = data.reshape(-1, self.shape[1], self.time.size) * np.float32(self.fade[:, None])
        spectra: Array = fft.rfft(records, self.length)[..., : len(self.band)]
        return np.moveaxis(spectra, -1, 0)

    def predict(self, taps: Array | None, first_lag: int) -> None:
        for block in self.blocks:
            primaries = self.data[rows := self._rows(block)]
            if taps is not None:
                primaries = primaries - convolve(self.multiples[rows], taps, first_lag)
            self.second_leg[:, block] = self._spectra(primaries)
        ending = ramp(self.time.values, self.time.end, self.time.end - 0.1)
        bands = blocks(len(self.band), self.shape[0] * self.shape[1])
        work = partial(_join, self.first_leg, self.second_leg)
        for band, product in zip(bands, parallel_map(work, bands, "multiples"), strict=True):
            self.second_leg[band] = product
        for block in self.blocks:
            traces = fft.irfft(np.moveaxis(self.second_leg[:, block], 0, -1), self.length)
            traces = traces.reshape(-1, self.length)[:, : self.time.size]
            self.multiples[self._rows(block)] = traces * ending
        predicted = replace(self.regular, data=self.multiples)
        self.field = Wavefield(predicted, self.surface.velocity, layered=False)

    def read(self, rows: Array) -> Array:
        data = self.field.at(self.shots.source_x[rows], self.shots.receiver_x[rows])
        if self.shots.source == "point":
            return spreading.line_to_point(data, self.time.values, self.surface.velocity)
        return data
