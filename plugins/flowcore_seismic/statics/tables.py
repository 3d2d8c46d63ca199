"""Statics and first arrivals as the tables that users edit."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.gathers import Traces
from flowcore_seismic.survey.areas import ends
from flowcore_seismic.survey.columns import find_column, need_column, whole_rows
from flowcore_seismic.survey.station_terms import Stations, find_stations

_KINDS = {
    "source": ("source", "sources", "shot", "shots", "s", "src", "sp"),
    "receiver": ("receiver", "receivers", "geophone", "geophones", "r", "g", "rec", "rcv"),
}
_REACH = 0.25
"""Of the receiver interval: how far a row may lie from its station."""
_LARGEST_STATIC = 1.0
"""In s. A column without a unit that passes this is in ms."""


def _pairs(*points: Array) -> Array:
    return np.column_stack([part for each in points for part in (each.real, each.imag)])


def _coordinates(prefix: str, points: Array, crooked: bool) -> dict[str, Array]:
    across = {f"{prefix}y_m": points.imag.round(3)} if crooked else {}
    return {f"{prefix}x_m": points.real.round(3), **across}


def _points(table: Table, prefixes: tuple[str, ...]) -> Array:
    x = need_column(table, tuple(f"{prefix}x" for prefix in prefixes), "m")
    y = find_column(table, tuple(f"{prefix}y" for prefix in prefixes), "m")
    return x if y is None else x + 1j * y


def _like(points: Array, listed: Array) -> Array:
    """Without their y, if the table gives none."""
    return points if np.iscomplexobj(listed) else points.real


def _seconds(table: Table, names: tuple[str, ...], largest: float) -> Array:
    values = need_column(table, names, "s")
    if bare := [name for name in names if name in table.columns and not table.unit(name)]:
        unit = "ms" if np.nanmax(np.abs(values), initial=0) > largest else "s"
        warn(
            f"the column '{bare[0]}' has no unit, and was read as {unit}; name it {bare[0]}_{unit}"
        )
        return values / 1e3 if unit == "ms" else values
    return values


def statics_table(
    sources: Stations, receivers: Stations, statics: Array, more: Mapping[str, Array] | None = None
) -> Table:
    """``statics``, in s, and any further columns hold the sources and then the receivers."""
    places = np.r_[sources.places, receivers.places]
    kinds = np.repeat(list(_KINDS), [len(sources.places), len(receivers.places)])
    columns = {"station": kinds, **_coordinates("", places, bool(places.imag.any()))}
    return Table(columns={**columns, "static_ms": (1e3 * statics).round(2), **(more or {})})


def _rows_of_kinds(table: Table) -> list[Array]:
    name = next((name for name in ("station", "kind", "type") if name in table.columns), None)
    if name is None:
        raise InputError(
            f"the statics have no column named station (theirs are {', '.join(table.columns)}); "
            "add one that says source or receiver in each row"
        )
    words = np.char.lower(np.char.strip(table[name].astype(str)))
    rows = [np.isin(words, spellings) for spellings in _KINDS.values()]
    if (other := ~(rows[0] | rows[1])).any():
        raise InputError(
            f"row {other.argmax() + 1} of the statics has '{words[other][0][:40]}' under {name}; "
            "write source or receiver"
        )
    return rows


def _at_stations(kind: str, places: Array, listed: Array, statics: Array, reach: float) -> Array:
    """A station without a row takes the line between its neighbours, or in an area the nearest."""
    if not len(listed):
        warn(f"the statics have no row for any {kind}, so those were taken as zero")
        return np.zeros(len(places))
    points = _like(places, listed)
    distinct, firsts, same = np.unique(listed.round(2), return_index=True, return_inverse=True)
    if (differs := statics != statics[firsts][same]).any():
        raise InputError(
            f"the {kind} at x = {listed[differs][0].real:g} m has two statics; remove one row"
        )
    statics = statics[firsts]
    distances, nearest = KDTree(_pairs(distinct)).query(_pairs(points))
    if (absent := distances > reach).all():
        raise InputError(
            f"no row of the statics lies at a {kind}: their x runs from {distinct.real.min():g} to "
            f"{distinct.real.max():g} m, and that of the records from {points.real.min():g} to "
            f"{points.real.max():g} m; give x along the line, with its unit, as in x_ft"
        )
    if absent.any():
        warn(
            f"{absent.sum()} of {len(points)} {kind}s have no static, the first at x = "
            f"{points[absent][0].real:g} m; they took that of their neighbours"
        )
    on_a_line = np.ptp(distinct.imag) < np.ptp(distinct.real) / 10
    between = np.interp(points.real, distinct.real, statics) if on_a_line else statics[nearest]
    return np.asarray(np.where(absent, between, statics[nearest]))


def station_statics(table: Table, sources: Stations, receivers: Stations, interval: float) -> Array:
    """In s, of the sources and then of the receivers."""
    listed, statics = _points(table, ("",)), _seconds(table, ("static", "shift"), _LARGEST_STATIC)
    whole = np.isfinite(listed) & np.isfinite(statics)
    return np.concatenate(
        [
            _at_stations(
                kind, each.places, listed[rows & whole], statics[rows & whole], _REACH * interval
            )
            for kind, each, rows in zip(
                _KINDS, (sources, receivers), _rows_of_kinds(table), strict=True
            )
        ]
    )


def datum_of(table: Table) -> float | None:
    """The elevation to which these statics move the stations, if they say."""
    datum = find_column(table, ("datum",), "m")
    if datum is None or not len(stated := datum[np.isfinite(datum)]):
        return None
    if np.ptp(stated) > 0.01:
        raise InputError(
            f"the statics' datum varies from {stated.min():g} to {stated.max():g} m, but it must "
            "be flat; give one elevation, or remove the column to leave the stations in place"
        )
    return float(stated[0])


def arrivals_table(traces: Traces, times: Array, quality: Array) -> Table:
    sources, receivers = ends(traces)
    crooked = bool(sources.imag.any() or receivers.imag.any())
    columns = _coordinates("source_", sources, crooked)
    columns |= _coordinates("receiver_", receivers, crooked)
    return Table(columns=columns | {"time_ms": (1e3 * times).round(2), "quality": quality.round(2)})


def arrival_times(table: Table, traces: Traces) -> tuple[Array, Array]:
    """The time and the quality of each trace's pick. Without one, its quality is zero."""
    listed = _points(table, ("source_", "shot_", "s")), _points(table, ("receiver_", "g"))
    times = _seconds(table, ("time", "pick", "first_break"), traces.time.end)
    quality = find_column(table, ("quality", "weight"))
    quality = np.ones(len(times)) if quality is None else np.nan_to_num(quality, nan=1).clip(0, 1)
    *places, times, quality = whole_rows(*_pairs(*listed).T, times, quality)
    wanted = _pairs(*map(_like, ends(traces), listed))
    distances, rows = KDTree(np.column_stack(places)).query(wanted)
    picked = distances <= _REACH * find_stations(traces)[2]
    if not picked.any():
        raise InputError(
            "no first arrival lies at the source and receiver of any trace; give source_x and "
            "receiver_x along the line, with their unit, as in source_x_ft"
        )
    return times[rows], quality[rows] * picked
