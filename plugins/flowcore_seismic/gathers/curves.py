"""The changes of amplitude with angle that a matched filter looks for, and what it finds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic.gathers.conventions import Mode
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.sections import Image, image_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AvoCurves(Gather):
    """One curve or a bank of them. Only their shapes and signs matter."""

    across: Axis
    """``angle`` of incidence, ``offset``, or ``fraction`` of the way to the mute."""
    amplitude: Array = variable("curve", "across")
    background: Array | None = variable("across", optional=True)
    """A trend that the filter must not pass."""
    names: list[str]
    mode: Mode | None = None
    """Of curves that come from rocks."""

    @classmethod
    def ramp(cls) -> Self:
        """From -1 at zero offset to +1 at the mute."""
        across = Axis("fraction", 0, 1, 2)
        return cls(across=across, amplitude=np.array([[-1.0, 1.0]]), names=["ramp"])

    def sample(self, positions: Array, curve: int = 0) -> Array:
        """Linear between the tabulated values, and constant beyond them."""
        return np.asarray(np.interp(positions, self.across.values, self.amplitude[curve]))

    def sample_background(self, positions: Array) -> Array:
        if self.background is None:
            return np.zeros(np.shape(positions))
        return np.asarray(np.interp(positions, self.across.values, self.background))

    def require_mode(self, mode: Mode) -> None:
        if self.mode not in (None, mode):
            raise InputError(
                f"the curves are for {str(self.mode).upper()} but the data are {mode.upper()}; "
                "give both the same mode"
            )

    def require_one(self) -> None:
        if len(self.names) > 1:
            raise InputError(
                f"a matched filter takes one curve, not {len(self.names)}; "
                "give a bank of curves to detect_avo"
            )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Detection(Gridded):
    """How like each point's gather is to the likest of some curves, and which curve that is."""

    score: Array = variable("x", "vertical")
    """From 0 for noise to 1 for a perfect match."""
    best: Array = variable("x", "vertical")
    """The curve's number, from 1, or 0 where the score is under the threshold."""
    names: list[str]

    def only(self, name: str) -> Image:
        return image_of(self, name)
