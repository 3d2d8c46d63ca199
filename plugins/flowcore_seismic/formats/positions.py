"""Source and receiver positions from trace headers, checked against the offsets."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.headers import scaled
from flowcore_seismic.formats.spellings import FOOT
from flowcore_seismic.formats.tracefile import TraceFile

_MILE_FRACTIONS = (82.5, 110, 165, 220, 330, 440)
"""Station intervals in feet that nobody lays out in metres."""

_PLACES = ("source", "receiver", "cdp")
_LONGEST_OFFSET = 15000  # m


@dataclass(frozen=True)
class Positions:
    """In metres, for each trace. A point is easting + j northing, and zeros stand for no value."""

    source: Array
    receiver: Array
    midpoint: Array
    offset: Array
    unit: float
    quantum: float
    """The step to which the file rounded the coordinates."""


def _point(file: TraceFile, name: str, scalar: Array) -> Array:
    return scaled(file[f"{name}_x"], scalar) + 1j * scaled(file[f"{name}_y"], scalar)


def _matching(distance: Array, offset: Array) -> Array:
    """Offsets are whole numbers, and often nominal."""
    return np.asarray(np.abs(distance - np.abs(offset)) <= 1.5 + 0.02 * np.abs(offset))


def _agree(distance: Array, offset: Array) -> bool:
    near = np.abs(distance - np.abs(offset)) <= np.minimum(1.5, 0.3 * np.abs(offset))
    return bool(np.mean(near | (np.abs(distance / np.abs(offset) - 1) < 0.02)) > 0.7)


def length_unit(file: TraceFile, given: str | None) -> float:
    """Metres in the file's unit of length."""
    if unit := file.unit(given):
        return unit
    places = np.unique(file["offset"])
    if not any(file[n].any() for n in ("offset", "source_x", "receiver_x", "cdp_x", "unlabelled")):
        return 1.0
    step = float(np.median(np.diff(places))) if len(places) > 8 else 0
    if step in _MILE_FRACTIONS:
        warn(
            f"'{file.path}' names no unit of length, but its offsets step by {step:g}, a fraction "
            "of a mile in feet, so feet were assumed; if wrong, set length_unit to m"
        )
        return FOOT
    longest = np.abs(places).max()
    hint = f", though offsets of {longest:g} suggest feet" if longest > _LONGEST_OFFSET else ""
    warn(
        f"'{file.path}' names no unit of length, so metres were assumed{hint}; "
        "if wrong, set length_unit to ft"
    )
    return 1.0


