"""Rays, traveltimes, and the velocities that join time and depth."""

from flowcore_seismic.physics.rays.paths import first_arrivals, flat_rays
from flowcore_seismic.physics.rays.velocities import (
    depths_from_interval,
    interval_from_rms,
    rms_from_interval,
    times_from_interval,
)

__all__ = [
    "depths_from_interval",
    "first_arrivals",
    "flat_rays",
    "interval_from_rms",
    "rms_from_interval",
    "times_from_interval",
]
