"""Layers and time-velocity picks from CSV."""

from typing import Any

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import rocks
from flowcore_seismic.formats.picks import line_numbers, on_a_grid
from flowcore_seismic.formats.sheets import Column, Sheet
from flowcore_seismic.formats.spellings import FOOT, factor
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.gathers.earth import Property
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP

MOST_CELLS = 100_000_000
LONGEST_TIME = 30.0  # s
_DEEPEST_IN_KM = 20.0
_WATER_IN_FEET = 4700.0
"""In ft/s. A model whose slowest rock is as fast as this in m/s has no sediments."""

TIME = ("time", "t", "twt", "t0", "two_way_time", "twtt")
_TOP = ("top", "top_depth", "depth_top", "z_top", "layer_top", "depth", "z", "tvd", "tvdss")
_ELEVATION = ("elevation", "elev", "top_elevation", "altitude")
_ONE_WAY = ("owt", "one_way_time")
_BASE = ("base", "bottom", "base_depth", "bottom_depth")
_X = ("x", "midpoint", "cmp_x", "cdp_x", "position", "distance")
_RMS = ("vrms", "rms_velocity", "rms", "vnmo", "nmo_velocity", "vstack", "stacking_velocity")
_INTERVAL = ("vp", "vint", "interval_velocity", "p_velocity", "p_wave_velocity", "cp")
_ANY_VELOCITY = ("velocity", "v", "vel")
_NAMES: dict[Property, tuple[str, ...]] = {
    "vp": _INTERVAL + _ANY_VELOCITY,
    "vs": ("vs", "s_velocity", "s_wave_velocity", "shear_velocity", "cs", "v_shear", "s_vel"),
    "density": ("density", "rho", "rhob", "dens", "den", "rho_bulk", "bulk_density"),
    "epsilon": ("epsilon", "eps", "thomsen_epsilon", "ε"),
    "delta": ("delta", "thomsen_delta", "δ"),
    "q": ("q", "qp", "quality_factor"),
}


def _property(column: Column, name: Property, unit: float) -> Array:
    """Without a unit of its own, a velocity follows the lengths."""
    stated = column.unit or ("kg/m3" if name == "density" else "m/s" if unit >= 1 else "ft/s")
    remedy = "put the unit in the header, as in vp (km/s)"
    values = column.values(gaps=name in rocks.UNITLESS)
    if name in rocks.UNITLESS:
        values = np.where(np.isfinite(values), values, rocks.UNITLESS[name])
    values = rocks.in_si(values, name, stated, column.label, remedy)
    if (bad := rocks.impossible(values, name)).any():
        line, cells = column.sheet.rows[int(np.argmax(bad))]
        raise InputError(
            f"line {line} of '{column.sheet.path}' has a {name} of {cells[column.index]}, which "
            "no rock has; correct it, and keep to one unit in a column"
        )
    return values


def _shear(sheet: Sheet, vp: Array) -> Array | None:
    """From Vp/Vs or Poisson's ratio. A Vp/Vs that is zero or empty stands for a fluid."""
    if column := sheet.find("vp_vs", "vp_vs_ratio", "vp_to_vs"):
        ratio = np.nan_to_num(column.values(gaps=True))
        wrong, share = ratio < 0, np.divide(1, ratio, out=np.zeros(len(vp)), where=ratio > 0)
    elif column := sheet.find("poisson", "poisson_ratio", "poissons_ratio"):
        ratio = column.values()
        wrong, held = (ratio < 0) | (ratio > 0.5), ratio.clip(0, 0.5)
        share = np.sqrt((0.5 - held) / (1 - held))
    else:
        return None
    if wrong.any():
        raise InputError(f"{column.label} holds {ratio[wrong][0]:g}, which no rock has; correct it")
    return np.asarray(vp * share)


def _likely_unit(sheet: Sheet) -> float:
    """Metres in the table's unit of length, where neither the flow nor its columns name one."""
    down = sheet.find("sample_depth", *_TOP, *_ELEVATION, *_BASE, "thickness", "h")
    speed = sheet.find(*_NAMES["vp"], *_RMS)
    if speed is None or (down and down.unit):
        return 1.0
    speeds, scale = speed.values(), factor(speed.unit, "speed")
    deepest = np.abs(np.nan_to_num(down.values(gaps=True))).max() if down else 0
    if 0 < deepest < _DEEPEST_IN_KM and (scale == 1e3 or speeds.max() < _DEEPEST_IN_KM):
        warn(
            f"the depths of '{sheet.path}' have no unit and reach only {deepest:g}, beside "
            "velocities in km/s, so they were read as km; if wrong, set length_unit to m"
        )
        return 1e3
    if (scale == FOOT and deepest) or (not speed.unit and speeds.min() > _WATER_IN_FEET):
        warn(
            f"'{sheet.path}' names no unit of length, so metres were assumed, though its "
            "velocities suggest feet and ft/s; if so, set length_unit to ft"
        )
    elif 0 < deepest < _DEEPEST_IN_KM / 4:
        warn(f"'{sheet.path}' is only {deepest:g} m deep; if that is km, set length_unit to km")
    return 1.0


