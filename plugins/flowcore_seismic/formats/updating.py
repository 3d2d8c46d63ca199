"""Carried trace headers, with those fields put right that the flow has made untrue."""

import numpy as np

from flowcore import Array
from flowcore_seismic.formats.export import Export
from flowcore_seismic.formats.headers import COMPONENT_TYPES, SU_DEPTH_TRACE, scaled

_ENDS = ("source", "receiver")
_ELEVATIONS = (
    "receiver_elevation",
    "source_elevation",
    "source_depth",
    "receiver_datum",
    "source_datum",
    "source_water_depth",
    "receiver_water_depth",
)
"""The fields that share the elevation scalar."""


def _copy(kept: Array, true: Array, rows: Array | slice, *names: str) -> None:
    for name in names:
        if name in (kept.dtype.names or ()):
            kept[name][rows] = true[name][rows]


def _point(fields: Array, name: str) -> Array:
    if f"{name}_x" not in (fields.dtype.names or ()):
        return np.zeros(len(fields), complex)
    return scaled(fields[f"{name}_x"] + 1j * fields[f"{name}_y"], fields["coordinate_scalar"])


def _slack(kept: Array, true: Array, scalar: str) -> Array:
    """How far rounding can part two values of one length."""
    return np.asarray(1.5 * np.maximum(scaled(1, kept[scalar]), scaled(1, true[scalar])))


def _set_point(kept: Array, rows: Array, name: str, points: Array) -> None:
    if f"{name}_x" in (kept.dtype.names or ()):
        stored = scaled(points[rows], -kept["coordinate_scalar"][rows].astype(int))
        kept[f"{name}_x"][rows], kept[f"{name}_y"][rows] = np.rint([stored.real, stored.imag])


def _coordinates(kept: Array, true: Array, found: Export) -> None:
    slack = np.maximum(_slack(kept, true, "coordinate_scalar"), found.tolerance)
    source, receiver, centre = (_point(kept, name) for name in (*_ENDS, "cdp"))
    wanted = [_point(true, name) for name in (*_ENDS, "cdp")]
    middle = (wanted[0] + wanted[1]) / 2
    if found.prestack:
        right = (np.abs(source - wanted[0]) <= slack) & (np.abs(receiver - wanted[1]) <= slack)
        # Binned gathers often have only their bin's centre.
        right |= (
            (source == 0) & (receiver == 0) & (centre != 0) & (np.abs(centre - middle) <= slack)
        )
        numbers = ("inline", "crossline") if found.cube else ("cdp",) * found.binned
        for name in set(numbers) & set(kept.dtype.names or ()):
            moved = right & (kept[name] != true[name]) & ((centre != 0) | found.cube)
            _set_point(kept, moved, "cdp", wanted[2])
    else:
        right = np.abs(centre - middle) <= slack
        for other in (source, receiver, (source + receiver) / 2):
            instead = ~right & (np.abs(other - middle) <= slack)
            _set_point(kept, instead & found.cube, "cdp", other)
            right |= instead
    names = [f"{name}_{axis}" for name in (*_ENDS, "cdp") for axis in "xy"]
    _copy(kept, true, ~right, *names, "coordinate_scalar")
    _copy(kept, true, ~right | (kept["coordinate_unit"] > 1) | found.cube, "coordinate_unit")


def _elevations(kept: Array, true: Array, found: Export) -> None:
    own = {name: scaled(kept[name], kept["elevation_scalar"]) for name in _ELEVATIONS}
    believed = dict(own)
    # At sea an air gun's depth is often written twice, as a depth and as an elevation.
    ground, hole = own["source_elevation"], own["source_depth"]
    believed["source_elevation"] = np.where(ground == -hole, ground, ground - hole)
    changed = np.zeros(len(kept), bool)
    for name in found.elevations:
        wanted = scaled(true[name], true["elevation_scalar"])
        untrue = np.abs(believed[name] - wanted) > 1e-3
        own[name] = np.where(untrue, wanted, own[name])
        if name == "source_elevation":
            own["source_depth"] = np.where(untrue, 0, hole)
        changed |= untrue
    steps = scaled(1, kept["elevation_scalar"]) > scaled(1, true["elevation_scalar"])
    _copy(kept, true, changed & steps, "elevation_scalar")
    for name, values in own.items():
        stored = np.rint(scaled(values, -kept["elevation_scalar"].astype(int)))
        kept[name][changed] = stored[changed].clip(-(2**31), 2**31 - 1)


def _sampling(kept: Array, true: Array) -> None:
    _copy(kept, true, slice(None), "samples", "interval", "d1", "f1")
    if "time_scalar" not in (kept.dtype.names or ()):
        return _copy(kept, true, slice(None), "delay")
    # The scalar serves the statics and mutes too, so it stays if it can.
    start, scalar = scaled(true["delay"], true["time_scalar"]), kept["time_scalar"].astype(int)
    stored = scaled(start, -scalar)
    fits = (np.abs(stored - np.rint(stored)) < 1e-6) & (np.abs(stored) < 2**15)
    kept["delay"][fits] = np.rint(stored[fits])
    _copy(kept, true, ~fits, "delay", "time_scalar")


def counts_traces(kept: Array) -> bool:
    """Whether byte 5 holds the trace's number in the file, and not an inline or nothing."""
    numbers = kept["file_sequence"][kept["samples"] != 0]
    inline = (
        "inline" in (kept.dtype.names or ()) and (kept["inline"] == kept["file_sequence"]).all()
    )
    return bool(numbers.any() and len(np.unique(numbers)) == len(numbers) and not inline)


def update(kept: Array, true: Array, found: Export) -> None:
    """Put right the ``kept`` headers, in place, by those that the gather alone would get."""
    _sampling(kept, true)
    if found.located:
        _coordinates(kept, true, found)
    if found.prestack:
        _elevations(kept, true, found)
        # Offsets are often nominal, and programs differ on their sign.
        distance = np.abs(true["offset"].astype(float))
        untrue = np.abs(np.abs(kept["offset"].astype(float)) - distance) > 1.5 + 0.02 * distance
        _copy(kept, true, untrue, "offset")
    elif "offset" in found.numbers:
        _copy(kept, true, slice(None), "offset")
    others = [
        code for name, code in COMPONENT_TYPES.items() if name != found.notes.get("component")
    ]
    untrue = (true["trace_type"] > 2) | np.isin(kept["trace_type"], [*others, SU_DEPTH_TRACE])
    untrue &= np.isin(kept["trace_type"], (15, 17), invert=True) | (
        kept["trace_type"] != true["trace_type"] + 3  # the same component, rotated
    )
    _copy(kept, true, untrue, "trace_type")
    numbers = ("inline", "crossline") if found.cube else ("cdp",) * found.binned
    _copy(kept, true, slice(None), *numbers, *["record"] * (len(found.arrays) > 1))
