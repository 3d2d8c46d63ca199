"""RC gathers from the Radon panels of many points.

A point serves the depths as far as its neighbours above and below (van Wijngaarden, 1998, section
2.10.1). A reflector of dip δ that lies Δz under it shows in its panel at the intercept time

    τ = Δz cos δ (cos θ↓ / v↓ + cos θ↑ / v↑),

for the angles of the two waves from the normal. Each depth is read from the points on both sides
of it, with weights that fall linearly, so that errors in proportion to Δz cancel.
"""

from operator import itemgetter

import numpy as np

from flowcore import Array, InputError, progress, scratch_array
from flowcore_seismic.gathers import (
    DipField,
    EarthModel,
    GridpointPanels,
    RcGathers,
    ShotRecords,
)
from flowcore_seismic.imaging.illumination import grid_illumination
from flowcore_seismic.physics.arrays import running_sum
from flowcore_seismic.physics.signals.warping import warp
from flowcore_seismic.physics.waves.plane_waves import real_vertical_slowness


def _between_points(points: GridpointPanels, traces: Array, times: Array) -> Array:
    """[p, depth] from the panels [point, p, time] of one x.

    ``times`` [p, depth] run on down through all depths, from any origin.
    """
    z, time = points.depths, points.time
    total = np.zeros(times.shape, np.float32)
    for own, depth in zip(traces, points.vertical.values, strict=True):
        weight = 1 - np.abs(z.values - depth) / points.vertical.step
        near = weight > 1e-6
        samples = (times[:, near] - times[:, [z.index(depth)]] - time.start) / time.step
        total[:, near] += weight[near] * warp(own[None], samples[None])[0]
    return total


def _delay_rate(p: Array, down: Array, up: Array, dip: Array) -> Array:
    """dτ/dz as [p, depth], from the slownesses of the two waves and the dip in radians."""
    incidence = np.arcsin(np.clip(p[:, None] / down, -1, 1)) + dip
    rising = np.sqrt(np.maximum(up**2 - (down * np.sin(incidence)) ** 2, 0))
    return np.asarray(np.cos(dip) * (down * np.maximum(np.cos(incidence), 0) + rising))


def rc_gathers(
    panels: GridpointPanels, shots: ShotRecords, model: EarthModel, dip: DipField | None
) -> RcGathers:
    x, z = panels.x, panels.depths
    if dip is not None and not (dip.x.matches(x) and dip.vertical.matches(z)):
        raise InputError(
            "the dip field and the panels lie on different grids; estimate it on the "
            "image that they give without it"
        )
    dips = np.zeros((x.size, z.size)) if dip is None else np.radians(np.asarray(dip.dip))
    down, up = (
        model.slab_slowness(wave, x.values, z.values, panels.vp_vs).T for wave in panels.mode
    )
    rocks = [model.slab_anisotropy(wave, x.values, z.values, panels.vp_vs) for wave in panels.mode]
    reflectivity, between = (
        scratch_array((x.size, panels.p.size, z.size)),
        dips[:, 1:] + dips[:, :-1],
    )
    for index in progress(range(x.size), "gathers"):
        rate = _delay_rate(panels.p.values, down[index], up[index], between[index] / 2)
        for slowness, rock in zip((down, up), rocks, strict=True):
            if rock is not None:  # what anisotropy adds is taken as over a flat reflector
                own, p = rock.each(itemgetter(np.s_[:, index])), panels.p.values[:, None]
                rate += own.vertical_slowness(slowness[index], p) - real_vertical_slowness(
                    slowness[index], p
                )
        reflectivity[index] = _between_points(
            panels, panels.data[index], running_sum(rate * z.step)
        )
    return RcGathers(
        x=x,
        vertical=z,
        p=panels.p,
        reflectivity=reflectivity,
        illumination=grid_illumination(panels, dips, shots, model),
        frequency=panels.frequency,
        mode=panels.mode,
        calibrated=panels.calibrated,
    )