def _downward(column: Column, depths: Array, vp: Array) -> Array:
    """Depths, from a column that may hold elevations in spite of its name."""
    lowest, highest = depths.argmin(), depths.argmax()
    if -depths[lowest] <= abs(depths[highest]) or (lowest < highest and vp[lowest] <= vp[highest]):
        return depths
    warn(f"{column.label} falls to {depths[lowest]:g} m, so it was read as elevations")
    return 0.0 - depths


def _positions(sheet: Sheet, unit: float) -> Array:
    if column := sheet.find(*_X):
        return column.in_si("length", unit)
    if (numbers := sheet.find("cdp", "cmp")) and np.ptp(numbers.values()):
        raise InputError(f"'{sheet.path}' numbers its CMPs but does not place them; add a column x")
    return np.zeros(len(sheet.rows))


def _columns_of(sheet: Sheet, x: Array, down: Array, what: str) -> tuple[Array, Array, list[Array]]:
    """The places, every depth or time, and for each place its rows from the top down."""
    order = np.lexsort((down, x))
    if (same := (np.diff(x[order]) == 0) & (np.diff(down[order]) == 0)).any():
        first, second = (sheet.rows[order[np.argmax(same) + n]][0] for n in (0, 1))
        raise InputError(
            f"lines {first} and {second} of '{sheet.path}' have the same {what}; remove one"
        )
    places, starts = np.unique(x[order], return_index=True)
    levels = np.unique(down)
    if len(places) * len(levels) > MOST_CELLS:
        raise InputError(f"'{sheet.path}' would fill over {MOST_CELLS} cells; use fewer {what}s")
    return places, levels, np.split(order, starts[1:])


def _tops(sheet: Sheet, x: Array, unit: float) -> tuple[Array, bool, float]:
    """The depths, whether they are tops of layers, and the unit of their column."""
    sampled = sheet.find("sample_depth")
    if column := sampled or sheet.find(*_TOP):
        depths = _downward(column, column.in_si("length", unit), sheet.need(*_NAMES["vp"]).values())
        return depths, not sampled, factor(column.unit, "length") or unit
    if column := sheet.find(*_ELEVATION):
        return 0.0 - column.in_si("length", unit), True, factor(column.unit, "length") or unit
    column = (
        sheet.find(*_BASE) or sheet.find("thickness", "h") or sheet.need("depth", "top", "time")
    )
    unit = factor(column.unit, "length") or unit
    # The last layer has no base, so its cell may be empty.
    values, tops = column.values(gaps=True) * unit, np.zeros(len(x))
    for place in np.unique(x):
        rows = np.flatnonzero(x == place)
        above = values[rows[:-1]]
        tops[rows[1:]] = above if sheet.find(*_BASE) else np.cumsum(above)
        if not (np.diff(tops[rows]) > 0).all():
            raise InputError(f"{column.label} gives a layer no thickness; correct or remove it")
    return tops, True, unit


def _from_time_depth(sheet: Sheet, x: Array, unit: float) -> EarthModel:
    """The layers between pairs of depth and time, the first from zero of both."""
    depth, two_way = sheet.need(*_TOP), sheet.find(*TIME)
    times = (two_way or sheet.need(*_ONE_WAY)).seconds(LONGEST_TIME) / (2 if two_way else 1)
    if sheet.find("time", "t"):
        warn(f"the times of '{sheet.path}' were read as two-way; if one-way, head them owt")
    depths = depth.in_si("length", unit)
    depths = -depths if depths.max() <= 0 else depths
    places, levels, parts = _columns_of(sheet, x, depths, "depth")
    z, columns = np.r_[0, levels[levels > 0][:-1]], []
    for rows in (part[depths[part] > 0] for part in parts):
        with np.errstate(divide="ignore", over="ignore"):
            vp = np.diff(depths[rows], prepend=0) / np.diff(times[rows], prepend=0)
        if not len(rows) or (bad := rocks.impossible(vp, "vp")).any():
            line = sheet.rows[rows[bad.argmax()] if len(rows) else 0][0]
            raise InputError(
                f"the depth and time at line {line} of '{sheet.path}' give a velocity that no "
                "rock has; correct them, or put their units in the header"
            )
        columns.append(vp[np.searchsorted(depths[rows], z, "right").clip(max=len(rows) - 1)])
    return EarthModel(x=places, z=z, vp=np.array(columns), blocky=True)


