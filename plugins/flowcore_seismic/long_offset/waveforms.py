"""Rocks from the waveforms of one reflection under layers: its amplitudes, phases and times.

The unknowns are the rocks, the target's depth, one factor on all the model's velocities, the
thickness of the target's bed, and the gains of the overburden's own waves. The wavelet and each
trace's static and gain are linear, and are solved for inside the misfit. A neighbour that the model
does not hold shows as a patch of residue, and the samples there lose their weight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage
from scipy.optimize import least_squares

from flowcore import Array, Axis, InputError
from flowcore_seismic.long_offset.alignment import DEPTH_REACH, SPEED_REACH, Alignment
from flowcore_seismic.long_offset.column import Bed, Column
from flowcore_seismic.long_offset.fitting import Space
from flowcore_seismic.long_offset.layered_response import (
    LayeredResponse,
    Stations,
    highest_frequency,
    roll_off,
)
from flowcore_seismic.long_offset.medium import VELOCITIES, Medium
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.fourier import filter_traces

_MARGIN = 3.0  # periods that the window reaches past the head wave and the reflection
_WAVELET_REACH = 2.5  # periods to either side of its peak
_BED_REACH = 0.3
_MOST_GAIN = 3.0  # of the overburden's waves
_FLOORS = 0.3, 0.1, 0.04, 0.02, 0.02
"""The least noise of each round, as a share of the trace's reflection."""
_SPOILED = 0.15  # the same share, past which a sample is reported as crossed by a neighbour
_NEIGHBOUR = 2.0  # times the noise's power: louder residue is taken for another event
_SCAN_STEP = 0.025  # of the lower vp
_BLOCKS = 12  # of adjacent offsets, which the jackknife leaves out in turn
_NUDGE = 1e-5

_DEPTH, _SPEED, _BED, _GAINS = -5, -4, -3, slice(-2, None)
"""Where these stand among the steps, after the rocks."""


@dataclass(frozen=True)
class Gather:
    """Traces in order of their unsigned offsets, and their band."""

    traces: Array
    time: Axis
    offsets: Array
    stations: Stations
    period: float
    top: float


@dataclass(frozen=True)
class TargetFit:
    medium: Medium
    sd: Array
    """Of the free rock values."""
    place: Alignment
    depth_sd: float
    on_bound: list[str]
    statics: Array
    misfit: float
    """The residue's mean magnitude over that of the whole window, to compare two fits by."""
    unexplained: float
    """The residue's RMS over the reflection's, where no neighbour crosses it."""
    clear: float
    """The share of the reflection's energy that no neighbour crosses."""
    lags: Axis
    recorded: Array
    """[trace, lag], along the reflection's traveltime and without spreading."""
    modelled: Array
    amplitudes: Array
    """[observed or modelled, trace]: the RMS coefficient, with the neighbours taken out."""


class _Explained(NamedTuple):
    residue: Array
    taps: Array
    """Of the wavelet."""
    stations: Array
    """[static or gain, trace]"""
    fixed: Array
    """How far the data decide those, from 0 to 1."""


