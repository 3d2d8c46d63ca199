"""Interfaces with the rocks on either side."""

from dataclasses import dataclass

from flowcore import Array, Axis, Gather, variable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reflectors(Gather):
    """Interfaces from the top down. Layer i lies above reflector i, and layer i + 1 below it."""

    x: Axis
    depth: Array = variable("x", "reflector", unit="m")
    vp: Array = variable("x", "layer", unit="m/s")
    vs: Array = variable("x", "layer", unit="m/s")
    density: Array = variable("x", "layer", unit="kg/m3")
