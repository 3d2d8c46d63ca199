"""Amplitudes at long offsets, and the rocks that they give."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers import (
    AmplitudeCurves,
    AmplitudeMaxima,
    AzimuthalCoefficients,
    FrequencyAttributes,
    MisfitMaps,
    RockEstimate,
    SurveyStability,
    VelocityLaws,
)
from flowcore_seismic.physics.rays.velocities import power_law
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    draw_section,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_THEORIES = (("ERC", "C0"), ("plane wave", "C1"))


def draw_spherical_coefficients(table: Table, figure: "Figure") -> None:
    """Effective and plane-wave coefficients against offset."""
    size, phase = figure.subplots(1, 2)
    order = np.argsort(table["offset"])
    offset, style = table["offset"][order], ".-" if len(order) < 40 else "-"
    for name, (label, colour) in zip(("erc", "plane_wave"), _THEORIES, strict=True):
        size.plot(offset, np.abs(table[name][order]), style, color=colour, label=label)
        phase.plot(offset, np.degrees(np.unwrap(np.angle(table[name][order]))), style)
    size.plot(offset, np.abs(table["transverse"][order]), ":", color="C2", label="across the ray")
    if "band_limited" in table.columns:
        size.plot(offset, table["band_limited"][order], "k--", label="band-limited")
    size.set(xlabel="offset (m)", ylabel="magnitude")
    phase.set(xlabel="offset (m)", ylabel="phase (°)")
    size.legend()


def draw_curve_fit(table: Table, figure: "Figure") -> None:
    """Observed amplitudes beside the fitted ones, each line divided by its mean."""
    curves, misses = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    azimuths = np.unique(table["azimuth"])
    for index, azimuth in enumerate(azimuths):
        line = {name: v[table["azimuth"] == azimuth] for name, v in table.columns.items()}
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


def draw_offset_ranges(table: Table, figure: "Figure") -> None:
    """Estimates against the longest offset in use."""
    names = list(dict.fromkeys(table["parameter"].tolist()))
    figure.set_size_inches(10, 3.6)
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        part = {key: values[table["parameter"] == name] for key, values in table.columns.items()}
        offset, final = part["max_offset"], part["value"][-1] / 100
        change, sd = part["value"] / final - 100, np.minimum(part["sd"] / final, 100)
        panel.plot(offset, change, ".-", label="ERC, ± one deviation")
        panel.fill_between(offset, change - sd, change + sd, alpha=0.25, linewidth=0)
        panel.plot(offset, part["plane_wave"] / final - 100, ".-", label="plane wave")
        panel.set(title=name, xlabel="longest offset (m)", ylim=(-35, 35))
    panels[0].set_ylabel("change from the whole range (%)")
    panels[0].legend(fontsize="small")


def draw_curves_by_law(table: Table, figure: "Figure") -> None:
    """For each velocity law, the columns after ``law`` against the first of them."""
    _, across, *names = table.columns
    labels = {n: f"{n} ({table.units[n]})" if n in table.units else n for n in table.columns}
    for panel, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        for law in dict.fromkeys(table["law"].tolist()):
            rows = table["law"] == law
            panel.plot(table[across][rows], table[name][rows], label=law)
        panel.set(xlabel=labels[across], ylabel=labels[name])
    panel.legend()


def draw_law_errors(table: Table, figure: "Figure") -> None:
    """The lower rock and the AVO terms under each law, with the rock's errors in per cent."""
    panel, places = figure.subplots(), np.arange(len(table["law"]))
    for index, name in enumerate(("vp2", "vs2", "density2")):
        panel.bar(places + (index - 1) / 4, table[f"{name}_error"], 1 / 4, label=name)
    panel.axhline(0, color="black", linewidth=0.6)
    panel.set_xticks(places, table["law"].tolist())
    panel.set(xlabel="velocity law", ylabel="error (%)")
    panel.legend()


def _compass(panel: "Axes") -> None:
    panel.set(theta_zero_location="N", theta_direction=-1)
    panel.tick_params(labelsize="small")


