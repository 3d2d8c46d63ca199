"""The step that gives each sample of the logs its facies, and the fluids that no well found."""

import re
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, step, suggestion, warn
from flowcore.units import Pressure
from flowcore_seismic.gathers import Subject
from flowcore_seismic.gathers.wells import Well, each_well, joined
from flowcore_seismic.physics.rocks import fluids
from flowcore_seismic.physics.rocks import rock_physics as rock
from flowcore_seismic.survey.wells import ELASTIC
from flowcore_seismic.wells.clay import lopsided_range
from flowcore_seismic.wells.logs import bridged
from flowcore_seismic.wells.substitution import Fraction

_HYDROSTATIC = 10.1e3  # Pa/m, under sea water
_PAY = 0.5
"""The water saturation below which a reservoir is named after its hydrocarbon."""
_SOFTEST_FRAME = 0.5
"""Of the dry bulk over the shear modulus. A pack of spheres has 0.7, so less is a fault of logs."""
_TIGHT = 0.05  # the porosity below which rock keeps its fluid
_MOST_CLASSES = 12


class ClassifyLogsParams(Params):
    cut_offs: dict[str, dict[str, tuple[float, float]]] | None = Field(
        None,
        description="Each class with ranges of logs, as in {sand: {gamma_ray: [0, 80]}}. The "
        "first that fits counts, and the rest is shale. By default the gamma ray is split in two.",
    )
    curve: str | None = Field(None, description="A curve of facies codes, in place of cut-offs.")
    names: dict[int, str] = Field({}, description="Of those codes, as in {1: sand, 2: shale}.")
    reservoir: tuple[str, ...] = Field(("sand",), description="The classes that can hold fluids.")
    fluids: tuple[Literal["gas", "oil"], ...] = Field(("gas",), description="Those that are tried.")
    in_place: Literal["gas", "oil"] = Field("oil", description="What a water saturation log shows.")
    saturation: Fraction = Field(0.8, description="Their share of the pores. The rest is brine.")
    mineral: Literal["quartz", "calcite", "dolomite"] = Field("quartz", description="The grains.")
    surface_temperature: float = Field(5, ge=0, le=50, description="At sea level, in °C.")
    temperature_gradient: float = Field(30, ge=5, le=80, description="In °C per km.")
    overpressure: Pressure = Field(0, ge=0, le=6e7, description="Above the hydrostatic pressure.")
    salinity: Fraction = Field(0.05, le=0.35, description="Of the brine, by weight.")
    gas_gravity: float = Field(0.65, ge=0.55, le=1.2, description="Its density over that of air.")
    oil_gravity: float = Field(32, ge=5, le=70, description="In degrees API.")
    gas_oil_ratio: float = Field(60, ge=0, le=600, description="By volume, at the surface.")


def _log(well: Well, name: str) -> Array | None:
    found = well.get(name, well.get(name.upper()))
    if found is None or found.dtype.kind != "f" or np.isnan(found).all():
        return None
    return found


def _named_log(well: Well, name: str) -> Array:
    if (log := _log(well, f"{name.upper()}_log")) is None and (log := _log(well, name)) is None:
        raise InputError(f"well {well['well'][0]} has no curve '{name}'{suggestion(name, well)}")
    return log


def _split(values: Array) -> float:
    """The value that parts them into the two most distinct groups (Otsu, 1979), spikes aside."""
    values = np.sort(np.clip(values, *np.percentile(values, [5, 95])))
    below, sums = np.arange(1, len(values)), np.cumsum(values - values.mean())[:-1]
    return float(values[np.argmax(sums**2 / (below * (len(values) - below)))])


