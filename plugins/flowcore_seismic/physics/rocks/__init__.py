"""Relations among velocity, density, porosity and pore fluid."""

from flowcore_seismic.physics.rocks.rock_physics import (
    backus,
    castagna,
    dry_modulus,
    gardner,
    gassmann,
    hill,
    moduli,
    reuss,
    velocities,
    voigt,
)

__all__ = [
    "backus",
    "castagna",
    "dry_modulus",
    "gardner",
    "gassmann",
    "hill",
    "moduli",
    "reuss",
    "velocities",
    "voigt",
]
