"""Reflection and transmission at one interface."""

from flowcore_seismic.physics.interfaces.by_angle import (
    aki_richards,
    critical_angle,
    reflection,
    transmission,
)
from flowcore_seismic.physics.interfaces.linearised import contrasts, shuey, shuey_terms

__all__ = [
    "aki_richards",
    "contrasts",
    "critical_angle",
    "reflection",
    "shuey",
    "shuey_terms",
    "transmission",
]
