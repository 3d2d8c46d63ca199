"""Steps that build earths."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, Axis, InputError, Params, step
from flowcore.units import Density, Length, Speed
from flowcore_seismic.gathers import EarthModel, Reflectors, Rock, axis_between
from flowcore_seismic.gathers.rock import possible_rock
from flowcore_seismic.physics.rays.velocities import smooth_in_slowness
from flowcore_seismic.physics.waves.anisotropy import is_stable
from flowcore_seismic.survey.parameters import Share

MOST_LAYERS = 5000
MOST_CELLS = 2e7


class LayeredEarthParams(Params):
    tops: tuple[Length, ...] = Field(
        (0,),
        min_length=1,
        max_length=MOST_LAYERS,
        description="The depth of each layer's top, from 0.",
    )
    vp: tuple[Speed, ...] | None = Field(None, description="One for each layer.")
    vs: tuple[Speed, ...] | None = Field(None, description="0 in a fluid. By default, all fluid.")
    density: tuple[Density, ...] | None = Field(None, description="One for each layer.")
    epsilon: tuple[Annotated[Share, Field(ge=-0.2, le=0.8)], ...] | None = Field(
        None, description="Thomsen's ε of each layer. By default 0, as in a bed."
    )
    delta: tuple[Annotated[Share, Field(ge=-0.3, le=0.8)], ...] | None = Field(
        None, description="Thomsen's δ of each layer."
    )
    host: Rock | None = Field(
        None, description="vp, vs and density of a uniform earth, in place of tops and those three."
    )
    bed: Rock | None = Field(None, description="vp, vs and density of a bed to lay into the earth.")
    interbed: Rock | None = Field(
        None, description="With this there are three beds: the bed, this rock, and the bed again."
    )
    depth: Length | None = Field(None, gt=0, le=1e5, description="Of the top of the first bed.")
    thickness: Length | None = Field(None, ge=1e-3, le=1e4, description="Of each bed.")

    def rocks(self) -> list[tuple[float, float, float]]:
        if self.host:
            return [self.host]
        logs = self.vp or (), self.vs or (0,) * len(self.tops), self.density or ()
        if {len(log) for log in logs} != {len(self.tops)}:
            raise ValueError(
                f"vp, vs and density each need {len(self.tops)} values, as the tops have"
            )
        return list(zip(*logs, strict=True))

    def thomsen(self) -> list[tuple[float, float]]:
        logs = [log or (0,) * len(self.tops) for log in (self.epsilon, self.delta)]
        if {len(log) for log in logs} != {len(self.tops)}:
            raise ValueError(
                f"epsilon and delta each need {len(self.tops)} values, one for each top"
            )
        return list(zip(*logs, strict=True))

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.tops[0] != 0 or any(upper >= lower for upper, lower in pairwise(self.tops)):
            raise ValueError("the tops must start at 0 and rise")
        layered = self.vp or self.vs or self.density or len(self.tops) > 1
        if layered if self.host else not (self.vp and self.density):
            raise ValueError("give tops, vp and density, or else host alone")
        bed = self.bed, self.depth, self.thickness
        if (any(bed) or self.interbed) and not all(bed):
            raise ValueError("a bed needs bed, depth and thickness")
        thomsen = self.thomsen()
        for number, rock in enumerate(self.rocks(), 1):
            try:
                possible_rock(rock)
            except InputError as error:
                raise ValueError(f"in layer {number}, {error}") from None
            if not is_stable(rock[1] / rock[0], *thomsen[number - 1]):
                raise ValueError(f"no rock has the epsilon, delta and vp/vs of layer {number}")
        return self


@step
def layered_earth(params: LayeredEarthParams) -> EarthModel:
    """Build an earth of flat layers, with one thin bed or three in it if wished."""
    tops, rocks = np.array(params.tops, float), np.hstack([params.rocks(), params.thomsen()])
    if params.bed and params.depth and params.thickness:
        beds = [params.bed, params.interbed, params.bed] if params.interbed else [params.bed]
        edges = params.depth + params.thickness * np.arange(len(beds) + 1)
        above, resumed = tops < edges[0], np.searchsorted(tops, edges[-1], side="right")
        tops = np.r_[tops[above], edges, tops[resumed:]]
        rocks = np.vstack([rocks[above], np.pad(beds, ((0, 0), (0, 2))), rocks[resumed - 1 :]])
    vp, vs, density, epsilon, delta = rocks.T
    fluid = params.vs is None and not (params.host or params.bed)
    model = EarthModel.from_layers(tops, vp, None if fluid else vs, density)
    if params.epsilon or params.delta:
        return replace(model, epsilon=epsilon[None], delta=delta[None])
    return model


class _LineParams(Params):
    x_range: tuple[Length, Length] = Field(description="The first and last x.")
    dx: Length = Field(5, gt=0, description="The interval along x.")
    smoothing: Length = Field(
        25, ge=0, le=1e4, description="The deviation by which a background of layers is smoothed."
    )

    @model_validator(mode="after")
    def _sensible_size(self) -> Self:
        if not 1 <= (self.x_range[1] - self.x_range[0]) / self.dx <= 1e5:
            raise ValueError("x_range must rise, and span from 1 to 100000 intervals of dx")
        return self

    def line(self, layers: int) -> Axis:
        x = axis_between("x", *self.x_range, self.dx)
        if x.size * layers > MOST_CELLS:
            raise InputError(f"{layers} layers at {x.size} positions are too many; raise dx")
        return x

    def horizon(self, x: Axis, depths: tuple[float, ...], curved: bool) -> Array:
        nodes = np.linspace(*self.x_range, len(depths))
        if curved and len(depths) > 2:
            from scipy.interpolate import CubicSpline

            return np.asarray(CubicSpline(nodes, depths)(x.values))
        return np.asarray(np.interp(x.values, nodes, depths))


class Earth(NamedTuple):
    reflectors: Reflectors
    background: EarthModel


def _reflectors(x: Axis, depth: Array, rocks: Array) -> Reflectors:
    """From depths [x, reflector] and rocks [x, layer, property]."""
    thin = np.diff(depth, prepend=0) < 0
    if thin.any() or depth.max() > 1e5:
        column, layer = np.argwhere(thin | (depth > 1e5))[0]
        raise InputError(
            f"at x = {x.values[column]:g} m the top of layer {layer + 2} is at "
            f"{depth[column, layer]:g} m; it must lie under the top before it, and within 100 km"
        )
    vp, vs, density = np.moveaxis(rocks, -1, 0)
    return Reflectors(x=x, depth=depth, vp=vp, vs=vs, density=density)


def _gridded(reflectors: Reflectors, smoothing: float) -> EarthModel:
    """The layers on a grid, averaged so as to keep vertical traveltimes."""
    x, base = reflectors.x, 1.2 * reflectors.depth.max() + 4 * smoothing + 1
    stride = max(1, int(smoothing / (2 * x.step)), x.size // 4000)
    columns = np.linspace(0, x.size - 1, (x.size - 1) // stride + 1).round().astype(int)
    z, dz = np.linspace(0, base, min(int(base / 5) + 2, 2000), retstep=True)
    edges = np.pad(reflectors.depth[columns], ((0, 0), (1, 1)), constant_values=(0, base + dz))
    edges[:, 0] = -dz
    cells = np.r_[z - dz / 2, base + dz / 2]
    deviations = (smoothing / (stride * x.step), smoothing / dz)

    def cell_means(values: Array) -> Array:
        sums = np.pad(np.cumsum(values[columns] * np.diff(edges), axis=1), ((0, 0), (1, 0)))
        return np.asarray(
            np.diff([np.interp(cells, *pair) for pair in zip(edges, sums, strict=True)]) / dz
        )

    def smooth(values: Array) -> Array:
        solid = cell_means(values > 0)
        inverse = cell_means(np.divide(1, values, out=np.zeros(values.shape), where=values > 0))
        sharp = np.divide(solid, inverse, out=np.zeros(solid.shape), where=solid > 0.5)
        return smooth_in_slowness(sharp, deviations)

    vp, vs, lightness = map(smooth, (reflectors.vp, reflectors.vs, 1 / reflectors.density))
    return EarthModel(x=x.values[columns], z=z, vp=vp, vs=vs, density=1 / lightness)


class Patch(Params):
    x: tuple[Length, Length] = Field(description="Where it begins and ends.")
    rock: Rock = Field(description="Its vp, vs and density.")


class Layer(Params):
    rock: Rock = Field(description="Its vp, vs and density.")
    top: tuple[Length, ...] | None = Field(
        None,
        min_length=1,
        description="Depths at equal steps along x_range, after the first layer.",
    )
    curved: bool = Field(True, description="Join those depths by a spline, not by straight lines.")
    patches: tuple[Patch, ...] = Field((), description="Stretches of another rock.")


class BuildEarthParams(_LineParams):
    layers: tuple[Layer, ...] = Field(
        min_length=2, max_length=MOST_LAYERS, description="From the surface down."
    )
    background: Literal["top", "layers"] = Field(
        "top", description="What waves travel in: the top layer's rock, or all the layers."
    )

    @model_validator(mode="after")
    def _tops_given(self) -> Self:
        if any(self.layers[0].top or ()) or not all(layer.top for layer in self.layers[1:]):
            raise ValueError("the first layer starts at the surface, and each other needs its top")
        return self


def _within(x: Axis, stretch: tuple[float, float]) -> Array:
    inside = (x.values >= stretch[0]) & (x.values <= stretch[1])
    if not inside.any():
        raise InputError(
            f"the patch from x = {stretch[0]:g} to {stretch[1]:g} m holds none of the line; "
            "give the smaller x first, within x_range"
        )
    return inside


@step
def build_earth(params: BuildEarthParams) -> Earth:
    """Build dipping and curved reflectors from layers, with a background for waves to travel in."""
    x = params.line(len(params.layers))
    rocks = np.tile(np.array([layer.rock for layer in params.layers], float), (x.size, 1, 1))
    for index, layer in enumerate(params.layers):
        for patch in layer.patches:
            rocks[_within(x, patch.x), index] = patch.rock
    depth = [params.horizon(x, layer.top or (), layer.curved) for layer in params.layers[1:]]
    reflectors = _reflectors(x, np.stack(depth, axis=1), rocks)
    if params.background == "layers":
        return Earth(reflectors, _gridded(reflectors, params.smoothing))
    vp, vs, density = np.array(params.layers[0].rock)[:, None]
    return Earth(reflectors, EarthModel.from_layers(np.zeros(1), vp, vs, density))


class ExtendLayersParams(_LineParams):
    relief: tuple[Length, ...] = Field(
        (0,), min_length=1, description="Added to every top: values at equal steps along x_range."
    )
    patch: tuple[Length, Length] | None = Field(
        None, description="The first and last x between which the replacement's rocks are used."
    )


def _flat_rocks(model: EarthModel, z: Array) -> Array:
    if len(model.x) > 1 or not model.blocky or len(model.z) < 2:
        raise InputError("extend_layers needs two or more flat layers, such as block_well makes")
    model.warn_unless_plain("the extended layers")
    vp, density = model.sample("vp", model.x, z)[0], model.sample("density", model.x, z)[0]
    vs = 0 * vp if model.vs is None else model.sample("vs", model.x, z)[0]
    return np.column_stack([vp, vs, density])


@step
def extend_layers(
    model: EarthModel, replacement: EarthModel | None, params: ExtendLayersParams
) -> Earth:
    """Extend flat layers, such as a blocked well, along a line, with structure and a patch.

    The background holds the model's layers without the patch.
    """
    if (replacement is None) != (params.patch is None):
        raise InputError("a patch and a replacement model go together; give both or neither")
    tops = model.z if replacement is None else np.union1d(model.z, replacement.z)
    x = params.line(len(tops))
    rocks = np.tile(_flat_rocks(model, tops), (x.size, 1, 1))
    depth = tops[1:] + params.horizon(x, params.relief, curved=True)[:, None]
    background = _gridded(_reflectors(x, depth, rocks), params.smoothing)
    if replacement is not None and params.patch is not None:
        rocks[_within(x, params.patch)] = _flat_rocks(replacement, tops)
    return Earth(_reflectors(x, depth, rocks), background)
