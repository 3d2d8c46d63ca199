"""Headers as their bytes, which travel with the traces from file to file."""

import re
from functools import cache

import numpy as np

from flowcore import Array, InputError, LazyArray, suggestion
from flowcore_seismic.formats import headers
from flowcore_seismic.formats.headers import FILE_HEADER_BYTES, HEADER_BYTES, TEXT_BYTES
from flowcore_seismic.formats.samples import FileSamples
from flowcore_seismic.physics.arrays import runs

_MAPPED_ROWS = 1024
"""Mapped pages count as memory, and the system maps 64 kB round each header that is touched."""

_SU_OWN = 180
"""From this byte on, SU's fields are others than those of SEG-Y."""


@cache
def _standard_fields() -> dict[int, int]:
    """The first byte and the width of each field of the standard."""
    import segyio

    starts = sorted(segyio.tracefield.keys.values())
    return dict(zip(starts, np.diff([*starts, HEADER_BYTES + 1]).tolist(), strict=True))


def _swapping(widths: list[int]) -> Array:
    """The order of bytes that reverses each of some fields."""
    ends = np.cumsum(widths)
    return np.concatenate(
        [np.arange(end - 1, end - w - 1, -1) for end, w in zip(ends, widths, strict=True)]
    )


def swapped(raw: Array, su: bool) -> Array:
    """Trace headers [trace, byte] in the other byte order."""
    widths = [width for byte, width in _standard_fields().items() if not su or byte <= _SU_OWN]
    return np.ascontiguousarray(raw[:, _swapping(widths + ([4] * 7 + [2] * 16) * su)])


def without_su_fields(raw: Array) -> Array:
    """What SU and SEG-Y share."""
    return np.asarray(raw * (np.arange(HEADER_BYTES) < _SU_OWN), np.uint8)


def binary_header(head: bytes, order: str) -> bytes:
    """Big-endian, without the fields of revision 2, which describe the layout of that file."""
    raw = np.frombuffer(head[TEXT_BYTES:FILE_HEADER_BYTES], np.uint8).copy()
    if order == "<":
        raw[:60] = raw[_swapping([4] * 3 + [2] * 24)]
    if raw[300:302].max() >= 2:
        raw[60:] = 0
    return raw.tobytes()


def field_named(name: str) -> tuple[int, str]:
    """The first byte and the type of a field, by its SU, SEG-Y or flowcore name, or its byte."""
    import segyio

    known = {key: byte for key, (byte, _) in headers.SEGY.items()}
    known |= {k: v for k, v in vars(segyio.su.words).items() if isinstance(v, int) and v < 241}
    known |= segyio.tracefield.keys
    plain = {re.sub(r"[\W_]", "", key).lower(): int(byte) for key, byte in known.items()}
    byte = int(name) if name.isdecimal() else plain.get(re.sub(r"[\W_]", "", name).lower(), 0)
    if byte not in _standard_fields():
        hint = "; give the first byte of one" if name.isdecimal() else suggestion(name, known)
        raise InputError(f"there is no header field '{name}'{hint}")
    unsigned = byte in (headers.SEGY["samples"][0], headers.SEGY["interval"][0])
    return byte, f"{'u' if unsigned else 'i'}{_standard_fields()[byte]}"


def field_of(raw: Array, byte: int, kind: str) -> Array:
    """One field of some trace headers [trace, byte], as a view that can be written to."""
    return np.asarray(
        raw.view(headers.record_type({"it": (byte, kind)}, ">", HEADER_BYTES))[:, 0]["it"]
    )


class FileHeaders(LazyArray):
    """The trace headers of a file, big-endian. segyio would drop bytes 233 to 240."""

    def __init__(self, samples: FileSamples, su: bool) -> None:
        super().__init__((len(samples), HEADER_BYTES), np.uint8)
        self._samples, self._su = samples, su

    def read(self, rows: Array) -> Array:
        file, raw = self._samples, np.empty((len(rows), HEADER_BYTES), np.uint8)
        try:
            for part in runs(len(rows), _MAPPED_ROWS):
                raw[part] = file.header_bytes(rows[part])[:, :HEADER_BYTES]
        except (OSError, ValueError):
            raise InputError(f"'{file.path}' changed while in use; run the flow again") from None
        if file.weights is not None:  # the samples now hold it
            field_of(raw, *headers.SCALING["weighting"])[:] = 0
        return swapped(raw, self._su) if file.order == "<" else raw