def draw_amplitude_curves(curves: AmplitudeCurves, figure: "Figure") -> None:
    panel, lines = figure.subplots(), curves.lines()
    for azimuth, rows in lines.items():
        panel.plot(curves.offset[rows], curves.amplitude[rows], ".-", ms=3, label=f"{azimuth:g}°")
    band = " to ".join(f"{f:.4g}" for f in np.unique(curves.frequency[[0, -1]]))
    panel.set(xlabel="offset (m)", ylabel=f"amplitude ({curves.component}), {band} Hz")
    if 1 < len(lines) <= 18:
        panel.legend(title="azimuth", ncols=2)


def draw_frequency_attributes(attributes: FrequencyAttributes, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    level, grid = 1e3 * clip_level(attributes.delay, 95), (attributes.offset, attributes.frequency)
    size = left.pcolormesh(*grid, attributes.amplitude.T, shading="nearest", rasterized=True)
    delay = right.pcolormesh(*grid, 1e3 * attributes.delay.T, shading="nearest", cmap="RdBu_r")
    delay.set(clim=(-level, level), rasterized=True)
    figure.colorbar(size, label="amplitude over the nearest offset's")
    figure.colorbar(delay, label="extra delay (ms)")
    left.set(xlabel="offset (m)", ylabel="frequency (Hz)")
    right.set(xlabel="offset (m)")


def draw_rock_estimate(estimate: RockEstimate, figure: "Figure") -> None:
    def cell(value: str, sd: str, row: int) -> str:
        deviation = estimate[sd][row] if sd in estimate.columns else np.nan
        text = "not determined" if np.isnan(estimate[value][row]) else f"{estimate[value][row]:.5g}"
        return f"{text} ± {deviation:.2g}" if np.isfinite(deviation) else text

    rows, heads = range(len(estimate["value"])), ["", "ERC"]
    cells = [[str(estimate["parameter"][row]), cell("value", "sd", row)] for row in rows]
    if "plane_wave" in estimate.columns:
        heads += ["plane wave", "plane wave over ERC"]
        for row, change in zip(rows, estimate["plane_wave"] / estimate["value"] - 1, strict=True):
            shown = f"{change:+.1%}" if np.isfinite(change) else ""
            cells[row] += [cell("plane_wave", "plane_wave_sd", row), shown]
    if estimate.misfits:
        misfits = [f"{misfit:.2g}" for misfit in estimate.misfits.values()]
        cells.append(["misfit F", *misfits, ""][: len(heads)])
    figure.set_size_inches(2.2 * len(heads) + 1, 0.4 * len(cells) + 0.6)
    panel = figure.subplots()
    panel.set_axis_off()
    table = panel.table(cells, colLabels=heads, cellLoc="center", edges="horizontal", loc="center")
    table.scale(1, 1.7)


def draw_rocks_along_line(table: Table, figure: "Figure") -> None:
    """Each column that has a deviation, against x."""
    names = [name for name in table.columns if f"{name}_sd" in table.columns]
    figure.set_size_inches(10, 1.6 * len(names) + 0.6)
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for panel, name in zip(panels, names, strict=True):
        panel.errorbar(table["x"], table[name], 2 * table[f"{name}_sd"], fmt=".-", capsize=2)
        panel.set(ylabel=f"{name} ({table.units[name]})")
        panel.yaxis.set_inverted(name == "depth")
        panel.ticklabel_format(axis="y", useOffset=False)
        panel.grid(alpha=0.3)
    panels[0].set_title("with two deviations")
    panels[-1].set_xlabel("x (m)")


def draw_misfit_maps(misfits: MisfitMaps, figure: "Figure") -> None:
    figure.set_size_inches(max(10, 2.6 * len(misfits.pairs) + 2.6), 5.5)
    rows = figure.subplots(2, len(misfits.pairs) + 1, squeeze=False)
    change = 100 * misfits.first.values
    for panels, maps, profiles, (theory, _) in zip(
        rows, misfits.maps, misfits.profiles, _THEORIES, strict=True
    ):
        panels[0].plot(change, profiles.T)
        panels[0].set(xlabel="change (%)", ylabel=f"misfit F, {theory}", ylim=(0, None))
        for panel, misfit, names in zip(panels[1:], maps, misfits.pairs, strict=True):
            figure.colorbar(panel.contourf(change, change, misfit.T, 14, cmap="viridis_r"))
            panel.plot(*change[list(np.unravel_index(misfit.argmin(), misfit.shape))], "ro")
            panel.plot(0, 0, "k+")
            panel.set(xlabel=f"{names[0]} (%)", ylabel=f"{names[1]} (%)")
    rows[0, 0].legend(misfits.parameters, fontsize="small")


def draw_azimuthal_coefficients(coefficients: AzimuthalCoefficients, figure: "Figure") -> None:
    panels = figure.subplots(1, 2, subplot_kw={"projection": "polar"})
    turn = np.radians(np.r_[coefficients.azimuth.values, coefficients.azimuth.values + 180])
    titles = f"|ERC| at {coefficients.frequency:.3g} Hz", "plane wave, with the critical offset"
    for panel, values, title in zip(
        panels, (coefficients.erc, coefficients.plane_wave), titles, strict=True
    ):
        size = np.tile(np.abs(values).T, 2)
        mesh = panel.pcolormesh(turn, coefficients.offset, size, shading="nearest", rasterized=True)
        mesh.set_clim(0, np.abs(coefficients.erc).max())
        panel.plot(
            np.r_[turn, 0], np.resize(coefficients.critical_offset, len(turn) + 1), "w--", lw=1
        )
        panel.set(title=title, ylim=(0, coefficients.offset.max()))
        _compass(panel)
    figure.colorbar(mesh, ax=panels, shrink=0.8)


def draw_amplitude_maxima(maxima: AmplitudeMaxima, figure: "Figure") -> None:
    figure.set_size_inches(10, 3.4)
    labels = {
        "offset": "offset of the maximum (m)",
        "amplitude_change": "its height over the lowest one's",
        "flank_shift": "shift of the steep flank (°)",
    }
    for panel, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        panel.plot(maxima["azimuth"] % 180, maxima[name], "o")
        panel.axvline(maxima.axis, color="grey", linestyle="--", label="symmetry axis")
        panel.set(xlabel="azimuth (°)", ylabel=label, xticks=range(0, 181, 45))
    panel.legend(fontsize="small")


def draw_survey_stability(survey: SurveyStability, figure: "Figure") -> None:
    matrix, designs = figure.subplots(1, 2)
    figure.colorbar(matrix.imshow(survey.resolution, cmap="RdBu_r", vmin=-1, vmax=1))
    matrix.set_xticks(range(len(survey.parameters)), survey.parameters, rotation=45)
    matrix.set_yticks(range(len(survey.parameters)), survey.parameters)
    matrix.set_title(f"JᵀJ of these lines; stability {survey.stability:.2g}", fontsize="medium")
    draw_section(
        designs,
        survey.designs,
        survey.azimuth,
        survey.separation,
        title="three lines about a middle azimuth",
        limits=(0, survey.designs.max() or 1),
        colours="viridis",
        bar="stability of vp2, ε and the axis",
    )
    designs.invert_yaxis()


def draw_velocity_laws(laws: VelocityLaws, figure: "Figure") -> None:
    panel = figure.subplots()
    share = np.linspace(0, 1, 100)
    for name, (exponent, v0, ratio, depth) in laws.by_name().items():
        velocity = v0 * power_law(exponent, ratio, share)
        panel.plot(velocity, share * depth, label=f"{name}: base at {depth:.1f} m")
    panel.set(xlabel="vp (m/s)", ylabel="depth (m)", ylim=(1.02 * laws["depth"].max(), 0))
    panel.legend()
