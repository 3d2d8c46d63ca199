"""Velocity and density against position."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

import numpy as np

from flowcore import Array, Axis, InputError, variable, warn
from flowcore_seismic.gathers.columns import Columns
from flowcore_seismic.gathers.conventions import axis
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import MapLine
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.gathers.sections import Image
from flowcore_seismic.physics.rays.velocities import depths_from_interval
from flowcore_seismic.physics.signals.interpolation import between_rows
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

Property = Literal["vp", "vs", "density", "epsilon", "delta", "q"]
PROPERTIES: tuple[Property, ...] = get_args(Property)
THOMSEN: tuple[Property, Property] = ("epsilon", "delta")
_MOST_CELLS = 20_000_000


def _as_axis(name: str, nodes: Array) -> Axis:
    even = axis(name, nodes[0], np.ptp(nodes) / max(len(nodes) - 1, 1) or 1, len(nodes))
    if np.abs(even.values - nodes).max() > 1e-3 * even.step:
        raise InputError(f"the model's {name} is unevenly spaced; use smooth_model, or write CSV")
    return even


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EarthModel(Columns):
    """An earth on rising coordinates. With a single x it is the same everywhere along the line."""

    z: Array = variable("z", unit="m")
    vp: Array = variable("x", "z", unit="m/s")
    vs: Array | None = variable("x", "z", unit="m/s", optional=True)
    density: Array | None = variable("x", "z", unit="kg/m3", optional=True)
    epsilon: Array | None = variable("x", "z", optional=True)
    """Thomsen's ε about a vertical axis, along which vp and vs then hold."""
    delta: Array | None = variable("x", "z", optional=True)
    q: Array | None = variable("x", "z", optional=True)
    """The quality factor, of both waves."""
    blocky: bool = False
    """Each z is the top of a uniform layer, and the last layer has no base.
    Otherwise the values are samples, with straight lines between them."""
    map_line: MapLine | None = None
    """Where the model lies on the map, unless x is the map's X."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "grid", Grid(self.grid or {}).changed(line=self.map_line))
        super().__post_init__()

    def _on_grid(self, grid: Grid) -> dict[str, Any]:
        return {"grid": grid, "map_line": grid.get("line")}

    @classmethod
    def from_layers(
        cls, tops: Array, vp: Array, vs: Array | None = None, density: Array | None = None
    ) -> Self:
        def row(values: Array) -> Array:
            return np.asarray(values, float)[None]

        return cls(
            x=np.zeros(1),
            z=np.asarray(tops, float),
            vp=row(vp),
            vs=None if vs is None else row(vs),
            density=None if density is None else row(density),
            blocky=True,
        )

    @classmethod
    def constant(cls, vp: float) -> Self:
        return cls.from_layers(np.zeros(1), np.array([vp]))

    @classmethod
    def from_interval_times(cls, x: Array, times: Array, vp: Array) -> Self:
        """From interval velocities ``vp[x, i]`` that hold down to the two-way ``times[i]``."""
        bases = depths_from_interval(times, vp)
        if len(x) == 1:
            return cls(x=x, z=np.r_[0.0, bases[0, :-1]], vp=vp, blocky=True)
        # Layers end at other depths in each column, so all share thin cells that keep their times.
        most = min(max(_MOST_CELLS // len(x), len(times) + 1), 2000)
        edges = np.linspace(0, bases.max(), min(most, int(bases.max() / 5) + 2))
        traveltimes = [
            np.interp(edges, np.r_[0, base], np.r_[0, times])
            + 2 * np.maximum(edges - base[-1], 0) / column[-1]
            for base, column in zip(bases, vp, strict=True)
        ]
        return cls(x=x, z=edges[:-1], vp=2 * np.diff(edges) / np.diff(traveltimes), blocky=True)

    @property
    def bottom(self) -> float:
        return np.inf if self.blocky else float(self.z[-1])

    @property
    def properties(self) -> list[Property]:
        """Those that the model has."""
        return [name for name in PROPERTIES if getattr(self, name) is not None]

    @property
    def is_anisotropic(self) -> bool:
        return any(each is not None and np.any(each) for each in (self.epsilon, self.delta))

    @property
    def is_water(self) -> Array:
        """[x, z]: the fluid of a model that also has solids. An acoustic model has none."""
        if self.vs is None or not self.vs.any():
            return np.zeros(self.vp.shape, bool)
        return np.asarray(self.vs == 0)

    def sea_floor(self, x: Array) -> Array:
        """The depth of the first solid at each x."""
        return self._between(self.z[self.is_water.argmin(axis=1), None], x)[:, 0]

    @staticmethod
    def label(name: str) -> str:
        unit = {"vp": "m/s", "vs": "m/s", "density": "kg/m3"}.get(name)
        return f"{name} ({unit})" if unit else name

    def only(self, name: str) -> Image:
        if name not in self.properties:
            raise InputError(
                f"the earth model has no '{name}'; name {' or '.join(self.properties)}"
            )
        x, z = _as_axis("x", self.x), _as_axis("z", self.z)
        return Image(
            x=replace(x, unit="1") if self.is_cube else x,
            vertical=z,
            amplitude=getattr(self, name),
            quantity=self.label(name),
            grid=self.grid,
        )

    def sample(self, name: Property, x: Array, z: Array) -> Array:
        """A property on the grid of ``x`` and ``z``. Beyond its edges the model stays the same."""
        values = getattr(self, name)
        if values is None and name in THOMSEN:
            values = np.zeros(self.vp.shape)
        if values is None:
            raise InputError(f"the earth model has no {name}; use a model that gives it")
        columns = self._between(values, x)
        if self.blocky:
            return columns[:, np.maximum(np.searchsorted(self.z, z, side="right") - 1, 0)]
        return between_rows(columns.T, self.z, np.atleast_1d(z)).T

    def velocity(self, wave: str, x: Array, z: Array, vp_vs: float | None = None) -> Array:
        """The speed of wave "p" or "s". ``vp_vs`` stands in where the model has no vs."""
        if wave == "s" and self.vs is None and vp_vs is not None:
            return self.sample("vp", x, z) / vp_vs
        return self.sample("vp" if wave == "p" else "vs", x, z)

    def anisotropy(self, wave: str, x: Array, z: Array, vp_vs: float | None = None) -> Anisotropy:
        """Of wave "p" or "s", on the grid of ``x`` and ``z``."""
        ratio = self.velocity("s", x, z, vp_vs or USUAL_VP_VS) / self.sample("vp", x, z)
        return Anisotropy.of(wave, ratio, self.sample("epsilon", x, z), self.sample("delta", x, z))

    def slab_means(self, values: Callable[[Array], Array], edges: Array) -> Array:
        """The mean [slab, x] between neighbouring depths, of a function that gives [x, depth]."""
        # The pieces end at the model's own depths, so that an interface counts exactly where it is.
        cuts = np.union1d(edges, self.z[(self.z > edges[0]) & (self.z < edges[-1])])
        pieces = np.diff(cuts) * values((cuts[:-1] + cuts[1:]) / 2)
        sums = np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1)
        return np.ascontiguousarray((sums / np.diff(edges)).T, np.float32)

    def slab_slowness(self, wave: str, x: Array, edges: Array, vp_vs: float | None = None) -> Array:
        """The mean vertical slowness [slab, x] between neighbouring depths, as float32."""

        def slowness(z: Array) -> Array:
            if (velocity := self.velocity(wave, x, z, vp_vs)).min() <= 0:
                raise InputError(
                    "the model has a fluid layer, which carries no S wave; give the stations' "
                    "depths on the sea floor, or start the model there"
                )
            return 1 / velocity

        return self.slab_means(slowness, edges)

    def slab_anisotropy(
        self, wave: str, x: Array, edges: Array, vp_vs: float | None = None
    ) -> Anisotropy | None:
        """The mean [slab, x], or None if the whole model is isotropic."""
        if not self.is_anisotropic:
            return None
        both = self.slab_means(lambda z: np.vstack(self.anisotropy(wave, x, z, vp_vs)), edges)
        return Anisotropy(*(np.ascontiguousarray(half) for half in np.hsplit(both, 2)))

    def warn_unless_plain(self, method: str) -> None:
        """For a method that knows neither anisotropy nor absorption."""
        ignored = ["epsilon and delta"] * self.is_anisotropic + ["q"] * (self.q is not None)
        if ignored:
            warn(f"the model's {', and its '.join(ignored)} were left out of {method}")

    def require_cover(self, first: float, last: float) -> None:
        """Refuse a line that runs more than one column past either end of the model."""
        if len(self.x) > 1 and not self.is_cube:
            slack = float(np.diff(self.x).max())
            if first < self.x[0] - slack or last > self.x[-1] + slack:
                raise InputError(
                    f"the velocity model covers x = {self.x[0]:g} to {self.x[-1]:g} m, but the "
                    f"line runs from {first:g} to {last:g} m; extend the model, or check that "
                    "both use the same coordinates"
                )
