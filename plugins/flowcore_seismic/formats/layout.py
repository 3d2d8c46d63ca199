"""Where the traces of a SEG-Y or SU file lie, and how their bytes are ordered."""

import re
import struct
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowcore import InputError, warn
from flowcore_seismic.formats import cards
from flowcore_seismic.formats.headers import FILE_HEADER_BYTES, HEADER_BYTES, TEXT_BYTES
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import FORMATS, FileSamples, UnevenSamples, natural_share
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
    7: "int24",
    8: "int8",
    9: "int64",
    10: "uint32",
    11: "uint16",
    12: "uint64",
    15: "uint24",
    16: "uint8",
}
_UNREAD_CODES = {4: "fixed point with gain"}
_LABEL_BYTES = 128
_MOST_FILL = 2**20
"""Bytes after the last trace, which fill the last block of a tape or a disk."""


@dataclass(frozen=True)
class Layout:
    samples: FileSamples
    head: bytes = b""
    """The text and binary headers. SU has none."""
    remarks: list[str] = field(default_factory=list)
    label: int = 0
    """The bytes of a tape label, before the text header."""

    def text(self) -> str:
        """All the text headers, one after another."""
        if not self.head:
            return ""
        first = self.label + FILE_HEADER_BYTES
        pages = (self.samples.start - first) // TEXT_BYTES
        more = _read(self.samples.path, first, pages * TEXT_BYTES)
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
    return head[3500:3502] in (b"\2\0", b"\0\2", b"\2\1", b"\1\2")


def label_bytes(start: bytes) -> int:
    """Of the tape label that a file starts with, if any."""
    readings = (start[4:9].decode(encoding) for encoding in ("latin-1", "cp037"))
    return _LABEL_BYTES * any(re.fullmatch(r"SY\d\.\d", reading) for reading in readings)


def _extension_headers(head: bytes, order: str) -> int:
    """Revision 2.0 counts them in four bytes, and 2.1 in the first two of those."""
    if not is_second_revision(head):
        return 0
    wide = int(_field(head, order, 3507, "I"))
    narrow = 1 in head[3500:3502] or wide >= 2**16
    return min(int(_field(head, order, 3507)) if narrow else wide, 100)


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


def uneven(like: FileSamples, size: int) -> tuple[UnevenSamples, bool] | None:
    """The whole traces, if their own counts differ and lead from each header to the next.

    Also whether the file is cut short after them.
    """
    edges, interval = [like.start], _mark(like, 0)[2:]
    with like.path.open("rb", buffering=0) as file:
        while edges[-1] + like.gap <= size:
            file.seek(edges[-1] + 114)
            mark = file.read(4)
            count = int(_field(mark, like.order, 1))
            if not count or mark[2:] != interval:
                if _is_fill(like, edges[-1], size):
                    break
                return None
            if (end := edges[-1] + like.gap + count * like.stored.itemsize) > size:
                break
            edges.append(end)
    if len(set(np.diff(edges))) < 2:
        return None
    cut = edges[-1] < size and not _is_fill(like, edges[-1], size)
    return UnevenSamples(like, np.array(edges)), cut


def _cut_short(whole: FileSamples, keep: bool) -> FileSamples:
    cut = (
        f"'{whole.path}' is truncated: it ends in trace {len(whole) + 1}, after {len(whole)} "
        f"whole traces of {whole.shape[1]} samples"
    )
    if not keep:
        raise InputError(f"{cut}; copy it again, or set keep_whole_traces")
    warn(f"{cut}, which were kept")
    return whole


def _require_last_header(whole: FileSamples) -> None:
    """Bytes lost or gained inside a file also leave part of a trace over, but shift the rest."""
    first, last = _mark(whole, 0), len(whole) - 1
    while last > 0 and any(first) and _mark(whole, last)[:2] != first[:2]:
        last -= 1
    if last < len(whole) - 1:
        raise InputError(
            f"'{whole.path}' is damaged in or after trace {last + 1}: the later trace headers are "
            "not where they should be; copy it again"
        )


def _is_fill(samples: FileSamples, start: int, size: int) -> bool:
    """Whether the file ends in padding. A few zeros may instead be the start of a trace header."""
    if not 0 < size - start <= _MOST_FILL or (size - start < 120 and size % 128):
        return False
    return set(_read(samples.path, start, size - start)) in ({0}, {0x20}, {0x40})


def _without_fill(samples: FileSamples, size: int) -> int:
    """The size of a file, less any padding after its last trace."""
    whole, spare = divmod(size - samples.start, samples.row_bytes)
    if whole < 1 or not any(_mark(samples, 0)) or not (spare or size % 512 == 0):
        return size
    end = size - spare
    if spare and not _is_fill(samples, end, size):
        return size
    while end > samples.start + samples.row_bytes and _is_fill(
        samples, end - samples.row_bytes, size
    ):
        end -= samples.row_bytes
    return end


