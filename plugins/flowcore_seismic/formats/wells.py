"""Sonic, shear and density logs in SI units, and the earth model that they give."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, suggestion, warn
from flowcore_seismic.formats import rocks
from flowcore_seismic.formats.las import Curve, is_las, read_las, read_log_table
from flowcore_seismic.formats.params import WellOptions
from flowcore_seismic.formats.spellings import Quantity, factor
from flowcore_seismic.formats.well_depths import at_depths, logged_depths, read_well_head
from flowcore_seismic.gathers import EarthModel, WellLogs
from flowcore_seismic.gathers.earth import Property
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP

MOST_LAYERS = 1_000_000
_SMALLEST_VS_VP = 0.2  # over a whole log

# In order of preference.
_MNEMONICS = {
    "vp": "VP DT DTC DTCO DTP DT4P AC ACTC DTCOMP DT24 DTLN DTLF DTL SONIC SON PVEL VELP P_VEL "
    "VEL_P PWAVE P_WAVE P_SONIC VEL VELOCITY",
    "vs": "VS DTS DTSM DTSH DT4S ACS DTSHEAR DTSD DTSF DTSW SVEL VELS S_VEL VEL_S SWAVE S_WAVE "
    "S_SONIC SHEAR",
    "density": "RHOB RHOZ DEN DENS DENSITY RHO ZDEN ZDNC DENB RHO8 RHOM BDEN DLDN HDEN",
    "gamma_ray": "GR GAMMA_RAY GRC SGR CGR ECGR HSGR GAMMA GRD GRS",
    "porosity": "POROSITY PHIE PHIT PHI POR PHID DPHI NPHI TNPH",
    "water_saturation": "SW WATER_SATURATION SWE SWT",
}
_SUFFIX = r"([_:.-](LOG|EDIT|EDITED|ED|RAW|COR|CORR|FINAL|MERGED?|\d+)|\d)"

_SHEAR = r"shear|\bs[- ]?(wave|vel|sonic)|\b(vs|dts)\b"
_NOT_ROCK = r"mud|fluid|matrix|grain|casing|cement|water|oil|gas|error|uncertain|\bmin|\bmax"
_NOT_BODY_WAVE = rf"{_NOT_ROCK}|stoneley|tube|rms|average|cable|line speed|logging speed"
# The quantities that a log's unit may measure, words of its description, and words that bar it.
_DESCRIBED: dict[str, tuple[tuple[Quantity, ...], str, str]] = {
    "vp": (
        ("slowness", "speed"),
        r"compress|\bp[- ]?(wave|vel)|\bvp\b|sonic|acoustic|transit|delta[- ]?t|slowness",
        f"{_NOT_BODY_WAVE}|{_SHEAR}",
    ),
    "vs": (("slowness", "speed"), _SHEAR, _NOT_BODY_WAVE),
    "density": (("density",), r"dens|\brho", rf"{_NOT_ROCK}|correction|delta|porosity"),
}
_AS_FULL = 0.98
"""Of the values of the fullest curve. One that has as many and is preferred by its name is kept."""


def _is_described(curve: Curve, name: str) -> bool:
    """Whether its unit and its description make it this log, and its mnemonic no other."""
    quantities, words, barred = _DESCRIBED[name]
    others = " ".join(mnemonics for other, mnemonics in _MNEMONICS.items() if other != name)
    text = curve.description.lower()
    fits = any(factor(curve.unit, quantity) for quantity in quantities) and re.search(words, text)
    return bool(fits and not re.search(barred, text) and curve.mnemonic not in others.split())


def _choose(curves: list[Curve], name: str, wanted: str | None, path: Path) -> Curve | None:
    logs = [curve for curve in curves if np.isfinite(curve.values).any()]
    if wanted:
        for curve in logs:
            if curve.mnemonic == wanted.upper():
                return curve
        hint = suggestion(wanted.upper(), {curve.mnemonic for curve in logs})
        raise InputError(f"'{path}' has no curve '{wanted}' with any values{hint}")
    named = [
        curve
        for suffix in ("", _SUFFIX)
        for mnemonic in _MNEMONICS[name].split()
        for curve in logs
        if re.fullmatch(mnemonic + suffix, curve.mnemonic)
    ]
    if name not in _DESCRIBED:  # kinds of porosity, say, are no runs of one log
        return next(iter(named), None)
    offered = named + [curve for curve in logs if _is_described(curve, name)]
    if not offered:
        return None
    counts = np.array([np.isfinite(curve.values).sum() for curve in offered])
    best = offered[int(np.argmax(counts >= _AS_FULL * counts.max()))]
    if best is not offered[0] or not named:
        why = f"is fuller than {offered[0].mnemonic}" if named else "has its unit and description"
        warn(
            f"{best.mnemonic} in '{path}' was taken as {name}, since it {why}; if wrong, set {name}"
        )
    return best


def _depths(curve: Curve, unit: str | None, path: Path) -> Array:
    unit = unit or curve.unit
    if not unit:
        warn(f"'{path}' names no depth unit, so metres were assumed; if wrong, set depth_unit")
    scale = factor(unit or "m", "length")
    if scale is None:
        raise InputError(
            f"'{path}' is indexed by {curve.mnemonic} in '{unit}', which is no unit of depth; "
            "export the logs against depth, or set depth_unit"
        )
    if not np.isfinite(curve.values).any():
        raise InputError(f"'{path}' has no depths in its first curve; export it again")
    return curve.values * scale


def _suits(vp: Array, vs: Array | None) -> bool:
    """Whether two logs have a ratio that rocks have."""
    if vs is None or not np.isfinite(vs / vp).any():
        return False
    return bool(_SMALLEST_VS_VP < np.nanmedian(vs / vp) < HIGHEST_VS_VP)


def _elastic(chosen: dict[Property, Curve], options: WellOptions, path: Path) -> dict[str, Array]:
    logs: dict[str, Array] = {}
    sonic_unit = ""
    for name, curve in chosen.items():
        what = f"{curve.mnemonic} in '{path}'"
        stated = getattr(options, f"{name}_unit")
        if name == "density":
            choices: tuple[str, ...] = rocks.DENSITIES
        elif curve.mnemonic.startswith(("DT", "AC", "SON")) or factor(curve.unit, "slowness"):
            choices = (*rocks.SLOWNESSES, "m/s", "km/s")
        else:
            choices = rocks.SPEEDS + rocks.SLOWNESSES
        shared = name == "vs" and "vp" in chosen and chosen["vp"].unit == curve.unit != sonic_unit
        if (
            not stated
            and shared
            and _suits(logs["vp"], rocks.to_si(curve.values, name, sonic_unit))
        ):
            warn(f"{what} is labelled as the sonic is, so it too was read as {sonic_unit}")
            stated = sonic_unit
        unit = stated or rocks.true_unit(
            curve.values, name, curve.unit, choices, what, f"set {name}_unit"
        )
        sonic_unit = unit if name == "vp" else sonic_unit
        values = rocks.to_si(curve.values, name, unit)
        if values is None:
            raise InputError(f"{name}_unit is '{unit}'; use one such as {', '.join(choices[:3])}")
        # A shear log of zero is a gap: no well is drilled through a fluid.
        bad = (rocks.impossible(values, name) | (values == 0)) & ~np.isnan(values)
        if bad.any():
            warn(f"{bad.sum()} values of {what} are impossible in rock, and were left as gaps")
        logs[name] = np.where(bad, np.nan, values)
    return logs


def _drop_impossible_shear(logs: dict[str, Array], z: Array, path: Path) -> None:
    bad = logs["vs"] >= HIGHEST_VS_VP * logs["vp"]
    if 2 * bad.sum() > np.isfinite(logs["vs"] + logs["vp"]).sum():
        raise InputError(
            f"Vs is above Vp, or too near it for any rock, in most of '{path}'; "
            "name the right curves with vp and vs, or their units with vp_unit and vs_unit"
        )
    if np.isfinite(logs["vs"] + logs["vp"]).any() and not _suits(logs["vp"], logs["vs"]):
        warn(f"Vp is over five times Vs in most of '{path}'; if that is wrong, set vs_unit")
    if bad.any():
        warn(
            f"Vs is above Vp, or too near it for any rock, in {bad.sum()} of the rows of '{path}', "
            f"first at {z[bad][0]:.1f} m; both were left as gaps there"
        )
        logs["vp"][bad] = logs["vs"][bad] = np.nan


def _other_curves(curves: list[Curve], path: Path) -> tuple[dict[str, Array], dict[str, str]]:
    values, units = {}, {}
    for name in ("gamma_ray", "porosity", "water_saturation"):
        if curve := _choose(curves, name, None, path):
            percent = name != "gamma_ray" and np.nanpercentile(curve.values, 75) > 1.5
            values[name] = curve.values / (100 if percent else 1)
            units[name] = "API" if name == "gamma_ray" else "1"
    for curve in [curve for curve in curves if curve.mnemonic.lower() not in values]:
        name = stem = re.sub(r"\W", "_", curve.mnemonic).strip("_") or "CURVE"
        # Some disks, and so some Zarr stores, do not tell names apart by their case.
        taken, copies = {"Z", *map(str.upper, [*values, *_MNEMONICS])}, 1
        while name in taken:
            copies += 1
            name = f"{stem}_{copies}"
        values[name], units[name] = curve.values, curve.unit or "1"
    return values, units


def read_logs(path: Path, options: WellOptions) -> WellLogs:
    """Against depth below sea level, as far as the file tells it."""
    well = read_along_hole(path, options)
    height = options.kelly_bushing
    height = read_well_head(path).kelly_bushing if height is None else height
    z, source = logged_depths(well, height)
    if source is None:
        return well
    warn(f"the depths of '{path}' were put below sea level by {source}")
    return at_depths(well, z)


def read_along_hole(path: Path, options: WellOptions) -> WellLogs:
    """Against the file's own depths. Without a sonic log, ``vp`` is all gaps."""
    every = tuple(" ".join(_MNEMONICS.values()).split())
    well, (index, *curves) = read_las(path) if is_las(path) else read_log_table(path, every)
    depths = _depths(index, options.depth_unit, path)
    z, rows = np.unique(depths, return_index=True)
    z, rows = z[np.isfinite(z)], rows[np.isfinite(z)]
    if len(z) < len(depths):
        warn(f"{len(depths) - len(z)} rows of '{path}' repeat or lack a depth, and were left out")
    curves = [replace(curve, values=curve.values[rows]) for curve in curves]

    names: tuple[Property, ...] = ("vp", "vs", "density")
    chosen = {n: c for n in names if (c := _choose(curves, n, getattr(options, n), path))}
    logs = {"vp": np.full(len(z), np.nan)} | _elastic(chosen, options, path)
    if "vs" in logs:
        _drop_impossible_shear(logs, z, path)
    rest = [curve for curve in curves if not any(curve is used for used in chosen.values())]
    others, units = _other_curves(rest, path)
    logs = {name: log for name, log in logs.items() if name == "vp" or np.isfinite(log).any()}
    return WellLogs(
        z=z,
        vp=logs["vp"],
        vs=logs.get("vs"),
        density=logs.get("density"),
        curves=others or None,
        units=units,
        name=well,
    )


