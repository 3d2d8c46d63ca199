"""CSV files with the columns that the readers take back."""

from pathlib import Path

import numpy as np

from flowcore import Array, Gather, Table, write_csv
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Wavelet, WellLogs
from flowcore_seismic.gathers.long_offset import AmplitudeCurves


def _grid(x: Array, name: str, down: Array, values: dict[str, Array | None]) -> dict[str, Array]:
    columns = {"x_m": np.repeat(x, len(down))} if len(x) > 1 else {}
    columns[name] = np.tile(down, len(x))
    return columns | {key: np.ravel(grid) for key, grid in values.items() if grid is not None}


def _turning_points(rms: RmsVelocity) -> Array:
    """Which picks a straight line between their neighbours would miss. The rest add nothing."""
    slopes = np.diff(rms.velocity) / np.diff(rms.t)
    needed = np.ones(rms.velocity.shape, bool)
    needed[:, 1:-1] = np.abs(np.diff(slopes)) > 1e-6
    return needed.ravel()


def write_table(gather: Gather, path: Path) -> None:
    if isinstance(gather, Wavelet):
        columns = {"time_s": gather.time.values.round(12), "amplitude": gather.amplitude}
    elif isinstance(gather, RmsVelocity):
        columns = _grid(gather.x, "time_s", gather.t, {"vrms": gather.velocity, "eta": gather.eta})
        if len(gather.x) > 1 and gather.eta is None:
            columns = {name: values[_turning_points(gather)] for name, values in columns.items()}
    elif isinstance(gather, EarthModel):
        name = "depth_m" if gather.blocky else "sample_depth_m"
        rock: dict[str, Array | None] = {name: getattr(gather, name) for name in gather.properties}
        columns = _grid(gather.x, name, gather.z, rock)
    elif isinstance(gather, WellLogs):
        columns = {
            f"{'depth' if log.name == 'z' else log.name} ({log.unit})".removesuffix(
                " (1)"
            ): log.data
            for log in gather.variables()
        }
    elif isinstance(gather, AmplitudeCurves):
        columns = {"offset_m": gather.offset, "amplitude": gather.amplitude}
        columns |= {"azimuth": gather.azimuth, "angle": gather.angle}
    else:  # from a step that may give one of these or some other type
        write_csv(gather, path)
        return
    write_csv(Table(columns=columns), path)
