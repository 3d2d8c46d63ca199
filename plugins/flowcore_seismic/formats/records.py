"""Traces from files, sorted into shot records or CMP gathers."""

from dataclasses import dataclass, fields, replace
from typing import Any, cast

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats.cubes import Bins, find_bins
from flowcore_seismic.formats.geometry import locate
from flowcore_seismic.formats.given import groups
from flowcore_seismic.formats.kinds import kind_of, load_result, survey_files
from flowcore_seismic.formats.notes import noted_choice
from flowcore_seismic.formats.params import RecordOptions
from flowcore_seismic.formats.samples import select, select_headers
from flowcore_seismic.formats.survey import Survey, open_survey
from flowcore_seismic.gathers import CmpGathers, Component, Mode, ShotRecords, SourceType, Traces
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.traces import AnyTraces, BinnedTraces, header
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey.areas import covers_an_area, cube_bins, on_a_line, spans_a_cube

_COMPONENT_TYPES = {"pressure": (11,), "vz": (15, 12), "vx": (17, 14), "transverse": (16, 13)}
"""Trace types. A rotated component comes before the one that was recorded."""

_QUIET = 0.01
"""Beside traces weaker than this share of the usual peak, zeros are silence and not a fault."""


@dataclass(frozen=True)
class _Unsorted:
    """Traces in the order of their files, with what is known of each besides its place."""

    traces: Traces
    record: Array
    cdp: Array
    peaks: Array | None
    bins: Array | None = None
    """The x of each, in a cube."""


def _component_rows(survey: Survey, options: RecordOptions) -> tuple[Array, Any]:
    """The live traces of one component, and its name if the file gives it."""
    live, types = survey["live"], survey["trace_type"]
    if not live.any():
        raise InputError(f"every trace of {survey.name} is flagged as dead; check byte 29")
    if not live.all():
        warn(f"{(~live).sum()} dead or auxiliary traces of {survey.name} were left out")
    present = set(np.unique(types[live]).tolist())
    held = {
        name: types == next(code for code in codes if code in present)
        for name, codes in _COMPONENT_TYPES.items()
        if present.intersection(codes)
    }
    if held.keys() - {"pressure"} and 1 in present:  # plain seismic data, beside geophones
        held.setdefault("pressure", types == 1)
    if held.keys() == {"transverse"} and options.component is None:
        raise InputError(
            f"{survey.name} holds only the transverse component, which no step models; "
            "to read it as another, set component"
        )
    if len(held) < 2:
        noted = noted_choice(survey.files[0].notes, "component", Component)
        return np.flatnonzero(live), noted or next(iter(held), None)
    if options.component is None or options.component not in held:
        choices = " or ".join(name for name in held if name != "transverse")
        raise InputError(f"{survey.name} holds several components; set component to {choices}")
    return np.flatnonzero(held[options.component]), options.component


def _cube(survey: Survey, rows: Array, traces: Traces) -> Bins | None:
    """The bins that the headers give, if the traces bear them out."""
    if traces.source_y is None:
        return None
    centres = survey["midpoint"][rows]
    points = centres if (centres != centres[0]).any() else traces.map_midpoints
    whole = replace(survey.files[0], samples=survey["live"], headers=survey.columns)
    bins = find_bins(whole, rows, points, search=False)
    return bins if bins and bins.grid.is_located else None


def _read(options: RecordOptions) -> _Unsorted:
    paths = survey_files(options.path)
    stated = {n: v for n in ("source", "mode", "component") if (v := getattr(options, n))}
    if kind_of(paths[0]) == "result":
        ignored = options.model_dump(exclude_defaults=True).keys() & RecordOptions.model_fields
        if len(paths) > 1 or ignored - {"path", *stated}:
            raise InputError(
                f"'{paths[0]}' is a flowcore result; read it alone, with its own geometry and axes"
            )
        stored = cast(Traces, load_result(paths[0], Traces))
        number = np.asarray(stored.gather)
        held = number - 1 if stored.is_cube and isinstance(stored, BinnedTraces) else None
        stored = replace(stored, **stated).with_state(like=stored)
        return _Unsorted(stored, number, number, None, held)
    survey = open_survey(paths, options)
    rows, component = _component_rows(survey, options)
    geometry = locate(survey, options, rows)
    peaks, notes = survey.peaks(), survey.files[0].notes
    time, data = survey.samples(rows, options)
    own = {
        "source": noted_choice(notes, "source", SourceType) or "point",
        "mode": noted_choice(notes, "mode", Mode) or "pp",
        "component": component or "pressure",
    }
    record = survey["record"][rows]
    if groups(survey["file"][rows], record).max() > groups(record).max():
        record = groups(survey["file"][rows], record) + 1
    values: dict[str, Any] = geometry.arrays | own | stated
    traces = Traces(
        time=time,
        data=data,
        gather=record,
        map_line=geometry.map_line,
        datum=geometry.datum,
        grid=Grid().changed(crs=survey.files[0].crs),
        headers=select_headers([file.raw_headers for file in survey.files], rows),
        file_header=survey.files[0].header_in(survey.unit),
        **values,
    )
    if bins := _cube(survey, rows, traces):
        traces = replace(traces, grid=bins.grid.changed(crs=survey.files[0].crs))
    elif geometry.remark and not covers_an_area(traces):
        warn(geometry.remark)
    # Silence in a file that flowcore wrote is part of the result.
    peaks = None if peaks is None or notes else peaks[rows]
    return _Unsorted(traces, record, survey["cdp"][rows], peaks, bins.x if bins else None)


