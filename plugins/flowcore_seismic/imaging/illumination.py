"""How fully a survey lit one point."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, GridpointPanel, ShotRecords, axis, axis_between
from flowcore_seismic.imaging import rays
from flowcore_seismic.imaging.coverage import measure_coverage
from flowcore_seismic.imaging.grid import slabs
from flowcore_seismic.imaging.point import rock_above
from flowcore_seismic.physics.rays import tracing
from flowcore_seismic.physics.waves.operators import STEEPEST_SINE
from flowcore_seismic.survey.acquisition import line_acquisition, station_intervals


def point_illumination(
    panel: GridpointPanel, angles: Array, shots: ShotRecords, model: EarthModel
) -> Array:
    """At each angle of incidence, in radians."""
    wavelength = panel.velocity_down / panel.frequency
    cell, reach = wavelength / 4, 5 * panel.focus_z
    line = axis_between(
        "x", panel.focus_x - cell * round(reach / cell), panel.focus_x + reach, cell
    )
    count = int(panel.focus_z / cell) + 2
    levels = axis("z", 0, panel.focus_z / (count - 1), count)
    column = np.array([line.index(panel.focus_x)])

    speeds = panel.velocity_down, panel.velocity_up
    vp = model.sample("vp", np.array([panel.focus_x]), np.array([panel.focus_z - wavelength / 8]))
    fans, slowness = [], []
    for wave, speed in zip(panel.mode, speeds, strict=True):
        medium, rock = slabs(model, wave, line.values, levels, float(vp[0, 0]) / speed)
        medium = medium / rock.stretch if rock else medium
        fan = tracing.fans_in(medium, column, cell, levels.step, wavelength, None, rock)
        fans.append(fan[:, -1:].copy())
        slowness.append(medium[-1:, column])

    acquisition = line_acquisition(shots, 2 * wavelength)
    coverage = measure_coverage(acquisition, max(*station_intervals(shots), wavelength / 3), False)
    p = np.linspace(-1, 1, 401) * slowness[0][0, 0]
    _, lit = rays.sort_by_local_slowness(
        np.zeros((1, len(p), 1), np.complex64),
        p,
        np.array([panel.focus_x]),
        np.zeros(1),
        (slowness[0], slowness[1]),
        (fans[0], fans[1]),
        np.radians([[panel.dip]], dtype=np.float32),
        coverage,
        2 * np.pi * panel.frequency,
        STEEPEST_SINE if len(model.x) > 1 else tracing.FAN_SINE - 0.03,
        False,
    )
    from_vertical = np.clip(angles - np.radians(panel.dip), -np.pi / 2, np.pi / 2)
    rock = rock_above(panel, model, 0)
    sines = np.sin(from_vertical) * rock.stretch / rock.phase_speed(from_vertical)
    return np.asarray(np.interp(sines, np.linspace(-1, 1, 401), lit[0, :, 0]))
