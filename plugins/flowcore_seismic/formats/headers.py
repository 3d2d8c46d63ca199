"""The trace header fields that are read and written, and what their scalars mean."""

import re
from collections.abc import Mapping

import numpy as np

from flowcore import Array, InputError, suggestion
from flowcore_seismic.gathers.placed import HEADER_BYTES as HEADER_BYTES

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600

Positions = dict[str, tuple[int, str]]
"""For each field its first byte, counted from 1, and its NumPy type."""

COMMON: Positions = {
    "sequence": (1, "i4"),
    "file_sequence": (5, "i4"),
    "record": (9, "i4"),
    "channel": (13, "i4"),
    "cdp": (21, "i4"),
    "trace_type": (29, "i2"),
    "offset": (37, "i4"),
    "receiver_elevation": (41, "i4"),
    "source_elevation": (45, "i4"),
    "source_depth": (49, "i4"),
    "receiver_datum": (53, "i4"),
    "source_datum": (57, "i4"),
    "source_water_depth": (61, "i4"),
    "receiver_water_depth": (65, "i4"),
    "elevation_scalar": (69, "i2"),
    "coordinate_scalar": (71, "i2"),
    "source_x": (73, "i4"),
    "source_y": (77, "i4"),
    "receiver_x": (81, "i4"),
    "receiver_y": (85, "i4"),
    "coordinate_unit": (89, "i2"),
    "delay": (109, "i2"),
    "samples": (115, "u2"),
    "interval": (117, "u2"),
}
SEGY: Positions = COMMON | {
    "cdp_x": (181, "i4"),
    "cdp_y": (185, "i4"),
    "inline": (189, "i4"),
    "crossline": (193, "i4"),
    "time_scalar": (215, "i2"),
}
SU: Positions = COMMON | {
    "d1": (181, "f4"),
    "f1": (185, "f4"),
    "d2": (189, "f4"),
    "f2": (193, "f4"),
}

SCALING: Positions = {
    "gain": (121, "i2"),
    "weighting": (169, "i2"),
    "value_unit": (203, "i2"),
    "transduction": (205, "i4"),
    "transduction_power": (209, "i2"),
}
"""Of SEG-Y: the fields that say what a sample's value stands for."""

SU_NAMES = {
    "fldr": "record",
    "tracf": "channel",
    "trid": "trace_type",
    "gelev": "receiver_elevation",
    "selev": "source_elevation",
    "sdepth": "source_depth",
    "swdep": "source_water_depth",
    "gwdep": "receiver_water_depth",
    "scalel": "elevation_scalar",
    "scalco": "coordinate_scalar",
    "sx": "source_x",
    "sy": "source_y",
    "gx": "receiver_x",
    "gy": "receiver_y",
    "counit": "coordinate_unit",
    "delrt": "delay",
    "dt": "interval",
    "cdpx": "cdp_x",
    "cdpy": "cdp_y",
    "iline": "inline",
    "xline": "crossline",
}

WATER_DEPTHS = "source_water_depth", "receiver_water_depth"
SCALARS = (1, 10, 100, 1000, 10000)
SU_DEPTH_TRACE = 130
COMPONENT_TYPES = {"pressure": 11, "vz": 12, "vx": 14}

# The standard has no field for a receiver's depth, but VSP contractors each choose one.
_MOVABLE = SEGY | {"receiver_depth": (0, "i4")}
_TYPES = {"int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4", "float32": "f4"}
IBM = "V4"
"""Stands for the type of an IBM float, which NumPy lacks."""
_TYPES["ibm"] = IBM


def parse_positions(given: Mapping[str, int | str]) -> Positions:
    """The fields that a flow has moved."""
    positions = {}
    for key, place in given.items():
        name = SU_NAMES.get(key, key)
        if name not in _MOVABLE:
            raise InputError(f"there is no header field '{key}'{suggestion(key, _MOVABLE)}")
        match = re.fullmatch(r"(\d{1,3})[\s:]*(\w*)", str(place).strip())
        kind = match and (_TYPES.get(match[2]) if match[2] else _MOVABLE[name][1])
        if not (match and kind and 1 <= int(match[1]) <= HEADER_BYTES + 1 - int(kind[1])):
            raise InputError(
                f"{key} cannot be at '{place}'; give its first byte, from 1 to {HEADER_BYTES - 1}, "
                f"and optionally one of {', '.join(_TYPES)}"
            )
        positions[name] = (int(match[1]), kind)
    return positions


def record_type(positions: Positions, order: str, size: int) -> np.dtype[np.void]:
    """Whole traces of ``size`` bytes, of which only these fields are seen."""
    return np.dtype(
        {
            "names": list(positions),
            "formats": [order + kind for _, kind in positions.values()],
            "offsets": [byte - 1 for byte, _ in positions.values()],
            "itemsize": size,
        }
    )


def scaled(values: Array | float, scalar: Array) -> Array:
    """A positive scalar multiplies, a negative one divides, and zero does nothing."""
    scalar = np.asarray(scalar, float)
    return np.asarray(values * np.maximum(scalar, 1) / np.maximum(-scalar, 1))
