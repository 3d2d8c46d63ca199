"""An inversion to click through in a report."""

import base64
import json
from importlib import resources
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import FitExplorer
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    shown,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


def _bytes(values: Array, level: Array | float) -> str:
    return _packed(np.rint(np.clip(np.nan_to_num(values / level), -1, 1) * 127), "i1")


def _described(axis: Axis) -> dict[str, object]:
    factor, label = shown(axis)
    return {
        "start": axis.start * factor,
        "step": axis.step * factor,
        "size": axis.size,
        "label": label,
    }


def draw_fit_explorer(fit: FitExplorer, figure: "Figure") -> None:
    figure.set_size_inches(10, 2.2)
    data, fitted = (np.square(part, dtype=float) for part in (fit.data, fit.data - fit.fitted))
    share = 100 * fitted.sum(axis=(1, 2)) / np.maximum(data.sum(axis=(1, 2)), 1e-300)
    figure.set_layout_engine("none")
    panel = figure.add_axes((0.08, 0.23, 0.9, 0.7))
    panel.plot(fit.kept.values, share, ".-")
    panel.set(xlabel=shown(fit.x)[1], ylabel="unexplained energy (%)", ylim=(0, None))


def explorer_html(fit: FitExplorer) -> str:
    columns = [fit.x.index(x) for x in fit.kept.values]
    # Each point has its own scale, so that a byte holds a weak curve as well as a strong one.
    scale = np.maximum(np.abs(fit.data), np.abs(fit.fitted)).max(axis=1, keepdims=True)
    scale = 2 * scale + np.float32(1e-35)
    content = {
        "axes": {name: _described(axis) for name, axis in fit.axes().items()},
        "level": clip_level(scale / 2, 99.5),
        "scale": _packed(scale, "<f4"),
        "data": _bytes(fit.data, scale),
        "fitted": _bytes(fit.fitted, scale),
        "band": _bytes(np.where(fit.band < 0, -1, np.sqrt(np.abs(fit.band) / scale)), 1),
        "sections": [
            {
                "name": name.replace("_", " "),
                "level": level,
                "picture": _bytes(fit.sections[name], level),
                "value": _packed(fit.sections[name][columns], "<f4"),
                "sd": _packed(fit.sections[f"{name}_sd"][columns], "<f4"),
            }
            for name, level in fit.levels.items()
        ],
    }
    page = resources.files(__package__).joinpath("explorer.html").read_text("utf-8")
    return page.replace("CONTENT", json.dumps(content).replace("<", "\\u003c"))