def _layers(sheet: Sheet, x: Array, unit: float) -> EarthModel:
    depths, blocky, unit = _tops(sheet, x, unit)
    columns = {name: c for name, aliases in _NAMES.items() if (c := sheet.find(*aliases))}
    columns["vp"] = sheet.need(*_NAMES["vp"])
    values = {name: _property(column, name, unit) for name, column in columns.items()}
    if "vs" not in values and (shear := _shear(sheet, values["vp"])) is not None:
        values["vs"] = shear
    if "epsilon" not in values and (eta := sheet.find("eta", "η")):
        delta = values.get("delta", 0.0)
        values["epsilon"] = delta + _property(eta, "epsilon", unit) * (1 + 2 * delta)
    if "vs" in values and (bad := values["vs"] >= HIGHEST_VS_VP * values["vp"]).any():
        raise InputError(
            f"line {sheet.rows[int(np.argmax(bad))][0]} of '{sheet.path}' has vs above vp, or too "
            "near it for any rock; check the order and the units of the columns"
        )
    places, z, parts = _columns_of(sheet, x, depths, "depth")

    def gridded(column: Array) -> Array:
        if not blocky:
            return np.array([np.interp(z, depths[rows], column[rows]) for rows in parts])
        layers = (np.maximum(np.searchsorted(depths[rows], z, "right") - 1, 0) for rows in parts)
        return np.array([column[rows][layer] for rows, layer in zip(parts, layers, strict=True)])

    grids: dict[str, Any] = {name: gridded(column) for name, column in values.items()}
    return EarthModel(x=places, z=z, blocky=blocky, **grids)


def _picks(
    sheet: Sheet, x: Array, time: Column, unit: float, kind: str | None
) -> EarthModel | RmsVelocity:
    named = sheet.find(*(_INTERVAL if kind == "interval" else _RMS))
    column = (
        named or sheet.find(*_ANY_VELOCITY) or sheet.need(*_RMS[:1], "velocity", *_INTERVAL, *_RMS)
    )
    interval = kind == "interval" or (not (kind or named) and bool(sheet.find(*_INTERVAL)))
    if interval and not named:
        column = sheet.find(*_INTERVAL) or column
    times = time.seconds(LONGEST_TIME)
    velocity = _property(column, "vp", unit)
    if times.min() < 0:
        raise InputError(f"{time.label} has a negative time; count two-way time from zero")
    places, levels, parts = _columns_of(sheet, x, times, "time")
    if not interval:
        eta = sheet.find("eta", "η")
        etas = _property(eta, "epsilon", unit) if eta else None
        return RmsVelocity.from_picks(x, times, velocity, etas)
    # A list that starts at time zero gives each layer's top, and any other its base.
    tops = levels[0] == 0
    ends = np.r_[levels[1:], levels[-1] + 1] if tops else levels
    chosen = [
        rows[np.clip(np.searchsorted(times[rows], ends) - tops, 0, len(rows) - 1)] for rows in parts
    ]
    if ignored := [name for name in list(_NAMES)[1:] if sheet.find(*_NAMES[name])]:
        warn(f"to use the {' and '.join(ignored)} of '{sheet.path}', give its layers in depth")
    return EarthModel.from_interval_times(places, ends, velocity[np.array(chosen)])


def read_layers(sheet: Sheet, unit: float | None, kind: str | None) -> EarthModel | RmsVelocity:
    """``unit`` is that of lengths without their own, and ``kind`` that of velocities in time."""
    if not sheet.headed:
        first = Column(sheet, 0, "").values()
        in_time = len(sheet.names) == 2 and 0 < first.max() <= LONGEST_TIME
        if len(sheet.names) == 2 and not in_time and first.min() > 0 and kind is None:
            sheet.need("depth", "time")
        sheet = sheet.named(
            ("time", "velocity") if in_time or kind else ("depth", "vp", "vs", "density")
        )
    unit, time, places = unit or _likely_unit(sheet), sheet.find(*TIME), line_numbers(sheet)
    if places is None:
        x = _positions(sheet, unit)
    else:
        places, x = np.unique(places, axis=0, return_inverse=True)
        x = x.ravel().astype(float)
    in_depth = sheet.find(*_TOP, *_BASE, *_ELEVATION, "thickness")
    if time and (sheet.find(*_RMS) or not in_depth):
        found = _picks(sheet, x, time, unit, kind)
    elif (time or sheet.find(*_ONE_WAY)) and not sheet.find(*_NAMES["vp"]):
        found = _from_time_depth(sheet, x, unit)
    else:
        found = _layers(sheet, x, unit)
    sheet.name_unused("x, depth, time, vp, vs, density, epsilon, delta, q or vrms")
    return found if places is None else on_a_grid(found, places)
