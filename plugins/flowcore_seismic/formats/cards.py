"""The text header: what other programs say in it, and what flowcore adds."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from flowcore_seismic.formats.headers import HEADER_BYTES, TEXT_BYTES, Positions

_WIDTH, _CARDS = 80, 40
_ROOM = _WIDTH - len("C40 ")
_NOTES = re.compile(r"^C[ \d]\d flowcore (\w+: .+)$", re.MULTILINE)
_BLANK = re.compile(r"[Cc]?[\s\0]*\d*[\s\0]*")
_OWN = (
    "Written by flowcore. Lengths are in metres and samples are IEEE floats.",
    "Bytes: record 9, channel 13, CDP 21, offset 37 (never scaled by byte 71),",
    "elevations 41, 45, source 73, receiver 81, first sample 109, CDP X 181,",
    "inline 189, crossline 193. In depth the interval is in mm, the start in m.",
)
_LINE_WORDS = {
    "inline": r"\b(?:in-?\s?lines?|ilines?|il)\b",
    "crossline": r"\b(?:cross-?\s?lines?|x-?lines?|xl)\b",
}


def decode(block: bytes) -> str:
    """Text headers in ASCII or EBCDIC, with one character for each byte."""
    readings = [block.decode(encoding) for encoding in ("latin-1", "cp037")]
    return max(readings, key=lambda text: len(re.findall(r"[A-Za-z0-9 ]", text)))


def _cards(text: str) -> list[str]:
    return [text[first : first + _WIDTH] for first in range(0, len(text), _WIDTH)]


def as_lines(text: str) -> str:
    return "\n".join(card.rstrip() for card in _cards(re.sub(r"[^ -~]", " ", text)))


def notes_in(lines: str) -> dict[str, str]:
    pairs = (pair for card in _NOTES.findall(lines) for pair in card.split(" | "))
    return {name: value for name, _, value in (pair.partition(": ") for pair in pairs)}


def without_own(lines: str) -> str:
    """What other programs wrote, which alone may be searched for hints."""
    own = re.compile(r"^C[ \d]\d (flowcore |> )")
    return "\n".join(line for line in lines.splitlines() if not own.match(line))


def line_bytes(lines: str) -> Positions:
    """Where the text says that inline and crossline numbers are, if it says so of both."""
    found = {}
    for name, word in _LINE_WORDS.items():
        pattern = (
            rf"{word}[^\d\n]{{0,40}}?\b(?:bytes?|pos\w*|loc\w*)\b\D{{0,8}}(\d+)(?: ?- ?(\d+))?"
        )
        if (match := re.search(pattern, lines, re.I)) and 0 < int(match[1]) < HEADER_BYTES - 2:
            short = match[2] and int(match[2]) == int(match[1]) + 1
            found[name] = int(match[1]), "i2" if short else "i4"
    return found if len(set(found.values())) == 2 else {}


def coordinate_system(lines: str) -> str | None:
    named = re.search(
        r"\b(?:CRS|coordinate (?:reference )?system)\b *[:=]? *(\w[^(\n]*)", lines, re.I
    )
    code = re.search(r"\bEPSG\W{0,3}(?:code\W{0,3})?(\d{4,6})\b", lines, re.I)
    return named[1].split("  ")[0].strip() if named else code and f"EPSG:{code[1]}"


def _note_cards(notes: Mapping[str, Any], packed: bool) -> list[str]:
    cards: list[str] = []
    for name, value in notes.items():
        note = f"{name}: {str(value).replace('|', '/')}"
        if packed and cards and len(cards[-1]) + len(note) + 3 <= _ROOM:
            cards[-1] += f" | {note}"
        else:
            cards.append(f"flowcore {note}")
    return cards


def _history_cards(history: Sequence[str], room: int) -> list[str]:
    """With the steps' parameters if they fit, and otherwise as many of their names as do."""
    cards: list[str] = []
    for steps in (history, [step.partition("(")[0] for step in history]):
        text = f"flowcore ran {', '.join(steps)}" * bool(steps)
        if len(cards := textwrap.wrap(text, _ROOM, subsequent_indent="> ")) <= room:
            return cards
    return textwrap.wrap(text, _ROOM, subsequent_indent="> ", max_lines=room) if room > 0 else []


def _card(number: int, line: str) -> str:
    return re.sub(r"[^ -~]", "?", f"C{number:2} {line}")[:_WIDTH].ljust(_WIDTH)


def text_headers(kept: str, notes: Mapping[str, Any], history: Sequence[str]) -> bytes:
    """In EBCDIC. Notes and history take blank cards, or else an extended header of their own."""
    cards = _cards(kept)
    if not kept:
        lines = [*_OWN, *[""] * (_CARDS - len(_OWN) - 2), "SEG Y REV1", "END TEXTUAL HEADER"]
        cards = [_card(number, line) for number, line in enumerate(lines, 1)]
    cards = [
        _card(index % _CARDS + 1, "") if _NOTES.match(card) else card
        for index, card in enumerate(cards)
    ]
    blank = [index for index, card in enumerate(cards) if _BLANK.fullmatch(card)]
    added = _note_cards(notes, packed=False)
    if len(added) + len(_history_cards(history, _CARDS)) > len(blank):
        added = _note_cards(notes, packed=True)
    if len(added) + bool(history) > len(blank):
        blank = list(range(len(cards), len(cards) + _CARDS))
        cards += [" " * _WIDTH] * _CARDS
    added += _history_cards(history, len(blank) - len(added))
    # In one piece, if the blank cards allow.
    together = (
        start
        for start in range(len(blank) - len(added) + 1)
        if blank[start + len(added) - 1] - blank[start] == len(added) - 1
    )
    for index, line in zip(blank[next(together, 0) :], added, strict=False):
        cards[index] = _card(index % _CARDS + 1, line)
    return "".join(cards).encode("cp037", "replace").ljust(TEXT_BYTES)