def require_sonic(well: WellLogs, path: Path) -> WellLogs:
    if np.isnan(well.vp).all():
        has = ", ".join(list(well.curves or ())[:15]) or "none"
        raise InputError(
            f"'{path}' has no sonic or P-velocity values (its other curves: {has}); "
            "name the curve with read_well's vp"
        )
    return well


def to_layers(well: WellLogs, thickness: float) -> EarthModel:
    """Uniform layers that keep the logs' traveltimes and mass. Gaps are bridged."""
    logged = well.z[np.isfinite(well.vp)]
    if not logged.size:
        raise InputError("the well has no P velocities; use one with a sonic log")
    top, base = logged[0], max(logged[-1], logged[0] + 1e-3)
    if (base - top) / thickness > MOST_LAYERS:
        raise InputError(
            f"layers of {thickness:g} m would be over {MOST_LAYERS}; make them thicker"
        )
    edges = np.r_[np.arange(top, base - 1e-6, thickness), base]

    def averaged(log: Array | None, power: int) -> Array | None:
        if log is None or np.isnan(log).all():
            return None
        z, known = np.union1d(edges, logged), np.isfinite(log)
        values = np.interp(z, well.z[known], log[known] ** power)
        sums = np.r_[0, np.cumsum(np.diff(z) * (values[1:] + values[:-1]) / 2)]
        return np.asarray((np.diff(np.interp(edges, z, sums)) / np.diff(edges)) ** power)

    vp = np.asarray(averaged(well.vp, -1))
    # Bridging the ratio keeps Vs below Vp where only the shear log has a gap.
    shear = None
    if well.vs is not None and (both := np.isfinite(well.vs + well.vp)).any():
        shear = well.vp * np.interp(well.z, well.z[both], (well.vs / well.vp)[both])
    if top > max(thickness, 50):
        warn(f"the logs start at {top:.0f} m, so their first {vp[0]:.0f} m/s was used above that")
    tops = np.r_[min(top, 0), edges[1:-1]]
    return EarthModel.from_layers(tops, vp, averaged(shear, -1), averaged(well.density, 1))
