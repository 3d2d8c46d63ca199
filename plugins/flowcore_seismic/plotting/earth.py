"""Earth models, velocities and logs."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore_seismic.gathers import (
    EarthModel,
    Reflectors,
    RmsVelocity,
    WellLogs,
    axis,
)
from flowcore_seismic.gathers.earth import Property
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_model(model: EarthModel, figure: "Figure") -> None:
    every: tuple[Property, ...] = ("vp", "vs", "density")
    names = [name for name in every if getattr(model, name) is not None]
    top, base = model.z[0], model.z[-1]
    down = axis("z", top, (max(base - top, 100) * (1.2 if model.blocky else 1)) / 599, 600)
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        label = f"{name} ({'kg/m³' if name == 'density' else 'm/s'})"
        if len(model.x) == 1:
            draw_trace(panel, model.sample(name, model.x, down.values)[0], down)
            panel.set_xlabel(label)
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
    panel, label = figure.subplots(), "RMS velocity (m/s)"
    down = axis("t", 0, max(rms.t[-1], 0.5) * 1.05 / 599, 600)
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


def draw_well(well: WellLogs, figure: "Figure") -> None:
    wanted = ("gamma_ray", "vp", "vs", "density", "porosity")
    logs = [item for name in wanted for item in well.variables() if item.name == name]
    figure.set_size_inches(10, 6)
    panels = figure.subplots(1, len(logs), sharey=True, squeeze=False)[0]
    for panel, log in zip(panels, logs, strict=True):
        panel.plot(log.data, well.z, linewidth=0.6)
        unit = "" if log.unit == "1" else f" ({log.unit.replace('m3', 'm³')})"
        panel.set_xlabel(log.name.replace("_", " ") + unit, parse_math=False)
    panels[0].set_ylabel("depth (m)")
    panels[0].invert_yaxis()
    figure.suptitle(well.name, parse_math=False)
