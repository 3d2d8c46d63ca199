"""Each trace's place along the line and below the datum, from its headers or from the flow."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import lines
from flowcore_seismic.formats.given import given_geometry
from flowcore_seismic.formats.headers import WATER_DEPTHS
from flowcore_seismic.formats.notes import noted_line, noted_number
from flowcore_seismic.formats.params import RecordOptions
from flowcore_seismic.formats.survey import Survey
from flowcore_seismic.gathers.maps import MapLine, fit_line, from_map
from flowcore_seismic.survey.areas import off_the_line


@dataclass(frozen=True)
class Geometry:
    """For the live traces, under the names that `Traces` gives them."""

    arrays: dict[str, Array]
    map_line: MapLine | None
    datum: float
    remark: str | None
    """How far the stations stray, for a survey that proves to be a line."""


def _in_headers(survey: Survey, rows: Array) -> dict[str, Array]:
    """What the headers tell of the layout, the most trusted first."""
    source, receiver, midpoint, offset = (
        survey[name][rows] + 0j for name in ("source", "receiver", "midpoint", "offset")
    )
    if receiver.any() and (source != receiver).any():
        return {"source": source, "receiver": receiver}
    known = {"offset": offset} if offset.any() else {}
    if source.any():
        known["midpoint" if receiver.any() else "source"] = source
    elif midpoint.any():
        known["midpoint"] = midpoint
    return known


def _known(survey: Survey, given: dict[str, Array], rows: Array, in_well: bool) -> dict[str, Array]:
    """Two of source, receiver, midpoint and offset: from the flow, and then from the headers."""
    known = {
        end: given[f"{end}_x"][rows] + 1j * given.get(f"{end}_y", np.zeros(len(survey)))[rows]
        for end in ("source", "receiver")
        if f"{end}_x" in given
    }
    known |= {name: given[name][rows] + 0j for name in ("offset", "midpoint") if name in given}
    if known and survey["offset"][rows].any():
        known.setdefault("offset", survey["offset"][rows] + 0j)
    known |= {name: at for name, at in _in_headers(survey, rows).items() if name not in known}
    if len(known) >= 2:
        return dict(list(known.items())[:2])
    zeros = np.zeros(len(rows), complex)
    if "offset" in known:
        if in_well or 2 * len(np.unique(known["offset"])) > len(rows):  # a single gather
            is_cmp = np.ptp(survey["cdp"][rows]) == 0 < np.ptp(survey["record"][rows])
            return known | {"midpoint" if is_cmp else "source": zeros}
        raise InputError(
            f"{survey.name} has no coordinates, and offsets alone cannot place its gathers; set "
            "source_x or midpoint to the first position and the step, or geometry to a CSV table"
        )
    if in_well or (known and survey["receiver"][rows].any()):
        return (known or {"source": zeros}) | {"offset": zeros}
    raise InputError(
        f"{survey.name} has no {'receiver ' if known else ''}coordinates and no offsets; set "
        "source_x and offset, or geometry to a CSV table, or headers to the bytes that hold them"
    )


def _ends(known: dict[str, Array]) -> tuple[Array, Array]:
    """The map positions of sources and receivers."""
    if "source" in known and "receiver" in known:
        return known["source"], known["receiver"]
    shares = {"source": 0.0, "midpoint": 0.5, "receiver": 1.0}  # of the offset, from the source
    places = [(shares[name], values) for name, values in known.items() if name in shares]
    (share, place), (other_share, other) = places[0], places[-1]
    span = known["offset"] if "offset" in known else (other - place) / (other_share - share)
    if "offset" in known and (line := fit_line(place.real, place.imag)):
        span = span * np.exp(1j * np.radians(90 - line["azimuth"]))
    return place - share * span, place + (1 - share) * span


def _along_line(
    survey: Survey, source: Array, receiver: Array, quantum: float
) -> tuple[dict[str, Array], MapLine | None]:
    points, count = np.r_[source, receiver], len(source)
    line = noted_line(survey.files[0].notes) if quantum else None
    line = line or fit_line(points.real, points.imag)
    x, y = from_map(line, points.real, points.imag)
    if quantum and (lines.is_diagonal(line) or survey.unit != 1):
        together = lines.without_rounding(x, quantum)
        apart = (lines.without_rounding(part, quantum) for part in (x[:count], x[count:]))
        x = together if together is not x else np.concatenate(list(apart))
    x = x.round(6) + 0.0
    arrays = {"source_x": x[:count].copy(), "receiver_x": x[count:].copy()}
    if np.abs(y).max() > max(1.5 * quantum, 0.01):
        arrays |= {"source_y": y[:count].copy(), "receiver_y": y[count:].copy()}
    return arrays, line


def _straying(survey: Survey, arrays: dict[str, Array]) -> str | None:
    if "source_y" not in arrays:
        return None
    source, receiver = (
        arrays[f"{end}_x"] + 1j * arrays[f"{end}_y"] for end in ("source", "receiver")
    )
    widest, allowed, lost = off_the_line(source, receiver)
    if widest <= allowed:
        return None
    return (
        f"the stations of {survey.name} lie up to {widest:.0f} m off a straight line; "
        f"2-D steps project them onto it, cutting offsets by up to {lost:.1f} m"
    )


def _depths(
    survey: Survey, options: RecordOptions, given: dict[str, Array], rows: Array
) -> tuple[dict[str, Array], float]:
    ground, hole = survey["source_elevation"][rows], survey["source_depth"][rows]
    station, below = survey["receiver_elevation"][rows], survey["receiver_depth"][rows]
    # At sea an air gun's depth is often written twice, as a depth and as an elevation.
    hole = np.where(ground == -hole, 0, hole)
    if below.any():
        station = np.zeros(len(rows))
    datum = (
        options.datum if options.datum is not None else noted_number(survey.files[0].notes, "datum")
    )
    if datum is None:
        datum = float(max(ground.max(), station.max(), 0))
        if datum and not {"source_z", "receiver_z"} <= given.keys():
            warn(
                f"depths in {survey.name} count from its highest station, at an elevation of "
                f"{datum:g} m; to choose another level, set datum"
            )
    # Beside elevations on land, a field of zeros was left unfilled: it does not mean sea level.
    if not ground.any() and station.min() > 0 and "datum" not in survey.files[0].notes:
        ground = _nearest(survey["source"][rows], survey["receiver"][rows], station)
    elif not station.any() and ground.min() > 0 and "datum" not in survey.files[0].notes:
        station = _nearest(survey["receiver"][rows], survey["source"][rows], ground)
    surface = datum if ground.any() or station.any() else 0.0
    found = {"source_z": surface - ground + hole, "receiver_z": surface - station + below}
    found |= {name: given[name][rows] for name in found if name in given}
    return {name: z.round(6) + 0.0 for name, z in found.items() if z.any()}, datum


def _nearest(wanted: Array, places: Array, elevations: Array) -> Array:
    from scipy.spatial import KDTree

    places, first = np.unique(places, return_index=True)
    tree = KDTree(np.c_[places.real, places.imag])
    return np.asarray(elevations[first][tree.query(np.c_[wanted.real, wanted.imag])[1]])


def locate(survey: Survey, options: RecordOptions, rows: Array) -> Geometry:
    given = given_geometry(survey, options)
    depths, datum = _depths(survey, options, given, rows)
    # A VSP needs no offsets: its receivers differ in depth.
    in_well = 2 * len(np.unique(depths.get("receiver_z", 0))) > max(len(rows), 2)
    source, receiver = _ends(_known(survey, given, rows, in_well))
    exact = given.keys() - {"source_z", "receiver_z"}
    arrays, line = _along_line(survey, source, receiver, 0.0 if exact else survey.quantum)
    water = {name: survey[name][rows] for name in WATER_DEPTHS if survey[name][rows].any()}
    return Geometry(arrays | depths | water, line, datum, _straying(survey, arrays))