def _geographic(file: TraceFile, points: Array, unit: float) -> Array | None:
    """The points in metres, if they truly are longitudes and latitudes as the headers say."""
    code = int(np.median(file["coordinate_unit"]))
    if code not in (2, 3, 4) or not points.any():
        return None
    angles = np.array([points.real, points.imag])
    if code == 4:
        size = np.abs(angles)
        angles = np.sign(angles) * (size // 1e4 + size % 1e4 // 100 / 60 + size % 100 / 3600)
    longitude, latitude = angles / (3600 if code == 2 else 1)
    stated = file["offset"] != 0
    as_lengths = stated.any() and _agree(abs(points[1] - points[0])[stated], file["offset"][stated])
    if as_lengths or np.abs(longitude).max() > 360 or not 0 < np.abs(latitude).max() <= 90:
        warn(f"'{file.path}' labels its coordinates as degrees, but they are lengths, read as such")
        return None
    warn(f"'{file.path}' has longitudes and latitudes, which were projected to metres")
    used = np.flatnonzero(points.any(axis=1))
    east, north = lines.from_degrees(longitude[used], latitude[used])
    projected = np.zeros_like(points)
    projected[used] = (east + 1j * north) / unit
    return projected


def map_points(file: TraceFile, unit: float) -> Array:
    """[source, receiver or CDP; trace], in the file's unit of length even if it holds degrees."""
    points = np.array([_point(file, name, file["coordinate_scalar"]) for name in _PLACES])
    projected = _geographic(file, points, unit)
    return points if projected is None else projected


def _direction_of_shooting(file: TraceFile, places: Array, are_sources: bool) -> complex:
    """That of a positive offset on the map, given one end of each trace. East, if nothing tells."""
    live = file.live & (places != 0)
    places, record, offset = places[live], file["record"][live], file["offset"][live]
    if not live.any():
        return 1
    if are_sources:
        first, last = (record.argmin(), record.argmax()) if np.ptp(record) else (0, -1)
        travel = places[last] - places[first]
    else:  # within a record, receivers advance with their offsets
        travel = np.sum((np.diff(places) * np.diff(offset))[np.diff(record) == 0])
    return complex(travel / abs(travel)) if travel else 1


def _reconcile(file: TraceFile, checked: Array) -> tuple[Array, float | None]:
    """The coordinate scalars that bear out the offsets, and the ratio if their units differ."""
    scalar, offset = file["coordinate_scalar"], file["offset"][checked]

    def distances(scalar: Array) -> Array:
        return np.asarray(
            np.abs(_point(file, "receiver", scalar) - _point(file, "source", scalar))
        )[checked]

    stated = distances(scalar)
    if not _agree(stated, offset):
        clash = f"the coordinates of '{file.path}' match its offsets only"
        tens = [np.full(len(file), sign * 10**n) for sign in (-1, 1) for n in (1, 2, 3, 4)]
        for trial in (np.zeros(len(file)), -scalar, *tens):
            if _agree(distances(trial), offset):
                how = f"with the scalar {trial[0]:g}" if trial.any() else "unscaled"
                warn(f"{clash} {how}, so their own scalar of {scalar[0]:g} was not applied")
                return trial, None
        for ratio, in_feet in ((FOOT, "coordinates"), (1 / FOOT, "offsets")):
            if _agree(stated * ratio, offset):
                warn(f"{clash} if the {in_feet} alone are in feet, so they were read that way")
                return scalar, ratio
    if (wrong := ~_matching(stated, offset)).any():
        worst = np.argmax(np.abs(stated - np.abs(offset)))
        warn(
            f"the offsets of {wrong.sum()} traces in '{file.path}' disagree with their coordinates "
            f"({offset[worst]:g} against {stated[worst]:.1f} at worst), and the coordinates were "
            "used; if wrong, set headers or geometry"
        )
    return scalar, None


def header_positions(file: TraceFile, given_unit: str | None) -> Positions:
    unit = offset_unit = length_unit(file, given_unit)
    scalar, offset = file["coordinate_scalar"], file["offset"]
    points = np.array([_point(file, name, scalar) for name in _PLACES])
    checked = file.live & (offset != 0)
    projected = _geographic(file, points, unit)
    if projected is not None:
        points = projected
    elif checked.any() and (points[0] != points[1]).any():
        # Zeros are one shot at the origin, unless its offsets repeat: then they are no positions.
        repeated = 2 * len(np.unique(offset[checked])) <= checked.sum()
        absent = [not end.any() for end in points[:2]]
        apart = np.abs(points[1] - points[0])[checked]
        lone = len(np.unique(points[int(absent[0])])) == 1
        if any(absent) and (repeated or lone or absent[1]) and not _agree(apart, offset[checked]):
            end = absent.index(True)
            ahead = _direction_of_shooting(file, points[1 - end], are_sources=bool(end))
            warn(
                f"'{file.path}' has no {_PLACES[end]} coordinates, so they were found from "
                "offsets, taken as positive toward an azimuth of "
                f"{(90 - np.angle(ahead, True)) % 360:.0f}°; if wrong, set geometry"
            )
            points[end] = points[1 - end] + ahead * (offset if end else -offset)
        else:
            scalar, ratio = _reconcile(file, checked)
            points = np.array([_point(file, name, scalar) for name in _PLACES])
            if ratio:
                unit, offset_unit = min(ratio, 1), min(1 / ratio, 1)
    rounded = file.whole_numbers and projected is None
    quantum = float(scaled(np.ones(1), scalar[file.live]).max(initial=0)) * unit * rounded
    source, receiver, midpoint = points * unit
    return Positions(source, receiver, midpoint, offset * offset_unit, unit, quantum)
