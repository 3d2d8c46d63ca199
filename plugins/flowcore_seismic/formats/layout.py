"""Where the traces of a SEG-Y or SU file lie, and how their bytes are ordered."""

import struct
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowcore import InputError, warn
from flowcore_seismic.formats import cards
from flowcore_seismic.formats.headers import FILE_HEADER_BYTES, HEADER_BYTES, TEXT_BYTES
from flowcore_seismic.formats.samples import FORMATS, FileSamples, natural_share
from flowcore_seismic.formats.text import first_bytes

MOST_SAMPLES = 10_000_000
"""In one trace."""

MOST_TEXT_HEADERS = 10_000

FORMAT_CODES = {
    1: "ibm",
    2: "int32",
    3: "int16",
    5: "ieee",
    6: "float64",
    8: "int8",
    9: "int64",
    10: "uint32",
    11: "uint16",
    12: "uint64",
    16: "uint8",
}
_UNREAD_CODES = {4: "fixed point with gain", 7: "24-bit integers", 15: "24-bit integers"}


@dataclass(frozen=True)
class Layout:
    samples: FileSamples
    head: bytes = b""
    """The text and binary headers. SU has none."""
    remarks: list[str] = field(default_factory=list)

    def text(self) -> str:
        """All the text headers, one after another."""
        if not self.head:
            return ""
        more = _read(self.samples.path, FILE_HEADER_BYTES, self.samples.start - FILE_HEADER_BYTES)
        return cards.decode(self.head[:TEXT_BYTES]) + cards.decode(more)

    def binary(self, byte: int, code: str = "H") -> float:
        return _field(self.head, self.samples.order, byte, code)


def _field(block: bytes, order: str, byte: int, code: str = "H") -> float:
    fits = byte - 1 + struct.calcsize(order + code) <= len(block)
    return struct.unpack_from(order + code, block, byte - 1)[0] if fits else 0


