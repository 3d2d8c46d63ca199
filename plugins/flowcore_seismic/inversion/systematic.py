"""The error that a stack does not reduce, from the residue that distant gathers have in common.

Leftover multiples, moveout and losses are smooth in angle, so the fit absorbs most of them. What
they leave in the residue, which includes any difference between the two signs of angle, follows the
layers along the line. Noise does not. So the mean product of the residues of two gathers measures
them without the noise.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.inversion import kernels
from flowcore_seismic.inversion.curves import UNTIED, Curves, sample_weights
from flowcore_seismic.inversion.params import AngleRangeParams
from flowcore_seismic.physics.signals.filling import local_lags
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.signals.warping import warp, warp_linearly
from flowcore_seismic.survey.background import Background
from flowcore_seismic.survey.blocks import in_blocks

_APART = 1.5  # wavelengths: migrated noise is alike over less than one
_APART_IN_CUBE = 6  # bins: as far, at their usual size
_FEWEST_TRACES = 8
_INDEPENDENT = 10  # products within the 3.5 periods that are pooled
_SIGNIFICANT = 1.5, 3.0  # standard errors, within which the mean product is noise
_RIPPLE = 0.02, 0.035
"""Of the gathers' RMS. Less is the imaging's own ripple, which is quick in angle and stacks out."""

_ABSORBED = 6.5
"""The variance of such errors in a fitted term, over that which they leave in the residue.

It is 1 / Σ (1 + n)⁻² from n = 6 on, for errors that fall as 1 / (1 + n) with their order n in
angle, of which three even terms take orders up to 5. Modelled elastic lines bear it out.
"""


@dataclass(frozen=True)
class _Pairs:
    gathers: ImageGathers
    model: EarthModel
    vp_vs: float | None
    params: AngleRangeParams
    period: float
    stride: int

    def __call__(self, pairs: slice) -> dict[str, Array]:
        gathers = self.gathers
        run = slice(pairs.start * self.stride, pairs.stop * self.stride + 1, self.stride)
        earth = Background.of(gathers, self.model, self.vp_vs, run)
        weights = sample_weights(gathers, run, earth, self.params)
        windows = np.zeros(weights.shape[1])
        curves = Curves.of(gathers, gathers.reflectivity[run], weights, earth, UNTIED, windows)
        sums = curves.sums()
        solution = np.einsum("xijz,xjz->xiz", kernels.invert(sums.normal), sums.projected)
        residue = (curves.data - curves.predict(solution)) * (weights > 0)
        stacks = np.asarray(sums.projected[:, 0] / (sums.count + 1), np.float32)
        lags = local_lags(stacks[:-1], stacks[1:], int(self.period) + 2, self.period, self.period)
        places = (np.arange(lags.shape[1]) + lags)[:, None]
        both = weights[:-1] * warp_linearly(weights[1:], places)
        product = (both * residue[:-1].astype(float) * warp(residue[1:], places)).sum(axis=1)
        energy = (both * curves.data[:-1].astype(float) ** 2).sum()
        common = np.maximum(ndimage.gaussian_filter1d(product, self.period), 0).sum()
        totals = np.broadcast_to([common, energy], (len(product), 2)) / len(product)
        return {"sums": np.stack([product, both.sum(axis=1)], axis=1), "totals": totals}


@dataclass(frozen=True)
class SystematicError:
    sums: Array
    """[pair, product or weight, sample]"""
    stride: int
    period: float
    factor: float

    @classmethod
    def measure(
        cls,
        gathers: ImageGathers,
        model: EarthModel,
        vp_vs: float | None,
        params: AngleRangeParams,
        typical: Background,
    ) -> Self | None:
        """None where there is none, or the gathers are too few or too short to show it."""
        size, traces, samples = gathers.reflectivity.shape
        wavelength = float(np.median(typical.vp)) / gathers.frequency
        stride = _APART_IN_CUBE if gathers.is_cube else round(_APART * wavelength / gathers.x.step)
        stride, period = max(stride, 1), min(typical.period(gathers), 200)
        if size <= stride or traces < _FEWEST_TRACES or samples < 2 * period + 8:
            return None
        pairs = _Pairs(gathers, model, vp_vs, params, period, stride)
        shape = (size - 1) // stride, traces, samples
        found = in_blocks(pairs, shape, "residue")
        product, energy = np.sum(found["totals"], axis=0)
        weight = float(ramp(np.sqrt(max(product, 0) / (energy + 1e-300)), *_RIPPLE))
        return cls(found["sums"], stride, period, weight * _ABSORBED) if weight else None

    def variance(self, block: slice) -> Array:
        """[x, sample]"""
        centres = np.arange(block.start, block.stop) / self.stride - 0.5
        first = min(max(int(centres[0]) - 3, 0), len(self.sums) - 1)
        near = np.asarray(self.sums[first : int(centres[-1]) + 5], float)
        # One pair alone is too rough a measure, so each gather takes the three or four around it.
        shares = np.maximum(1 - np.abs(centres[:, None] - first - np.arange(len(near))) / 2.5, 0)
        sums = shares @ near[:, 0], shares @ near[:, 1], shares**2 @ near[:, 0] ** 2
        product, weight, squares = ndimage.gaussian_filter1d(sums, self.period, truncate=2.2)
        significance = product / np.sqrt(squares / _INDEPENDENT + 1e-300)
        return np.asarray(self.factor * product * ramp(significance, *_SIGNIFICANT) / (weight + 1))
