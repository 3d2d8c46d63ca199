"""Where a well is, and how deep its logs lie, as far as their own file tells."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.las import is_las
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.formats.text import read_text
from flowcore_seismic.gathers import WellLogs

_ITEM = re.compile(r"^\s*(\w+)\s*\.(\S*)\s+([^:\n]*):", re.MULTILINE)
_NULLS = (0, -999, -999.25, -999.99, -9999, -9999.25)
_BELOW_SEA = "TVDSS|TVD_SS|SSTVD|TVDMSL|TVD_MSL"
_BELOW_BUSHING = "TVD|TVDKB|TVD_KB|TVDRKB|TVDRT|TVDBRT"


class WellHead(NamedTuple):
    """In m, and None where unknown."""

    kelly_bushing: float | None = None
    """The height above sea level from which depths are measured."""
    position: complex | None = None
    water_depth: float | None = None


def read_well_head(path: Path) -> WellHead:
    """From the header of a LAS file, where a zero stands for an item that was not filled in."""
    if not is_las(path):
        return WellHead()
    head = re.split(r"(?im)^\s*~A", read_text(path), maxsplit=1)[0]
    index = re.search(r"(?im)^\s*~C.*\n(?:\s*#.*\n)*\s*(\w+)", head)
    below_sea = index and re.fullmatch(_BELOW_SEA, index[1].upper())
    head = re.sub(r"(?ims)^\s*~C.*?(?=^\s*~|\Z)", "", head)
    items = {name.upper(): (unit, value.strip()) for name, unit, value in _ITEM.findall(head)}
    usual = factor(items.get("STRT", ("m",))[0], "length") or 1.0

    def length(
        names: str, default: float = usual, nulls: tuple[float, ...] = _NULLS
    ) -> float | None:
        for unit, text in (items[name] for name in names.split() if name in items):
            written, _, after = text.partition(" ")
            value = numbers.parse(written, ".")
            if value is not None and value not in nulls:
                return value * (factor(unit or after, "length") or default)
        return None

    origin = "MSL" if below_sea else items.get("LMF", ("", ""))[1].upper()
    height = length("EDF EKB DF KB" if origin == "DF" else "EREF EKB KB EKBE ELKB RKB EDF DF ERT")
    if origin in ("GL", "MSL"):
        height = length("EGL GL") if origin == "GL" else None
    elif height is None and (above := length("APD APDAT")):
        height = above + (length("EPD EPDAT") or 0)
    east = length("XWELL XCOORD X XLOC X_LOC EASTING SURFX", 1.0, _NULLS[1:])
    north = length("YWELL YCOORD Y YLOC Y_LOC NORTHING SURFY", 1.0, _NULLS[1:])
    water = length("WDEP WD WATER_DEPTH") or min(length("EGL GL") or 0, 0)
    position = complex(east, north or 0) if east is not None and (east or north) else None
    return WellHead(height, position, abs(water) or None)


def _curve(well: WellLogs, names: str) -> tuple[str, Array] | None:
    for name, values in (well.curves or {}).items():
        if re.fullmatch(names, name) and (known := np.isfinite(values)).sum() > 1:
            scale = factor(well.units[name], "length")
            if scale is None:  # it shares the unit of the file's depths, and cannot outrun them
                slope = np.ptp(values[known]) / np.ptp(well.z[known])
                scale = 0.3048 if slope > 1.05 else 1.0
            z = values[known] * scale
            z = -z if z[-1] < z[0] else z
            return name, well.z + np.interp(well.z, well.z[known], z - well.z[known])
    return None


def logged_depths(well: WellLogs, height: float | None) -> tuple[Array, str | None]:
    """Depths below sea level, and what gave them, or None if the file's own are all there is."""
    if found := _curve(well, _BELOW_SEA):
        return found[1], f"its curve {found[0]}"
    bushing = f"a kelly bushing of {height:.4g} m" if height else None
    if found := _curve(well, _BELOW_BUSHING):
        return found[1] - (height or 0), f"its curve {found[0]} and {bushing or 'no kelly bushing'}"
    return well.z - (height or 0), bushing and f"{bushing}, as if the well were vertical"


def at_depths(well: WellLogs, z: Array) -> WellLogs:
    """On vertical depths. The former ones become the curve ``measured_depth``."""
    curves = {**(well.curves or {}), "measured_depth": well.z}
    well = replace(well, z=z, curves=curves, units=well.units | {"measured_depth": "m"})
    deeper = np.r_[True, z[1:] > np.maximum.accumulate(z)[:-1]]
    if deeper.all():
        return well
    if deeper.sum() < 2:
        raise InputError(f"well {well.name} is horizontal all along its logs; use a steeper part")
    warn(f"{(~deeper).sum()} rows of well {well.name} go no deeper, and were left out")
    return well.take("z", np.flatnonzero(deeper))
