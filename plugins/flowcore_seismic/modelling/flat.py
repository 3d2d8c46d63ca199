"""An earth model and a survey as the reflectivity method needs them."""

from dataclasses import replace
from functools import partial

import numpy as np

from flowcore import Array, Axis, InputError, parallel_map, warn
from flowcore_seismic.gathers import Component, EarthModel, Wavelet
from flowcore_seismic.modelling.params import ModelLayeredParams
from flowcore_seismic.physics.waves.layered import Layers
from flowcore_seismic.physics.waves.layered_records import (
    Recording,
    TooMuchWorkError,
    layered_records,
)
from flowcore_seismic.survey.layers import column_layers
from flowcore_seismic.survey.parameters import positions


def _layers(model: EarthModel, params: ModelLayeredParams, wavelet: Wavelet) -> Layers:
    x = np.array([positions(params.shots).mean()])
    if len(model.x) > 1:
        model.require_cover(x[0], x[0])
        warn(f"the model varies along the line; its column at x = {x[0]:g} m was taken as flat")
    if model.density is None:
        warn("the model has no density, so 1000 kg/m3 was used throughout")
    layers = column_layers(model, x[0])
    if layers.thomsen is not None and layers.thomsen[layers.vs == 0].any():
        raise InputError("a layer with epsilon or delta needs a vs above 0; give the model its vs")
    return replace(
        layers,
        free_surface=params.free_surface,
        internal_multiples=params.internal_multiples,
        conversions=params.conversions,
        q_frequency=params.q_frequency or wavelet.mean_frequency(),
    )


def _receiver_depths(layers: Layers, params: ModelLayeredParams) -> Array:
    if not params.sea_floor:
        return positions(params.receiver_depth)
    if layers.vs[0] > 0 or not layers.vs.any():
        raise InputError("the model has no sea floor: a top layer with vs = 0 over a solid one")
    return layers.tops[layers.vs > 0][:1]


def _recording(layers: Layers, depths: Array, params: ModelLayeredParams) -> Recording:
    in_well, whole = len(depths) > 1, params.component in ("pressure", "vx", "vz")
    how = Recording(
        source=params.source,
        source_depth=params.source_depth,
        mode=params.mode,
        component=params.component,
        wavefield=params.wavefield or ("total" if in_well or whole else "up"),
        direct=in_well if params.direct is None else params.direct,
    )
    if params.mode[0] == "s" and not layers.vs[layers.index(params.source_depth)]:
        raise InputError(
            "a source in a fluid sends out no S waves; use a P mode, or a model with vs"
        )
    if how.recorded == "s" and not layers.vs[layers.index(depths)].any():
        raise InputError(
            "receivers in a fluid record no S waves; set sea_floor=true, or use a model with vs"
        )
    silent = how.recorded == "pressure" or (how.recorded in ("p", "vx") and not layers.vs[0])
    if silent and layers.free_surface and how.wavefield == "total" and not depths.any():
        raise InputError(
            f"the total {how.recorded} is zero on a free surface; "
            "give a receiver_depth, or set wavefield=up"
        )
    return how


def model_record(
    model: EarthModel, wavelet: Wavelet, time: Axis, params: ModelLayeredParams
) -> tuple[Array, Array, Component]:
    """One shot's traces as [offset, depth, time], the depths, and what the traces hold."""
    layers = _layers(model, params, wavelet)
    depths = _receiver_depths(layers, params)
    how = _recording(layers, depths, params)
    try:
        traces = layered_records(
            layers,
            wavelet.amplitude,
            wavelet.time.start,
            time.step,
            time.size,
            positions(params.offsets),
            depths,
            how,
            partial(parallel_map, label="frequencies"),
        )
    except TooMuchWorkError as error:
        raise InputError(
            f"{error}, which is too much; block the model into fewer layers, or use a shorter "
            "duration, fewer receivers or a lower frequency"
        ) from None
    p_field: Component = "p" if layers.vs[layers.index(depths)].any() else "pressure"
    component = params.component or ("s" if params.mode[1] == "s" else p_field)
    return traces.transpose(1, 0, 2).astype(np.float32), depths, component
