"""A thinned copy of an inversion, small enough to click through in a report."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import resources
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers import AngleGathers, Contrasts, EarthModel, Indicator
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.sections import background_vs_vp
from flowcore_seismic.physics.interfaces import linearised
from flowcore_seismic.survey.background import Background
from flowcore_seismic.survey.grids import same_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS, _MOST_SAMPLES, _MOST_TRACES, _MOST_COLUMNS = 21_000, 700, 21, 300


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


def _bytes(values: Array, level: Array | float) -> str:
    return _packed(np.rint(np.clip(np.nan_to_num(values / level), -1, 1) * 127), "i1")


def _described(axis: Axis) -> dict[str, object]:
    factor, label = plotting.shown(axis)
    return {
        "start": axis.start * factor,
        "step": axis.step * factor,
        "size": axis.size,
        "label": label,
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitExplorer(Gather):
    """Sections, and at some of their columns the gather, its fit and the fit's deviation."""

    x: Axis
    kept: Axis
    """The columns whose gathers are held."""
    across: Axis
    vertical: Axis
    sections: Mapping[str, Array] = variable("x", "vertical")
    data: Array = variable("kept", "across", "vertical")
    fitted: Array = variable("kept", "across", "vertical")
    band: Array = variable("kept", "across", "vertical")
    """One deviation of the fitted curve. It is negative where a sample was not fitted."""
    levels: dict[str, float]
    """The colour scale of each section that can be shown."""

    def summary(self) -> str:
        return f"FitExplorer\n  {self.kept.size} gathers, with {self.across.size} traces of each"

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 2.2)
        data, fitted = (
            np.square(part, dtype=float) for part in (self.data, self.data - self.fitted)
        )
        share = 100 * fitted.sum(axis=(1, 2)) / np.maximum(data.sum(axis=(1, 2)), 1e-300)
        figure.set_layout_engine("none")
        panel = figure.add_axes((0.08, 0.23, 0.9, 0.7))
        panel.plot(self.kept.values, share, ".-")
        panel.set(xlabel=plotting.shown(self.x)[1], ylabel="unexplained energy (%)", ylim=(0, None))

    def interactive_html(self) -> str:
        columns = [self.x.index(x) for x in self.kept.values]
        # Each point has its own scale, so that a byte holds a weak curve as well as a strong one.
        scale = np.maximum(np.abs(self.data), np.abs(self.fitted)).max(axis=1, keepdims=True)
        scale = 2 * scale + np.float32(1e-35)
        content = {
            "axes": {name: _described(axis) for name, axis in self.axes().items()},
            "level": plotting.clip_level(scale / 2, 99.5),
            "scale": _packed(scale, "<f4"),
            "data": _bytes(self.data, scale),
            "fitted": _bytes(self.fitted, scale),
            "band": _bytes(np.where(self.band < 0, -1, np.sqrt(np.abs(self.band) / scale)), 1),
            "sections": [
                {
                    "name": name.replace("_", " "),
                    "level": level,
                    "picture": _bytes(self.sections[name], level),
                    "value": _packed(self.sections[name][columns], "<f4"),
                    "sd": _packed(self.sections[f"{name}_sd"][columns], "<f4"),
                }
                for name, level in self.levels.items()
            ],
        }
        page = resources.files(__package__).joinpath("explorer.html").read_text("utf-8")
        return page.replace("CONTENT", json.dumps(content).replace("<", "\\u003c"))


def explore(
    fitted: ImageGathers,
    residue: ImageGathers,
    contrasts: Contrasts,
    model: EarthModel,
    indicator: Indicator | None,
) -> FitExplorer:
    x, vertical = fitted.x, fitted.vertical
    others = [residue, contrasts, indicator or contrasts]
    alike = all(same_grid(fitted, other) for other in others)
    if not (alike and fitted.across.matches(residue.across)):
        raise InputError("the fit, its residue and the sections must come from one inversion")
    if (grid := fitted.grid) and grid.is_cube:  # of which the middle inline is shown
        first = x.size // 2 // grid.shape[1] * grid.shape[1]
        inline = slice(first, first + grid.shape[1])
        fitted, residue, contrasts = (
            fitted.take("x", inline),
            residue.take("x", inline),
            contrasts.take("x", inline),
        )
        indicator, x = indicator and indicator.take("x", inline), fitted.x
    down = plotting.thinned(vertical.size, _MOST_SAMPLES)
    columns = plotting.thinned(x.size, _MOST_COLUMNS)
    shown, vertical = x.take(columns), vertical.take(down)
    stride = columns.step * plotting.thinned(shown.size, _MOST_POINTS // vertical.size).step
    kept, traces = slice(None, None, stride), plotting.thinned(fitted.across.size, _MOST_TRACES)

    sections: dict[str, Array] = {}
    levels = {}
    for whole in filter(None, (indicator, contrasts)):
        for name in whole.names:
            levels[name] = whole.level(name)
            sections |= {key: np.array(whole[key][columns, down]) for key in (name, f"{name}_sd")}

    curves, left, lit = (
        np.array(part[kept, traces, down])
        for part in (fitted.reflectivity, residue.reflectivity, fitted.illumination)
    )
    points = contrasts.take("x", kept).take(vertical.name, down).in_memory()
    sines, _, scale = Background.of(fitted, model, None, kept).incidence(fitted)
    ratio = background_vs_vp(points)
    if isinstance(fitted, AngleGathers) and fitted.mode[0] == "s":
        scale = np.broadcast_to(1 / np.maximum(contrasts["vs_vp"][kept], 0.01), scale.shape)
    sizes, mirror = np.unique(np.abs(sines[traces]).round(12), return_inverse=True)
    p = np.float32(sizes[:, None, None] * scale[:, down])
    impedance, vp, shear = np.moveaxis(
        linearised.weights(fitted.mode, p, np.float32(1), ratio), -1, 0
    )
    band = points.combine((impedance, vp, shear))[1]
    band = np.broadcast_to(band, p.shape)[mirror].transpose(1, 0, 2)
    if grid and grid.is_cube:
        x = replace(grid.crosslines, size=x.size)
    shown, thinned = x.take(columns), x.take(kept)
    return FitExplorer(
        x=shown,
        kept=Axis("gather_x", thinned.start, thinned.step, thinned.size, x.unit),
        across=fitted.across.take(traces),
        vertical=vertical,
        sections=sections,
        data=curves + left,
        fitted=curves,
        band=np.where(lit > 0, band, np.float32(-1)),
        levels=levels,
    )
