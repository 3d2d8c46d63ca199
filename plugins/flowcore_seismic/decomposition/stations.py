"""The water and the rock in which stations lie."""

from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import EarthModel, Traces
from flowcore_seismic.gathers.earth import THOMSEN
from flowcore_seismic.gathers.traces import AnyTraces, header
from flowcore_seismic.survey.background import sample_at

_SLACK = 10.0
"""m. Stations this far above the model's sea floor lie on it."""


def rock_at(model: EarthModel, x: Array, z: Array | None) -> tuple[float, float, float]:
    """The mean rock just under some stations."""
    stations = np.unique(x)[:: 1 + len(x) // 1000]
    depth = np.array([0.0 if z is None else np.mean(z) + 0.01])
    if model.is_water.any() and depth[0] > (floor := model.sea_floor(stations)).mean() - _SLACK:
        depth = np.maximum(floor + 0.01, depth - floor.mean() + floor)
    depths = np.broadcast_to(depth, stations.shape)[:, None]
    vp, vs, density = (
        float(sample_at(model, name, stations, depths).mean()) for name in ("vp", "vs", "density")
    )
    if any(sample_at(model, name, stations, depths).any() for name in THOMSEN):
        warn("the rock at the stations is anisotropic, but P and S were split as if it were not")
    if vs <= 0:
        raise InputError(
            f"the model has a fluid at the stations' depth of {depth[0]:.0f} m, so P and S cannot "
            "be told apart; check the depths, or use decompose_pressure"
        )
    return vp, vs, density


def water_at(model: EarthModel, records: Traces) -> tuple[float, float]:
    """The speed and the density halfway down to the receivers."""
    x, z = np.median(records.receiver_x), np.array([header(records, "receiver_z").mean() / 2])
    return model.sample("vp", x, z).item(), model.sample("density", x, z).item()


def on_sea_floor(records: AnyTraces, model: EarthModel) -> AnyTraces:
    """With the receivers' depths, which many files give only as the depth of the water."""
    if header(records, "receiver_z").any() or not model.is_water.any():
        return records
    if (depths := header(records, "receiver_water_depth")).all():
        return replace(records, receiver_z=depths)
    warn("the records give no receiver depths, so the receivers were put on the model's sea floor")
    return replace(records, receiver_z=model.sea_floor(np.asarray(records.receiver_x)))
