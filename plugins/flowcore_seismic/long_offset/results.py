"""What the long-offset steps return, and how each is drawn."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, Table, variable
from flowcore_seismic import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_THEORIES = (("ERC", "C0"), ("plane wave", "C1"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SphericalCoefficients(Table):
    """Effective and plane-wave coefficients against offset."""

    def draw(self, figure: "Figure") -> None:
        size, phase = figure.subplots(1, 2)
        order = np.argsort(self["offset"])
        offset, style = self["offset"][order], ".-" if len(order) < 40 else "-"
        for name, (label, colour) in zip(("erc", "plane_wave"), _THEORIES, strict=True):
            size.plot(offset, np.abs(self[name][order]), style, color=colour, label=label)
            phase.plot(offset, np.degrees(np.unwrap(np.angle(self[name][order]))), style)
        size.plot(
            offset, np.abs(self["transverse"][order]), ":", color="C2", label="across the ray"
        )
        if "band_limited" in self.columns:
            size.plot(offset, self["band_limited"][order], "k--", label="band-limited")
        size.set(xlabel="offset (m)", ylabel="magnitude")
        phase.set(xlabel="offset (m)", ylabel="phase (°)")
        size.legend()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrequencyAttributes(Gather):
    """A reflection's spectrum and its delay behind the ray, both relative to the nearest offset."""

    offset: Array = variable("offset", unit="m")
    frequency: Array = variable("frequency", unit="Hz")
    amplitude: Array = variable("offset", "frequency")
    delay: Array = variable("offset", "frequency", unit="s")

    def draw(self, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        level, grid = 1e3 * plotting.clip_level(self.delay, 95), (self.offset, self.frequency)
        size = left.pcolormesh(*grid, self.amplitude.T, shading="nearest", rasterized=True)
        delay = right.pcolormesh(*grid, 1e3 * self.delay.T, shading="nearest", cmap="RdBu_r")
        delay.set(clim=(-level, level), rasterized=True)
        figure.colorbar(size, label="amplitude over the nearest offset's")
        figure.colorbar(delay, label="extra delay (ms)")
        left.set(xlabel="offset (m)", ylabel="frequency (Hz)")
        right.set(xlabel="offset (m)")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RockEstimate(Table):
    """A row for each parameter that was free, with the plane-wave answer where there is one."""

    medium: list[float]
    """All the values of the `Medium`, free or fixed."""
    misfits: dict[str, float] = field(default_factory=dict)

    def values(self) -> dict[str, float]:
        return dict(zip(self["parameter"].tolist(), self["value"].tolist(), strict=True))

    def draw(self, figure: "Figure") -> None:
        def cell(value: str, sd: str, row: int) -> str:
            deviation = self[sd][row] if sd in self.columns else np.nan
            text = "not determined" if np.isnan(self[value][row]) else f"{self[value][row]:.5g}"
            return f"{text} ± {deviation:.2g}" if np.isfinite(deviation) else text

        rows, heads = range(len(self["value"])), ["", "ERC"]
        cells = [[str(self["parameter"][row]), cell("value", "sd", row)] for row in rows]
        if "plane_wave" in self.columns:
            heads += ["plane wave", "plane wave over ERC"]
            for row, change in zip(rows, self["plane_wave"] / self["value"] - 1, strict=True):
                shown = f"{change:+.1%}" if np.isfinite(change) else ""
                cells[row] += [cell("plane_wave", "plane_wave_sd", row), shown]
        if self.misfits:
            misfits = [f"{misfit:.2g}" for misfit in self.misfits.values()]
            cells.append(["misfit F", *misfits, ""][: len(heads)])
        figure.set_size_inches(2.2 * len(heads) + 1, 0.4 * len(cells) + 0.6)
        panel = figure.subplots()
        panel.set_axis_off()
        table = panel.table(
            cells, colLabels=heads, cellLoc="center", edges="horizontal", loc="center"
        )
        table.scale(1, 1.7)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CurveFit(Table):
    """Observed amplitudes beside the fitted ones, each line divided by its mean."""

    def draw(self, figure: "Figure") -> None:
        curves, misses = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        azimuths = np.unique(self["azimuth"])
        for index, azimuth in enumerate(azimuths):
            line = {name: v[self["azimuth"] == azimuth] for name, v in self.columns.items()}
            offset, observed, several = line["offset"], line["amplitude"], len(azimuths) > 1
            own, name = (f"C{index % 10}", f"{azimuth:g}°") if several else ("k", "observed")
            curves.plot(offset, observed, ".", ms=3, color=own, label=name)
            for column, (label, colour) in zip(("erc", "plane_wave"), _THEORIES, strict=True):
                if column in line:
                    label, colour = ("", own) if several else (label, colour)
                    curves.plot(offset, line[column], color=colour, lw=1.2, label=label)
                    misses.plot(offset, observed - line[column], color=colour, lw=0.8)
        curves.set(ylabel="amplitude over its mean")
        misses.set(xlabel="offset (m)", ylabel="residual")
        curves.legend(ncols=1 + len(azimuths) // 7)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OffsetRanges(Table):
    """Estimates against the longest offset in use."""

    def draw(self, figure: "Figure") -> None:
        names = list(dict.fromkeys(self["parameter"].tolist()))
        figure.set_size_inches(10, 3.6)
        panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
        for panel, name in zip(panels, names, strict=True):
            part = {key: values[self["parameter"] == name] for key, values in self.columns.items()}
            offset, final = part["max_offset"], part["value"][-1] / 100
            change, sd = part["value"] / final - 100, np.minimum(part["sd"] / final, 100)
            panel.plot(offset, change, ".-", label="ERC, ± one deviation")
            panel.fill_between(offset, change - sd, change + sd, alpha=0.25, linewidth=0)
            panel.plot(offset, part["plane_wave"] / final - 100, ".-", label="plane wave")
            panel.set(title=name, xlabel="longest offset (m)", ylim=(-35, 35))
        panels[0].set_ylabel("change from the whole range (%)")
        panels[0].legend(fontsize="small")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MisfitMaps(Gather):
    """The misfit F about an estimate, by the ERC and by plane waves, with the rest held fixed."""

    first: Axis
    second: Axis
    """Changes from the estimate: relative for rock values, and in radians for the axis."""
    maps: Array = variable("theory", "pair", "first", "second")
    profiles: Array = variable("theory", "parameter", "first")
    pairs: list[list[str]]
    parameters: list[str]

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(max(10, 2.6 * len(self.pairs) + 2.6), 5.5)
        rows = figure.subplots(2, len(self.pairs) + 1, squeeze=False)
        change = 100 * self.first.values
        for panels, maps, profiles, (theory, _) in zip(
            rows, self.maps, self.profiles, _THEORIES, strict=True
        ):
            panels[0].plot(change, profiles.T)
            panels[0].set(xlabel="change (%)", ylabel=f"misfit F, {theory}", ylim=(0, None))
            for panel, misfit, names in zip(panels[1:], maps, self.pairs, strict=True):
                figure.colorbar(panel.contourf(change, change, misfit.T, 14, cmap="viridis_r"))
                panel.plot(*change[list(np.unravel_index(misfit.argmin(), misfit.shape))], "ro")
                panel.plot(0, 0, "k+")
                panel.set(xlabel=f"{names[0]} (%)", ylabel=f"{names[1]} (%)")
        rows[0, 0].legend(self.parameters, fontsize="small")


def _compass(panel: "Axes") -> None:
    panel.set(theta_zero_location="N", theta_direction=-1)
    panel.tick_params(labelsize="small")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AzimuthalCoefficients(Gather):
    """Coefficients over half a turn of azimuth, which the other half repeats."""

    azimuth: Axis
    offset: Array = variable("offset", unit="m")
    erc: Array = variable("azimuth", "offset")
    plane_wave: Array = variable("azimuth", "offset")
    critical_angle: Array = variable("azimuth", unit="deg")
    critical_offset: Array = variable("azimuth", unit="m")
    frequency: float

    def draw(self, figure: "Figure") -> None:
        panels = figure.subplots(1, 2, subplot_kw={"projection": "polar"})
        turn = np.radians(np.r_[self.azimuth.values, self.azimuth.values + 180])
        titles = f"|ERC| at {self.frequency:.3g} Hz", "plane wave, with the critical offset"
        for panel, values, title in zip(panels, (self.erc, self.plane_wave), titles, strict=True):
            size = np.tile(np.abs(values).T, 2)
            mesh = panel.pcolormesh(turn, self.offset, size, shading="nearest", rasterized=True)
            mesh.set_clim(0, np.abs(self.erc).max())
            panel.plot(np.r_[turn, 0], np.resize(self.critical_offset, len(turn) + 1), "w--", lw=1)
            panel.set(title=title, ylim=(0, self.offset.max()))
            _compass(panel)
        figure.colorbar(mesh, ax=panels, shrink=0.8)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplitudeMaxima(Table):
    """The peak and the steep flank of each line."""

    axis: float

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 3.4)
        labels = {
            "offset": "offset of the maximum (m)",
            "amplitude_change": "its height over the lowest one's",
            "flank_shift": "shift of the steep flank (°)",
        }
        for panel, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
            panel.plot(self["azimuth"] % 180, self[name], "o")
            panel.axvline(self.axis, color="grey", linestyle="--", label="symmetry axis")
            panel.set(xlabel="azimuth (°)", ylabel=label, xticks=range(0, 181, 45))
        panel.legend(fontsize="small")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyStability(Gather):
    """How well lines resolve an HTI rock: those given, and any three at equal separations."""

    azimuth: Axis
    """Of the middle line."""
    separation: Axis
    designs: Array = variable("azimuth", "separation")
    resolution: Array = variable("row", "column")
    """JᵀJ of the given lines, over its largest entry."""
    parameters: list[str]
    stability: float

    def draw(self, figure: "Figure") -> None:
        matrix, designs = figure.subplots(1, 2)
        figure.colorbar(matrix.imshow(self.resolution, cmap="RdBu_r", vmin=-1, vmax=1))
        matrix.set_xticks(range(len(self.parameters)), self.parameters, rotation=45)
        matrix.set_yticks(range(len(self.parameters)), self.parameters)
        matrix.set_title(f"JᵀJ of these lines; stability {self.stability:.2g}", fontsize="medium")
        plotting.draw_section(
            designs,
            self.designs,
            self.azimuth,
            self.separation,
            title="three lines about a middle azimuth",
            limits=(0, self.designs.max() or 1),
            colours="viridis",
            bar="stability of vp2, ε and the axis",
        )
        designs.invert_yaxis()
