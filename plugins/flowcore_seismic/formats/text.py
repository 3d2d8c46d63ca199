"""Text files in whatever encoding they were saved."""

import codecs
from pathlib import Path

from flowcore import InputError

MOST_BYTES = 256 * 2**20

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot open '{path}': {error.strerror}") from None


def decode(raw: bytes) -> str:
    """By the byte-order mark, or else as UTF-8, or else as Windows-1252."""
    encoding = next((name for marks, name in _MARKS if raw.startswith(marks)), None)
    even, odd = raw[:400:2], raw[1:400:2]
    if encoding is None and odd and (0 in even) != (0 in odd):
        encoding = "utf-16-be" if 0 in even else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def is_text(path: Path) -> bool:
    text = decode(first_bytes(path, 8192))
    odd = sum((c < " " and c not in "\t\n\f") or c > "\u2fff" for c in text)
    return bool(text.strip()) and "\0" not in text and odd < 0.2 * len(text)


def read_text(path: Path) -> str:
    head = first_bytes(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"'{path}' is a workbook or an archive; save or unpack it as plain text")
    if not decode(head).strip():
        raise InputError(f"'{path}' is empty; check that it was saved or copied whole")
    if not is_text(path):
        raise InputError(f"'{path}' is not a text file; check that it is the right file")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"'{path}' is over the {MOST_BYTES >> 20} MB limit for text; split it")
    return decode(first_bytes(path, path.stat().st_size))
