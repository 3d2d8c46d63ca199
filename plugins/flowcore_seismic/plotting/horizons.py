"""Horizons and the values along them, in map coordinates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.horizon import Horizon
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.cubes import draw_bins, label_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MAPS = 6
_MOST_DOTS = 40_000


def _draw_map(panel: "Axes", horizon: Horizon, values: Array, **style: Any) -> Any:
    grid = horizon.grid
    if grid and grid.is_cube and horizon.inline is not None and horizon.crossline is not None:
        cube = np.full(grid.shape, np.nan)
        cube[*np.rint(grid.at_numbers(horizon.inline, horizon.crossline)).astype(int)] = values
        return draw_bins(panel, grid, cube, **style)
    mapped = horizon.easting is not None
    across, up = (
        (horizon.easting, horizon.northing) if mapped else (horizon.crossline, horizon.inline)
    )
    shown = np.sort(np.random.default_rng(0).permutation(len(values))[:_MOST_DOTS])
    size = np.clip(6e4 / len(shown), 2, 60)
    x, y = np.array([across, up])[:, shown]
    dots = panel.scatter(x, y, size, values[shown], linewidths=0, rasterized=True, **style)
    label_map(panel, mapped)
    return dots


def _draw_profile(panel: "Axes", x: Array, values: Array, label: str) -> None:
    order = np.argsort(x)
    panel.plot(x[order], values[order], ".", markersize=3)
    panel.set_xlabel("x (m)")
    panel.set_ylabel(label, parse_math=False)


def draw_horizon(horizon: Horizon, figure: "Figure") -> None:
    """A map of the picks and of each value. Along a line, they are also drawn against x."""
    label = "time (s)" if horizon.vertical == "t" else "depth (m)"
    values = {name.replace("_", " "): each for name, each in (horizon.values or {}).items()}
    maps = list(({label: horizon.pick} | values).items())[:_MOST_MAPS]
    mapped = horizon.easting is not None or horizon.inline is not None
    if horizon.x is not None:
        figure.set_size_inches(11, max(4, 2.2 * len(maps)))
        rows: list[Any] = [[name] * 2 + ["map"] * mapped for name in map(str, range(len(maps)))]
        panels = figure.subplot_mosaic(rows)
        for number, (name, column) in enumerate(maps):
            _draw_profile(panels[str(number)], horizon.x, column, name)
        panels["0"].invert_yaxis()
        drawn = [(panels["map"], maps[-1])] if mapped else []
    else:
        columns = 2 if len(maps) == 4 else min(len(maps), 3)
        lines = -(-len(maps) // columns)
        figure.set_size_inches(7.5 if columns == 1 else 12, 5.5 if columns == 1 else 4.2 * lines)
        drawn = [(figure.add_subplot(lines, columns, n), each) for n, each in enumerate(maps, 1)]
    for panel, (name, column) in drawn:
        style: dict[str, Any] = {"cmap": "viridis_r" if name == label else "viridis"}
        if name != label and np.nanmin(column, initial=0) < 0:
            style = {"cmap": "RdBu_r", "vmin": -clip_level(column), "vmax": clip_level(column)}
        bar = figure.colorbar(_draw_map(panel, horizon, column, **style), pad=0.02, aspect=30)
        bar.set_label(name, parse_math=False)
        panel.set_title((horizon.grid or Grid()).crs or "", fontsize="medium", parse_math=False)
