"""The curves of one wave mode at a block of points, with the weight of each sample."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import AngleGathers, Mode
from flowcore_seismic.gathers.conventions import MODES
from flowcore_seismic.gathers.reflectivity import ImageGathers, lit_weights
from flowcore_seismic.inversion import kernels
from flowcore_seismic.inversion.params import AngleRangeParams
from flowcore_seismic.survey.background import STEEPEST_P_SINE, Background

UNTIED = -1.0

_WINDOW = 10.0
"""Degrees between the stacks of the residue in which noise is measured."""

_FLOOR_FREEDOM = 3e-4
"""The degrees of freedom that are given to the view that all the data are noise.

An error that is smooth in angle leaves no residue. This keeps the noise near 1% of the amplitude or
more, and raises it to the whole amplitude where there are too few angles to measure it.
"""


def sample_weights(
    gathers: ImageGathers, block: slice, earth: Background, params: AngleRangeParams
) -> Array:
    """Illumination, within the mutes."""
    sines, incident, p_wave = earth.incidence(gathers)
    widest = np.full(gathers.vertical.size, params.max_angle)
    if params.mute:
        widest = np.minimum(widest, np.interp(gathers.vertical.values, *np.array(params.mute).T))
    highest = np.sin(np.radians(widest)) / incident
    if gathers.mode[0] == "s":
        highest = np.minimum(highest, STEEPEST_P_SINE / p_wave)
    if params.max_p:
        highest = np.minimum(highest, params.max_p * earth.vp / p_wave)
    sizes = np.abs(sines, dtype=np.float32)[:, None]
    weights = lit_weights(gathers.illumination[block])
    weights *= sizes <= (highest * (1 + 1e-6)).astype(np.float32)[:, None]
    if params.min_angle:
        lowest = np.sin(np.radians(params.min_angle)) / incident
        weights *= sizes >= (lowest * (1 - 1e-6)).astype(np.float32)[:, None]
    return weights


def noise_windows(gathers: ImageGathers, typical: Background, params: AngleRangeParams) -> Array:
    """Each trace's place among the windows. Both signs share them: reciprocity may copy noise."""
    sines, incident, _ = typical.incidence(gathers)
    angles = np.degrees(np.abs(sines) * np.median(incident))
    if isinstance(gathers, AngleGathers):
        angles = np.abs(gathers.angles)
    first = max(angles.min(), params.min_angle)
    span = max(min(angles.max(), params.max_angle) - first, 1e-3)
    interval = np.abs(np.diff(angles)).max(initial=0)
    return np.asarray(np.clip(angles - first, 0, 90) / max(min(_WINDOW, span / 4), interval, 1))


class Noise(NamedTuple):
    variance: Array
    measured: Array
    """The part of it that the residue shows. It is zero for exact data."""
    freedom: Array
    """The degrees of freedom behind that."""


@dataclass(frozen=True)
class Sums:
    """The normal equations [x, 3, 3, sample] and [x, 3, sample], and what they say of the noise."""

    normal: Array
    projected: Array
    energy: Array
    count: Array
    stacks: Array

    def noise(self, period: float) -> Noise:
        """The white noise that would harm the fit as much as what is there.

        Neighbouring traces share their noise, so the scatter of single traces understates it.
        Stacks of the residue that are wider than that correlation do not.
        """
        inverse = kernels.invert(self.normal)
        solution = np.einsum("xijz,xjz->xiz", inverse, self.projected)
        misfit, freedom = kernels.windowed_misfit(self.stacks, inverse, solution)
        floor = _FLOOR_FREEDOM * self.energy / (freedom + 3)
        parts = [misfit, floor, freedom + _FLOOR_FREEDOM * (self.count > 0) + 1e-12]
        misfit, floor, pool = ndimage.gaussian_filter1d(parts, min(period, 200), truncate=2.2)
        return Noise((misfit + floor) / pool, misfit / pool, freedom)


@dataclass(frozen=True)
class Curves:
    mode: Mode
    data: Array
    weights: Array
    sines: Array
    scale: Array
    """Takes ``sines`` to those of the P wave, at each point."""
    vs_vp: Array
    tie: float
    """The ratio of the vp contrast to the impedance contrast, or `UNTIED`."""
    windows: Array

    @classmethod
    def of(
        cls,
        gathers: ImageGathers,
        data: Array,
        weights: Array,
        earth: Background,
        tie: float,
        windows: Array,
    ) -> Self:
        sines, _, scale = earth.incidence(gathers)
        # Copies of one layout, so that each kernel is compiled once.
        scale, ratio = (np.array(part, float, order="C") for part in (scale, earth.vs_vp))
        data = np.array(data, np.float32, order="C")
        return cls(gathers.mode, data, weights, sines, scale, ratio, tie, windows)

    @property
    def _geometry(self) -> tuple[int, Array, Array, Array, float]:
        return MODES.index(self.mode), self.sines, self.scale, self.vs_vp, self.tie

    def predict(self, solution: Array) -> Array:
        return kernels.predict(np.array(solution, float, order="C"), *self._geometry)

    def sums(self) -> Sums:
        products, stacks = kernels.accumulate(
            self.data, self.weights, *self._geometry, self.windows
        )
        normal, count = np.ascontiguousarray(products[:, :3, :3]), self.weights.sum(axis=1)
        return Sums(normal, products[:, 3, :3], products[:, 3, 3], count, stacks)
