"""What ``flowcore info`` says of a file, and what ``flowcore plot`` draws."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flowcore import Array, Axis, Gather, InputError, warn
from flowcore.model import context
from flowcore_seismic.formats import images, models, records, rocks, wells
from flowcore_seismic.formats.cubes import Bins
from flowcore_seismic.formats.kinds import READERS, kind_of, open_traces
from flowcore_seismic.formats.layers import read_layers
from flowcore_seismic.formats.params import (
    AngleOptions,
    FileOptions,
    RecordOptions,
    SectionOptions,
    VelocityOptions,
    WellOptions,
)
from flowcore_seismic.formats.positions import header_positions, length_unit
from flowcore_seismic.formats.samples import FileSamples, select
from flowcore_seismic.formats.sections import cube_of
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.formats.wavelets import read_signature
from flowcore_seismic.gathers import Image, WellLogs


def _span(name: str, values: Array) -> dict[str, float]:
    return {
        f"{name}_min": round(float(values.min()), 6) + 0.0,
        f"{name}_max": round(float(values.max()), 6) + 0.0,
    }


def holds_traces(path: Path) -> bool:
    if (kind := kind_of(path)) == "unknown":
        with suppress(InputError), context.using(context.Context(on_warning=lambda message: None)):
            return bool(open_traces(path, FileOptions()))
    return kind in READERS


def _looks_like_velocity(file: TraceFile) -> bool:
    low, high = rocks.POSSIBLE["vp"]
    rows = np.flatnonzero(file.live)
    some = file.samples[rows[:: 1 + len(rows) // 50]]
    return bool(some.size > 50 and some.min() > 2 * low and some.max() < 2 * high)


def _geometry(file: TraceFile, rows: Array) -> dict[str, Any]:
    if file.notes.get("offset", "offset") != "offset":
        return _span("offset", file["offset"][rows]) | {"offset_holds": file.notes["offset"]}
    found = header_positions(file, None)
    source, receiver, offset = found.source[rows], found.receiver[rows], found.offset[rows]
    # Sources of zero are a position only for one shot with its spread.
    placed = source.any() or (len(rows) > 1 and not np.ptp(file["record"]))
    if placed and receiver.any() and not offset.any():
        span = receiver - source
        offset = np.copysign(np.abs(span), np.where(span.real == 0, span.imag, span.real))
    facts: dict[str, Any] = _span("offset", offset)
    points = {"source": source, "receiver": receiver, "cdp": found.midpoint[rows]}
    for name, at in points.items():
        if at.any() or (name == "source" and receiver.any()):
            facts |= _span(f"{name}_x", at.real) | (
                _span(f"{name}_y", at.imag) if at.imag.any() else {}
            )
    if not any(at.any() for at in points.values()):
        remedy = "set source_x or midpoint" if np.ptp(offset) else "set source_x and offset"
        warn(f"'{file.path}' has no coordinates; for more than one gather, {remedy}, or geometry")
    for name in ("record", "cdp", "inline", "crossline"):
        if file.whole_numbers and np.ptp(file[name][rows]):
            facts |= {key: int(value) for key, value in _span(name, file[name][rows]).items()}
    return facts


def _bins(file: TraceFile) -> Bins | None:
    if not file.live.any():
        return None
    with context.using(replace(context.current(), on_warning=lambda message: None)):
        unit = length_unit(file, None)
    return cube_of(file, unit)


def _grid(file: TraceFile) -> dict[str, Any]:
    if (bins := _bins(file)) is None:
        return {}
    fold = np.bincount(bins.x)
    counts = {"bins": bins.grid.bins.size, "live_bins": np.count_nonzero(fold), "fold": fold.max()}
    return {"grid": bins.grid.facts() | {name: int(count) for name, count in counts.items()}}


def describe_traces(path: Path) -> dict[str, Any]:
    """Lengths are in m and times in s. What the file leaves in doubt is None, with a warning."""
    file = open_traces(path, FileOptions())
    live = file.live
    rows = np.flatnonzero(live | ~live.any())
    peak = abs(float(file.peaks().max()))
    unit = (file.length_unit or 1.0) if file.vertical == "depth" else file.time_unit
    facts: dict[str, Any] = {
        "format": file.format,
        "traces": len(file),
        "samples": file.samples.shape[1],
        "vertical": file.vertical or "time",
        "interval": file.step and float(f"{file.step * unit:.12g}"),
        "start": round(float(file.delays()[rows].min()) * unit, 12) + 0.0,
    }
    if file.step is None:
        warn(f"'{path}' {file.step_doubt}; set dt, as in dt: 4 ms")
    elif not file.vertical and file.time_unit != 1 and _looks_like_velocity(file):
        warn(
            f"'{path}' seems to hold velocities; as a model its interval is {file.step:g} in depth"
        )
    facts |= _geometry(file, rows) | {"max_abs": peak, "dead_traces": int((~live).sum())}
    facts |= _grid(file) | ({"crs": file.crs} if file.crs else {})
    facts |= {"pressure_rise": file.polarity} if file.polarity else {}
    if isinstance(file.samples, FileSamples):
        facts["sample_format"] = file.samples.sample_format
        facts["byte_order"] = "big" if file.samples.order == ">" else "little"
    return facts | ({"written_from": file.notes["type"]} if "type" in file.notes else {})


def view_traces(path: Path) -> Gather:
    """As what the file seems to be, or else trace by trace."""
    file = open_traces(path, FileOptions())
    with suppress(InputError):
        if file.notes.get("offset") == "angle":
            return images.read_angles(path, AngleOptions())
        if _looks_like_velocity(file):
            return models.read_velocities(VelocityOptions(source=path))
        if np.ptp(file["offset"]) or (
            file["receiver_x"].any() and (file["receiver_x"] != file["source_x"]).any()
        ):
            if _bins(file) and not file["source_x"].any():
                return records.read_cmp_gathers(RecordOptions(path=path), None)
            return records.read_shot_records(RecordOptions(path=path))
        return images.read_stack(path, SectionOptions())
    rows, size = np.flatnonzero(file.live | ~file.live.any()), file.samples.shape[1]
    down = Axis("sample", 1, 1, size)
    if file.step and file.vertical != "depth":
        down = Axis("t", file.delays()[0] * file.time_unit, file.interval(None), size, "s")
    return Image(
        x=Axis("trace", 1, 1, len(rows)), vertical=down, amplitude=select(file.samples, rows)
    )


def view_well(path: Path) -> WellLogs:
    return wells.read_logs(path, WellOptions())


def describe_well(path: Path) -> dict[str, Any]:
    well = view_well(path)
    facts: dict[str, Any] = {"well": well.name, "rows": len(well.z)} | _span("depth", well.z)
    for name in ("vp", "vs", "density"):
        log = getattr(well, name)
        logged = log is not None and np.isfinite(log).any()
        facts[f"{name}_median"] = round(float(np.nanmedian(log)), 3) if logged else None
    if facts["vp_median"] is None:
        warn(f"'{path}' has no sonic or P-velocity values under a usual mnemonic")
    return facts | {"other_curves": list(well.curves or ())}


def view_table(path: Path) -> Gather:
    """A wavelet, layers or picks where the columns say so, or else a plain table."""
    sheet = read_sheet(path)
    with suppress(InputError):
        if len(sheet.names) == 2 and sheet.find("amplitude"):
            return read_signature(path, None, None)
        if sheet.headed and len(sheet.names) <= 5:
            return read_layers(sheet, None, None)
    return sheet.table()
