"""Layers and time-velocity picks from CSV."""

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import rocks
from flowcore_seismic.formats.sheets import Column, Sheet
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.gathers.earth import Property
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP

MOST_CELLS = 100_000_000
LONGEST_TIME = 30.0  # s

TIME = ("time", "t", "twt", "t0", "two_way_time", "twtt")
_TOP = ("top", "top_depth", "depth_top", "z_top", "layer_top", "depth", "z", "tvd")
_BASE = ("base", "bottom", "base_depth", "bottom_depth")
_X = ("x", "midpoint", "cmp_x", "cdp_x", "position", "distance")
_RMS = ("vrms", "rms_velocity", "rms", "vnmo", "nmo_velocity", "vstack", "stacking_velocity")
_INTERVAL = ("vp", "vint", "interval_velocity", "p_velocity", "p_wave_velocity", "cp")
_ANY_VELOCITY = ("velocity", "v", "vel")
_NAMES: dict[Property, tuple[str, ...]] = {
    "vp": _INTERVAL + _ANY_VELOCITY,
    "vs": ("vs", "s_velocity", "s_wave_velocity", "shear_velocity", "cs"),
    "density": ("density", "rho", "rhob", "dens", "den"),
}


def _property(column: Column, name: Property, unit: float) -> Array:
    """Without a unit of its own, a velocity follows the lengths."""
    stated = column.unit or ("kg/m3" if name == "density" else "m/s" if unit >= 1 else "ft/s")
    remedy = "put the unit in the header, as in vp (km/s)"
    values = rocks.in_si(column.values(), name, stated, column.label, remedy)
    if (bad := rocks.impossible(values, name)).any():
        line, cells = column.sheet.rows[int(np.argmax(bad))]
        raise InputError(
            f"line {line} of '{column.sheet.path}' has a {name} of {cells[column.index]}, which "
            "no rock has; correct it, and keep to one unit in a column"
        )
    return values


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
        return column.in_si("length", unit), not sampled, factor(column.unit, "length") or unit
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


def _layers(sheet: Sheet, unit: float) -> EarthModel:
    x = _positions(sheet, unit)
    depths, blocky, unit = _tops(sheet, x, unit)
    columns = {name: c for name, aliases in _NAMES.items() if (c := sheet.find(*aliases))}
    columns["vp"] = sheet.need(*_NAMES["vp"])
    values = {name: _property(column, name, unit) for name, column in columns.items()}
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

    grids = {name: gridded(column) for name, column in values.items()}
    return EarthModel(
        x=places,
        z=z,
        vp=grids["vp"],
        vs=grids.get("vs"),
        density=grids.get("density"),
        blocky=blocky,
    )


def _picks(sheet: Sheet, time: Column, unit: float, kind: str | None) -> EarthModel | RmsVelocity:
    named = sheet.find(*(_INTERVAL if kind == "interval" else _RMS))
    column = (
        named or sheet.find(*_ANY_VELOCITY) or sheet.need(*_RMS[:1], "velocity", *_INTERVAL, *_RMS)
    )
    interval = kind == "interval" or (not (kind or named) and bool(sheet.find(*_INTERVAL)))
    if interval and not named:
        column = sheet.find(*_INTERVAL) or column
    x, times = _positions(sheet, unit), time.seconds(LONGEST_TIME)
    velocity = _property(column, "vp", unit)
    if times.min() < 0:
        raise InputError(f"{time.label} has a negative time; count two-way time from zero")
    places, levels, parts = _columns_of(sheet, x, times, "time")
    if not interval:
        return RmsVelocity.from_picks(x, times, velocity)
    # A list that starts at time zero gives each layer's top, and any other its base.
    tops = levels[0] == 0
    ends = np.r_[levels[1:], levels[-1] + 1] if tops else levels
    chosen = [
        rows[np.clip(np.searchsorted(times[rows], ends) - tops, 0, len(rows) - 1)] for rows in parts
    ]
    if ignored := [name for name in ("vs", "density") if sheet.find(*_NAMES[name])]:
        warn(f"to use the {' and '.join(ignored)} of '{sheet.path}', give its layers in depth")
    return EarthModel.from_interval_times(places, ends, velocity[np.array(chosen)])


def read_layers(sheet: Sheet, unit: float, kind: str | None) -> EarthModel | RmsVelocity:
    """``unit`` is that of lengths without their own, and ``kind`` that of velocities in time."""
    if not sheet.headed:
        first = Column(sheet, 0, "").values()
        in_time = len(sheet.names) == 2 and 0 < first.max() <= LONGEST_TIME
        if len(sheet.names) == 2 and not in_time and first.min() > 0 and kind is None:
            sheet.need("depth", "time")
        sheet = sheet.named(
            ("time", "velocity") if in_time or kind else ("depth", "vp", "vs", "density")
        )
    time = sheet.find(*TIME)
    if time and (sheet.find(*_RMS) or not sheet.find(*_TOP, *_BASE, "thickness")):
        return _picks(sheet, time, unit, kind)
    return _layers(sheet, unit)
