"""Reading SEG-2, the format of engineering seismographs (Pullan, 1990)."""

import math
import struct
from pathlib import Path

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import require_finite
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.formats.text import first_bytes
from flowcore_seismic.formats.tracefile import TraceFile

MOST_BYTES = 2**30
"""A file holds one record, and is read whole."""

SEG2_ORDERS = {b"\x55\x3a\x01\x00": "<", b"\x3a\x55\x00\x01": ">"}
"""By the first bytes of the file."""

_FIXED_BYTES = 32
_TRACE_MARK = 0x4422
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_TWENTY_BITS = 3
_TIME_BREAK = 4
"""SEG-Y's type for an auxiliary trace, which stands here for any."""

Keywords = dict[str, list[str]]


def _keywords(block: bytes, order: str) -> Keywords:
    """Each string follows its own length, and is a keyword and its values."""
    found, place = {}, 0
    while place + 2 <= len(block) and (size := struct.unpack_from(order + "H", block, place)[0]):
        text = block[place + 2 : place + size].decode("latin-1").replace("\0", " ")
        if words := text.upper().split():
            found[words[0]] = words[1:]
        place += size
    return found


def _samples(raw: bytes, start: int, count: int, code: int, order: str) -> Array:
    if code != _TWENTY_BITS:
        return np.frombuffer(raw, order + _TYPES[code], count, start)
    # A word of four exponents, and then four mantissas in ones' complement.
    words = np.frombuffer(raw, order + "i2", 5 * math.ceil(count / 4), start).reshape(-1, 5)
    exponents, mantissas = (words[:, :1] >> np.arange(0, 16, 4)) & 0xF, words[:, 1:]
    return np.asarray(((mantissas + (mantissas < 0)) * 2.0**exponents).ravel()[:count])


def _traces(raw: bytes, order: str) -> tuple[Keywords, list[Keywords], list[Array]]:
    pointer_bytes, count = struct.unpack_from(order + "HH", raw, 4)
    starts = struct.unpack_from(f"{order}{count}I", raw, _FIXED_BYTES)
    shared = _keywords(raw[_FIXED_BYTES + pointer_bytes : min(starts)], order)
    keywords, traces = [], []
    for start in starts:
        mark, size, _, length, code = struct.unpack_from(order + "HHIIB", raw, start)
        if mark != _TRACE_MARK or not 0 < length * count <= MOST_BYTES // 2:
            raise ValueError("no trace starts here")
        keywords.append(shared | _keywords(raw[start + _FIXED_BYTES : start + size], order))
        traces.append(_samples(raw, start + size, length, code, order))
    return shared, keywords, traces


def read_seg2(path: Path, options: FileOptions) -> TraceFile:
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(f"'{path}' is over the {MOST_BYTES >> 30} GB limit for SEG-2; use SEG-Y")
    raw = first_bytes(path, size)
    try:
        shared, keywords, traces = _traces(raw, SEG2_ORDERS[raw[:4]])
    except (struct.error, KeyError, ValueError):
        raise InputError(
            f"the SEG-2 file '{path}' is cut short or damaged; copy it again"
        ) from None

    def column(name: str, place: int = 0, absent: float = 0.0) -> Array:
        cells = [" ".join(each.get(name, ())[place : place + 1]) for each in keywords]
        values = [numbers.parse(cell.replace(",", "."), ".") if cell else absent for cell in cells]
        if None in values:
            raise InputError(
                f"'{path}' has a {name} of '{cells[values.index(None)][:20]}'; mend it"
            )
        return np.array(values, float)

    samples = np.zeros((len(traces), max(map(len, traces))), np.float32)
    scales = column("DESCALING_FACTOR", absent=1.0)
    with np.errstate(over="ignore", invalid="ignore"):
        for row, trace, scale in zip(samples, traces, scales, strict=True):
            row[: len(trace)] = trace * (scale or 1.0)
    seismic = [
        each.get("TRACE_TYPE", [])[:1] in ([], ["SEISMIC_DATA"], ["UNKNOWN"]) for each in keywords
    ]
    headers = {
        "record": column("SHOT_SEQUENCE_NUMBER").astype(int),
        "channel": column("CHANNEL_NUMBER").astype(int),
        "delay": column("DELAY"),
        "trace_type": np.where(seismic, 1, _TIME_BREAK),
    }
    for end in ("source", "receiver"):
        for place, name in enumerate(("x", "y", "elevation")):
            headers[f"{end}_{name}"] = column(f"{end.upper()}_LOCATION", place)
    intervals = np.unique(column("SAMPLE_INTERVAL"))
    return TraceFile(
        path=path,
        format="SEG-2",
        samples=require_finite(samples, np.arange(len(samples)), path),
        headers=headers,
        step=float(intervals[0]) if len(intervals) == 1 and intervals[0] > 0 else None,
        step_doubt="has no sample interval that all its traces share",
        time_unit=1.0,
        length_unit=factor("".join(shared.get("UNITS", ())).replace("CENTI", "C"), "length"),
        vertical="time",
        whole_numbers=False,
    )
