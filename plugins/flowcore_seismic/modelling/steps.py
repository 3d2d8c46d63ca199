from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Params, Step, hookimpl, parallel_map, step
from flowcore.units import Density, Frequency, Length, Speed, Time
from flowcore_seismic.gathers import (
    EarthModel,
    Reflectors,
    ShotRecords,
    Wavelet,
    axis,
    axis_between,
)

Rock = tuple[Speed, Speed, Density]


class RickerParams(Params):
    frequency: Frequency = Field(25, gt=0, description="The peak of the spectrum.")
    dt: Time = Field(0.004, gt=0, description="The sample interval.")


@step
def ricker(params: RickerParams) -> Wavelet:
    """A zero-phase Ricker wavelet with a peak of one at time zero."""
    half = int(np.ceil(1.6 / (params.frequency * params.dt)))
    time = axis("t", -half * params.dt, params.dt, 2 * half + 1)
    square = (np.pi * params.frequency * time.values) ** 2
    return Wavelet(time=time, amplitude=(1 - 2 * square) * np.exp(-square))


class Patch(Params):
    x: tuple[Length, Length] = Field(description="Where it begins and ends.")
    rock: Rock = Field(description="Its vp, vs and density.")


class Layer(Params):
    rock: Rock = Field(description="Its vp, vs and density.")
    top: tuple[Length, ...] = Field((0,), description="Depths at equal steps along x_range.")
    patches: tuple[Patch, ...] = Field((), description="Stretches of another rock.")


class BuildEarthParams(Params):
    layers: tuple[Layer, ...] = Field(min_length=2, description="From the surface down.")
    x_range: tuple[Length, Length] = Field(description="The first and last x.")
    dx: Length = Field(5, gt=0, description="The interval along x.")


class Earth(NamedTuple):
    reflectors: Reflectors
    background: EarthModel


@step
def build_earth(params: BuildEarthParams) -> Earth:
    """Build reflectors from layers, with the top layer as their background."""
    x = axis_between("x", *params.x_range, params.dx)
    rocks = np.tile(np.array([layer.rock for layer in params.layers]), (x.size, 1, 1))
    for index, layer in enumerate(params.layers):
        for patch in layer.patches:
            rocks[(x.values >= patch.x[0]) & (x.values <= patch.x[1]), index] = patch.rock
    depth = [
        np.interp(x.values, np.linspace(*params.x_range, len(layer.top)), layer.top)
        for layer in params.layers[1:]
    ]
    vp, vs, density = np.moveaxis(rocks, -1, 0)
    return Earth(
        Reflectors(x=x, depth=np.stack(depth, axis=1), vp=vp, vs=vs, density=density),
        EarthModel.from_layers(np.zeros(1), vp[0, :1], vs[0, :1], density[0, :1]),
    )


class ModelPrimariesParams(Params):
    shots: tuple[Length, Length, Length] = Field(description="First x, last x and interval.")
    receivers: tuple[Length, Length, Length] = Field(description="First x, last x and interval.")
    duration: Time = Field(gt=0, description="The length of the records.")


@step
def model_primaries(
    reflectors: Reflectors, model: EarthModel, wavelet: Wavelet, params: ModelPrimariesParams
) -> ShotRecords:
    """Model PP primaries from a dipole source, with exact angle-dependent coefficients."""
    from flowcore_seismic.modelling import primaries

    sources, receivers = (axis_between("x", *s).values for s in (params.shots, params.receivers))
    time = axis_between("t", 0, params.duration, wavelet.time.step)
    scattering, velocity = primaries.scatterers(reflectors), float(model.vp[0, 0])
    record = partial(primaries.shot_record, scattering, velocity, wavelet, receivers, time)
    return ShotRecords(
        time=time,
        data=np.concatenate(list(parallel_map(record, list(sources), "shots"))),
        gather=np.repeat(np.arange(len(sources)) + 1, len(receivers)),
        source_x=np.repeat(sources, len(receivers)),
        receiver_x=np.tile(receivers, len(sources)),
        source="dipole",
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [ricker, build_earth, model_primaries]
