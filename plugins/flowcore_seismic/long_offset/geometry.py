"""The rays to the interface that a step's parameters describe."""

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.long_offset.curvature import MOST_DEPTH_TIMES_CURVATURE, Rays, trace_rays
from flowcore_seismic.long_offset.params import GeometryParams


def rays_to(
    offsets: Array,
    params: GeometryParams,
    measured: Table | None = None,
    station_z: tuple[Array | float, Array | float] = (0.0, 0.0),
    share: float = 1.0,
) -> Rays:
    """The rays of a step, whose curvature is either a parameter or ``measured``."""
    d11, d22, d12 = params.curvature
    if measured is not None:
        if any(params.curvature) or not {"d11", "d22", "d12"} <= set(measured.columns):
            raise InputError("give the curvature either as numbers or from horizon_curvature")
        d11, d22, d12 = (float(measured[name][0]) for name in ("d11", "d22", "d12"))
    if (product := params.depth * max(abs(d11), abs(d22))) > 1.001 * MOST_DEPTH_TIMES_CURVATURE:
        warn(
            f"depth times curvature is {product:.2g}; past {MOST_DEPTH_TIMES_CURVATURE} the "
            "apparent radius may be more than 5% off in amplitude"
        )
    down, up = (params.depth - np.asarray(z) for z in station_z)
    if min(down.min(), up.min()) <= 0:
        raise InputError(
            f"some stations are not above the interface at {params.depth:g} m; check depth"
        )
    return trace_rays(offsets, down, up, (d11, d22, d12), share)


def through_layers(
    straight: Rays,
    offsets: Array,
    model: EarthModel,
    depth: float,
    frequency: float,
    component: str,
) -> tuple[Rays, Array]:
    """Those rays bent by the model's middle column, and what the layers leave of each amplitude."""
    from flowcore_seismic.long_offset.column import Column

    x, wavelength = float(np.median(model.x)), float(model.vp.min()) / frequency
    column = Column.of(model, x, depth, wavelength, None).between(0, depth)
    bent = column.rays(offsets, depth)
    losses, surface = column.transmission(bent.p), np.arcsin(bent.p * column.rocks[0, 0])
    if component in ("vx", "vz"):  # the ERC projects them at the target's angle
        projection = np.sin if component == "vx" else np.cos
        losses = losses * projection(surface) / projection(bent.angle)
    # A curved target changes them in the ratio in which it changes straight rays.
    spreading, radius = bent.spreading * straight.spreading, bent.radius * straight.radius
    return Rays(
        bent.angle, bent.radius, spreading / straight.length, radius / straight.length
    ), losses
