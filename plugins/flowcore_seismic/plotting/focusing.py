"""The stages of imaging a point."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore_seismic.gathers import (
    CfpGathers,
    FocusingOperators,
    GridpointGather,
    GridpointGathers,
    GridpointPanel,
    GridpointPanels,
    RadonPanels,
    ReflectivityMatrix,
    axis,
)
from flowcore_seismic.physics.signals.interpolation import nearest_nodes
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    draw_section,
    spread,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_operators(operators: FocusingOperators, figure: "Figure") -> None:
    length = 4 * round(operators.frequency.end / operators.frequency.step)
    first = round(operators.frequency.start / operators.frequency.step)
    points = spread(len(operators.focus_x), 3)
    panels = figure.subplots(1, len(points), sharey=True, squeeze=False)[0]
    for panel, point in zip(panels, points, strict=True):
        spectra = np.pad(operators.response[point] * operators.amplitude, ((0, 0), (first, 0)))
        traces = np.fft.irfft(spectra, length)[:, : length // 2]
        time = axis("t", 0, 1 / (length * operators.frequency.step), length // 2)
        x, z = operators.focus_x[point], operators.focus_z[point]
        title = f"{operators.side} at ({x:.0f}, {z:.0f}) m"
        draw_section(panel, traces, operators.x, time, title=title)
        panel.label_outer()


def draw_cfp_gathers(cfp: CfpGathers, figure: "Figure") -> None:
    points = spread(len(cfp.focus_x), 3)
    across = axis("x", cfp.station[0], np.median(np.diff(cfp.station)), 1)
    across = axis("x", across.start, across.step, round(np.ptp(cfp.station) / across.step) + 1)
    nearest = nearest_nodes(cfp.station, across.values)
    early = slice(cfp.time.index(0), cfp.time.index(0.6 * cfp.time.end))
    panels = figure.subplots(1, len(points), sharey=True, squeeze=False)[0]
    for panel, point in zip(panels, points, strict=True):
        title = f"{cfp.side} focused at ({cfp.focus_x[point]:.0f}, {cfp.focus_z[point]:.0f}) m"
        traces = cfp.data[point][nearest, early]
        draw_section(panel, traces, across, cfp.time.take(early), title=title)
        panel.label_outer()


def draw_gridpoint_gather(gather: GridpointGather, figure: "Figure") -> None:
    title = f"gridpoint ({gather.focus_x:.0f}, {gather.focus_z:.0f}) m"
    level = clip_level(gather.data, 99.5)
    draw_section(
        figure.subplots(),
        gather.data,
        gather.offset,
        gather.time,
        title=title,
        limits=(-level, level),
        bar="1/m",
    )


def draw_gridpoint_panel(radon: GridpointPanel, figure: "Figure") -> None:
    panel = figure.subplots()
    draw_section(panel, radon.data, radon.p, radon.time, bar="amplitude")
    panel.set_ylabel("intercept time (s)")


def draw_gridpoints(points: GridpointGathers | GridpointPanels, figure: "Figure") -> None:
    """Of the middle x: the point with the most energy at time zero, and its neighbours."""
    middle = points.x.size // 2
    column = np.asarray(points.data[middle])
    strongest = int(np.square(column[..., points.time.index(0)]).sum(axis=1).argmax())
    chosen = range(max(strongest - 1, 0), min(strongest + 2, len(column)))
    gathers, level = isinstance(points, GridpointGathers), clip_level(column[strongest], 99.5)
    panels = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
    for panel, index in zip(panels, chosen, strict=True):
        draw_section(
            panel,
            column[index],
            points.offset if isinstance(points, GridpointGathers) else points.p,
            points.time,
            title=f"({points.x.values[middle]:.0f}, {points.vertical.values[index]:.0f}) m",
            limits=(-level, level),
            bar=("1/m" if gathers else "amplitude") if index == chosen[-1] else None,
        )
        panel.set_ylabel("time (s)" if gathers else "intercept time (s)")
        panel.label_outer()


def draw_radon_panels(radon: RadonPanels, figure: "Figure") -> None:
    chosen = spread(len(radon.gather), 3)
    panels = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
    for panel, index in zip(panels, chosen, strict=True):
        title = f"gather {radon.gather[index]}"
        draw_section(panel, radon.data[index], radon.p, radon.time, title=title)
        panel.set_ylabel("intercept time (s)")
        panel.label_outer()


def draw_reflectivity_matrix(reflectivity: ReflectivityMatrix, figure: "Figure") -> None:
    strongest = int(np.abs(reflectivity.matrix).sum(axis=(1, 2)).argmax())
    views = {
        f"at {reflectivity.frequency.values[strongest]:.1f} Hz, real part": reflectivity.matrix[
            strongest
        ].real,
        "at time zero": reflectivity.matrix.real.sum(axis=0),
    }
    for panel, (title, values) in zip(figure.subplots(1, 2), views.items(), strict=True):
        draw_section(
            panel, values.T, reflectivity.source_x, reflectivity.receiver_x, title=title, bar="1/m"
        )
