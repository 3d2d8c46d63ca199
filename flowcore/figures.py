"""The figure of a gather type that does not draw itself."""

import numpy as np
from matplotlib.figure import Figure

from flowcore.gather import Gather

MOST_PANELS = 6


def _label(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit})"


def draw_variables(gather: Gather, figure: Figure) -> None:
    """One panel for each numeric variable: a curve, or an image through the middle."""
    variables = [item for item in gather.variables() if item.dims]
    along = {a.name: (a.values, _label(a.name, a.unit)) for a in gather.axes().values()}
    for item in list(variables):
        if item.dims[0] not in along and len(item.dims) == 1 and len(variables) > 1:
            along[item.dims[0]] = (np.asarray(item.data), _label(item.name, item.unit))
            variables = [other for other in variables if other is not item]
    numeric = [item for item in variables if item.data.dtype.kind in "biufc"][:MOST_PANELS]
    for index, item in enumerate(numeric, 1):
        panel = figure.add_subplot(1 + (len(numeric) > 3), min(len(numeric), 3), index)
        data = np.real(item.data[tuple(size // 2 for size in item.data.shape[:-2]) or ...])
        (x, x_label), *rest = (
            along.get(dim, (np.arange(gather.sizes[dim]), dim)) for dim in item.dims[-2:]
        )
        panel.set_xlabel(x_label)
        if rest:
            y, y_label = rest[0]
            mesh = panel.pcolormesh(x, y, data.T, shading="nearest", rasterized=True)
            figure.colorbar(mesh, label=_label(item.name, item.unit))
            panel.set_ylabel(y_label)
            panel.invert_yaxis()
        else:
            panel.plot(x, data, "o" if x.dtype.kind in "UT" else "-")
            panel.set_ylabel(_label(item.name, item.unit))
