"""The default prior, ``density = vp / 4`` in contrasts (Gardner and others, 1974), and its need."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.inversion.curves import Sums
from flowcore_seismic.inversion.linear import PriorEquations, covariance_of, solve
from flowcore_seismic.physics.interfaces.contrast_terms import GARDNER_TIE, difference, terms_of

USELESS = 0.7
"""A deviation of the density contrast, over the local contrast: more than most rocks have of it."""

_TERMS = difference(terms_of("density", 0), 1 / GARDNER_TIE - 1, terms_of("vp", 0))
_RELATION = np.outer(np.array(_TERMS), np.array(_TERMS))[..., None]
_FIRM = 1e3  # times the data's weight, which makes the relation exact


@dataclass(frozen=True)
class Gardner:
    squares: Array
    """[x, sample]: of the contrasts in impedance and vs that two terms give.

    Against these the prior holds in any unit of amplitude, and where the impedances match.
    """
    variance: Array
    """Of the departure from the relation, as the data alone give it."""

    @classmethod
    def of(cls, sums: Sums, noise: Array, known: PriorEquations, period: float) -> Self:
        free = solve([sums], [noise], known)
        firm = _FIRM * np.trace(free.data_normal, axis1=1, axis2=2)[:, None, None]
        two = solve([sums], [noise], replace(known, normal=known.normal + _RELATION * firm))
        squares = np.zeros(sums.count.shape)
        for row in (terms_of("impedance", 0), terms_of("vs", 0)):
            value = sum(row[i] * two.solution[:, i] for i in range(3))
            squares += value**2 + np.abs(covariance_of(two.covariance, row, row))
        squares = ndimage.gaussian_filter1d(squares * (sums.count > 0), min(period, 200) / 4)
        floor = (1e-6 * known.bound[:, None]) ** 2
        return cls(squares + floor, np.abs(covariance_of(free.covariance, _TERMS, _TERMS)))

    def added_to(self, known: PriorEquations, sd: float) -> PriorEquations:
        weight = 1 / (sd**2 * self.squares)
        return replace(known, normal=known.normal + _RELATION * weight[:, None, None])

    def log_ratios(self) -> Array:
        """Of the data's deviation to the local contrast."""
        return np.asarray(np.log(self.variance / self.squares + 1e-300) / 2)