def _dead(gather: Array, peaks: Array) -> Array:
    """Traces of zeros that stand beside a loud one, or that make up a whole gather."""
    silent = peaks == 0
    if silent.all() or not silent.any():
        return np.zeros(len(peaks), bool)
    loud, heard = peaks > _QUIET * np.median(peaks[~silent]), np.flatnonzero(~silent)
    following = np.searchsorted(heard, np.arange(len(peaks)))
    sides = heard[np.clip([following - 1, following], 0, len(heard) - 1)]
    return np.asarray(silent & (loud[sides] | (gather[sides] != gather)).all(axis=0))


def _numbers(group: Array, stated: Array) -> Array:
    """The file's own numbers where they name the gathers one to one, or else 1, 2, 3."""
    one_to_one = group.max() == groups(stated).max() == groups(group, stated).max()
    return np.asarray(stated if one_to_one and stated.min() > 0 else group + 1, int)


def _sorted(
    kind: type[AnyTraces], found: _Unsorted, group: Array, stated: Array | None
) -> AnyTraces:
    traces = found.traces
    across = header(traces, "receiver_y") - header(traces, "source_y")
    order = np.lexsort((header(traces, "receiver_z"), across, traces.offsets.round(6), group))
    if found.peaks is not None and (dead := _dead(group[order], found.peaks[order])).any():
        warn(f"{dead.sum()} traces hold only zeros, and were left out as dead")
        order = order[~dead]
    values = {spec.name: getattr(traces, spec.name) for spec in fields(Traces)}
    for item in traces.variables():
        if item.name in values and item.dims == ("trace",):
            values[item.name] = np.asarray(item.data)[order]
    values["data"] = select(traces.data, order)
    values["headers"] = select_headers([traces.headers], order)
    values["gather"] = (group + 1 if stated is None else _numbers(group, stated))[order]
    return kind(**values).with_state(like=traces)


def _is_one_cmp(found: _Unsorted) -> bool:
    """Whether the sources move while the midpoint stays, and no CDP numbers part the traces."""
    traces = found.traces
    if 1 < len(np.unique(found.cdp)) <= len(found.cdp) / 2 and np.ptp(traces.midpoints) > 0:
        return False
    span = np.ptp(traces.source_x)
    return bool(span > 0 and np.ptp(traces.midpoints) <= 0.05 * span and len(traces.gather) > 2)


def read_shot_records(options: RecordOptions) -> ShotRecords:
    found = _read(options)
    traces = found.traces
    if _is_one_cmp(found):
        warn("the traces share one midpoint, so they were read as one shot over a layered earth")
        middle = np.full(len(traces.gather), traces.midpoints.mean())
        traces = replace(
            traces,
            source_x=middle,
            receiver_x=middle + traces.offsets,
            source_y=None,
            receiver_y=None,
        ).with_state(like=traces)
        found, shot = replace(found, traces=traces), np.zeros(len(middle), int)
    else:
        shot = groups(header(traces, "source_x"), header(traces, "source_y"))
        # Shots repeated at one place are told apart by their record numbers.
        place = [header(traces, name) for name in ("receiver_x", "receiver_y", "receiver_z")]
        distinct = groups(shot, *place).max() + 1
        if distinct < len(shot):
            repeats = groups(shot, found.record)
            if groups(repeats, *place).max() + 1 > distinct and 2 * repeats.max() < len(shot):
                shot = repeats
    return _sorted(ShotRecords, found, shot, found.record)


def _bins(found: _Unsorted, width: float | None) -> Array:
    traces, midpoints = found.traces, found.traces.midpoints
    if width is None:
        if _is_one_cmp(found):
            return np.zeros(len(midpoints), int)
        numbered = groups(found.cdp)
        centres = np.bincount(numbered, midpoints) / np.bincount(numbered)
        # The file's own CDP numbers hold if they gather neighbours, with more than one trace each.
        tight = np.abs(midpoints - centres[numbered]).max() <= stations.interval(centres)
        if tight and 1 < len(centres) < len(midpoints):
            return groups(centres[numbered], numbered)
        shot = groups(header(traces, "source_x"))
        spread = traces.receiver_x[shot == np.bincount(shot).argmax()]
        width = stations.interval(spread) / 2 or stations.interval(midpoints) or 1.0
    return groups(stations.bin_numbers(midpoints, width))


def read_cmp_gathers(options: RecordOptions, width: float | None) -> CmpGathers:
    found = _read(options)
    traces, bins = found.traces, found.bins
    if bins is None and spans_a_cube(traces):
        grid, bins = cube_bins(traces, width)
        found = replace(found, traces=replace(traces, grid=grid))
    elif bins is None:
        found = replace(found, traces=on_a_line(traces))
        return _sorted(CmpGathers, found, _bins(found, width), found.cdp)
    elif width and traces.grid and abs(width / abs(traces.grid.placement[2]) - 1) > 0.02:
        warn("the traces lie in the bins of a cube, so dx was not used; sort_cmps bins them anew")
    return _sorted(CmpGathers, found, bins, None)
