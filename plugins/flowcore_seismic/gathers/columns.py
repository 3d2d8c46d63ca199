"""Models of the earth as columns, along a line or on a cube's grid of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from flowcore import Array, Gather, InputError, variable, warn
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.placed import Gridded, Placed
from flowcore_seismic.gathers.traces import BinnedTraces, Traces, station_range
from flowcore_seismic.physics.signals.interpolation import between_bins, between_rows

_MOST_COLUMNS = 2000
"""Of the line that is taken out of a cube."""
_PROBES = 997
_UNLOCATED = (
    "the velocity cube has no coordinates to find the data by; set headers to the bytes that hold "
    "them, or inline or crossline to take one line, where it is read"
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Columns(Placed):
    """With a single x a model is the same everywhere.

    A step gets a cube as its first input sees it, so that `sample` takes that input's x.
    """

    family: ClassVar[str] = "model"

    x: Array = variable("x", unit="m")
    beneath: Grid | None = None
    """The grid of the cube of data whose x this cube is sampled by."""

    def unit(self, name: str) -> str | None:
        return "1" if name == "x" and self.is_cube else None

    def _between(self, values: Array, x: Array | float) -> Array:
        """[x, sample]. A cube also takes map positions, and stays the same beyond its edges."""
        x = np.atleast_1d(x)
        if not (self.grid and self.grid.is_cube):
            return between_rows(values, self.x, x)
        if np.iscomplexobj(x):
            indices = self.grid.at_points(x)
        elif self.beneath:
            indices = self._indices(self.beneath, x)
        else:
            raise InputError(
                "the model is a cube, but this step needs a line; set inline or crossline where "
                "the model is read"
            )
        return between_bins(values, self.grid.shape, *indices)

    def _indices(self, other: Grid, x: Array) -> tuple[Array, Array]:
        """By coordinates where both cubes have them, and otherwise by line numbers."""
        assert self.grid is not None
        if self.grid.is_located and other.is_located:
            return self.grid.at_points(other.points(x))
        return self.grid.at_numbers(*other.numbers(x))

    def places(self, traces: Traces, part: slice = slice(None)) -> Array:
        """The midpoints of traces, as `sample` takes them."""
        return (traces.map_midpoints if self.is_cube else traces.midpoints)[part]

    def as_line(self) -> Self:
        """The same columns in one row, for work that takes each alone. `like` undoes it."""
        return replace(self, grid=None, beneath=None) if self.is_cube else self

    def like(self, other: Placed) -> Self:
        """These columns at the places of those that they were made from."""
        grid = self._on_grid(other.grid) if other.grid else {}
        if other.family != self.family:
            return replace(self, **grid)
        return replace(self, headers=other.headers, file_header=other.file_header, **grid)

    def made_from(self, inputs: Sequence[Gather]) -> Self:
        """A model that is made for some data lies where they do."""
        return super().made_from(sorted(inputs, key=lambda each: isinstance(each, Columns)))

    def _check_cover(self, indices: tuple[Array, Array]) -> None:
        assert self.grid is not None
        beyond = np.max(
            [
                np.maximum(-i, i - (size - 1))
                for i, size in zip(indices, self.grid.shape, strict=True)
            ],
            axis=0,
        )
        if beyond.min() > 1:
            raise InputError(
                f"the velocity cube ({self.grid}) lies wholly outside the data; check that both "
                "have the same coordinates"
            )
        if (outside := np.mean(beyond > 1)) > 0:
            warn(
                f"{max(outside, 0.01):.0%} of the data lie outside the velocity cube, so they "
                "take the velocities at its edge"
            )

    def _along(self, line: Grid, first: float, last: float) -> Self:
        """The section of a cube beneath a line."""
        assert self.grid is not None
        if not self.grid.is_located:
            raise InputError(_UNLOCATED)
        spacing = min(map(abs, self.grid.placement[1:])) / 2
        x = np.linspace(first, last, min(int(np.ceil((last - first) / spacing)) + 1, _MOST_COLUMNS))
        points = line.points(x)
        self._check_cover(self.grid.at_points(points))
        arrays = {
            item.name: self._between(item.data, points)
            for item in self.variables()
            if len(item.dims) == 2 and not item.is_raw
        }
        section = self.with_arrays(arrays | {"x": x}, beneath=None, **self._on_grid(line))
        return replace(section, headers=None)

    def beside(self, first: Gather) -> Self:
        if not isinstance(first, Gridded | Traces) or len(self.x) == 1:
            return self
        grid = first.grid or Grid()
        if not (self.grid and self.grid.is_cube):
            if grid.is_cube and isinstance(first, Gridded | BinnedTraces):
                raise InputError(
                    "the data are a cube, but the model varies along a line; give a velocity "
                    "cube, or one function for the whole survey"
                )
            return self
        if isinstance(first, Gridded) and not grid.is_cube:
            return self._along(grid, first.x.start, first.x.end)
        if isinstance(first, Gridded):
            self._check_cover(self._indices(grid, first.x.values[:: first.x.size // _PROBES + 1]))
        elif first.source_y is None and first.receiver_y is None:
            return self._along(grid, *station_range(first))
        elif self.grid.is_located:
            points = first.map_midpoints[:: len(first.gather) // _PROBES + 1]
            self._check_cover(self.grid.at_points(points))
        else:
            raise InputError(_UNLOCATED)
        return replace(self, beneath=grid) if grid.is_cube else self

    def _traces(self) -> tuple[int, ...]:
        return (len(self.x),)
