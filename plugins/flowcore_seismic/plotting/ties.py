"""The tie of wells to angle stacks."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.gathers.wells import Well, each_well

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_WELLS = 6


def _draw_tops(panels: list["Axes"], well: Well) -> None:
    order = np.argsort(well["t"])
    names, t = well["formation"][order], well["t"][order]
    for row in np.flatnonzero(names[1:] != names[:-1]) + 1:
        for panel in panels:
            panel.axhline(t[row], color="C2", linewidth=0.6)
        panels[0].annotate(
            names[row],
            (0.02, t[row]),
            xycoords=("axes fraction", "data"),
            fontsize="x-small",
            parse_math=False,
        )


def draw_tie_traces(table: Table, figure: "Figure") -> None:
    """For each well its logs, and each band's synthetic over the seismic trace."""
    wells, angles = each_well(table)[:_MOST_WELLS], np.unique(table["angle"])
    figure.set_size_inches(10, 1.5 + 4.5 * len(wells))
    rows = figure.subplots(len(wells), 2 + len(angles), sharey="row", squeeze=False)
    for panels, well in zip(rows, wells, strict=True):
        t, once = np.unique(well["t"], return_index=True)
        panels[0].plot((well["vp"] * well["density"])[once] / 1e6, t, "k", linewidth=0.8)
        panels[1].plot((well["vp"] / well["vs"])[once], t, "k", linewidth=0.8)
        panels[0].set(xlabel="impedance (10⁶ kg/m²s)", ylabel="time (s)", ylim=(t[-1], t[0]))
        panels[0].set_title(well["well"][0], fontsize="medium", parse_math=False)
        panels[1].set_xlabel("vp/vs")
        for panel, angle in zip(panels[2:], angles, strict=True):
            band = well["angle"] == angle
            times, seismic = well["t"][band], well["seismic"][band]
            panel.plot(seismic, times, "k", linewidth=0.9, label="seismic")
            panel.fill_betweenx(times, 0, seismic, where=seismic > 0, color="0.8", interpolate=True)
            panel.plot(well["synthetic"][band], times, "C3", linewidth=0.9, label="synthetic")
            fit, predicted = (
                seismic @ each / (np.linalg.norm(seismic) * np.linalg.norm(each) + 1e-300)
                for each in (well["synthetic"][band], well["predicted"][band])
            )
            panel.set_title(f"{angle:.0f}°: {fit:.2f}, predicts {predicted:.2f}", fontsize="small")
        panels[-1].legend(fontsize="x-small", loc="lower right")
        _draw_tops(list(panels), well)


def draw_band_wavelets(table: Table, figure: "Figure") -> None:
    figure.set_size_inches(10, 3.5)
    (_, time), *wavelets = table.columns.items()
    left, right = figure.subplots(1, 2)
    frequencies = np.fft.rfftfreq(8 * len(time), time[1] - time[0])
    for name, wavelet in wavelets:
        left.plot(1e3 * time, wavelet, label=name.removeprefix("amplitude_") + "°")
        right.plot(frequencies, np.abs(np.fft.rfft(wavelet, 8 * len(time))))
    left.set(xlabel="time (ms)", ylabel="amplitude")
    right.set(xlabel="frequency (Hz)", xlim=(0, min(frequencies[-1], 150)))
    left.legend(fontsize="small")


def draw_band_ties(table: Table, figure: "Figure") -> None:
    figure.set_size_inches(7, 3.5)
    panel = figure.subplots(subplot_kw={"xlabel": "angle (°)", "ylim": (0, 1)})
    for well in each_well(table):
        name = well["well"][0].replace("$", "")
        (line,) = panel.plot(well["angle"], well["correlation"], "o-", label=name)
        panel.plot(well["angle"], well["predicted_correlation"], "x--", color=line.get_color())
    panel.set_ylabel("correlation; dashed as predicted")
    panel.legend(fontsize="small")


def draw_wells(table: Table, figure: "Figure") -> None:
    labels = {"vp": "vp (m/s)", "vs": "vs (m/s)", "density": "density (kg/m³)", "z": "depth (m)"}
    figure.set_size_inches(10, 6)
    panels = figure.subplots(1, len(labels), sharey=True)
    for panel, (name, label) in zip(panels, labels.items(), strict=True):
        for well in each_well(table):
            panel.plot(well[name], well["t"], linewidth=0.5, label=well["well"][0].replace("$", ""))
        panel.set_xlabel(label)
    panels[0].set_ylabel("time (s)")
    panels[0].invert_yaxis()
    panels[-1].legend(fontsize="small")
