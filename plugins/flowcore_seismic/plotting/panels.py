"""Panels drawn as seismic work expects: depth and time downward, polarity in a centred scale."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.physics.signals.levels import clip_level, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage


# In inches.
_LEFT, _BOTTOM, _TITLE, _GAP = 0.8, 0.55, 0.35, 0.15
_BAR_GAP, _BAR, _BAR_TICKS, _BAR_LABEL = 0.08, 0.12, 0.62, 0.22

_NAMES = {"z": "depth", "t": "time", "p": "ray parameter"}


def shown(axis: Axis) -> tuple[float, str]:
    """The factor from an axis's unit to the one that people read, and its label."""
    factor, unit = {"s/m": (1e6, "µs/m"), "deg": (1.0, "°")}.get(axis.unit, (1.0, axis.unit))
    name = _NAMES.get(axis.name, axis.name)
    return factor, name if unit == "1" else f"{name} ({unit})"


def spread(size: int, count: int) -> list[int]:
    """A few positions that represent ``size``, clear of the ends."""
    return sorted({int(size * (index + 1) / (count + 1)) for index in range(min(count, size))})


def trace_axis(offsets: Array) -> Axis:
    """The offsets of a gather if they are about evenly spaced, or else the traces' numbers."""
    steps = np.diff(offsets)
    if steps.size and steps.min() > 0 and np.ptp(steps) < 0.2 * steps.mean():
        return Axis("offset", offsets[0], steps.mean(), len(offsets), "m")
    return Axis("trace", 1, 1, len(offsets))


def section_panels(figure: "Figure", bars: Sequence[str | None], rows: int = 1) -> Array:
    """[row, column] for sections that share their axes, with room for each column's ``bar``.

    The margins are fixed, because measuring the labels takes longer than all the drawing.
    """
    from flowcore_seismic.plotting.rulers import quicken_ticks

    figure.set_layout_engine("none")
    width, height = figure.get_size_inches()
    gaps = [_GAP + (bar is not None) * (_BAR + _BAR_TICKS + _BAR_LABEL * bool(bar)) for bar in bars]
    wide, high = (width - _LEFT - sum(gaps)) / len(bars), (height - _BOTTOM) / rows - _TITLE
    panels = np.empty((rows, len(bars)), object)
    for row, column in np.ndindex(panels.shape):
        left = _LEFT + column * wide + sum(gaps[:column])
        bottom = _BOTTOM + (rows - 1 - row) * (high + _TITLE)
        panel = figure.add_axes((left / width, bottom / height, wide / width, high / height))
        panel.xaxis.set_visible(row == rows - 1)
        panel.yaxis.set_visible(column == 0)
        quicken_ticks(panel)
        panels[row, column] = panel
    return panels


def _colour_bar(panel: "Axes", image: "AxesImage", label: str) -> None:
    from matplotlib.transforms import Bbox

    from flowcore_seismic.plotting.rulers import ColourBar

    figure = panel.get_figure(root=True)
    assert figure is not None
    if figure.get_constrained_layout():
        figure.colorbar(image, ax=panel, label=label, pad=0.02, aspect=30)
        return
    box, width = panel.get_position(), figure.get_figwidth()
    room = Bbox.from_bounds(box.x1 + _BAR_GAP / width, box.y0, _BAR / width, box.height)
    figure.add_artist(ColourBar(image, room, label))


def draw_section(
    panel: "Axes",
    data: Array,
    across: Axis,
    down: Axis,
    *,
    title: str = "",
    limits: tuple[float, float] | None = None,
    colours: str = "RdBu_r",
    bar: str | None = None,
) -> "AxesImage":
    """Show ``data[across, down]``, centred on zero unless ``limits`` are given.

    ``bar`` labels a colour bar; without it there is none.
    """
    rows = thinned(across.size)
    picture, across = np.asarray(data[rows]), across.take(rows)
    if limits is None:
        level = clip_level(picture)
        limits = (-level, level)
    (x_factor, x_label), (y_factor, y_label) = shown(across), shown(down)
    image = panel.imshow(
        picture.T,
        extent=(
            (across.start - across.step / 2) * x_factor,
            (across.end + across.step / 2) * x_factor,
            (down.end + down.step / 2) * y_factor,
            (down.start - down.step / 2) * y_factor,
        ),
        aspect="auto",
        cmap=colours,
        vmin=limits[0],
        vmax=limits[1],
        interpolation_stage="data",
    )
    panel.set(xlabel=x_label, ylabel=y_label)
    panel.set_title(title, y=1, fontsize="medium", parse_math=False)
    if bar is not None:
        _colour_bar(panel, image, bar)
    return image


def draw_trace(panel: "Axes", values: Array, down: Axis) -> None:
    """One curve against depth or time."""
    factor, name = shown(down)
    panel.plot(values, down.values * factor, linewidth=1)
    panel.set(ylabel=name, ylim=(down.end * factor + 1e-9, down.start * factor))
