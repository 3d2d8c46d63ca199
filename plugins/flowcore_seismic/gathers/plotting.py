"""Panels drawn as seismic work expects: depth and time downward, polarity in a centred scale."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

MOST_SAMPLES = 900
"""Along either side of a picture. A screen shows no more."""

_NAMES = {"z": "depth", "t": "time", "p": "ray parameter"}


def shown(axis: Axis) -> tuple[float, str]:
    """The factor from an axis's unit to the one that people read, and its label."""
    factor, unit = {"s/m": (1e6, "µs/m"), "deg": (1.0, "°")}.get(axis.unit, (1.0, axis.unit))
    name = _NAMES.get(axis.name, axis.name)
    return factor, name if unit == "1" else f"{name} ({unit})"


def clip_level(data: Array, percentile: float = 99.7) -> float:
    """An amplitude that a few outliers cannot raise."""
    sample = np.abs(data.ravel()[:: max(1, data.size // 100_000) | 1])
    sample = sample[np.isfinite(sample) & (sample > 0)]
    return float(np.percentile(sample, percentile)) if sample.size else 1.0


def thinned(size: int, most: int = MOST_SAMPLES) -> slice:
    return slice(None, None, -(-size // most))


def spread(size: int, count: int) -> list[int]:
    """A few positions that represent ``size``, clear of the ends."""
    return sorted({int(size * (index + 1) / (count + 1)) for index in range(min(count, size))})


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
    panel.set_title(title, fontsize="medium", parse_math=False)
    if bar is not None:
        panel.figure.colorbar(image, ax=panel, label=bar, pad=0.02, aspect=30)
    return image


def draw_trace(panel: "Axes", values: Array, down: Axis, label: str | None = None) -> None:
    """One curve against depth or time."""
    factor, name = shown(down)
    panel.plot(values, down.values * factor, linewidth=1, label=label)
    panel.set(ylabel=name, ylim=(down.end * factor + 1e-9, down.start * factor))
