"""The logs of wells at the samples of seismic data."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.wells import Well
from flowcore_seismic.physics.rocks.rock_physics import interval_means

ELASTIC = ("vp", "vs", "density")
BACKGROUND_FREQUENCY = 6.0
"""Hz. Below it, marine data have little signal."""
_FINER = 8


def low_pass(values: Array, dt: float, frequency: float, order: int = 8) -> Array:
    """Along the last axis, mirrored at its ends, with the gain 1 / (1 + (f / frequency)^order)."""
    from scipy import fft

    size = values.shape[-1]
    gain = 1 / (1 + (np.arange(size) / (2 * size * dt * frequency)) ** order)
    return np.asarray(fft.idct(fft.dct(values) * gain.astype(values.dtype)))


@dataclass(frozen=True)
class TimeLogs:
    """The logarithms of vp, vs and density as [3, time], finely and evenly sampled."""

    times: Array
    values: Array
    dt: float
    """Of the seismic data."""

    @classmethod
    def of(cls, well: Well, dt: float, suffix: str = "") -> "TimeLogs":
        t, step = well["t"], dt / _FINER
        times = np.arange(t[0] + step / 2, max(t[-1] - step / 2, t[0] + 2 * step), step)
        cells = times - step / 2, times + step / 2
        logs = [interval_means(t, np.log(well[name + suffix]), *cells) for name in ELASTIC]
        return cls(times, np.array(logs), dt)

    def below(self, frequency: float) -> Array:
        return low_pass(self.values, self.dt / _FINER, frequency)

    def at(self, times: Array, frequency: float | None = None) -> Array:
        """Cut at a frequency, or else just under Nyquist. Past their ends they stay the same."""
        logs = self.below(frequency or 0.4 / self.dt)
        return np.array([np.interp(times, self.times, log) for log in logs])

    def reflectivity(self, angles: Array, times: Array) -> Array:
        """The linearised coefficient of each seismic sample, as [angle, time]."""
        from flowcore_seismic.physics.inversion.elastic import angle_weights

        smooth = self.below(BACKGROUND_FREQUENCY)
        weights = angle_weights(angles, np.exp(smooth[1] - smooth[0]))
        fine = (weights * np.gradient(self.values, axis=1)).sum(axis=1) * _FINER
        fine = low_pass(fine, self.dt / _FINER, 0.45 / self.dt, 24)
        return np.array([np.interp(times, self.times, each, 0, 0) for each in fine])


def locate(well: Well, data: Gridded) -> tuple[Array, Array]:
    """The x nearest to each sample of the logs, and the distance from there on the map.

    A lone trace is at the well, whatever its header says.
    """
    x, grid, points = data.x, data.grid or Grid(), well["easting"] + 1j * well["northing"]
    name = well["well"][0]
    if x.size == 1:
        return np.full(len(points), x.start), np.zeros(len(points))
    if np.isnan(points).any():
        raise InputError(
            f"no file says where well {name} is; set position to its easting and northing"
        )
    if not grid.is_located:
        raise InputError("the cube has no coordinates to find the wells by; export it with them")
    found = np.clip(grid.locate(points)[0], x.start, x.end)
    return found, np.abs(grid.points(found) - points)


def samples_within(well: Well, time: Axis) -> Array:
    return np.flatnonzero((time.values >= well["t"][0]) & (time.values <= well["t"][-1]))


def nearest_rows(well: Well, times: Array) -> Array:
    return np.rint(np.interp(times, well["t"], np.arange(len(well["t"])))).astype(int)


def along_path(data: Array, x: Axis, well: Well, time: Axis) -> Array:
    """``data[x, ..., time]`` where the well is at each time, as [..., time]."""
    bins = np.rint((well["x"][nearest_rows(well, time.values)] - x.start) / x.step).astype(int)
    used, which = np.unique(bins.clip(0, x.size - 1), return_inverse=True)
    return np.moveaxis(np.asarray(data[used], float)[which, ..., np.arange(time.size)], 0, -1)
