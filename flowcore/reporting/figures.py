"""Pictures of gathers, and the figure of a type that no plugin draws."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from flowcore.language.registry import installed
from flowcore.model.gather import Gather

MOST_PANELS = 6


def png(gather: Gather, dpi: int = 100) -> bytes:
    figure = gather.plot()
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]  # savefig would draw everything twice
    image = io.BytesIO()
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    Image.fromarray(pixels).convert("RGB").save(image, "png", compress_level=2)
    return image.getvalue()


def draw(gather: Gather, figure: Figure) -> None:
    drawing = installed().drawing(gather)
    (drawing.draw if drawing else _draw_variables)(gather, figure)


def _label(name: str, unit: str) -> str:
    # Names may come from a file, and two dollar signs would start a formula.
    return (name if unit == "1" else f"{name} ({unit})").replace("$", r"\$")


def _draw_variables(gather: Gather, figure: Figure) -> None:
    """One panel for each numeric variable: a curve, or an image through the middle."""
    variables = [item for item in gather.variables() if item.dims and not item.is_raw]
    along = {a.name: (a.values, _label(a.name, a.unit)) for a in gather.axes().values()}
    for item in list(variables):
        if item.dims[0] not in along and len(item.dims) == 1 and len(variables) > 1:
            along[item.dims[0]] = (np.asarray(item.data), _label(item.name, item.unit))
            variables = [other for other in variables if other is not item]
    numeric = [item for item in variables if item.data.dtype.kind in "biufc"][:MOST_PANELS]
    for index, item in enumerate(numeric, 1):
        panel = figure.add_subplot(1 + (len(numeric) > 3), min(len(numeric), 3), index)
        data = np.real(item.data[tuple(size // 2 for size in item.data.shape[:-2]) or ...]) * 1.0
        (x, x_label), *rest = (
            along.get(dim, (np.arange(gather.sizes[dim]), dim)) for dim in item.dims[-2:]
        )
        panel.set_xlabel(x_label)
        x = np.char.replace(x.astype(str), "$", r"\$") if x.dtype.kind in "UT" and x.size else x
        if rest:
            y, y_label = rest[0]
            mesh = panel.pcolormesh(x, y, data.T, shading="nearest", rasterized=True)
            figure.colorbar(mesh, label=_label(item.name, item.unit))
            panel.set_ylabel(y_label)
            panel.invert_yaxis()
        else:
            panel.plot(x, data, "o" if x.dtype.kind in "UT" else "-")
            panel.set_ylabel(_label(item.name, item.unit))
