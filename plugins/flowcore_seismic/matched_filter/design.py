"""Curves from rocks, from a well and from a table."""

from collections.abc import Sequence

import numpy as np

from flowcore import Array, Axis, InputError, Table, warn
from flowcore_seismic.gathers import Mode, WellLogs, axis
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.rock import possible_rock
from flowcore_seismic.physics.interfaces import coefficients
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.plane_waves import WAVES, is_converted
from flowcore_seismic.survey.columns import in_unit

ANGLES = axis("angle", 0, 0.25, 361)
MOST_CURVES = 100

CLASSES = {
    "class 1": ((2900, 1330, 2290), (3500, 2150, 2330)),
    "class 2": ((2600, 1150, 2280), (2830, 1720, 2120)),
    "class 3": ((2300, 950, 2200), (2000, 1260, 1980)),
    "class 4": ((3200, 1650, 2350), (2200, 1300, 2050)),
}
"""A shale over a gas sand of each class."""

_TREND_ANGLE = 30
_TABLE_POINTS = 2001
_MOST_LAYERS = 5000


def from_rocks(
    upper: Array | Sequence[object], lower: Array | Sequence[object], mode: Mode
) -> Array:
    """[interface, angle] from rocks [interface, 3], faded out toward the first critical angle."""
    above, below = (np.array(rocks, float).reshape(-1, 3).T[..., None] for rocks in (upper, lower))
    speed = above[WAVES.index(mode[0])]
    if "s" in mode and not above[1].all():
        raise InputError(f"a fluid reflects no {mode.upper()} wave; give the upper rock a vs")
    values = coefficients.reflection_at_slowness(
        above, below, np.sin(np.radians(ANGLES.values)) / speed, mode
    )
    critical = np.degrees(np.arcsin(speed / np.maximum(above[0], below[0])))
    return np.asarray(values.real * ramp(ANGLES.values, critical, 0.8 * critical))


def _layers(well: WellLogs, tops: Array, thickness: float) -> Array:
    """[layer, 3]: the rocks that keep traveltime and mass. NaN where under half is logged."""
    logs = np.array([1 / well.vp, 1 / np.maximum(well["vs"], 1e-9), well["density"]])
    known = np.isfinite(logs).all(axis=0)
    first, stop = np.searchsorted(well.z, [tops, tops + thickness])
    rocks = np.full((len(tops), 3), np.nan)
    for rock, part in zip(rocks, map(slice, first, stop), strict=True):
        if known[part].any() and known[part].mean() >= 0.5:
            rock[:] = logs[:, part][:, known[part]].mean(axis=1) ** [-1, -1, 1]
    return rocks.round(3)


def _require_logs(well: WellLogs) -> None:
    if well.vs is None or well.density is None:
        raise InputError("a curve needs the well's vs and density; use complete_logs to add them")


def from_well(well: WellLogs, depths: Sequence[float], thickness: float, mode: Mode) -> Array:
    _require_logs(well)
    upper, lower = (_layers(well, np.array(depths) - lift, thickness) for lift in (thickness, 0))
    for depth, pair in zip(depths, np.stack([upper, lower], axis=1), strict=True):
        if np.isnan(pair).any():
            raise InputError(
                f"the well has no vp, vs and density within {thickness:g} m on both sides of "
                f"{depth:g} m; it runs from {well.z[0]:g} to {well.z[-1]:g} m, and complete_logs "
                "fills its gaps"
            )
        for rock in pair:
            possible_rock(tuple(rock))
    return from_rocks(upper, lower, mode)


def well_trend(well: WellLogs, targets: Sequence[float], thickness: float, mode: Mode) -> Array:
    """The one shape that best explains the well's interfaces, apart from those at the targets."""
    _require_logs(well)
    thickness = max(thickness, float(np.ptp(well.z)) / _MOST_LAYERS)
    tops = np.arange(well.z[0], well.z[-1], thickness)
    rocks = _layers(well, tops, thickness)
    apart = (np.abs(tops[1:, None] - np.array(targets)) > thickness).all(axis=1)
    used = np.flatnonzero(np.isfinite(rocks[:-1] + rocks[1:]).all(axis=1) & apart)
    if not used.size:
        raise InputError("the well has no other interface to give a trend; use background=flat")
    curves = from_rocks(rocks[used], rocks[used + 1], mode)
    near = ANGLES.values <= _TREND_ANGLE
    trend = np.linalg.svd(curves[:, near], full_matrices=False)[0][:, 0] @ curves
    return np.asarray(trend * np.copysign(1, trend[near].sum()))


def flat_trend(across: Axis, mode: Mode | None) -> Array:
    """No AVO: a constant, or for a converted wave the sine with which it starts from zero."""
    if mode is None or not is_converted(mode):
        return np.ones(across.size)
    return np.sin(np.radians(across.values)) if across.name == "angle" else across.values


def _positions(table: Table) -> tuple[str, str, Array]:
    """The name of the column that the curves run along, what it holds, and its values in SI."""
    for column, values in table.columns.items():
        name, _, suffix = column.partition("_")
        name = name.removesuffix("s")
        if name in ("angle", "offset") and values.dtype.kind in "fiu":
            return column, name, in_unit(table, column, suffix, "deg" if name == "angle" else "m")
    raise InputError(
        f"the table has the columns {', '.join(table.columns)}; it needs one of numbers called "
        "angle or offset, and one for each curve"
    )


def from_table(table: Table) -> AvoCurves:
    """Each other column of numbers is a curve, and one called ``background`` is the trend."""
    column, name, positions = _positions(table)
    if np.isnan(positions).any():
        row = np.isnan(positions).argmax() + 1
        raise InputError(f"row {row} of the table has no {name}; give one, or remove the row")
    if (positions < 0).any() and (positions > 0).any():
        warn(f"a curve serves both sides of a gather, so the negative {name}s were not used")
    rows = np.flatnonzero(positions >= 0)
    rows = rows[np.argsort(positions[rows])]
    if len(rows) < 2 or not np.diff(positions[rows]).all():
        raise InputError(f"the table needs two or more {name}s from 0 upward, each given once")
    if name == "angle" and positions[rows[-1]] > 90:
        raise InputError(f"the table's angles reach {positions[rows[-1]]:g}°; they must end by 90°")
    across = axis(name, 0, positions[rows[-1]] / (_TABLE_POINTS - 1), _TABLE_POINTS)
    curves = {}
    for label, values in table.columns.items():
        if label == column or values.dtype.kind not in "fiu":
            continue
        if (known := rows[np.isfinite(values[rows])]).size:
            curves[label] = np.interp(across.values, positions[known], values[known])
    background = curves.pop("background", None)
    if not 0 < len(curves) <= MOST_CURVES:
        raise InputError(
            f"the table has {len(curves)} columns of amplitudes beside {name}; "
            f"give from 1 to {MOST_CURVES}"
        )
    amplitude = np.array(list(curves.values()))
    return AvoCurves(across=across, amplitude=amplitude, background=background, names=list(curves))
