"""Straight lines through a well's cross-plots."""

from typing import NamedTuple

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.gathers import WellLogs

RELATIONS = {
    "vs": "vs = a vp + b",
    "density": "density = b vp^a",
    "root_shear_modulus": "vp = a sqrt(shear modulus) + b",
}


class Line(NamedTuple):
    a: float
    b: float
    rms: float
    correlation: float
    samples: int


def fit(name: str, vp: Array, log: Array) -> Line:
    """One of `RELATIONS`, by least squares. ``rms`` is in the unit of its left-hand side."""
    known = np.isfinite(vp + log)
    vp, log = vp[known], log[known]
    if len(vp) < 3 or not (np.ptp(vp) and np.ptp(log)):
        raise InputError(f"vp and {name} vary too little to fit a trend; use a longer interval")
    x, y = {"vs": (vp, log), "density": (np.log(vp), np.log(log))}.get(name, (log, vp))
    a, b = np.polyfit(x, y, 1)
    residue = a * x + b - y
    if name == "density":
        b, residue = np.exp(b), log * np.expm1(residue)
    return Line(a, b, float(np.sqrt(np.mean(residue**2))), np.corrcoef(x, y)[0, 1], len(x))


def _along(name: str, line: Line, vp: Array) -> Array:
    if name == "density":
        return np.asarray(line.b * vp**line.a)
    return np.asarray(line.a * vp + line.b if name == "vs" else (vp - line.b) / line.a)


def predict(name: str, well: WellLogs, vp: Array) -> Array:
    """vs or density at ``vp``, on the well's own trend."""
    return _along(name, fit(name, well.vp, well[name]), vp)


def fit_all(well: WellLogs) -> tuple[Table, Table]:
    logs = {name: log for name in ("vs", "density") if (log := getattr(well, name)) is not None}
    if not logs:
        warn("the well has neither vs nor density, so there is no trend to fit")
        empty = {name: np.zeros(0) for name in ("relation", *Line._fields)}
        return Table(columns=empty), Table(columns={"z": well.z, "vp": well.vp})
    if len(logs) == 2:
        logs["root_shear_modulus"] = logs["vs"] * np.sqrt(logs["density"])
    lines = {name: fit(name, well.vp, log) for name, log in logs.items()}
    columns = {"relation": np.array([RELATIONS[name] for name in lines])}
    columns |= dict(
        zip(Line._fields, map(np.array, zip(*lines.values(), strict=True)), strict=True)
    )
    samples = {"z": well.z, "vp": well.vp, **logs}
    samples |= {f"{name}_trend": _along(name, line, well.vp) for name, line in lines.items()}
    if "gamma_ray" in (well.curves or {}):
        samples["gamma_ray"] = well["gamma_ray"]
    units = {"z": "m", "vp": "m/s", "vs": "m/s", "density": "kg/m3", "root_shear_modulus": "Pa^0.5"}
    return Table(columns=columns), Table(columns=samples, units=units)
