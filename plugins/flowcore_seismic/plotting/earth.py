"""Earth models and velocities."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, LazyArray
from flowcore_seismic.gathers import (
    EarthModel,
    Reflectors,
    RmsVelocity,
    Semblance,
    axis,
)
from flowcore_seismic.gathers.columns import Columns
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.cubes import Picture, draw_cube
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
    spread,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Sampler = Callable[[Array, Array], Array]


class _Sampled(LazyArray):
    """The columns of a model on a regular axis."""

    def __init__(self, sample: Sampler, count: int, down: Axis) -> None:
        super().__init__((count, down.size), np.float32)
        self._sample, self._down = sample, down

    def read(self, rows: Array) -> Array:
        return self._sample(rows, self._down.values)


def _draw_cubes(figure: "Figure", model: Columns, down: Axis, cubes: Mapping[str, Sampler]) -> None:
    assert model.grid is not None
    pictures = []
    for label, sample in cubes.items():
        data = _Sampled(sample, len(model.x), down).as_array()
        some = data[:: len(data) // 200 + 1]
        pictures.append(Picture(data, label, (some.min(), some.max()), "viridis"))
    draw_cube(figure, model.grid, model.grid.bins, down, pictures)


def draw_model(model: EarthModel, figure: "Figure") -> None:
    names = model.properties
    top, base = model.z[0], model.z[-1]
    down = axis("z", top, (max(base - top, 100) * (1.2 if model.blocky else 1)) / 599, 600)
    if model.is_cube:
        down = down.take(slice(None, None, 4))
        cubes = {
            model.label(n).replace("m3", "m³"): partial(model.as_line().sample, n) for n in names
        }
        return _draw_cubes(figure, model, down, cubes)
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        label = model.label(name).replace("m3", "m³")
        if len(model.x) == 1:
            draw_trace(panel, model.sample(name, model.x, down.values)[0], down)
            panel.set(xlabel=label, xscale="log" if name == "q" else "linear")
        else:
            across = axis("x", model.x[0], np.ptp(model.x) / 599, 600)
            values = model.sample(name, across.values, down.values)
            limits = (values.min(), values.max())
            draw_section(panel, values, across, down, limits=limits, colours="viridis", bar=label)
        panel.label_outer()


def draw_reflectors(reflectors: Reflectors, figure: "Figure") -> None:
    panel, x = figure.subplots(), reflectors.x.values
    base = 1.15 * reflectors.depth.max()
    edges = np.pad(reflectors.depth, ((0, 0), (1, 1)), constant_values=((0, 0), (0, base)))
    impedance = (reflectors.vp * reflectors.density)[:-1] / 1e6
    across = np.broadcast_to(x[:, None], edges.shape)
    mesh = panel.pcolormesh(across, edges, impedance, cmap="cividis", rasterized=True)
    figure.colorbar(mesh, label="impedance (10⁶ kg/m²s)", pad=0.02, aspect=30)
    panel.plot(x, reflectors.depth, color="black", linewidth=0.6)
    panel.set(xlabel="x (m)", ylabel="depth (m)", ylim=(base, 0))


def draw_rms_velocity(rms: RmsVelocity, figure: "Figure") -> None:
    label, down = "RMS velocity (m/s)", axis("t", 0, max(rms.t[-1], 0.5) * 1.05 / 599, 600)
    if rms.is_cube:
        return _draw_cubes(
            figure, rms, down.take(slice(None, None, 4)), {label: rms.as_line().sample}
        )
    panel = figure.subplots()
    if len(rms.x) == 1:
        draw_trace(panel, rms.sample(rms.x, down.values)[0], down)
        if len(rms.t) <= 60:
            panel.plot(rms.velocity[0], rms.t, "o", color="C0")
        panel.set_xlabel(label)
    else:
        across = axis("x", rms.x[0], np.ptp(rms.x) / 599, 600)
        values = rms.sample(across.values, down.values)
        limits = (values.min(), values.max())
        draw_section(panel, values, across, down, limits=limits, colours="viridis", bar=label)


def draw_semblance(analysis: Semblance, figure: "Figure") -> None:
    places = spread(len(analysis.x), 3)
    panels = figure.subplots(1, len(places), sharey=True, squeeze=False)[0]
    for panel, place in zip(panels, places, strict=True):
        values = np.asarray(analysis.semblance[place])
        draw_section(
            panel,
            values,
            analysis.velocity,
            analysis.time,
            title=f"x = {analysis.x[place]:.0f} m",
            limits=(0, max(clip_level(values), 0.1)),
            colours="magma_r",
            bar="semblance",
        )
        if analysis.picks is not None:
            panel.plot(analysis.picks[place], analysis.time.values, color="tab:cyan", scalex=False)
        panel.label_outer()
