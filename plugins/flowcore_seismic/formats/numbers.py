"""Numbers as spreadsheets write them, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

_BLANKS = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"))
_TIDY = str.maketrans({"−": "-", "–": "-", "’": "'"})
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: re.compile(rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eEdD][-+]?\d+)?") for mark in ".,"
}


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def parse(cell: str, mark: str) -> float | None:
    """The value of a cell with the decimal mark ``mark``, or None if it is no number."""
    if len(cell) > 60:
        return None
    if not _PLAIN[mark].fullmatch(cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_TIDY).lstrip("'=").strip('"')
        if cell.startswith("(") and cell.endswith(")"):
            cell = f"-{cell[1:-1]}"
        elif cell.endswith("-"):
            cell = f"-{cell[:-1]}"
        if _GROUPED[mark].fullmatch(cell):
            cell = re.sub(rf"[^-\d{mark}]", "", cell)
        elif not _PLAIN[mark].fullmatch(cell):
            return None
    value = float(cell.replace(",", ".").lower().replace("d", "e"))
    return value if abs(value) < 1e300 else None


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def decimal_mark(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The mark that most cells prove, or else a cell such as 2,500 that could have either."""
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in cells:
        if "." in cell or "," in cell:
            readings = [mark for mark in votes if parse(cell, mark) is not None]
            if len(readings) == 1:
                votes[readings[0]] += 1
            elif readings:
                doubtful = doubtful or cell
    return (max(votes, key=votes.__getitem__), None) if any(votes.values()) else (None, doubtful)
