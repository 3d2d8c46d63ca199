"""Regularly sampled axes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flowcore.model.arrays import Array


@dataclass(frozen=True)
class Axis:
    """``size`` values from ``start``, ``step`` apart. ``name`` is the stored dimension's name."""

    name: str
    start: float
    step: float
    size: int
    unit: str = "1"

    def __post_init__(self) -> None:
        # NumPy scalars would not survive the trip through JSON.
        object.__setattr__(self, "start", float(self.start))
        object.__setattr__(self, "step", float(self.step))
        object.__setattr__(self, "size", int(self.size))
        if not (self.size >= 1 and 0 < self.step < np.inf and np.isfinite(self.start)):
            raise ValueError(f"an axis needs at least one value and a positive step, not {self}")

    @property
    def values(self) -> Array:
        return self.start + self.step * np.arange(self.size)

    @property
    def end(self) -> float:
        """The last value."""
        return self.start + self.step * (self.size - 1)

    def index(self, value: float) -> int:
        """The position of the value nearest to ``value``."""
        return min(max(round((value - self.start) / self.step), 0), self.size - 1)

    def take(self, part: slice) -> Self:
        first, stop, stride = part.indices(self.size)
        return replace(
            self,
            start=self.start + first * self.step,
            step=self.step * stride,
            size=len(range(first, stop, stride)),
        )

    def matches(self, other: "Axis") -> bool:
        """Whether two axes are the same but for rounding."""
        drift = max(abs(self.start - other.start), abs(self.end - other.end))
        return (self.name, self.size) == (other.name, other.size) and drift < 1e-4 * self.step