def _read(path: Path, start: int, count: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(count)


def is_second_revision(head: bytes) -> bool:
    return head[3500:3502] in (b"\2\0", b"\0\2", b"\2\1")


def _mark(samples: FileSamples, row: int) -> bytes:
    """The sample count and the interval of a trace header, if one is where the layout puts it."""
    return _read(samples.path, samples.start + row * samples.row_bytes + 114, 4)


def _fit(samples: FileSamples, size: int) -> tuple[bool, bool]:
    """Whether trace headers recur where this layout puts them, and whether it fills the file."""
    whole, spare = divmod(size - samples.start, samples.row_bytes)
    begun = whole + (spare >= HEADER_BYTES)
    rows = sorted({0, 1, 2, begun // 3, begun // 2, begun - 1})
    marks = [_mark(samples, row) for row in rows if 0 <= row < begun]
    # Dead traces sometimes have blank headers, and one header among many may be damaged.
    counts = Counter(mark[:2] for mark in marks if any(mark))
    usual = max(counts.values(), default=0)
    allowed = 0 if spare else len(marks) // 5
    recur = not counts or (2 * usual > len(marks) and counts.total() - usual <= allowed)
    return recur, whole > 0 and not spare


def _rows(
    path: Path, size: int, count: int, kind: str, order: str, start: int, gap: int
) -> FileSamples:
    row_bytes = gap + count * np.dtype(FORMATS[kind]).itemsize
    return FileSamples(path, (max(size - start, 0) // row_bytes, count), kind, order, start, gap)


def _choose(options: list[FileSamples], size: int) -> list[FileSamples]:
    """Those that account for the file, or else the reason why none does."""
    fits = [_fit(option, size) for option in options]
    if good := [option for option, fit in zip(options, fits, strict=True) if all(fit)]:
        return good
    path = options[0].path
    recurring = [option for option, (recur, _) in zip(options, fits, strict=True) if recur]
    filling = [option for option, (_, fills) in zip(options, fits, strict=True) if fills]
    # A writer that leaves the first header blank may leave anything in the others.
    if filling and not recurring and not any(_mark(filling[0], 0)):
        return filling[:1]
    if likely := max(recurring, key=len, default=None):
        if not len(likely) and size > likely.start:
            raise InputError(
                f"'{path}' is truncated, or its header is wrong: a trace of {likely.shape[1]} "
                f"samples does not fit in the {size - likely.start} bytes left; copy it again"
            )
        raise InputError(
            f"'{path}' is truncated: it ends in trace {len(likely) + 1}, after {len(likely)} whole "
            f"traces of {likely.shape[1]} samples; copy it again"
        )
    raise InputError(
        f"the traces of '{path}' are not all {options[0].shape[1]} samples of "
        f"{options[0].sample_format}, as its headers say; if the format is wrong set "
        "sample_format, or else correct the count or export traces of one length"
    )


def _trace_starts(path: Path, size: int, declared: int) -> list[int]:
    """After the extended text headers. Old files hold anything in the field that counts them."""
    if declared == -1:
        for count in range(1, min(MOST_TEXT_HEADERS, size // TEXT_BYTES)):
            block = _read(path, FILE_HEADER_BYTES + (count - 1) * TEXT_BYTES, TEXT_BYTES)
            if "ENDTEXT" in cards.decode(block).upper():
                declared = count
                break
    start = FILE_HEADER_BYTES + declared * TEXT_BYTES
    return [start, FILE_HEADER_BYTES] if FILE_HEADER_BYTES < start < size else [FILE_HEADER_BYTES]


def segy_order(head: bytes) -> str | None:
    codes = FORMAT_CODES | _UNREAD_CODES
    return next((order for order in "><" if _field(head, order, 3225) in codes), None)


def segy_layout(path: Path, order: str | None, sample_format: str | None) -> Layout:
    head, size = first_bytes(path, FILE_HEADER_BYTES), path.stat().st_size
    if size <= FILE_HEADER_BYTES:
        raise InputError(f"'{path}' is truncated: its {size} bytes hold no traces; copy it again")
    order = order or segy_order(head)
    code = int(_field(head, order or ">", 3225))
    if sample_format is None and code in _UNREAD_CODES:
        raise InputError(f"'{path}' holds {_UNREAD_CODES[code]}; export it as 4-byte floats")
    kind = sample_format or FORMAT_CODES.get(code)
    if kind is None:
        raise InputError(
            f"'{path}' is not SEG-Y or SU, or has the unknown sample format {code}; "
            "if it is SEG-Y, set sample_format and check byte_order"
        )

    options, second = [], is_second_revision(head)
    for each in order or "><":
        gap = HEADER_BYTES * (1 + second * min(int(_field(head, each, 3507, "I")), 100))
        trailers = TEXT_BYTES * second * max(int(_field(head, each, 3529, "i")), 0)
        size -= trailers if trailers < size - FILE_HEADER_BYTES else 0
        for start in _trace_starts(path, size, int(_field(head, each, 3505, "h"))):
            counts = (
                second * _field(head, each, 3269, "I"),
                _field(head, each, 3221),
                _field(_read(path, start, HEADER_BYTES), each, 115),
            )
            options += [
                _rows(path, size, int(count), kind, each, start, gap)
                for count in dict.fromkeys(counts)
                if 0 < count <= MOST_SAMPLES
            ]
    if not options:
        raise InputError(f"the headers of '{path}' give no usable sample count; export it again")
    good = _choose(options, size)
    # A count that is too large can fit by taking several traces for one.
    samples = max(good, key=lambda option: len(option) * _is_marked(option))
    if second and (promised := _field(head, samples.order, 3513, "Q")) > len(samples):
        raise InputError(
            f"'{path}' is truncated: it has {len(samples)} of its {promised} traces; copy it again"
        )
    return Layout(samples, head, _disagreements(samples, head))


def _is_marked(samples: FileSamples) -> bool:
    """Whether the second trace header, if any, bears out the sample count."""
    return _field(_mark(samples, 1), samples.order, 1) == samples.shape[1]


def _disagreements(samples: FileSamples, head: bytes) -> list[str]:
    path, count = samples.path, samples.shape[1]
    stated = {
        "binary header says": _field(head, samples.order, 3221),
        "trace headers say": _field(_read(path, samples.start, HEADER_BYTES), samples.order, 115),
    }
    remarks = [
        f"'{path}' has {count} samples in a trace, by its size, though its {who} {number}"
        for who, number in stated.items()
        if number not in (0, count) and count < 2**16
    ]
    declared = _field(head, samples.order, 3505, "h")
    if declared and samples.start == FILE_HEADER_BYTES:
        remarks.append(f"'{path}' counts {declared} extended text headers, but has none")
    return remarks


def su_layout(path: Path, order: str | None, sample_format: str | None) -> Layout:
    header, size = first_bytes(path, HEADER_BYTES), path.stat().st_size
    if size <= HEADER_BYTES:
        raise InputError(f"'{path}' is truncated: its {size} bytes hold no traces; copy it again")
    if not _field(header, ">", 115):
        raise InputError(
            f"'{path}' is not SU, or its first header has no sample count; set ns in it"
        )
    kind = sample_format or "ieee"
    options = [
        _rows(path, size, int(_field(header, each, 115)), kind, each, 0, HEADER_BYTES)
        for each in order or "<>"
    ]

    def likelihood(samples: FileSamples) -> tuple[bool, float, int]:
        # Some counts, such as 1028, read the same either way. Header values are mostly small.
        small = np.count_nonzero(np.abs(np.frombuffer(header, samples.order + "i4", 10)) < 2**20)
        round_interval = _field(header, samples.order, 117) % 50 == 0
        natural = natural_share(samples.raw(samples.probe()))
        return _is_marked(samples), round(natural, 1), int(small) + round_interval

    return Layout(max(_choose(options, size), key=likelihood))


def find_layout(path: Path, byte_order: str | None, sample_format: str | None) -> Layout:
    """By the contents. The name only says which format to try first."""
    order = {"big": ">", "little": "<"}.get(byte_order or "")
    first, second = segy_layout, su_layout
    if path.suffix.lower() == ".su":
        first, second = second, first
    try:
        layout = first(path, order, sample_format)
    except InputError as error:
        try:
            layout = second(path, order, sample_format)
        except InputError:
            raise error from None
        if not (layout.head or _is_marked(layout.samples)):
            raise error from None
    for remark in layout.remarks:
        warn(remark)
    return layout
