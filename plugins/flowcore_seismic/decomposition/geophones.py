"""The calibration of all the stations of a sea-floor survey."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft

from flowcore import Array, InputError, Table, parallel_map, scratch_array
from flowcore_seismic.decomposition import domains
from flowcore_seismic.decomposition.calibration import Calibrator, ghosted, vx_without_s
from flowcore_seismic.decomposition.params import Domain
from flowcore_seismic.decomposition.stations import rock_at, water_at
from flowcore_seismic.gathers import EarthModel, Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.signals.fourier import filter_plane_waves
from flowcore_seismic.physics.signals.spectra import dominant_frequency
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.mutes import live_samples

_DIRECT_PERIODS = 2.0  # after its peak, in which the direct wave dies out
_BUBBLE = 0.5  # of the round trip in the water, which is left to it too
_NEAR = 1.5  # water depths: the offsets that are used, within which the echoes are steep
_STEEP = 0.35  # the same for the direct wave, short of any floor's critical angle
_FEWEST_NEAR = 8  # intervals, in shallow water
_FAINT = 0.05  # of the greatest energy: less, as near zero offset, tells no polarity
_MOST_SHOTS = 40  # that one filter for all is fitted to


def _direct_times(pressure: Array, offsets: Array, dt: float, drop: float, speed: float) -> Array:
    """From the first sample. The nearest trace tells the source's delay."""
    times, nearest = np.hypot(offsets, drop) / speed, np.abs(offsets).argmin()
    return np.asarray(times - times[nearest] + dt * np.abs(pressure[nearest]).argmax())


@dataclass(frozen=True)
class _Echoes:
    spreads: domains.Spreads
    calibrator: Calibrator
    water: tuple[float, float]
    depths: tuple[Array, Array]

    def __call__(self, rows: Array) -> Array:
        """The products of one gather, or zeros if it lacks its near offsets."""
        calibrator, gather = self.calibrator, self.spreads.gather(rows)
        if gather is None:
            return np.zeros((2, len(calibrator.frequencies), 4, 4), complex)
        source, depth = (float(each[rows].mean()) for each in self.depths)
        spread, dt = gather.spread, calibrator.dt
        response = partial(ghosted, *self.water, depth)
        fields = filter_plane_waves(gather.block * spread.fade, spread.grid, dt, response)
        near = np.abs(spread.grid) <= max(_NEAR * depth, _FEWEST_NEAR * spread.dx)
        starts = _direct_times(gather.block[0], spread.grid, dt, depth - source, self.water[0])
        starts += max(_DIRECT_PERIODS / calibrator.frequency, _BUBBLE * 2 * depth / self.water[0])
        steep = np.abs(spread.grid) <= max(_STEEP * (depth - source), spread.dx)
        return calibrator.products(fields[:, near], starts[near], steep[near])


