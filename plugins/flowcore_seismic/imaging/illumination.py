"""How fully a survey lit chosen points."""

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import (
    EarthModel,
    GridpointPanel,
    GridpointPanels,
    ShotRecords,
    axis,
    axis_between,
)
from flowcore_seismic.imaging import rays
from flowcore_seismic.imaging.coverage import measure_coverage
from flowcore_seismic.imaging.grid import slabs
from flowcore_seismic.imaging.point import rock_above
from flowcore_seismic.physics.rays import tracing
from flowcore_seismic.physics.waves.operators import STEEPEST_SINE
from flowcore_seismic.survey.acquisition import line_acquisition, station_intervals


def _illumination(
    panel: GridpointPanel | GridpointPanels,
    shots: ShotRecords,
    model: EarthModel,
    points: tuple[Array, Axis],
    p: Array,
    dips: Array,
    vp_vs: list[float | None],
) -> Array:
    """[x, p, level] for the last levels of ``points``, as many as ``dips`` [x, level] has.

    The levels start at the surface. ``vp_vs`` is for the wave down and the wave up.
    """
    (x, levels), deepest = points, slice(-dips.shape[1], None)
    wavelength = float(np.mean(panel.velocity_down)) / panel.frequency
    cell, reach = wavelength / 4, 5 * levels.end
    line = axis_between("x", x[0] - cell * round(reach / cell), x[-1] + reach, cell)
    columns = np.array([line.index(at) for at in x])

    fans, slowness = [], []
    for wave, ratio in zip(panel.mode, vp_vs, strict=True):
        medium, rock = slabs(model, wave, line.values, levels, ratio)
        medium = medium / rock.stretch if rock else medium
        fan = tracing.fans_in(medium, columns, cell, levels.step, wavelength, None, rock)
        fans.append(fan[:, deepest].copy())
        slowness.append(np.ascontiguousarray(medium[deepest, columns].T))

    acquisition = line_acquisition(shots, 2 * wavelength)
    coverage = measure_coverage(acquisition, max(*station_intervals(shots), wavelength / 3), False)
    _, lit = rays.sort_by_local_slowness(
        np.zeros((len(x), len(p), dips.shape[1]), np.complex64),
        p,
        x,
        np.minimum(np.arange(len(x), dtype=float), min(map(len, fans)) - 1),
        (slowness[0], slowness[1]),
        (fans[0], fans[1]),
        dips.astype(np.float32),
        coverage,
        2 * np.pi * panel.frequency,
        STEEPEST_SINE if len(model.x) > 1 else tracing.FAN_SINE - 0.03,
        False,
    )
    return lit


def point_illumination(
    panel: GridpointPanel, angles: Array, shots: ShotRecords, model: EarthModel
) -> Array:
    """At each angle of incidence, in radians."""
    x, wavelength = np.array([panel.focus_x]), panel.velocity_down / panel.frequency
    count = int(4 * panel.focus_z / wavelength) + 2
    levels = axis("z", 0, panel.focus_z / (count - 1), count)
    vp = float(model.sample("vp", x, np.array([panel.focus_z - wavelength / 8]))[0, 0])
    ratios: list[float | None] = [vp / panel.velocity_down, vp / panel.velocity_up]
    slowness = model.slab_slowness(panel.mode[0], x, levels.values[-2:], ratios[0])[0, 0]
    rock, sines, dips = (
        rock_above(panel, model, 0),
        np.linspace(-1, 1, 401),
        np.radians([[panel.dip]]),
    )
    lit = _illumination(
        panel, shots, model, (x, levels), sines * slowness / rock.stretch, dips, ratios
    )
    from_vertical = np.clip(angles - np.radians(panel.dip), -np.pi / 2, np.pi / 2)
    wanted = np.sin(from_vertical) * rock.stretch / rock.phase_speed(from_vertical)
    return np.asarray(np.interp(wanted, sines, lit[0, :, 0]))


def grid_illumination(
    panels: GridpointPanels, dips: Array, shots: ShotRecords, model: EarthModel
) -> Array:
    """[x, p, depth], given the dip in radians at each x and depth."""
    levels = axis("z", 0, panels.dz, round(panels.depths.end / panels.dz) + 1)
    points = panels.x.values, levels
    return _illumination(panels, shots, model, points, panels.p.values, dips, [panels.vp_vs] * 2)
