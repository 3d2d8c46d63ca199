"""Plane waves and one-way extrapolation."""

from flowcore_seismic.physics.waves.one_way import extrapolate
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness

__all__ = ["extrapolate", "vertical_slowness"]
