"""The weight of a sample by its angle of incidence: the mute, and any matched filter."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.gathers import Mode
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.physics.rays.time_rays import Column, incidence_from_opening
from flowcore_seismic.physics.signals.matching import filter_terms
from flowcore_seismic.physics.signals.tapers import ramp

_ENTRIES = 1024
_WIDEST_RAMP = 80.0
"""Degrees. The ramp goes as the tangent, which would run away toward grazing."""
_LOCAL_GAIN = 1.5
"""The most by which the filter of one place may exceed that of the whole spread."""
_FULL_ANGLES = 0.8
"""The share of the angles before the mute's fade. An offset counts as lit from halfway down it."""


@dataclass(frozen=True)
class AngleWeights:
    max_angle: float
    curves: AvoCurves | None

    def check(self, mode: Mode) -> None:
        if self.curves is None:
            return
        self.curves.require_mode(mode)
        self.curves.require_one()
        if self.curves.across.name == "offset":
            raise InputError(
                "a migration weights by angle, but the curve is against offset; "
                "give it against angle, or use matched_stack after the migration"
            )

    def _mute(self, angles: Array) -> Array:
        return ramp(angles, self.max_angle, _FULL_ANGLES * self.max_angle)

    def _shapes(self, angles: Array) -> tuple[Array, Array]:
        if self.curves is None:
            return np.ones(angles.shape), np.zeros(angles.shape)
        if self.curves.across.name == "angle":
            return self.curves.sample(angles), self.curves.sample_background(angles)
        # Less its mean, the offset of a flat reflector is the ramp, wherever the mute lies.
        return np.tan(np.radians(np.minimum(angles, _WIDEST_RAMP))), np.ones(angles.shape)

    def by_opening(self, vp_vs: float) -> Array:
        """For `sums.Operator`."""
        openings = 2 * np.degrees(np.arcsin(np.linspace(0, 1, _ENTRIES)))
        angles = incidence_from_opening(openings, vp_vs)
        return np.asarray(np.array(self._shapes(angles)) * self._mute(angles), np.float32)

    def _terms(self, angles: Array, shares: Array) -> Array:
        terms = np.array(filter_terms(*self._shapes(angles), shares))
        return np.asarray(terms * (np.count_nonzero(shares, axis=0) > 1))

    def terms(self, column: Column, offsets: Array, mutes: Array, here: Array, end: float) -> Array:
        """For `sums.Nodes`, from the survey's offsets, their mutes, and their weights here."""
        if self.curves is None:
            return np.outer([1, 0], np.ones(len(column.depth))).astype(np.float32)
        angles, times = column.flat_reflections(offsets)
        shares, live = self._mute(angles), times >= mutes[:, None]
        live |= ~live[:1]  # silence above the first event is no mute of far offsets
        local = self._terms(angles, shares * (live & (times <= end)) * here[:, None])
        # Where few offsets are left, the others would get huge weights.
        excess = local[0] / np.maximum(_LOCAL_GAIN * self._terms(angles, shares)[0], 1e-30)
        return np.asarray(local / np.maximum(excess, 1), np.float32)

    def onsets(
        self, column: Column, times: Array, offsets: Array, mutes: Array, equivalent: bool
    ) -> Array:
        """[2, offset]: from which of ``times`` it is inside the angle mute, and past its own."""
        angles, arrivals = column.flat_reflections(offsets, equivalent)
        inside = _first_positive((1 + _FULL_ANGLES) / 2 * self.max_angle - angles, times)
        live = _first_positive(arrivals - np.minimum(mutes, 1e9)[:, None], times)
        return np.array([np.where(np.isinf(mutes), np.inf, inside), np.maximum(inside, live)])


def _first_positive(values: Array, times: Array) -> Array:
    """The time at which each row first rises through zero."""
    below = (values > 0).argmax(axis=1)
    above = np.maximum(below - 1, 0)
    before, after = (values[np.arange(len(values)), node] for node in (above, below))
    share = after / np.maximum(after - before, 1e-9)
    return np.where(after > 0, times[below] - share * (times[below] - times[above]), np.inf)
