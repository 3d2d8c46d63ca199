"""Header fields by name, as a flow selects, sorts and sets them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from flowcore import Array, InputError
from flowcore_seismic.formats.headers import HEADER_BYTES, SEGY, WATER_DEPTHS, scaled
from flowcore_seismic.formats.raw_headers import field_named, field_of
from flowcore_seismic.formats.samples import blocks
from flowcore_seismic.formats.writing import current_headers, header_unit
from flowcore_seismic.gathers.maps import from_map, to_map
from flowcore_seismic.gathers.placed import FileHeader
from flowcore_seismic.gathers.traces import AnyTraces, BinnedTraces, Traces, header

_SCALARS = dict.fromkeys(range(41, 69, 4), 69) | dict.fromkeys((73, 77, 81, 85, 181, 185), 71)
"""The byte of the scalar of each length that has one."""

_DERIVED = {
    37: "follows from the coordinates; set sx or gx",
    69: "is chosen to fit the elevations",
    71: "is chosen to fit the coordinates",
    109: "follows from the time axis; set start_time where the traces are read",
    115: "follows from the time axis; use select_traces",
    117: "follows from the time axis; set dt where the traces are read",
}
_BINNING = (21, 189, 193)


def _known(name: str) -> str:
    field_named(name)
    return name


def _settable(name: str) -> str:
    if reason := _DERIVED.get(field_named(name)[0]):
        raise InputError(f"'{name}' cannot be set: it {reason}")
    return name


HeaderName = Annotated[str, AfterValidator(_known)]
SettableName = Annotated[str, AfterValidator(_settable)]


def _values(raw: Array, name: str) -> Array:
    byte, kind = field_named(name)
    values = field_of(raw, byte, kind).astype(float)
    return scaled(values, field_of(raw, _SCALARS[byte], "i2")) if byte in _SCALARS else values


def header_values(traces: Traces, names: Iterable[str]) -> dict[str, Array]:
    """Each field as it would be written, with its scalar applied."""
    if not (names := list(names)):
        return {}
    raw = current_headers(traces)
    parts = [[_values(raw[part], n) for n in names] for part in blocks(len(raw), HEADER_BYTES)]
    return dict(zip(names, np.concatenate(parts, axis=1), strict=True))


def _geometry(traces: Traces, lengths: Mapping[int, Array]) -> dict[str, Any]:
    """The traces' own arrays that follow from some lengths, given in m by their bytes."""
    arrays: dict[str, Any] = {}
    for end in ("source", "receiver"):
        east, north = SEGY[f"{end}_x"][0], SEGY[f"{end}_y"][0]
        if east in lengths or north in lengths:
            old = to_map(traces.map_line, header(traces, f"{end}_x"), header(traces, f"{end}_y"))
            x, y = from_map(traces.map_line, lengths.get(east, old[0]), lengths.get(north, old[1]))
            arrays |= {f"{end}_x": x, f"{end}_y": y if np.abs(y).max() > 0.01 else None}
    if (station := lengths.get(SEGY["receiver_elevation"][0])) is not None:
        arrays["receiver_z"] = traces.datum - station
    return arrays | {n: lengths[SEGY[n][0]] for n in WATER_DEPTHS if SEGY[n][0] in lengths}


def _store(raw: Array, name: str, values: Array) -> None:
    """Where a length needs a finer scalar, all that share the scalar get it."""
    byte, kind = field_named(name)
    fields = {byte: values}
    if byte in _SCALARS:
        scalar = field_of(raw, _SCALARS[byte], "i2")
        fields = {
            b: _values(raw, str(b)) for b, at in _SCALARS.items() if at == _SCALARS[byte]
        } | fields
        stored = scaled(values, -scalar.astype(int))
        scalar[(np.abs(stored - np.rint(stored)) > 1e-6) & (scalar > -100)] = -100
        fields = {b: scaled(lengths, -scalar.astype(int)) for b, lengths in fields.items()}
    for each, stored in fields.items():
        limits = np.iinfo(kind)
        if (beyond := (stored < limits.min) | (stored > limits.max)).any():
            raise InputError(
                f"{name} would be {values[beyond][0]:g}, which does not fit its header field"
            )
        field_of(raw, each, kind)[:] = np.rint(stored)


def with_headers(traces: AnyTraces, values: Mapping[str, Array]) -> AnyTraces:
    """With some fields set, and with the geometry that those fields give."""
    raw, unit = current_headers(traces), header_unit(traces)
    given = {field_named(name)[0]: column for name, column in values.items()}
    if isinstance(traces, BinnedTraces) and given.keys() & (
        _BINNING[1:] if traces.is_cube else _BINNING[:1]
    ):
        raise InputError("these gathers are numbered by their bins; set that field before binning")
    for part in blocks(len(raw), HEADER_BYTES):
        block = np.array(raw[part])
        for name, column in values.items():
            _store(block, name, column[part])
        raw[part] = block
    arrays = _geometry(traces, {byte: column * unit for byte, column in given.items()})
    ground, hole = SEGY["source_elevation"][0], SEGY["source_depth"][0]
    if ground in given or hole in given:
        old = header_values(traces, (str(ground), str(hole)))
        top, below = (given.get(byte, old[str(byte)]) * unit for byte in (ground, hole))
        arrays["source_z"] = traces.datum - np.where(top == -below, top, top - below)
    # The headers are now those of SEG-Y, whatever file they came from.
    file_header = FileHeader({"binary": ""} | (traces.file_header or {}), unit=unit)
    return replace(traces, headers=raw, file_header=file_header, **arrays)
