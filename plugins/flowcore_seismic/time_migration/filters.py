"""What is done to each trace before it is summed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft

from flowcore import Array, InputError
from flowcore_seismic.gathers import RmsVelocity, Traces
from flowcore_seismic.physics.rays.time_rays import Column, Legs
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.time_migration.sums import OVERSAMPLING, WIDEST_TRIANGLE

Use = Literal["gathering", "reading", "triangles"]
"""By `sums.gather`, or by `sums.kirchhoff` without and with anti-aliasing."""


def aligned_zeros(rows: int, width: int) -> Array:
    """Float32 that begins at a cache line, so that no vector straddles two."""
    room = np.zeros(rows * width + LANES, np.float32)
    skip = -room.ctypes.data % (4 * LANES) // 4
    return room[skip : skip + rows * width].reshape(rows, width)


def _spreading(traces: Traces, velocity: RmsVelocity, legs: Legs) -> tuple[Array, float]:
    """The gain, and the order of the derivative, that leave reflectivity times the wavelet."""
    t = np.maximum(traces.time.values, traces.time.step)

    def rms(times: Array) -> Array:
        return np.asarray(velocity.as_line().sample(velocity.x, times).mean(axis=0))

    column, surface = Column.of(rms, t, legs), rms(np.zeros(1))[0]
    # Of the wavefront (Newman, 1973).
    radius = column.velocity * (column.depth + column.rise.depth / column.rise.ratio) / surface
    if traces.source == "point":
        return 4 * np.pi * radius, 0.0
    if traces.source == "dipole":
        return np.sqrt(2 * np.pi * radius * surface), -0.5
    return np.sqrt(8 * np.pi * radius / surface), 0.5


@dataclass(frozen=True)
class Preparation:
    """A gain, then the filter that undoes the sum's own: ``-jω`` in 3-D, and its root in 2-D."""

    data: Array
    gain: Array
    response: Array
    length: int
    use: Use

    @classmethod
    def plan(
        cls, traces: Traces, velocity: RmsVelocity | None, legs: Legs, areal: bool, use: Use
    ) -> "Preparation":
        """Without a velocity, spreading is left as it is."""
        gain, order = _spreading(traces, velocity, legs) if velocity else (np.ones(1), 0.0)
        size = traces.time.size
        length = 2 * fft.next_fast_len(size * 5 // 8 + WIDEST_TRIANGLE, real=True)
        turn = 2 * np.pi * fft.rfftfreq(length)[1:]  # per sample, as the weights are
        response = (-1j * turn) ** (1 if areal else 0.5) * (1j * turn / traces.time.step) ** order
        if use != "gathering":
            fine = turn / OVERSAMPLING
            response *= OVERSAMPLING / np.sinc(fine / (2 * np.pi)) ** 2  # for linear interpolation
            response /= -4 * np.sin(fine / 2) ** 2 if use == "triangles" else 1
        response = np.r_[0, response[:-1], 0].astype(np.complex64)
        return cls(traces.data, gain.astype(np.float32), response, length, use)

    @property
    def width(self) -> int:
        """Of a prepared trace, with its margins."""
        size = int(self.data.shape[1])
        if self.use == "gathering":
            return LANES * (-(-size // LANES) + 2)
        return OVERSAMPLING * (size - 1) + 2 * WIDEST_TRIANGLE + 2

    def __call__(self, rows: Array) -> tuple[Array, Array]:
        """The prepared traces, and the number of muted samples at the top of each."""
        order = np.argsort(rows)
        traces = np.empty((len(rows), self.data.shape[1]), np.float32)
        traces[order] = self.data[rows[order]]
        if not np.isfinite(traces).all():
            bad = rows[~np.isfinite(traces).all(axis=1)].min() + 1
            raise InputError(f"trace {bad} holds NaN or infinite samples; remove it first")
        live = traces != 0
        muted = np.where(live.any(axis=1), live.argmax(axis=1), traces.shape[1])
        traces *= self.gain
        spectra = fft.rfft(traces, self.length)
        spectra *= self.response
        out = np.zeros((len(rows), self.width), np.float32)
        if self.use == "gathering":
            size = traces.shape[1]
            out[:, LANES : LANES + size] = fft.irfft(spectra, self.length)[:, :size]
        else:
            fine = fft.irfft(spectra, OVERSAMPLING * self.length)
            out[:, :WIDEST_TRIANGLE] = fine[:, -WIDEST_TRIANGLE:]
            out[:, WIDEST_TRIANGLE:] = fine[:, : self.width - WIDEST_TRIANGLE]
        return out, muted
