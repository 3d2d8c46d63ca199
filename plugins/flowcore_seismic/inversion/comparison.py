"""Estimated contrasts beside the true ones, along a modelled reflector."""

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.gathers import Contrasts, Indicator, Reflectors
from flowcore_seismic.physics.interfaces.linearised import contrast
from flowcore_seismic.survey.grids import same_grid


def compare(
    contrasts: Contrasts, reflectors: Reflectors, indicator: Indicator | None, number: int
) -> Table:
    if contrasts.vertical.name != "z" or "gradient" in contrasts.values:
        raise InputError("the truth is known for rock contrasts in depth; give such contrasts")
    if indicator and not same_grid(indicator, contrasts):
        raise InputError("the indicator and the contrasts lie on different grids; use their own")
    if number > reflectors.depth.shape[1]:
        raise InputError(f"the earth has {reflectors.depth.shape[1]} reflectors, not {number}")
    x = contrasts.x.values

    def along(values: Array, column: int) -> Array:
        return np.asarray(np.interp(x, reflectors.x.values, values[:, column]))

    properties = {
        "impedance": reflectors.vp * reflectors.density,
        "vp": reflectors.vp,
        "vs": reflectors.vs,
        "density": reflectors.density,
        "shear_modulus": reflectors.density * reflectors.vs**2,
    }
    depth = along(reflectors.depth, number - 1)
    samples = [contrasts.vertical.index(z) for z in depth]
    columns = {"x": x, "z": depth}
    for name in (name for name in properties if name in contrasts.values):
        upper, lower = along(properties[name], number - 1), along(properties[name], number)
        for key in (name, f"{name}_sd"):
            columns[key] = contrasts[key][np.arange(len(x)), samples]
        columns[f"{name}_true"] = contrast(upper, lower)
    if indicator:
        for key in ("indicator", "indicator_sd"):
            columns[key] = indicator[key][np.arange(len(x)), samples]
    return Table(columns=columns, units={"x": "m", "z": "m"})
