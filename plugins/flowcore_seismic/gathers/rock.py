"""A rock as a parameter: vp, vs and density, each with its unit if wished."""

import math
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from flowcore import InputError
from flowcore.units import Density, Speed

USUAL_VP_VS = 2.0
"""Where nothing tells the ratio."""
HIGHEST_VS_VP = math.sqrt(3) / 2
"""Above this the bulk modulus would be negative."""


def _three_values(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) != 3:
        raise InputError(
            f"a rock is vp, vs and density, such as 2400,1150,2250, not {len(value)} values"
        )
    return value


def possible_rock(rock: tuple[float, float, float]) -> tuple[float, float, float]:
    """Refuse what no rock or fluid can be, and values that were meant in other units."""
    vp, vs, density = rock
    if not 100 <= vp <= 20_000:
        raise InputError(f"vp is {vp:g} m/s, outside 100 to 20000; give its unit, as in 2.4 km/s")
    if vs < 0 or 0 < vs < 10:
        raise InputError(f"vs is {vs:g} m/s; use 0 for a fluid, or give its unit, as in 1.1 km/s")
    if vs >= HIGHEST_VS_VP * vp:
        raise InputError(
            f"vs = {vs:g} m/s is impossible with vp = {vp:g} m/s, which allows up to "
            f"{HIGHEST_VS_VP * vp:.0f}; the order is vp, vs, density"
        )
    is_gas = vs == 0 and vp < 1000
    if not (0 if is_gas else 20) < density <= 25_000:
        raise InputError(f"the density is {density:g} kg/m3; give its unit, as in 2.3 g/cc")
    return rock


Rock = Annotated[
    tuple[Speed, Speed, Density], BeforeValidator(_three_values), AfterValidator(possible_rock)
]
"""vp, vs and density. A fluid has vs = 0."""
