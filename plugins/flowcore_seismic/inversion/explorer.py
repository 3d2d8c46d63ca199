"""A thinned copy of an inversion, small enough to click through in a report."""

from dataclasses import replace

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic import plotting
from flowcore_seismic.gathers import AngleGathers, Contrasts, EarthModel, FitExplorer, Indicator
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.sections import background_vs_vp
from flowcore_seismic.physics.interfaces import linearised
from flowcore_seismic.survey.background import Background
from flowcore_seismic.survey.grids import same_grid

_MOST_POINTS, _MOST_SAMPLES, _MOST_TRACES, _MOST_COLUMNS = 21_000, 700, 21, 300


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
