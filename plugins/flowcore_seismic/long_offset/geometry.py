"""The rays to the interface that a step's parameters describe."""

import numpy as np

from flowcore import Array, InputError, Table, warn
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