class Waveforms:
    """One gather's window, and the misfit of a target to it."""

    def __init__(
        self,
        gather: Gather,
        column: Column,
        space: Space,
        place: Alignment,
        window: tuple[float, float] | None,
    ) -> None:
        self.space, self.place, self.period, self.bed = space, place, gather.period, column.bed
        self.dt, offsets = (
            max(0.5 / highest_frequency(gather.top), gather.time.step),
            gather.offsets,
        )
        rays, fastest = column.rays(offsets, place.depth), space.start.vp2 * (1 + space.bounds)
        self.arrivals = rays.time / place.speed + place.delay
        # The head wave leaves the reflection where their slownesses are equal.
        lead = np.cumsum(np.maximum(rays.p - 1 / fastest, 0) * np.diff(offsets, prepend=offsets[0]))
        margin = _MARGIN * self.period
        before, after = (
            (lead + margin, margin) if window is None else (0 * lead + window[0], window[1])
        )
        first = -int(before.max() / self.dt)
        self.lags = Axis("t", first * self.dt, self.dt, int(after / self.dt) - first + 1, "s")
        times, t = self.arrivals[:, None] + self.lags.values, gather.time.values
        self.spreading = rays.spreading[:, None] ** (
            1 if gather.stations.source == "point" else 0.5
        )
        passed = filter_traces(
            gather.traces, gather.time.step, lambda f: roll_off(2 * np.pi * f, gather.top)
        )
        self.data = read_at(passed, t, times) * self.spreading
        # A mute has zeroed what the target had there too.
        live = ndimage.maximum_filter1d(gather.traces != 0, 3)
        self.held = (read_at(live, t, times) > 0.9) & (self.lags.values >= -before[:, None])
        self.held &= times < t[-1] - self.period / 2
        if self.held[:, self.lags.index(0)].sum() < _BLOCKS or not self.data.any():
            raise InputError(
                f"under {_BLOCKS} traces hold the reflection, which is due at "
                f"{self.arrivals.min():.3g} to {self.arrivals.max():.3g} s; check depth, the "
                "model and max_offset"
            )
        self.data /= np.sqrt(np.mean(self.data[self.held] ** 2))

        self.taps = int(_WAVELET_REACH * self.period / self.dt)
        latest = min(times.max(), t[-1]) - place.delay + 2 * (_WAVELET_REACH + 1) * self.period
        speed = max(fastest, column.rocks[:, 0].max(), column.bed.below[0] if column.bed else 0)
        self.response = LayeredResponse(
            column,
            gather.stations,
            offsets,
            gather.top / place.speed,
            latest * place.speed * (1 + SPEED_REACH),
            speed / place.speed,
            place.depth * (1 - DEPTH_REACH),
        )
        self.reach = np.r_[
            space.reach, DEPTH_REACH, SPEED_REACH, _BED_REACH, _MOST_GAIN, _MOST_GAIN
        ]
        self.stations, self.station_sd = (
            np.zeros((2, len(offsets))),
            np.array([self.period / 16, 0.05]),
        )
        """The static of each trace and its gain less one, and how these scatter."""
        self.weights = self.held.astype(float)

    def _rocks(self, steps: Array) -> tuple[Medium, Alignment, Bed | None]:
        """As the model has them, whose velocities are all too low by the factor ``speed``."""
        depth, speed = (
            self.place.depth * (1 + steps[_DEPTH]),
            self.place.speed * (1 + steps[_SPEED]),
        )
        bed = self.bed and self.bed._replace(thickness=self.bed.thickness * (1 + steps[_BED]))
        return self.space.medium(steps[:_DEPTH]), Alignment(depth, speed, self.place.delay), bed

    def _later(self, steps: Array) -> float:
        """By how much the steps delay the reflection at the nearest offset."""
        stretch = (1 + steps[_DEPTH]) / (1 + steps[_SPEED]) - 1
        return float((self.arrivals[0] - self.place.delay) * stretch)

    def _traces(self, spectra: Array, steps: Array, spare: int = 0) -> Array:
        """In the window, and ``spare`` samples beyond. Faster rocks only shorten the time axis.

        The window keeps to the reflection at zero offset, so the wavelet stays within its taps.
        """
        omega = self.response.omega * self.place.speed * (1 + steps[_SPEED])
        lags = self.lags.start + self.dt * np.arange(-spare, self.lags.size + spare)
        starts = self.arrivals - self.place.delay + self._later(steps) - self.stations[0]
        kernel = np.exp(1j * np.outer(omega, lags)) * np.where(omega.real > 0, 1, 0.5)[:, None]
        return np.asarray(
            ((spectra * np.exp(1j * np.outer(starts, omega))) @ kernel).real
            * self.spreading
            * (1 + self.stations[1, :, None])
        )

    def _target(self, steps: Array) -> Array:
        medium, place, bed = self._rocks(steps)
        return self.response.target(medium, place.depth, bed)

    def _all(self, steps: Array) -> Array:
        return np.asarray(
            self._target(steps) + np.tensordot(steps[_GAINS], self.response.overburden, 1)
        )

    def _envelope(self, traces: Array) -> Array:
        return np.asarray(np.sqrt(local_power(traces * self.held, self.period / self.dt)))

    def _envelope_misfit(self, steps: Array, observed: Array) -> Array:
        """It knows no phase, and so has no false minima a period apart. The pulse is Ricker's."""
        ratio = (self.response.omega * self.period / (2 * np.pi)) ** 2
        modelled = self._envelope(self._traces(self._all(steps) * ratio * np.exp(-ratio), steps))
        modelled *= np.sum(modelled * observed) / np.sum(modelled**2)
        return np.asarray((modelled - observed)[self.held][::2])

    def search(self) -> Array:
        """Steps that fit the envelopes, from the best of a scan of the lower vp."""
        power = self._envelope(self.data) ** 2
        ambient = 2 * np.quantile((power / self.spreading**2)[self.held], 0.2) * self.spreading**2
        observed = np.sqrt(np.maximum(power - ambient, 0))

        def best(trials: Array) -> Array:
            misfits = [np.abs(self._envelope_misfit(trial, observed)).sum() for trial in trials]
            return np.asarray(trials[np.argmin(misfits)])

        # Records may hold the overburden's waves with the direct wave, without it, or not at all.
        trials = np.zeros((4, len(self.reach)))
        trials[:, _GAINS] = (0, 0), (1, 0), (1, 1), (1, -1)
        steps = best(trials)
        if "vp2" in self.space.free:
            index, bounds = self.space.free.index("vp2"), self.space.bounds
            changes = np.linspace(-bounds, bounds, 2 * int(bounds / _SCAN_STEP) + 3)[1:-1]
            steps = best(steps + np.outer(changes, np.eye(len(steps))[index]))
        moved = slice(_BED + (self.bed is not None))

        def misfit(some: Array) -> Array:
            return self._envelope_misfit(np.r_[some, steps[moved.stop :]], observed)

        reach = self.reach[moved]
        found = least_squares(
            misfit,
            steps[moved],
            bounds=(-reach, reach),
            loss="soft_l1",
            f_scale=0.2,
            x_scale=reach,
            ftol=3e-3,
            max_nfev=12,
        )
        return np.concatenate([found.x, steps[moved.stop :]])

    def _shifts(self, spectra: Array, steps: Array) -> Array:
        """[trace, lag, tap]"""
        return sliding_window_view(
            self._traces(spectra, steps, self.taps), 2 * self.taps + 1, axis=1
        )

    def _explain(self, steps: Array) -> _Explained:
        spectra, weights = self._all(steps), self.weights
        shifts = self._shifts(spectra, steps)
        design = shifts[self.held] * weights[self.held, None]
        normal = design.T @ design
        normal.flat[:: len(normal) + 1] += 1e-8 * normal.trace() / len(normal)
        taps = linalg.solve(normal, design.T @ (self.data * weights)[self.held], assume_a="pos")
        modelled = shifts @ taps
        # What a later and a stronger trace would add. The two are in quadrature.
        changes = np.array(
            [-self._shifts(1j * self.response.omega * spectra, steps) @ taps, modelled]
        )
        known, prior = ((changes * weights) ** 2).sum(axis=2), self.station_sd[:, None] ** -2
        pull = (changes * (self.data - modelled) * weights**2).sum(axis=2)
        more = (pull - prior * self.stations) / (known + prior)
        residue = self.data - modelled - (changes * more[..., None]).sum(axis=0)
        return _Explained(residue, taps, self.stations + more, known / (known + prior))

    def _misfit(self, steps: Array) -> Array:
        found = self._explain(steps)
        # The reach of the depth and of all that follows it counts as one deviation of a prior.
        priors = *(found.stations / self.station_sd[:, None]), (steps / self.reach)[_DEPTH:]
        return np.concatenate([(found.residue * self.weights)[self.held], *priors])

    def _jacobian(self, steps: Array) -> Array:
        here, moves = self._misfit(steps), _NUDGE * np.eye(len(steps))
        # Backward, so that those which leave the rocks alone reuse their coefficients.
        changes = [self._misfit(steps + move) - here for move in moves[::-1]]
        return np.asarray(np.transpose(changes[::-1]) / _NUDGE)

    def _noise(self, steps: Array, found: _Explained, floor: float) -> tuple[Array, Array]:
        """The variance of each sample where no neighbour crosses, and the trust that none does."""
        samples = self.period / self.dt

        def nearby(values: Array) -> Array:
            return np.asarray(ndimage.gaussian_filter(values * self.held, (1, 0.6 * samples)))

        local = nearby(found.residue**2) / np.maximum(nearby(np.ones(self.held.shape)), 1e-6)
        # Ambient noise is the same on all traces before their spreading is removed.
        ambient = np.median((local / self.spreading**2)[self.held]) * self.spreading**2
        signal = local_power(self._shifts(self._target(steps), steps) @ found.taps, samples).max(
            axis=1
        )
        noise = ambient + floor**2 * (signal[:, None] + 0.1 * signal.mean())
        return noise, np.minimum(_NEIGHBOUR * noise / (local + 1e-300), 1) ** 1.5 * self.held

    def _reweigh(self, steps: Array, floor: float) -> None:
        """Take up the statics and gains, estimate their scatter (MacKay, 1992), and weigh anew."""
        found, widest = self._explain(steps), np.array([self.period / 4, 0.3])
        noise, trust = self._noise(steps, found, floor)
        self.stations += (found.stations - self.stations).clip(
            -widest[:, None] / 2, widest[:, None] / 2
        )
        scatter = np.sqrt((self.stations**2).sum(axis=1) / (found.fixed.sum(axis=1) + 1e-9))
        self.station_sd = scatter.clip(1e-3 * widest, widest)
        # Noise in the signal's band has about two independent samples in a period.
        self.weights = np.sqrt(trust / noise / max(self.period / self.dt / 2, 1))

    def _covariance(self, steps: Array) -> Array:
        """The diagonal: the larger of the formal one, and the jackknife's over blocks of offsets.

        The jackknife sees errors that many traces share, as those of the model are.
        """
        jacobian, misses = self._jacobian(steps), self._misfit(steps)
        normal = jacobian.T @ jacobian
        normal.flat[:: len(normal) + 1] += 1e-3 / self.reach**2
        order = (np.cumsum(self.held.any(axis=1)) - 1) * _BLOCKS // self.held.any(axis=1).sum()
        block = np.r_[order[np.nonzero(self.held)[0]], order, order]
        moves = []
        for rows in (np.flatnonzero(block == index) for index in range(_BLOCKS)):
            own = jacobian[rows]
            moves.append(np.linalg.solve(normal - own.T @ own, own.T @ misses[rows]))
        return np.asarray(np.maximum(np.linalg.inv(normal), np.transpose(moves) @ moves))

    def finish(self, steps: Array) -> TargetFit:
        for floor in _FLOORS:
            self._reweigh(steps, floor)
            steps = least_squares(
                self._misfit,
                steps,
                self._jacobian,
                (-self.reach, self.reach),
                x_scale="jac",
                ftol=1e-3,
                max_nfev=5,
            ).x
        found = self._explain(steps)
        residue, taps, trust = found.residue, found.taps, self._noise(steps, found, _SPOILED)[1]
        medium, place, _ = self._rocks(steps)
        modelled, mirror = (
            self._shifts(spectra, steps) @ taps * self.held
            for spectra in (self._target(steps), self.response.target(None, place.depth))
        )
        observed = modelled + trust * residue
        gains, norms = 1 + self.stations[1], np.linalg.norm([observed, modelled, mirror], axis=2)
        norms[0] *= gains

        free, variance = self.space.free, np.diag(self._covariance(steps))
        scaled = np.isin(free, VELOCITIES)
        values = np.array([getattr(medium, name) for name in free])
        sd = np.sqrt(
            variance[:_DEPTH] * self.space.scale**2 + scaled * variance[_SPEED] * values**2
        )
        names = [*free, "depth", "the model's velocity"]
        return TargetFit(
            medium=medium._replace(
                **{name: getattr(medium, name) * place.speed for name in VELOCITIES}
            ),
            sd=sd * np.where(scaled, place.speed, 1),
            place=place._replace(delay=place.delay - self._later(steps)),
            depth_sd=float(np.sqrt(variance[_DEPTH]) * self.place.depth),
            on_bound=[
                n for n, s, r in zip(names, steps, self.reach, strict=False) if abs(s) > 0.99 * r
            ],
            statics=self.stations[0],
            misfit=float(
                np.sum(np.abs(residue) * self.held) / np.sum(np.abs(self.data) * self.held)
            ),
            unexplained=float(np.sqrt(np.sum(trust * residue**2) / np.sum(trust * modelled**2))),
            clear=float(np.sum(trust * modelled**2) / np.sum(modelled**2)),
            lags=self.lags,
            recorded=self.data * self.held,
            modelled=modelled,
            amplitudes=np.array(norms[:2]) / np.maximum(norms[2], 1e-30),
        )
