"""What every gather with a place on the map has: its grid, and the headers of its file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from flowcore import Array, Axis, Gather, LazyArray, Variable, variable
from flowcore_seismic.gathers.grid import Grid

if TYPE_CHECKING:
    import xarray

HEADER_BYTES = 240


class FileHeader(dict[str, Any]):
    """The headers at the top of a SEG-Y file, as a mapping that JSON can hold.

    ``text`` is its text headers, 3200 characters each, and ``binary`` its 400 binary bytes in
    big-endian hexadecimal. An SU file has neither. ``unit`` is the metres in its unit of length.
    """

    def __str__(self) -> str:
        return " ".join(self.get("text", "")[:80].replace("\0", " ").split()) or "blank"


def trace_headers(*dims: str) -> Any:
    """Declare the field that holds the 240 bytes of each trace's header."""
    return variable(*dims, "byte", unit="byte", optional=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Placed(Gather):
    """A step need not pass these fields on: its results take them from its inputs."""

    family: ClassVar[str] = "seismic"
    """Headers pass only within a family, so that a model's never describe seismic data."""

    headers: Array | None = trace_headers("x")
    """Big-endian, as they were read. A writer updates those fields that have become untrue."""
    grid: Grid | None = None
    file_header: FileHeader | None = None

    def __post_init__(self) -> None:
        for name, kind in (("grid", Grid), ("file_header", FileHeader)):
            object.__setattr__(self, name, kind(held) if (held := getattr(self, name)) else None)
        # A step that makes other traces need not know of the headers that it outdates.
        held = self.headers
        if held is not None and (held.dtype != np.uint8 or held.shape[:-1] != self._traces()):
            object.__setattr__(self, "headers", None)
        super().__post_init__()

    def _traces(self) -> tuple[int, ...]:
        """The shape of the traces, without their samples."""
        return (self.x.size,)  # type: ignore[attr-defined]

    @property
    def is_cube(self) -> bool:
        return self.grid is not None and self.grid.is_cube

    def where(self, x: float) -> str:
        """A place, for messages and titles."""
        return (self.grid or Grid()).where(x)

    def _in_bins(self) -> bool:
        """Whether x counts the bins of a cube."""
        return self.is_cube

    def _on_grid(self, grid: Grid) -> dict[str, Any]:
        """The fields that put this gather on a grid."""
        return {"grid": grid}

    def _kin(self, other: Gather) -> bool:
        return isinstance(other, Placed)

    def made_from(self, inputs: Sequence[Gather]) -> Self:
        source = next((each for each in inputs if self._kin(each)), None)
        if not isinstance(source, Placed):
            return self
        changes: dict[str, Any] = {}
        if source.grid and (not self.grid or self.grid.items() < source.grid.items()):
            grid = source.grid if self._in_bins() else source.grid.without_bins()
            changes = self._on_grid(grid)
        if source.family == self.family and source.file_header and not self.file_header:
            changes["file_header"] = source.file_header
        if source.family == self.family and self.headers is None:
            changes["headers"] = self._headers_from(source)
        changes = {name: value for name, value in changes.items() if value is not None}
        return replace(self, **changes) if changes else self

    def _headers_from(self, source: "Placed") -> Array | None:
        return None


class _BinHeaders(LazyArray):
    """For each x, the header of the first trace that its gather has, with an offset of zero."""

    def __init__(self, headers: Array) -> None:
        super().__init__((len(headers), HEADER_BYTES), np.uint8)
        self._headers = headers

    def read(self, rows: Array) -> Array:
        chosen = np.array(self._headers[rows, 0])
        if (absent := np.flatnonzero(~chosen.any(axis=1))).size:
            gathers = self._headers[rows[absent]]
            chosen[absent] = gathers[np.arange(len(absent)), gathers.any(axis=2).argmax(axis=1)]
        chosen[:, 36:40] = 0
        return chosen


class RepeatedHeaders(LazyArray):
    """The header of each x, for every trace of its gather."""

    def __init__(self, headers: Array, count: int) -> None:
        super().__init__((len(headers), count, HEADER_BYTES), np.uint8)
        self._headers = headers

    def read(self, rows: Array) -> Array:
        return np.repeat(self._headers[rows][:, None], self.shape[1], axis=1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gridded(Placed):
    """Traces at every x of a line or a cube. Where there are none, as in a hole, all is zero."""

    x: Axis
    vertical: Axis
    """Depth ``z``, or two-way PP time ``t``."""

    def _in_bins(self) -> bool:
        return self.x.unit == "1"

    def _headers_from(self, source: Placed) -> Array | None:
        same = isinstance(source, Gridded) and source.x.matches(self.x)
        if not same or source.headers is None or source.headers.ndim == 2:
            return source.headers if same else None
        alike = source.headers.shape[:-1] == self._traces()
        return source.headers if alike else _BinHeaders(source.headers).as_array()

    def samples(self) -> list[Variable]:
        """The variables that run along the vertical axis."""
        return [item for item in self.variables() if item.dims[-1:] == (self.vertical.name,)]

    def some(self, samples: int) -> Self:
        """Traces from all over it, in memory, with no more than about so many samples."""
        stride = -(-self.x.size * self.vertical.size // samples)
        # A stride with a factor of the inlines' length would come back to the same crosslines.
        while self.grid and self.is_cube and math.gcd(stride, self.grid.shape[1]) > 1:
            stride += 1
        return replace(self, headers=None).take("x", slice(None, None, stride)).in_memory()

    def points(self) -> Array:
        """The map position of each x, as easting + j northing."""
        return (self.grid or Grid()).points(self.x.values)

    def numbers(self) -> tuple[Array, Array] | None:
        """The inline and crossline of each x: a cube's own, or those in the headers of a line."""
        if self.grid and self.grid.is_cube:
            return self.grid.numbers(self.x.values)
        if self.headers is None:
            return None
        raw = self.headers if self.headers.ndim == 2 else _BinHeaders(self.headers).as_array()
        inline, crossline = np.array(raw[:, 188:196]).view(">i4").T.astype(int)
        return (inline, crossline) if inline.any() or crossline.any() else None

    def to_xarray(self) -> "xarray.Dataset":
        """A whole cube gets the dimensions inline and crossline, in place of x."""
        dataset, grid = super().to_xarray(), self.grid
        if not (grid and grid.is_cube and self.x.matches(grid.bins)):
            return dataset
        lines = {"inline": grid.inlines.values, "crossline": grid.crosslines.values}
        cube = dataset.drop_vars("x").coarsen(x=grid.shape[1]).construct(x=tuple(lines))
        cube = cube.assign_coords({name: values.astype(int) for name, values in lines.items()})
        if not grid.is_located:
            return cube
        points = self.points().reshape(grid.shape)
        return cube.assign_coords(
            easting=(tuple(lines), points.real), northing=(tuple(lines), points.imag)
        )
