"""Ticks and colour bars that are quick to draw.

Matplotlib builds five artists for each tick and a whole panel for each colour bar, which is most
of the time that a section takes. These draw the same marks with one line and one text.
"""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.image import AxesImage, BboxImage
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import Bbox, BboxBase, IdentityTransform, TransformedBbox

from flowcore import Array

_TICK, _PAD, _LINE = 3.5, 3.5, 0.8
"""In points, as Matplotlib's own."""

# The way out of the box, and the alignment of the numbers and of the label.
_SIDES: dict[str, tuple[tuple[int, int], dict[str, Any], dict[str, Any]]] = {
    "bottom": ((0, -1), {"ha": "center", "va": "top"}, {"va": "top"}),
    "left": ((-1, 0), {"ha": "right", "va": "center_baseline"}, {"va": "bottom", "rotation": 90}),
    "right": ((1, 0), {"ha": "left", "va": "center_baseline"}, {"va": "top", "rotation": 90}),
}


def _stamp(artist: Artist, owner: Artist, renderer: Any) -> None:
    """Draw an artist whose positions are in pixels."""
    artist.set(figure=owner.figure, transform=IdentityTransform())
    artist.draw(renderer)


def _draw_scale(
    owner: Artist, renderer: Any, box: BboxBase, side: str, marks: dict[float, str], label: str
) -> None:
    """``marks`` are the numbers along one side of the box, by their share of its length."""
    way, numbers, labels = _SIDES[side]
    outward = renderer.points_to_pixels(1) * np.array(way)

    def on_side(share: float) -> Array:
        shares = (share, 0) if side == "bottom" else (side == "right", share)
        return np.asarray(box.min + np.multiply(box.size, shares))

    ticks = [on_side(share) + outward * reach for share in marks for reach in (0, _TICK, np.nan)]
    _stamp(Line2D(*np.reshape(ticks, (-1, 2)).T, color="k", linewidth=_LINE), owner, renderer)
    text, room = Text(figure=owner.figure, transform=IdentityTransform(), **numbers), np.zeros(2)
    for share, number in marks.items():
        text.set_position(tuple(on_side(share) + outward * (_TICK + _PAD)))
        text.set_text(number)
        text.draw(renderer)
        room = np.maximum(room, text.get_window_extent(renderer).size)
    x, y = on_side(0.5) + outward * (_TICK + 2 * _PAD) + room * way
    _stamp(Text(x, y, label, ha="center", rotation_mode="anchor", **labels), owner, renderer)


def _marks(values: Any, numbers: list[str], start: float, end: float) -> dict[float, str]:
    shares = ((value - start) / (end - start) for value in values)
    return {s: n for s, n in zip(shares, numbers, strict=True) if -1e-9 <= s <= 1 + 1e-9}


def _draw_axis(axis: Axis, side: str, style: dict[str, Any], renderer: Any) -> None:
    if not axis.get_visible():
        return
    values, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    numbers = formatter.format_ticks(list(values))
    restyled = axis.get_tick_params() != style or len(axis.majorTicks) > 1
    if restyled or formatter.get_offset() or axis.get_scale() != "linear":
        return type(axis).draw(axis, renderer)
    marks = _marks(values, numbers, *axis.get_view_interval())
    _draw_scale(axis, renderer, axis.axes.bbox, side, marks, axis.get_label_text())


def quicken_ticks(panel: Axes) -> None:
    """An axis that is restyled afterwards is drawn by Matplotlib again."""
    for axis, side in ((panel.xaxis, "bottom"), (panel.yaxis, "left")):
        axis.draw = partial(_draw_axis, axis, side, axis.get_tick_params())  # type: ignore[method-assign]


class ColourBar(Artist):
    """The scale of an image, in a box that is given as shares of the figure."""

    def __init__(self, image: AxesImage, box: Bbox, label: str) -> None:
        super().__init__()
        self._image, self._title = image, label
        self._box = TransformedBbox(box, image.axes.figure.transSubfigure)

    def draw(self, renderer: Any) -> None:
        box, (low, high) = self._box, self._image.get_clim()
        colours = BboxImage(box, interpolation="nearest", origin="lower")
        colours.set_data(self._image.cmap(np.linspace(0, 1, 256)[:, None], bytes=True))
        _stamp(colours, self, renderer)
        frame = box.corners()[[0, 1, 3, 2, 0]]
        _stamp(Line2D(*frame.T, color="k", linewidth=_LINE), self, renderer)
        values = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        formatter = ScalarFormatter(useOffset=False)
        formatter.set_powerlimits((-3, 4))
        formatter.create_dummy_axis()
        formatter.axis.set_view_interval(low, high)  # type: ignore[union-attr]
        marks = _marks(values, formatter.format_ticks(list(values)), low, high)
        _draw_scale(self, renderer, box, "right", marks, self._title)
        top = box.y1 + renderer.points_to_pixels(_PAD)
        _stamp(Text(box.x0, top, formatter.get_offset()), self, renderer)
