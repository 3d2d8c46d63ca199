"""Stacking velocities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic.gathers.columns import Columns
from flowcore_seismic.gathers.earth import EarthModel
from flowcore_seismic.physics.rays import velocities
from flowcore_seismic.physics.signals.interpolation import between_rows

_LONGEST_RECORD = 12.0  # s: how far the last layer of a blocky model is followed
_CUBE_INTERVAL = 0.02  # s: a cube has too many columns for finer ones, and RMS velocity is smooth
_FEWEST_LAYERS = 1000  # that stand for a smooth model, which may be given at only two depths


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RmsVelocity(Columns):
    """RMS velocity on rising x and two-way time. With a single x it is the same along the line."""

    t: Array = variable("t", unit="s")
    velocity: Array = variable("x", "t", unit="m/s")
    eta: Array | None = variable("x", "t", optional=True)
    """The effective η of the moveout at long offsets. The velocity is then that of short ones."""

    @classmethod
    def constant(cls, velocity: float) -> Self:
        return cls(x=np.zeros(1), t=np.zeros(1), velocity=np.full((1, 1), float(velocity)))

    @classmethod
    def from_picks(
        cls, x: Array | Sequence[float], t: Array, velocity: Array, eta: Array | None = None
    ) -> Self:
        """One entry for each pick, in any order. Each x may have times of its own."""
        x, t, velocity = (np.asarray(values, float) for values in (x, t, velocity))
        order = np.lexsort((t, x))
        places, starts = np.unique(x[order], return_index=True)
        times = np.unique(t)

        def gridded(values: Array) -> Array:
            parts = np.split(order, starts[1:])
            return np.array([np.interp(times, t[part], values[part]) for part in parts])

        etas = None if eta is None else gridded(eta)
        return cls(x=places, t=times, velocity=gridded(velocity), eta=etas)

    @classmethod
    def from_model(cls, model: EarthModel, t: Array | None = None) -> Self:
        """Down each column from z = 0, by default every 4 ms as far as the model reaches."""
        edges = np.unique(np.r_[0.0, model.z[model.z > 0], max(model.z[-1], 0) + 1])
        if not model.blocky:
            parts = max(2, _FEWEST_LAYERS // len(edges))
            places = np.arange(parts * (len(edges) - 1) + 1) / parts
            edges = np.interp(places, np.arange(len(edges)), edges)
        sample = partial(model.as_line().sample, x=model.x, z=(edges[1:] + edges[:-1]) / 2)
        layers = sample("vp")
        if t is None:
            end = velocities.times_from_interval(edges, layers).max()
            dt = _CUBE_INTERVAL if model.is_cube else 0.004
            t = np.arange(0, (max(end, _LONGEST_RECORD) if model.blocky else end) + dt, dt)
        if model.is_anisotropic:
            rocks = zip(layers, sample("epsilon"), sample("delta"), strict=True)
            both = np.array([velocities.moveout_in_time(edges, *rock, t) for rock in rocks])
            return cls(x=model.x, t=t, velocity=both[:, 0], eta=both[:, 1]).like(model)
        rows = [velocities.rms_in_time(edges, column, t) for column in layers]
        return cls(x=model.x, t=t, velocity=np.array(rows)).like(model)

    def sample(self, x: Array | float, t: Array | float) -> Array:
        """On the grid of ``x`` and ``t``: linear between the picks, and constant beyond them."""
        columns = self._between(self.velocity, x)
        return between_rows(columns.T, self.t, np.atleast_1d(t)).T

    def sample_eta(self, x: Array | float, t: Array | float) -> Array | float:
        return 0.0 if self.eta is None else replace(self, velocity=self.eta).sample(x, t)

    def with_interval_eta(self, model: EarthModel) -> EarthModel:
        """A blocky model of these velocities, with the ε that gives their η. δ stays 0."""
        if self.eta is None:
            return model
        line, columns = model.as_line(), []
        for x, vp in zip(line.x, line.vp, strict=True):
            times = velocities.times_from_interval(np.r_[line.z, line.z[-1] + 100], vp)[1:]
            eta = np.ravel(self.as_line().sample_eta(x, times))
            columns.append(velocities.interval_eta(times, vp, eta))
        return replace(model, epsilon=np.array(columns))

    def to_model(self) -> EarthModel:
        """Interval velocities in depth, by Dix's formula between successive times."""
        later = self.t > 0
        if not later.any():
            model = EarthModel(x=self.x, z=np.zeros(1), vp=self.velocity[:, -1:], blocky=True)
            return self.with_interval_eta(model.like(self))
        times = self.t[later]
        interval = velocities.interval_from_rms(times, self.velocity[:, later])
        if np.isnan(interval).any():
            place, pick = np.argwhere(np.isnan(interval))[0]
            where = f" at {self.where(self.x[place])}" if len(self.x) > 1 else ""
            raise InputError(
                f"the RMS velocity{where} falls so fast from {times[pick - 1]:g} to "
                f"{times[pick]:g} s that no interval velocity fits; raise or remove that pick"
            )
        model = EarthModel.from_interval_times(self.x, times, interval)
        return self.with_interval_eta(model.like(self))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Semblance(Gather):
    """One panel for each place of analysis."""

    x: Array = variable("x", unit="m")
    velocity: Axis
    time: Axis
    semblance: Array = variable("x", "velocity", "time")
    strength: Array = variable("x", "velocity", "time")
    """The amplitude of what is coherent beyond chance, as a share of the panel's largest."""
    picks: Array | None = variable("x", "time", unit="m/s", optional=True)
    """The picked RMS velocity, which is drawn over the panel."""
    eta: Array | None = variable("x", "time", optional=True)
    """The η that the moveouts had, unless they were hyperbolas."""
