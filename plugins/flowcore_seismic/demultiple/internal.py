"""Internal multiples of one gather over flat layers, and of a line of shots."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from flowcore import Array, InputError, parallel_map, progress, scratch_array
from flowcore_seismic.demultiple import marchenko, response
from flowcore_seismic.demultiple.response import FADED_SHARE, Sampling
from flowcore_seismic.gathers import ShotRecords
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves import spreading
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.interpolation import Wavefield

MOST_OFFSETS = 8000
MOST_VALUES = 2.5e8
"""In the response of the stations round some shots: 1 GB, and twice that as spectra."""

TOLERANCE = 0.01
"""The relative residual at which a window's iteration stops."""

_SHOTS_AT_ONCE = 48
_SINES = 60  # at which a line's returned energy is measured
_LEAST_COSINE = 0.2
_POWER_STEPS = 8
_STRONGEST = 0.95  # of the reflection response at any one frequency


@dataclass(frozen=True)
class Settings:
    sampling: Sampling
    gap: int
    sine: float
    """Of the widest angle at the surface."""
    iterations: int


class Predicted(NamedTuple):
    multiples: Array
    energy: float
    """The share of a vertical wave's energy that the earth returns."""
    sine: float
    """Of the widest angle that was used."""
    unsolved: float
    """The worst relative residual: infinite if there is no solution."""


def _one_wave(gap: int, pair: Array) -> Array | None:
    return marchenko.plane_wave_multiples(pair[0], pair[1], gap)


def in_layers(field: Wavefield, settings: Settings) -> Predicted:
    """Each plane wave makes its own multiples. A point source has cylindrical ones."""
    shots, sampling, speed = field.traces, settings.sampling, field.velocity
    longest, omega, point = field.distances[-1], sampling.omega, shots.source == "point"
    dx = min(field.interval, speed / ((4 if point else 2) * sampling.top))
    if longest / dx > MOST_OFFSETS:
        raise InputError(
            f"offsets to {longest:g} m every {dx:.3g} m are more than {MOST_OFFSETS}; check "
            "their unit and velocity, or lower max_frequency"
        )
    x = dx * np.arange(int(longest / dx) + 1)
    # Fine enough that the sum's repeats fall beyond twice the longest offset.
    sines = np.linspace(
        0, settings.sine, int(3 * sampling.top * longest * settings.sine / speed) + 32
    )
    p, wave = sines / speed, special.j0 if point else np.cos

    def shares(nodes: Array) -> Array:
        """The trapezium rule, with Euler and Maclaurin's correction for the corner of a ring."""
        ring = np.pi * np.where(nodes > 0, nodes, nodes[1] / 12)
        return np.asarray(2 * nodes[1] * (ring if point else np.where(nodes > 0, 1, 0.5)))

    weights = shares(x) * ramp(x, longest, (1 - FADED_SHARE) * longest)
    spectra = sampling.deconvolved(field.at(0 * x, x)) * weights[:, None]
    cosine = 1 if shots.source == "dipole" else np.sqrt(1 - sines**2)[:, None]
    dipole = cosine * response.to_dipole(shots, omega, speed)
    waves = dipole * np.transpose(
        [wave(w * np.outer(p, x)) @ spectra[:, i] for i, w in enumerate(omega)]
    )
    energy = response.returned_energy(np.abs(waves) ** 2, sampling)
    widest = response.widest_sine(sines, energy)

    # The end of the spread can lift some low frequencies past what any earth returns.
    waves /= np.maximum(np.abs(waves) / _STRONGEST, 1)
    pairs = sampling.filters(np.stack([waves, waves * sampling.pulse], 1)[sines < widest])
    found, unsolved = np.zeros((len(p), sampling.samples)), 0.0
    for index, trace in enumerate(
        parallel_map(partial(_one_wave, settings.gap), list(pairs), "plane waves")
    ):
        if trace is None:  # some frequencies are reflected totally before the band as a whole is
            widest = float(sines[index])
            break
        found[index] = trace
    if widest <= sines[2]:
        widest, unsolved, found = settings.sine, np.inf, 0 * found
    taper = response.sine_taper(sines, widest) * shares(p)
    waves = sampling.spectra(found) * taper[:, None] / np.where(dipole == 0, 1, dipole)
    waves *= (omega / (2 * np.pi)) ** (2 if point else 1)
    distances, which = np.unique(np.abs(shots.offsets).round(1), return_inverse=True)
    multiples = scratch_array(shots.data.shape)
    made = [wave(w * np.outer(distances, p)) @ waves[:, i] for i, w in enumerate(omega)]
    traces = sampling.recorded(np.transpose(made))
    for block in blocks(*shots.data.shape):
        multiples[block] = traces[which[block]]
    return Predicted(multiples, float(energy[0]), widest, unsolved)


