"""Gassmann's fluid substitution along a well."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from flowcore import Array, InputError, Params, warn
from flowcore.units import Density, Pressure
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.physics.rocks import rock_physics as rock
from flowcore_seismic.survey.parameters import Lengths, Share
from flowcore_seismic.wells.clay import GAMMA_RANGE, GammaRange
from flowcore_seismic.wells.logs import bridged, clay_fraction, elastic_logs, within

_RECORD = {"pore_fraction": "1", "fluid_modulus": "Pa", "fluid_density": "kg/m3"}
"""Curves that a substitution leaves, so that the next one starts from what it did."""


def _possible_fluid(fluid: tuple[float, float]) -> tuple[float, float]:
    if not (1e4 <= fluid[0] <= 1e10 and 0.5 <= fluid[1] <= 2000):
        raise ValueError("a fluid is its bulk modulus and density, such as 1.2 GPa, 800 kg/m3")
    if fluid[0] / fluid[1] > 3000**2:
        raise ValueError("that fluid would be faster than 3000 m/s; give units, as in 0.8 g/cc")
    return fluid


Fraction = Annotated[Share, Field(ge=0, le=1)]
Fluid = (
    Literal["brine", "oil", "gas"]
    | Annotated[tuple[Pressure, Density], AfterValidator(_possible_fluid)]
)


class SubstituteFluidParams(Params):
    fluid: Fluid = Field("gas", description="brine, oil, gas, or a bulk modulus and a density.")
    saturation: Fraction = Field(0.9, description="Its share of the pores. The rest is brine.")
    in_place: Fluid | None = Field(
        None, description="The fluid when logged. By default brine, or what a substitution left."
    )
    in_place_saturation: Fraction | None = Field(
        None, description="Its share of the pores. By default, from the water saturation log, or 1."
    )
    brine: Fluid = Field("brine", description="The formation water, if it is not typical.")
    depth_range: Lengths | None = Field(
        None, description="The top and base of the reservoir. By default, the whole well."
    )
    mineral: Literal["quartz", "calcite", "dolomite"] = Field(
        "quartz", description="The grains, which are mixed with clay by the gamma-ray log."
    )
    porosity: Literal["density", "sonic", "log"] | Fraction = Field(
        "density", description="From density, from the sonic by Wyllie, as logged, or one value."
    )
    gamma_range: GammaRange | None = Field(None, description=GAMMA_RANGE)
    max_clay: Fraction = Field(0.5, description="Rock with more clay keeps its fluid.")
    min_porosity: Fraction = Field(0.05, description="Tighter rock keeps its fluid.")


def _mixture(fluid: Fluid, brine: Fluid, share: Array) -> Array:
    """Its bulk modulus and its density."""
    water, other = (rock.FLUIDS[item] if isinstance(item, str) else item for item in (brine, fluid))
    return np.array([rock.reuss(water[0], other[0], share), rock.voigt(water[1], other[1], share)])


def _in_place(well: WellLogs, params: SubstituteFluidParams, reservoir: Array) -> Array:
    if params.in_place is None:
        warn("the pores were taken to hold brine; if they do not, set in_place")
    share = np.full(len(well.z), params.in_place_saturation, float)
    if params.in_place_saturation is None:
        water = (well.curves or {}).get("water_saturation", np.zeros(len(share)))
        share = np.where(np.isfinite(water), 1 - np.clip(water, 0, 1), 0)
    return _mixture(params.in_place or params.brine, params.brine, share * reservoir)


def _porosity(well: WellLogs, params: SubstituteFluidParams, clay: Array, fluid: Array) -> Array:
    minerals = rock.MINERALS[params.mineral], rock.MINERALS["clay"]
    if params.porosity == "density":
        grains = rock.voigt(minerals[0].density, minerals[1].density, clay)
        return np.asarray((grains - well["density"]) / (grains - fluid[1]))
    if params.porosity == "sonic":
        speeds = [np.sqrt((m.bulk_modulus + 4 / 3 * m.shear_modulus) / m.density) for m in minerals]
        grains = rock.reuss(speeds[0], speeds[1], clay)
        return rock.wyllie_porosity(well.vp, grains, np.sqrt(fluid[0] / fluid[1]))
    if params.porosity == "log":
        if np.isnan(well["porosity"]).all():
            raise InputError("the porosity log is empty here; set porosity=density")
        return bridged(well.z, well["porosity"])
    return np.full(len(well.z), params.porosity)


def substitute(well: WellLogs, params: SubstituteFluidParams) -> WellLogs:
    vp, vs, density = elastic_logs(well)
    curves, clay = dict(well.curves or {}), clay_fraction(well, params.gamma_range)
    if clay is None:
        clay = np.zeros(len(vp))
        warn(
            f"the well has no gamma-ray log to show its clay, so all was taken as {params.mineral}"
        )
    reservoir = within(well, params.depth_range) & (clay <= params.max_clay)
    if _RECORD.keys() <= curves.keys():
        porosity, old = curves["pore_fraction"], np.array([curves[name] for name in _RECORD][1:])
    else:
        old = _in_place(well, params, reservoir)
        porosity = _porosity(well, params, clay, old)
    new = _mixture(params.fluid, params.brine, np.full(len(vp), params.saturation))

    mineral = rock.hill(rock.MINERALS[params.mineral][0], rock.MINERALS["clay"][0], clay)
    bulk, shear = rock.moduli(vp, vs, density)
    reservoir &= (porosity >= max(params.min_porosity, 1e-3)) & (porosity < 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        dry = rock.dry_modulus(bulk, mineral, old[0], porosity)
        refilled = rock.gassmann(dry, mineral, new[0], porosity)
    weight = density + porosity * (new[1] - old[1])
    changed = reservoir & (dry > 0) & (dry < mineral) & (weight > 0)
    if not changed.any():
        warn("no rock is clean and porous enough to take the fluid; see max_clay and min_porosity")
    elif (left := (reservoir & ~changed).sum()) > 0.01 * reservoir.sum():
        warn(
            f"{left} of {reservoir.sum()} reservoir samples keep their fluid, because their logs "
            "imply an impossible dry rock; check in_place, mineral and porosity"
        )
    density = np.where(changed, weight, density)
    vp, vs = rock.velocities(np.where(changed, refilled, bulk), shear, density)
    curves |= dict(zip(_RECORD, (porosity, *np.where(changed, new, old)), strict=True))
    return replace(well, vp=vp, vs=vs, density=density, curves=curves, units=well.units | _RECORD)