def _classes(well: Well, params: ClassifyLogsParams) -> Array:
    name, size = well["well"][0], len(well["z"])
    if params.curve:
        codes = _named_log(well, params.curve)
        known = np.flatnonzero(np.isfinite(codes))
        codes = np.rint(
            codes[known[np.searchsorted(known, np.arange(size)).clip(max=len(known) - 1)]]
        )
        return np.array([params.names.get(code, f"facies_{code}") for code in codes.astype(int)])
    if params.cut_offs:
        fits = [np.full(size, True) for _ in params.cut_offs]
        for fit, ranges in zip(fits, params.cut_offs.values(), strict=True):
            for curve, (low, high) in ranges.items():
                log = bridged(well["z"], _named_log(well, curve))
                fit &= (log >= low) & (log <= high)
        return np.select(fits, list(params.cut_offs), "shale")
    if (gamma := _log(well, "gamma_ray")) is None:
        warn(f"well {name} has no gamma ray, so all was taken as sand; set cut_offs or curve")
        return np.full(size, "sand")
    logged = gamma[np.isfinite(gamma)]
    cut = float(np.mean(lopsided_range(logged) or _split(logged)))
    warn(f"in well {name}, a gamma ray under {cut:.0f} API was taken as sand; or set cut_offs")
    return np.where(bridged(well["z"], gamma) <= cut, "sand", "shale")


def _pore_fluid(z: Array, name: str, share: Array | float, params: ClassifyLogsParams) -> Array:
    """The bulk modulus and density of brine with a share of gas or oil."""
    z = np.maximum(z, 10)
    state = (
        _HYDROSTATIC * z + params.overpressure,
        params.surface_temperature + params.temperature_gradient * z / 1e3,
    )
    water = fluids.brine(*state, params.salinity)
    other = fluids.gas(*state, params.gas_gravity)
    if name == "oil":
        other = fluids.oil(*state, params.oil_gravity, params.gas_oil_ratio, params.gas_gravity)
    return np.array([rock.reuss(water[0], other[0], share), rock.voigt(water[1], other[1], share)])


def _with_fluids(well: Well, params: ClassifyLogsParams) -> Well:
    facies, z, grain = _classes(well, params), well["z"], rock.MINERALS[params.mineral]
    water = _log(well, "water_saturation")
    reservoir = np.isin(facies, params.reservoir)
    held = reservoir * (0.0 if water is None else 1 - np.clip(np.nan_to_num(water, nan=1), 0, 1))
    if (pay := held > _PAY).any():
        warn(f"the pay of well {well['well'][0]} was taken as {params.in_place}; or set in_place")
    old = _pore_fluid(z, params.in_place, held, params)
    porosity = (grain.density - well["density"]) / (grain.density - old[1])
    reservoir &= porosity > _TIGHT
    porosity = porosity.clip(_TIGHT, 0.6)
    bulk, shear = rock.moduli(*(well[name] for name in ELASTIC))
    dry = rock.dry_modulus(bulk, grain.bulk_modulus, old[0], porosity)
    dry = np.clip(
        dry, np.minimum(_SOFTEST_FRAME * shear, bulk), np.minimum(bulk, 0.99 * grain.bulk_modulus)
    )
    logged = rock.gassmann(dry, grain.bulk_modulus, old[0], porosity)
    columns = {"facies": np.where(pay, params.in_place, facies), "reservoir": 1.0 * reservoir}
    for name in params.fluids:
        new = _pore_fluid(z, name, params.saturation, params)
        filled = bulk * rock.gassmann(dry, grain.bulk_modulus, new[0], porosity) / logged
        density = well["density"] + porosity * (new[1] - old[1])
        for key, log in zip(
            ELASTIC, (*rock.velocities(filled, shear, density), density), strict=True
        ):
            columns[f"{key}_with_{name}"] = np.where(reservoir, log, well[key])
    return well | columns


@step(keeps_state=True)
def classify_logs(
    wells: Annotated[Table, Subject.WELLS, Subject.TIED_WELLS], params: ClassifyLogsParams
) -> Table:
    """Give the logs a column ``facies``, and the curves that their reservoirs would have with gas.

    Gassmann's relation makes ``vp_with_gas`` and the like, with the porosity from the density, and
    the fluids at each depth by Batzle and Wang (1992).
    """
    table = joined([_with_fluids(well, params) for well in each_well(wells)], wells.units)
    names = np.unique(table["facies"])
    if len(names) > _MOST_CLASSES:
        raise InputError(
            f"there are {len(names)} classes; merge them into {_MOST_CLASSES} by names"
        )
    if odd := [name for name in names if not re.fullmatch(r"[a-z]\w+", name)]:
        raise InputError(
            f"'{odd[0]}' cannot name a class; use a word in lower case, as in hot_shale"
        )
    if params.fluids and not table["reservoir"].any():
        warn(f"no porous rock is {' or '.join(params.reservoir)}, to hold gas; set reservoir")
    return table
