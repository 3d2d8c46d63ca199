"""Cubes as an inline, a crossline and a slice, and anything on the map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.levels import clip_level, thinned
from flowcore_seismic.plotting.panels import draw_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 128
"""Each way in a slice, which takes one sample from each trace that it has to read."""

_TRACES_AT_ONCE = 512


class Picture(NamedTuple):
    data: Array
    label: str
    limits: tuple[float, float] | None = None
    colours: str = "RdBu_r"


def label_map(panel: "Axes", located: bool) -> None:
    names = ("easting (m)", "northing (m)") if located else ("crossline", "inline")
    panel.set(xlabel=names[0], ylabel=names[1])
    panel.set_aspect("equal" if located else "auto", adjustable="datalim")
    panel.ticklabel_format(useOffset=False, style="plain")
    panel.locator_params(nbins=4)


def draw_bins(panel: "Axes", grid: Grid, values: Array, **style: Any) -> Any:
    """``values`` [inline, crossline] at their places on the map. NaN is left blank."""
    corner, down, along = grid.placement
    rows, columns = (np.arange(size + 1) - 0.5 for size in grid.shape)
    edges = corner + rows[:, None] * down + columns * along
    mesh = panel.pcolormesh(edges.real, edges.imag, values, rasterized=True, **style)
    label_map(panel, grid.is_located)
    return mesh


def _traces(data: Array, x: Axis, bins: Array, samples: slice = slice(None)) -> Array:
    """Zeros for those bins that a part of a cube lacks."""
    rows = np.rint((bins.ravel() - x.start) / x.step).astype(int)
    held = np.flatnonzero((rows >= 0) & (rows < x.size))
    traces = np.zeros((bins.size, len(range(data.shape[1])[samples])), np.float32)
    for part in runs(len(held), _TRACES_AT_ONCE):
        traces[held[part]] = data[rows[held[part]]][:, samples]
    return traces.reshape(*bins.shape, -1)


def _draw_outline(panel: "Axes", grid: Grid, coarse: Grid, live: Array, lines: list[Array]) -> None:
    draw_bins(panel, coarse, np.where(live, 1, np.nan), cmap="Greys", vmin=0, vmax=5)
    for line in lines:
        ends = grid.points(line[[0, -1]])
        panel.plot(ends.real, ends.imag, color="C1", linewidth=1.2)
    corners = grid.corners()
    for point, *numbers in zip(grid.points(corners), *grid.numbers(corners), strict=True):
        panel.annotate(
            "{}/{}".format(*numbers), (point.real, point.imag), ha="center", size="small"
        )
    panel.use_sticky_edges = False
    panel.margins(0.1)
    title = ", ".join(filter(None, ("outline, with inline/crossline", grid.crs)))
    panel.set_title(title, fontsize="medium", parse_math=False)


def draw_cube(
    figure: "Figure", grid: Grid, x: Axis, vertical: Axis, pictures: Sequence[Picture]
) -> None:
    """A row for each picture, and for a lone one the outline too.

    The lines are the middle ones that hold data. The slice is where the first picture is strongest,
    or for a model halfway down.
    """
    single, stride = len(pictures) == 1, -(-max(grid.shape) // _MOST_LINES)
    figure.set_size_inches(11, 7.5 if single else 3.2 * len(pictures))
    panels = figure.subplots(*((2, 2) if single else (len(pictures), 3))).ravel()
    bins, coarse = np.arange(grid.bins.size).reshape(grid.shape), grid.every(stride)
    some = _traces(pictures[0].data, x, bins[::stride, ::stride], thinned(vertical.size, 16))
    live = np.asarray(some.any(axis=2))
    places = np.argwhere(live | ~live.any())
    row, column = stride * places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()]
    lines = [bins[row, thinned(grid.shape[1])], bins[thinned(grid.shape[0]), column]]
    across = [axis.take(thinned(axis.size)) for axis in (grid.crosslines, grid.inlines)]
    titles = grid.where(bins[row, column]).split(", ")
    level = None
    for number, (data, label, limits, colours) in enumerate(pictures):
        sections = [_traces(data, x, line) for line in lines]
        both = np.concatenate(sections)
        if level is None:
            signed = both.min() <= 0
            level = int(np.abs(both).sum(axis=0).argmax()) if signed else vertical.size // 2
        limits = limits or (-clip_level(both), clip_level(both))
        own = panels[3 * number :]
        for panel, section, axis, title in zip(own, sections, across, titles, strict=False):
            draw_section(
                panel, section, axis, vertical, title=title, limits=limits, colours=colours
            )
        values = _traces(data, x, bins[::stride, ::stride], slice(level, level + 1))[..., 0]
        values = np.where(live | (values != 0), values, np.nan)
        mesh = draw_bins(own[2], coarse, values, cmap=colours, vmin=limits[0], vmax=limits[1])
        own[2].set_title(f"slice at {vertical.values[level]:g} {vertical.unit}", fontsize="medium")
        figure.colorbar(mesh, pad=0.02, aspect=30).set_label(label, parse_math=False)
    if single:
        _draw_outline(panels[3], grid, coarse, live, lines)
