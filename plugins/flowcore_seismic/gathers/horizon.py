"""A surface in time or depth, and values along it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from flowcore import Array, Gather, InputError, State, variable
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.states import Domain

_WORDS = {"t": "time", "z": "depth"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Horizon(Gather):
    """Picks at points that are known by their coordinates, their line numbers or their x.

    `on` gives them at the traces of any line or cube. With ``values`` it is a map of those.
    """

    easting: Array | None = variable("point", unit="m", optional=True)
    northing: Array | None = variable("point", unit="m", optional=True)
    inline: Array | None = variable("point", optional=True)
    crossline: Array | None = variable("point", optional=True)
    x: Array | None = variable("point", unit="m", optional=True)
    """Along a line."""
    pick: Array = variable("point")
    """Two-way time or depth. NaN is a null."""
    values: Mapping[str, Array] | None = variable("point", optional=True)
    vertical: Literal["t", "z"] = "t"
    grid: Grid | None = None
    """Of the data that it was made on."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "grid", Grid(self.grid) if self.grid else None)
        super().__post_init__()

    def unit(self, name: str) -> str | None:
        return ("s" if self.vertical == "t" else "m") if name == "pick" else None

    def implied_state(self) -> list[State]:
        return [Domain.TIME if self.vertical == "t" else Domain.DEPTH]

    @classmethod
    def of(cls, data: Gridded, picks: Array, values: Mapping[str, Array] | None = None) -> Self:
        """From a pick for each x of some data, which is NaN where there is none."""
        held = np.isfinite(picks)
        places: dict[str, Any] = {} if data.is_cube else {"x": data.x.values[held]}
        if data.grid is None or data.grid.is_located:
            points = data.points()[held].round(3)
            places |= {"easting": points.real, "northing": points.imag}
        if numbers := data.numbers():
            places |= {"inline": numbers[0][held], "crossline": numbers[1][held]}
        return cls(
            pick=picks[held],
            values=values and {name: column[held] for name, column in values.items()},
            vertical="t" if data.vertical.name == "t" else "z",
            grid=data.grid,
            **places,
        )

    def places(self, data: Gridded) -> tuple[Array, Array]:
        """Its points and the data's traces, as complex numbers in the best terms that both have."""
        located = data.grid is None or data.grid.is_located
        mapped = self.easting is not None and self.northing is not None and located
        # The x of a line that has no grid is no place on the map.
        by_numbers = self.inline is not None and not (mapped and data.grid)
        if by_numbers and (numbers := data.numbers()):
            own = np.asarray(self.crossline) + 1j * np.asarray(self.inline)
            return own, numbers[1] + 1j * numbers[0]
        if mapped:
            return np.asarray(self.easting) + 1j * np.asarray(self.northing), data.points()
        if self.x is not None and not data.is_cube:
            return self.x + 0j, data.x.values + 0j
        held = "coordinates" if self.easting is not None else "line numbers"
        raise InputError(
            f"the horizon is placed by {held if self.x is None else 'x along a line'}, which the "
            "data lack; export it with both its coordinates and its line numbers"
        )

    def require_domain(self, data: Gridded) -> None:
        if self.vertical != data.vertical.name:
            raise InputError(
                f"the horizon is in {_WORDS[self.vertical]}, but the data are not; convert the "
                "data, or set unit where the horizon is read"
            )

    def on(self, data: Gridded) -> Array:
        """The pick at each x of a line or a cube: linear between its points, and else NaN."""
        from flowcore_seismic.physics.signals.surfaces import resample_surface

        self.require_domain(data)
        own, wanted = self.places(data)
        whole = data.grid and data.is_cube and data.x.matches(data.grid.bins)
        shape = data.grid.shape if data.grid and whole else (1, data.x.size)
        picks = resample_surface(own, self.pick, wanted.reshape(shape)).ravel()
        if np.isnan(picks).all():
            raise InputError(
                f"the horizon lies outside the data, {_extent(own)} against {_extent(wanted)}; "
                "check its columns and its length_unit"
            )
        return picks


def _extent(points: Array) -> str:
    low, high = ([f"{end(part):.0f}" for part in (points.real, points.imag)] for end in (min, max))
    return f"from ({', '.join(low)}) to ({', '.join(high)})"
