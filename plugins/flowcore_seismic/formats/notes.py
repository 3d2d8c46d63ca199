"""What flowcore writes in a SEG-Y text header for which the standard has no field."""

import math
from collections.abc import Mapping
from typing import Any, get_args

from flowcore_seismic.gathers.maps import MapLine


def noted_number(notes: Mapping[str, str], name: str) -> float | None:
    try:
        value = float(notes.get(name, "nan"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def noted_choice(notes: Mapping[str, str], name: str, choices: Any) -> Any:
    """The note if it is one of the literal type ``choices``, or else None."""
    return notes[name] if notes.get(name) in get_args(choices) else None


def noted_line(notes: Mapping[str, str]) -> MapLine | None:
    east, north, azimuth = (noted_number(notes, name) for name in MapLine.__annotations__)
    if east is None or north is None or azimuth is None:
        return None
    return MapLine(easting=east, northing=north, azimuth=azimuth)
