"""Straight lines through a well's cross-plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.physics.rocks import rock_physics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RELATIONS = {
    "vs": "vs = a vp + b",
    "density": "density = b vp^a",
    "root_shear_modulus": "vp = a sqrt(shear modulus) + b",
}
_MOST_DOTS = 6000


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trends(Table):
    """One row for each relation: its a and b in SI units, its misfit and its correlation."""

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 2)
        panel = figure.subplots()
        panel.set_axis_off()
        rows = zip(*self.columns.values(), strict=True)
        cells = [[row[0], *(f"{value:.5g}" for value in row[1:])] for row in rows]
        table = panel.table(
            cellText=cells or [[""] * len(self.columns)], colLabels=list(self.columns), loc="center"
        )
        table.auto_set_column_width(range(len(self.columns)))
        table.scale(1, 1.5)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossPlots(Table):
    """Log samples, each beside its value on the fitted trend in ``name_trend``."""

    def _published(self, panel: "Axes", name: str, vp: Array) -> None:
        if name == "density":
            panel.plot(vp, rock_physics.gardner(vp), "--", color="C3", label="Gardner")
        for rock, colour in (("sandstone", "C1"), ("shale", "C3")) if name == "vs" else ():
            line = rock_physics.castagna(vp, rock)
            panel.plot(vp, line, "--", color=colour, label=f"Castagna, {rock}")

    def draw(self, figure: "Figure") -> None:
        names = [name for name in RELATIONS if name in self.columns]
        if not names:
            return super().draw(figure)
        dots = slice(None, None, len(self["vp"]) // _MOST_DOTS + 1)
        order = np.argsort(self["vp"])
        key = "gamma_ray" if "gamma_ray" in self.columns else "z"
        figure.set_size_inches(10, 3.8)
        panels = figure.subplots(1, len(names), squeeze=False)[0]
        for panel, name in zip(panels, names, strict=True):
            cloud = panel.scatter(
                self["vp"][dots],
                self[name][dots],
                3,
                self[key][dots],
                linewidths=0,
                rasterized=True,
            )
            limits = panel.get_ylim()
            panel.plot(self["vp"][order], self[f"{name}_trend"][order], "k", label="fitted")
            self._published(panel, name, self["vp"][order])
            label = f"{name.replace('_', ' ')} ({self.units[name]})"
            panel.set(xlabel="vp (m/s)", ylabel=label, ylim=limits)
            panel.legend(fontsize="small")
        figure.colorbar(cloud, label="gamma ray (API)" if key == "gamma_ray" else "depth (m)")


def fit_all(well: WellLogs) -> tuple[Trends, CrossPlots]:
    logs = {name: log for name in ("vs", "density") if (log := getattr(well, name)) is not None}
    if not logs:
        warn("the well has neither vs nor density, so there is no trend to fit")
        empty = {name: np.zeros(0) for name in ("relation", *Line._fields)}
        return Trends(columns=empty), CrossPlots(columns={"z": well.z, "vp": well.vp})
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
    return Trends(columns=columns), CrossPlots(columns=samples, units=units)