def _within_unity(matrices: Array) -> Array:
    """A smooth gain for each frequency, which keeps its matrix from returning more than is sent.

    Noise does that where the wavelet is weak. The norms come from the power method.
    """
    wave = np.random.default_rng(0).normal(size=(*matrices.shape[:2], 1)).astype(np.complex64)
    for _ in range(_POWER_STEPS):
        wave /= np.linalg.norm(wave, axis=1, keepdims=True) + 1e-30
        wave = (matrices.swapaxes(1, 2) @ (matrices @ wave).conj()).conj()
    gains = 1 / np.maximum(np.sqrt(np.linalg.norm(wave[..., 0], axis=1)) / _STRONGEST, 1)
    width = 1 + 2 * (len(gains) // 60)
    return np.asarray(ndimage.uniform_filter1d(ndimage.minimum_filter1d(gains, width), width))


@dataclass(frozen=True)
class _Line:
    """A shot at every station, as the response [shot, offset, frequency] of a line source."""

    spectra: Array
    dx: float
    speed: float
    dipole: bool
    settings: Settings

    def _sines(self, size: int) -> Array:
        """[wavenumber, frequency]"""
        k = 2 * np.pi * fft.fftfreq(fft.next_fast_len(size), self.dx)
        return np.asarray(
            np.abs(k)[:, None] * self.speed / np.maximum(self.settings.sampling.omega, 1e-9)
        )

    def energy(self, shots: Array) -> tuple[Array, Array]:
        """Some sines of the angle at the surface, and the share that those shots get back."""
        sampling, own = self.settings.sampling, self._sines(2 * self.spectra.shape[1])
        power = np.mean([np.abs(fft.fft(self.spectra[n], len(own), 0)) ** 2 for n in shots], axis=0)
        power *= 1 if self.dipole else 1 - own**2
        sines, half = np.linspace(0, self.settings.sine, _SINES), len(own) // 2
        sides = [
            [np.interp(sines, own[:half, i], side[:half, i], right=0) for i in range(own.shape[1])]
            for side in (power, np.roll(power[::-1], 1, axis=0))
        ]
        return sines, response.returned_energy(np.swapaxes(sides, 1, 2), sampling).max(axis=0)

    def __call__(self, shots: slice) -> tuple[Array, float]:
        """Their multiples as [shot, offset, time], and the worst residual."""
        settings, (count, width, _) = self.settings, self.spectra.shape
        sampling, half = settings.sampling, width // 2
        first, stop = max(shots.start - half, 0), min(shots.stop + half, count)
        size, own = stop - first, slice(shots.start - first, shots.stop - first)
        sines = self._sines(size + half // 2).T[..., None]
        root = np.maximum(1 - sines**2, _LEAST_COSINE**2) ** 0.25
        taper = response.sine_taper(sines, settings.sine)

        def filtered(matrices: Array, factor: Array) -> Array:
            """Along the first station of [frequency, station, station]."""
            waves = fft.fft(matrices, factor.shape[-2], axis=-2) * factor.astype(np.float32)
            return np.asarray(fft.ifft(waves, axis=-2, overwrite_x=True)[..., :size, :])

        receivers = np.arange(size)[:, None] + np.arange(-half, half + 1)
        source, offset = np.nonzero((receivers >= 0) & (receivers < size))
        matrices = np.zeros((len(sampling.omega), size, size), np.complex64)
        matrices[:, receivers[source, offset], source] = self.spectra[first:stop][source, offset].T
        # The flux of a plane wave is its pressure times the root of its cosine.
        records = filtered(matrices[..., own], root * taper * sampling.pulse[:, None, None])
        rising, sent = (np.sqrt(taper) * root**power for power in (1, -1 if self.dipole else 1))
        for index, matrix in enumerate(matrices):
            matrices[index] = filtered(filtered(matrix, rising[index]).T, sent[index]).T
        matrices *= _within_unity(matrices)[:, None, None]
        filters = np.empty((sampling.samples, size, size), np.float32)
        for row in range(size):
            filters[:, row] = sampling.filters(matrices[:, row], 0)
        del matrices
        found, unsolved = marchenko.line_multiples(
            filters,
            sampling.filters(records, 0),
            settings.gap,
            sampling.top * sampling.dt,
            TOLERANCE,
            settings.iterations,
        )
        pressure = np.pad(
            filtered(sampling.spectra(found, 0), 1 / root), ((0, 0), (half, half), (0, 0))
        )
        spreads = pressure[:, receivers[own] + half, np.arange(pressure.shape[2])[:, None]]
        return np.moveaxis(spreads, 0, -1), unsolved


def along_line(field: Wavefield, settings: Settings) -> Predicted:
    """On a regular line, completed by reciprocity. A point source becomes a line source."""
    shots, sampling, speed = field.traces, settings.sampling, field.velocity
    t = field.t - sampling.delay
    unaliased = speed / (2 * sampling.top * settings.sine)
    dx = field.interval / max(round(field.interval / unaliased + 0.25), 1)
    ends = np.r_[shots.source_x, shots.receiver_x] - shots.source_x[0]
    stations = shots.source_x[0] + dx * np.arange(
        round(ends.min() / dx), round(ends.max() / dx) + 1
    )
    half = max(int(field.distances[-1] / dx + 0.01), 2)
    if min(2 * half + _SHOTS_AT_ONCE, len(stations)) ** 2 * sampling.samples > MOST_VALUES:
        raise InputError(
            f"offsets to {half * dx:g} m every {dx:.3g} m would not fit in memory; select "
            "shorter offsets or times, lower max_frequency, or set earth=layered"
        )
    offsets = dx * np.arange(-half, half + 1)
    fade = ramp(np.abs(offsets), (half + 1) * dx, (1 - FADED_SHARE) * half * dx)
    dipole = response.to_dipole(shots, sampling.omega, speed) * dx
    weights = (fade[:, None] * dipole).astype(np.complex64)
    spectra = scratch_array((len(stations), *weights.shape), np.complex64)
    for block in progress(blocks(len(stations), len(offsets) * len(t) // 4), "regular line"):
        sources = np.repeat(stations[block], len(offsets))
        traces = field.at(sources, sources + np.resize(offsets, len(sources)))
        if shots.source == "point":
            traces = spreading.point_to_line(traces, t, speed)
        spectra[block] = sampling.deconvolved(traces).reshape(-1, *weights.shape) * weights

    first, last = (
        int(np.abs(stations - x).argmin()) for x in (shots.source_x.min(), shots.source_x.max())
    )
    line = _Line(spectra, dx, speed, shots.source == "dipole", settings)
    sines, energy = line.energy(np.linspace(first, last, 12)[2:-2].astype(int))
    widest = response.widest_sine(sines, energy)
    if widest <= sines[2]:
        return Predicted(scratch_array(shots.data.shape), float(energy[0]), settings.sine, np.inf)
    line = replace(line, settings=replace(settings, sine=widest))
    groups = [
        slice(first + run.start, first + run.stop) for run in runs(last + 1 - first, _SHOTS_AT_ONCE)
    ]
    sources = np.repeat(stations[first : last + 1], len(offsets))
    data, done, unsolved = scratch_array((len(sources), len(t))), 0, 0.0
    for spreads, residual in parallel_map(line, groups, "shots"):
        traces = sampling.recorded(spreads / np.where(dipole == 0, 1, dipole)).reshape(-1, len(t))
        data[done : done + len(traces)] = traces
        done, unsolved = done + len(traces), max(unsolved, residual)
    regular = ShotRecords(
        time=shots.time,
        data=data,
        gather=np.arange(len(sources)) // len(offsets),
        source_x=sources,
        receiver_x=sources + np.resize(offsets, len(sources)),
        source="monopole",
    )
    found, multiples = Wavefield(regular, speed, layered=False), scratch_array(shots.data.shape)
    for block in progress(blocks(len(multiples), len(t) // 4), "multiples"):
        traces = found.at(shots.source_x[block], shots.receiver_x[block])
        multiples[block] = (
            spreading.line_to_point(traces, t, speed) if shots.source == "point" else traces
        )
    return Predicted(multiples, float(energy[0]), widest, unsolved)
