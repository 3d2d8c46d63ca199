"""Geometry that the flow gives, as regular series or as a CSV table."""

from pathlib import Path

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.formats.params import RecordOptions
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.survey import Survey

_TABLE_COLUMNS = {
    "source_x": ("source_x", "sx", "shot_x", "src_x", "source_easting"),
    "source_y": ("source_y", "sy", "shot_y", "src_y", "source_northing"),
    "receiver_x": ("receiver_x", "gx", "rx", "group_x", "rec_x", "receiver_easting"),
    "receiver_y": ("receiver_y", "gy", "ry", "group_y", "rec_y", "receiver_northing"),
    "offset": ("offset",),
    "midpoint": ("midpoint", "midpoint_x", "cmp_x", "cdp_x"),
    "source_z": ("source_z", "source_depth", "shot_depth", "sz"),
    "receiver_z": ("receiver_z", "receiver_depth", "gz", "rz"),
}
_TABLE_KEYS = {
    "record": ("record", "field_record", "ffid", "fldr", "shot"),
    "channel": ("channel", "tracf", "receiver", "trace_number"),
}


def groups(*keys: Array) -> Array:
    """The same number, from 0 and rising with the keys, for entries whose keys are all equal."""
    varying = [key for key in keys if key.min() != key.max()]
    if not varying:
        return np.zeros(len(keys[0]), int)
    order = np.lexsort(varying[::-1])
    changes = np.any([np.diff(key[order]) != 0 for key in varying], axis=0)
    numbers = np.empty(len(order), int)
    numbers[order] = np.r_[0, np.cumsum(changes)]
    return numbers


def _numbering(survey: Survey, options: RecordOptions) -> tuple[Array, Array]:
    """Each trace's gather and channel, from 0. Missing ones leave gaps, as on the ground."""
    trace = np.arange(len(survey))
    if options.channels:
        if len(survey) % options.channels:
            raise InputError(
                f"{survey.name} has {len(survey)} traces, which is no multiple of "
                f"{options.channels} channels; correct channels"
            )
        return trace // options.channels, trace % options.channels
    by_cmp = options.midpoint is not None and np.ptp(survey["cdp"]) > 0
    number = survey["cdp" if by_cmp else "record"]
    gather = groups(survey["file"], number)
    if gather.max() == groups(number).max():
        gather = (number - number.min()).astype(int)
    channel = (survey["channel"] - survey["channel"].min()).astype(int)
    if by_cmp or groups(gather, channel).max() + 1 < len(survey):
        order = np.argsort(gather, kind="stable")
        channel[order] = trace - np.searchsorted(gather[order], gather[order])
    return gather, channel


def _from_table(path: Path, survey: Survey) -> dict[str, Array]:
    sheet = read_sheet(path)
    columns = {n: c for n, aliases in _TABLE_COLUMNS.items() if (c := sheet.find(*aliases))}
    if not columns:
        sheet.need("source_x", "receiver_x", "offset")
    keys = {n: c.values() for n, aliases in _TABLE_KEYS.items() if (c := sheet.find(*aliases))}
    rows = np.arange(len(sheet.rows))
    in_order = len(rows) == len(survey)
    if keys and not (in_order and any(np.ptp(survey[n]) == 0 < np.ptp(keys[n]) for n in keys)):
        both = groups(*(np.r_[values, survey[name]] for name, values in keys.items()))
        listed, wanted = both[: len(rows)], both[len(rows) :]
        if len(np.unique(listed)) == len(rows):
            row_of = np.full(both.max() + 1, -1)
            row_of[listed] = rows
            rows = row_of[wanted]
        elif not in_order:
            raise InputError(f"'{path}' has two rows for one {' and '.join(keys)}; remove one")
        if (absent := (rows < 0) & survey["live"]).any():
            which = ", ".join(f"{name} {survey[name][absent][0]:g}" for name in keys)
            raise InputError(f"'{path}' has no row for {which}; add it")
    elif not in_order:
        raise InputError(
            f"'{path}' has {len(rows)} rows for {len(survey)} traces; give a row for each trace, "
            "or add record and channel columns"
        )
    given = {name: column.in_si("length")[rows] for name, column in columns.items()}
    sheet.name_unused(f"as one of {', '.join(_TABLE_COLUMNS)}")
    return given


def given_geometry(survey: Survey, options: RecordOptions) -> dict[str, Array]:
    """Columns in metres, with one value for each trace."""
    given = _from_table(options.geometry, survey) if options.geometry else {}
    series = {n: v for n in _TABLE_COLUMNS if (v := getattr(options, n, None)) is not None}
    if series:
        gather, channel = _numbering(survey, options)
        for name, value in series.items():
            first, step = value if isinstance(value, tuple) else (value, 0.0)
            by_gather = name.startswith(("source", "midpoint"))
            given[name] = first + step * (gather if by_gather else channel)
    return given
