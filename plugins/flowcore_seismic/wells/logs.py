"""Logs made whole, and what every step reads from them."""

from dataclasses import replace

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP
from flowcore_seismic.physics.rays import times_from_interval
from flowcore_seismic.physics.rocks import rock_physics
from flowcore_seismic.wells import trends
from flowcore_seismic.wells.clay import gamma_range

_FEWEST_FOR_TREND = 100
_SHORT_GAP = 3.0  # m; a longer one is filled from vp, not by a straight line
_LOWEST_VS_VP = 0.125  # the straight trends pass through zero in the softest rock
_TOP_OF_LOG = 50
"""m. The part of a log whose velocity stands for the rock above it."""


def is_whole(well: WellLogs) -> bool:
    if well.vs is None or well.density is None:
        return False
    return not np.isnan(well.vp + well.vs + well.density).any()


def elastic_logs(well: WellLogs) -> tuple[Array, Array, Array]:
    """vp, vs and density, none of them with a gap."""
    if well.vs is None or well.density is None or not is_whole(well):
        raise InputError("the well lacks vs or density, or has gaps; put complete_logs before this")
    if len(well.z) < 2:
        raise InputError("the well has only one depth; use a longer log")
    return well.vp, well.vs, well.density


def within(well: WellLogs, depth_range: tuple[float, float] | None) -> Array:
    top, base = depth_range or (-np.inf, np.inf)
    inside = (well.z >= top) & (well.z <= base)
    if np.isfinite(well.vp[inside]).sum() < 2:
        logged = well.z[np.isfinite(well.vp)]
        span = f"from {logged[0]:.0f} to {logged[-1]:.0f} m" if logged.size else "nowhere"
        raise InputError(f"the sonic log runs {span}; give a top and a base that hold some of it")
    return inside


def bridged(z: Array, log: Array) -> Array:
    known = np.isfinite(log)
    return np.asarray(np.interp(z, z[known], log[known]))


def clay_fraction(well: WellLogs, limits: tuple[float, float] | None) -> Array | None:
    """The gamma-ray index, between the readings of clean sand and of shale."""
    gamma = (well.curves or {}).get("gamma_ray")
    if gamma is None or np.isnan(gamma).all():
        return None
    clean, shale = limits or gamma_range(gamma[np.isfinite(gamma)])
    if shale <= clean:
        return None
    return np.asarray(np.clip((bridged(well.z, gamma) - clean) / (shale - clean), 0, 1))


def two_way_times(z: Array, vp: Array, start: float | None) -> Array:
    """At each depth. Without ``start``, the rock above the log is like its first 50 m."""
    if start is None:
        start = 2 * z[0] * float(np.mean(1 / vp[z <= z[0] + _TOP_OF_LOG]))
        if z[0] > _TOP_OF_LOG:
            warn(
                f"the log starts at {z[0]:.0f} m, which was put at {start:.3f} s by its first "
                "velocities; set start_time from a checkshot, or tie the well"
            )
    return np.asarray(start + times_from_interval(z, 2 / (1 / vp[1:] + 1 / vp[:-1])))


def sample_times(well: WellLogs, times: Array, vertical: Axis) -> Array:
    """The two-way time of each sample of an axis, from the ``times`` of the well's depths."""
    if vertical.name == "t":
        return vertical.values
    z = vertical.values
    beyond = np.minimum(z - well.z[0], 0) / well.vp[0] + np.maximum(z - well.z[-1], 0) / well.vp[-1]
    return np.asarray(np.interp(z, well.z, times) + 2 * beyond)


def _from_trend(
    name: str, well: WellLogs, reference: WellLogs | None, gamma: tuple[float, float] | None
) -> tuple[Array, str]:
    """A log as vp predicts it, and the name of the trend."""
    for source, whose in ((reference, "the reference well's"), (well, "this well's")):
        log = getattr(source, name, None)
        if source and log is not None and np.isfinite(log + source.vp).sum() >= _FEWEST_FOR_TREND:
            return trends.predict(name, source, well.vp), f"{whose} fitted trend"
        if source and source is reference and getattr(well, name) is None:
            warn(f"the reference well has too little {name} to fit a trend to")
    if name == "density":
        return rock_physics.gardner(well.vp), "Gardner's trend"
    if (clay := clay_fraction(well, gamma)) is None:
        return rock_physics.castagna(well.vp), "Castagna's mudrock trend"
    sand, shale = (rock_physics.castagna(well.vp, rock) for rock in ("sandstone", "shale"))
    return rock_physics.voigt(sand, shale, clay), "Castagna's sand and shale trends and gamma ray"


def _filled(
    name: str, well: WellLogs, reference: WellLogs | None, gamma: tuple[float, float] | None
) -> Array:
    log, z = getattr(well, name), well.z
    log = np.full(len(z), np.nan) if log is None else np.array(log)
    known = z[np.isfinite(log)]
    edges = np.r_[z[0], known, z[-1]]
    gap = np.diff(edges)[np.searchsorted(known, z)] if known.size else np.inf
    estimated = np.isnan(log) & (gap > _SHORT_GAP)
    if estimated.any():
        trend, source = _from_trend(name, well, reference, gamma)
        log[estimated] = trend[estimated]
        what = "shear velocity" if name == "vs" else name
        where = f"over {estimated.mean():.0%} of its samples" if known.size else "at all"
        warn(f"the well has no {what} {where}, so it was estimated from vp by {source}")
    log = bridged(z, log)
    if name == "vs":
        guessed = np.clip(log, _LOWEST_VS_VP * well.vp, 0.8 * HIGHEST_VS_VP * well.vp)
        log = guessed if well.vs is None else np.where(np.isfinite(well.vs), log, guessed)
    return log


def complete(
    well: WellLogs,
    reference: WellLogs | None,
    depth_range: tuple[float, float] | None,
    gamma: tuple[float, float] | None = None,
) -> WellLogs:
    first, last = np.flatnonzero(within(well, depth_range) & np.isfinite(well.vp))[[0, -1]]
    well = well.take("z", slice(first, last + 1))
    if (longest := np.diff(well.z[np.isfinite(well.vp)]).max()) > _SHORT_GAP:
        warn(f"gaps of up to {longest:.0f} m in the sonic log were bridged by straight lines")
    if well.vs is not None:
        possible = (well.vs > 0) & (well.vs < HIGHEST_VS_VP * well.vp)
        well = replace(well, vs=np.where(possible, well.vs, np.nan))
    well = replace(well, vp=1 / bridged(well.z, 1 / well.vp))
    return replace(
        well,
        vs=_filled("vs", well, reference, gamma),
        density=_filled("density", well, reference, gamma),
    )