@dataclass(frozen=True)
class Filters:
    x: Array
    responses: Array
    """[station, frequency]"""
    lags: Array
    station: Array
    """Of each trace."""
    calibrator: Calibrator
    left: float

    @property
    def _dominant(self) -> Array:
        return self.responses[
            :, np.searchsorted(self.calibrator.frequencies, self.calibrator.frequency)
        ]

    def apply(self, data: Array, signed: bool) -> Array:
        """Unless ``signed``, a reversal of polarity is left out."""
        samples, filtered = data.shape[1], scratch_array(data.shape)
        pulses = fft.irfft(self.responses, samples)
        pulses = np.insert(pulses, [samples // 2] * samples, 0, axis=1)  # against wrap-round
        responses = fft.rfft(pulses) * (1 if signed else np.sign(self._dominant.real)[:, None])
        for rows in blocks(*data.shape):
            spectra = fft.rfft(data[rows], 2 * samples) * responses[self.station[rows]]
            filtered[rows] = fft.irfft(spectra)[:, :samples] * live_samples(data[rows])
        return filtered

    def table(self) -> Table:
        columns = {"x": self.x, "gain": np.abs(self._dominant)}
        columns |= {"phase": np.degrees(np.angle(self._dominant)), "echo_delay": self.lags}
        return Table(columns=columns, units={"x": "m", "phase": "deg", "echo_delay": "s"})


def _measure_once(
    pressure: Traces,
    vz: Traces,
    model: EarthModel,
    domain: Domain,
    each_station: bool,
    direct: bool,
) -> Filters:
    # A station has a filter of its own only from its own gather, so the shots must be as close.
    close = domains.interval_in(vz, "receiver") <= 1.01 * domains.interval_in(vz, domain)
    spreads = domains.Spreads.of([pressure, vz], "receiver" if close and each_station else domain)
    time, own = pressure.time, spreads.by_receiver and each_station
    calibrator = Calibrator(time.size, time.step, dominant_frequency(pressure.data, time.step))
    depths = header(vz, "source_z"), header(vz, "receiver_z")
    groups = spreads.groups[:: 1 if own else 1 + len(spreads.groups) // _MOST_SHOTS]
    work = _Echoes(spreads, calibrator, water_at(model, vz), depths)
    products = list(parallel_map(work, groups, "calibration"))
    if not np.any(total := np.sum(products, axis=0)):
        raise InputError(
            "no gather has signal at near offsets after the direct wave; check the geometry"
        )
    fit = calibrator.fit_direct if direct else calibrator.fit
    common, station = fit(total), np.zeros(len(vz.gather), int)
    fits, x = [common], np.array([vz.receiver_x.mean()])
    if own:
        fits = [fit(each, common) if each.any() else common for each in products]
        x = np.array([vz.receiver_x[rows[0]] for rows in groups])
        for index, rows in enumerate(groups):
            station[rows] = index
    responses, left, lags, _ = map(np.array, zip(*fits, strict=True))
    measured = left[[each.any() for each in products]] if own else left
    return Filters(x, responses, lags, station, calibrator, float(np.median(measured)))


def measure(
    pressure: Traces, vz: Traces, model: EarthModel, domain: Domain, each_station: bool
) -> Filters:
    """The direct wave goes first, since a geophone's ringing would carry it into the echoes."""
    first = _measure_once(pressure, vz, model, domain, each_station, direct=True)
    nearer = replace(vz, data=first.apply(vz.data, signed=True))
    second = _measure_once(pressure, nearer, model, domain, each_station, direct=False)
    return replace(second, responses=first.responses * second.responses)


@dataclass(frozen=True)
class _FirstMotion:
    rock: tuple[float, float, float]
    speed: float
    drops: Array
    dt: float
    period: float

    def __call__(self, gather: domains.Gather) -> Array:
        """[1, grid, time]: the vx that vz and pressure imply, until the direct wave has passed."""
        spread, drop = gather.spread, float(self.drops[gather.rows].mean())
        implied = filter_plane_waves(
            gather.block * spread.fade, spread.grid, self.dt, partial(vx_without_s, self.rock)
        )
        ends = _direct_times(gather.block[1], spread.grid, self.dt, drop, self.speed)[:, None]
        t = self.dt * np.arange(implied.shape[2])
        return np.asarray(implied * (np.abs(t - ends) < self.period))


def horizontal_factors(
    vx: Traces, vz: Traces, pressure: Traces, model: EarthModel, domain: Domain, alike: float
) -> tuple[Array, float | None]:
    """The sign that each trace of vx needs, and its gain if the direct wave tells that."""
    dt, drops = vz.time.step, header(vz, "receiver_z") - header(vz, "source_z")
    rock, period = (
        rock_at(model, vz.receiver_x, vz.receiver_z),
        1 / dominant_frequency(pressure.data, dt),
    )
    work = _FirstMotion(rock, water_at(model, vz)[0], drops, dt, period)
    (implied,) = domains.map_spreads(work, [vz, pressure], domain, "polarity")
    sums = np.zeros((3, len(drops)))
    for rows in blocks(*implied.shape):
        wanted = np.asarray(implied[rows], float)
        found = vx.data[rows] * (np.abs(wanted) > 1e-3 * np.abs(wanted).max(axis=1, keepdims=True))
        sums[:, rows] = [(each).sum(axis=1) for each in (found * wanted, found**2.0, wanted**2)]
    # Farther out the direct wave is past the fan of the filter.
    sums *= np.abs(vz.offsets) <= np.maximum(
        _NEAR * drops, _FEWEST_NEAR * domains.interval_in(vz, domain)
    )

    def correlations(groups: Array) -> Array:
        product, first, second = (np.bincount(groups, each) for each in sums)
        telling = second > _FAINT * second.max()
        return np.asarray((telling * product / np.sqrt(first * second + 1e-300))[groups])

    side = (vz.projected_offsets < 0).astype(int)
    station = np.unique(domains.receiver_places(vz), return_inverse=True)[1]
    own, sides = correlations(2 * station + side), correlations(side)
    signs = np.where(np.where(np.abs(own) > alike, own, sides) < -alike, -1.0, 1.0)
    product, first, second = sums[0] @ signs, sums[1].sum(), sums[2].sum()
    decided = product > (1 + alike) / 2 * np.sqrt(first * second)
    return signs.astype(np.float32), float(product / second) if decided else None