def _choose(options: list[FileSamples], size: int, keep_whole: bool) -> list[FileSamples]:
    """Those that account for the file, or else the reason why none does."""
    ends = [_without_fill(option, size) for option in options]
    options = [
        _rows(o.path, end, o.shape[1], o.sample_format, o.order, o.start, o.gap)
        for o, end in zip(options, ends, strict=True)
    ]
    fits = [_fit(option, end) for option, end in zip(options, ends, strict=True)]
    if good := [option for option, fit in zip(options, fits, strict=True) if all(fit)]:
        return good
    if walked := next(filter(None, (uneven(option, size) for option in options)), None):
        samples, cut = walked
        return [_cut_short(samples, keep_whole) if cut else samples]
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
        _require_last_header(likely)
        return [_cut_short(likely, keep_whole)]
    raise InputError(
        f"the traces of '{path}' are not all {options[0].shape[1]} samples of "
        f"{options[0].sample_format}, as its headers say; if the format is wrong set "
        "sample_format, or else correct the counts"
    )


def _trace_starts(path: Path, size: int, head: bytes, order: str, first: int) -> list[int]:
    """After the extended text headers. Old files hold anything in the field that counts them."""
    declared = int(_field(head, order, 3505, "h"))
    if declared == -1:
        for count in range(1, min(MOST_TEXT_HEADERS, size // TEXT_BYTES)):
            block = _read(path, first + (count - 1) * TEXT_BYTES, TEXT_BYTES)
            if "ENDTEXT" in cards.decode(block).upper():
                declared = count
                break
    stated = int(_field(head, order, 3521, "Q")) * is_second_revision(head)
    starts = (first - FILE_HEADER_BYTES + stated, first + declared * TEXT_BYTES)
    return [*dict.fromkeys(start for start in starts if first < start < size), first]


def segy_order(head: bytes) -> str | None:
    codes = FORMAT_CODES | _UNREAD_CODES
    return next((order for order in "><" if _field(head, order, 3225) in codes), None)


def _stated_order(stated: FileOptions) -> str | None:
    return {"big": ">", "little": "<"}.get(stated.byte_order or "")


def segy_layout(path: Path, stated: FileOptions) -> Layout:
    label, size = label_bytes(first_bytes(path, _LABEL_BYTES)), path.stat().st_size
    head, sample_format = _read(path, label, FILE_HEADER_BYTES), stated.sample_format
    if size <= label + FILE_HEADER_BYTES:
        raise InputError(f"'{path}' is truncated: its {size} bytes hold no traces; copy it again")
    order = _stated_order(stated) or segy_order(head)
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
        gap = HEADER_BYTES * (1 + _extension_headers(head, each))
        trailers = TEXT_BYTES * second * max(int(_field(head, each, 3529, "i")), 0)
        size -= trailers if trailers < size - FILE_HEADER_BYTES else 0
        for start in _trace_starts(path, size, head, each, label + FILE_HEADER_BYTES):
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
    good = _choose(options, size, stated.keep_whole_traces)
    # A count that is too large can fit by taking several traces for one.
    samples = max(good, key=lambda option: len(option) * _is_marked(option))
    promised = second * _field(head, samples.order, 3513, "Q")
    if promised > len(samples) and not stated.keep_whole_traces:
        raise InputError(
            f"'{path}' is truncated: it has {len(samples)} of its {promised} traces; "
            "copy it again, or set keep_whole_traces"
        )
    remarks = [] if isinstance(samples, UnevenSamples) else _disagreements(samples, head)
    return Layout(samples, head, remarks, label)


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


def su_layout(path: Path, stated: FileOptions) -> Layout:
    header, size = first_bytes(path, HEADER_BYTES), path.stat().st_size
    if size <= HEADER_BYTES:
        raise InputError(f"'{path}' is truncated: its {size} bytes hold no traces; copy it again")
    if not _field(header, ">", 115):
        raise InputError(
            f"'{path}' is not SU, or its first header has no sample count; set ns in it"
        )
    kind = stated.sample_format or "ieee"
    options = [
        _rows(path, size, int(_field(header, each, 115)), kind, each, 0, HEADER_BYTES)
        for each in _stated_order(stated) or "<>"
    ]

    def likelihood(samples: FileSamples) -> tuple[bool, float, int]:
        # Some counts, such as 1028, read the same either way. Header values are mostly small.
        small = np.count_nonzero(np.abs(np.frombuffer(header, samples.order + "i4", 10)) < 2**20)
        round_interval = _field(header, samples.order, 117) % 50 == 0
        natural = natural_share(samples.raw(samples.probe()))
        return _is_marked(samples), round(natural, 1), int(small) + round_interval

    return Layout(max(_choose(options, size, stated.keep_whole_traces), key=likelihood))


def find_layout(path: Path, stated: FileOptions) -> Layout:
    """By the contents. The name only says which format to try first."""
    first, second = segy_layout, su_layout
    if path.suffix.lower() in (".su", ".sule"):
        first, second = second, first
    try:
        layout = first(path, stated)
    except InputError as error:
        try:
            layout = second(path, stated.model_copy(update={"keep_whole_traces": False}))
        except InputError:
            raise error from None
        if not (layout.head or _is_marked(layout.samples)):
            raise error from None
    for remark in layout.remarks:
        warn(remark)
    return layout
