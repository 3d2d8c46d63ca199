"""CSV tables as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.spellings import Quantity, conversion, factor, is_unit
from flowcore_seismic.formats.text import read_text

_HEAD_ROWS = 200
"""The header and the delimiter are looked for in this many rows."""

# A row that starts with a spreadsheet's error, such as #REF!, is a faulty row and no comment.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|#+\s*[,;\t])|//|```)")

_GAP = re.compile(r"(?i)nan|inf|n/?a|null|#\S+[!?]|#n/a")
_MEASURE = re.compile(r"(.*\d)\s*([^\W\d]\S*)")

Row = tuple[int, list[str]]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", name.lower())


@dataclass(frozen=True)
class Column:
    sheet: "Sheet"
    index: int
    unit: str

    @property
    def label(self) -> str:
        return f"column '{self.sheet.names[self.index]}' of '{self.sheet.path}'"

    def values(self, gaps: bool = False) -> Array:
        """As written. With ``gaps`` an empty cell is NaN, and otherwise an error."""
        self.sheet.used.add(self.index)
        values = np.full(len(self.sheet.rows), np.nan)
        for row, (line, cells) in enumerate(self.sheet.rows):
            cell = cells[self.index]
            value = numbers.parse(cell, self.sheet.mark)
            if value is not None:
                values[row] = value
            elif not (gaps and numbers.is_blank(cell)):
                found = f"'{cell[:40]}'" if cell else "nothing"
                raise InputError(
                    f"line {line} of '{self.sheet.path}' has {found} under "
                    f"'{self.sheet.names[self.index]}'; put a number there, or remove the line"
                )
        return values

    def in_si(self, quantity: Quantity, default: float = 1.0) -> Array:
        scale = factor(self.unit, quantity) if self.unit else default
        if scale is None:
            raise InputError(f"{self.label} is in '{self.unit}', which is no unit of {quantity}")
        return self.values() * scale

    def seconds(self, longest: float) -> Array:
        """Times. Without a unit, those that run past ``longest`` can only be milliseconds."""
        times = self.in_si("time")
        if self.unit or np.abs(times).max() <= longest:
            return times
        warn(f"{self.label} has no unit and reaches {np.abs(times).max():g}, so it was read as ms")
        return times / 1e3


@dataclass(frozen=True)
class Sheet:
    path: Path
    names: list[str]
    rows: list[Row]
    """Each with its line number."""
    mark: str
    headed: bool
    used: set[int] = field(default_factory=set)
    """The columns whose values have been asked for."""

    def name_unused(self, known: str) -> None:
        """Warn of the columns of numbers that a reader passed over. It takes those ``known``."""
        numeric = {
            index
            for _, cells in self.rows[:_HEAD_ROWS]
            for index, cell in enumerate(cells)
            if numbers.is_number(cell)
        }
        row_numbers = {0} if self.names[0] == "column_1" else set()  # as pandas writes them
        if unused := [
            f"'{self.names[index]}'" for index in sorted(numeric - self.used - row_numbers)
        ]:
            warn(
                f"'{self.path}' has columns that were not used: {', '.join(unused[:12])}; "
                f"if one should be, rename it {known}"
            )

    def _split(self, index: int) -> tuple[list[str], str]:
        """A column's words, and its unit if that stands in brackets."""
        match = re.fullmatch(r"([^(\[]+)[(\[]([^)\]]*)[)\]]", self.names[index])
        return (_words(match[1]), match[2].strip()) if match else (_words(self.names[index]), "")

    def find(self, *aliases: str) -> Column | None:
        """The column under the first of these names, in any case and with any unit after it."""
        for alias in aliases:
            found = []
            for index in range(len(self.names)):
                words, unit = self._split(index)
                for count in range(1, min(len(words), 6) + 1):
                    rest = "/".join(word for word in words[count:] if word not in ("in", "per"))
                    named = "".join(words[:count]) == alias.replace("_", "")
                    if named and (not rest or is_unit(rest)):
                        found.append(Column(self, index, unit or rest))
            if len(found) > 1:
                raise InputError(f"'{self.path}' has two columns for {alias}; remove or rename one")
            if found:
                return found[0]
        return None

    def need(self, *aliases: str) -> Column:
        if column := self.find(*aliases):
            return column
        has = f"its columns are {', '.join(self.names[:12])}" if self.headed else "it has no header"
        raise InputError(
            f"'{self.path}' has no column named {' or '.join(aliases[:3])} ({has}); "
            "name it in a header row"
        )

    def named(self, names: Sequence[str]) -> "Sheet":
        """A sheet without a header, with its columns taken in the usual order."""
        if self.headed or len(self.names) > len(names):
            return self
        given = list(names[: len(self.names)])
        warn(f"'{self.path}' has no header, so its columns were read as {', '.join(given)}")
        return Sheet(self.path, given, self.rows, self.mark, True)

    def table(self) -> Table:
        """Names in lower case and joined by underscores, and units from their brackets."""
        columns: dict[str, Array] = {}
        units = {}
        for index in range(len(self.names)):
            words, unit = self._split(index)
            name = "_".join(words) or f"column_{index + 1}"
            if name in columns:
                raise InputError(f"'{self.path}' has two columns for {name}; remove or rename one")
            cells = [row[index] for _, row in self.rows]
            filled = [cell for cell in cells[:_HEAD_ROWS] if not numbers.is_blank(cell)]
            numeric = 2 * sum(map(numbers.is_number, filled)) > len(filled) or not filled
            columns[name] = Column(self, index, "").values(True) if numeric else np.array(cells)
            if unit:
                units[name] = unit
        return Table(columns=columns, units=units)


def _cells(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        # A unit in brackets belongs to the name before it.
        return [re.findall(r"[^\s(\[]\S*(?: [(\[][^\d\s]\S*)?|\S+", line) for line in lines]
    rows = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
        for line in lines
    )
    return [[cell.strip() for cell in row] for row in rows]


def _delimiter(lines: Sequence[str]) -> str:
    body = lines[len(lines) // 2 :]
    bare = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in body]
    found = [mark for mark in ";\t|," if 2 * sum(mark in line for line in bare) > len(bare)]

    def share_of_numbers(delimiter: str) -> float:
        cells = [cell for row in _cells(body, delimiter) for cell in row if cell]
        return sum(map(_is_value, cells)) / max(len(cells), 1)

    # Decimal commas can stand between any other delimiters, but commas come before blanks.
    best = max([*found, " "], key=share_of_numbers)
    spaced = best == " " and all(len(row) > 1 for row in _cells(body, " "))
    return best if best != " " or spaced or not found else found[0]


def _is_value(cell: str) -> bool:
    """A number, with or without its unit."""
    measure = _MEASURE.fullmatch(cell)
    return numbers.is_number(measure[1] if measure and is_unit(measure[2]) else cell)


def _with_unit(name: str, unit: str) -> str:
    """A name that states its unit already must state the same one."""
    stated = re.search(r"[(\[]([^)\]]*)[)\]]$|_([^_]+)$", name)
    own = stated and (stated[1] or (stated[2] if is_unit(stated[2] or "") else ""))
    if unit and own and is_unit(unit) and conversion(own, unit) not in (1, None):
        raise InputError(f"the column '{name}' is also said to be in {unit}; keep one unit")
    return f"{name} ({unit})" if unit and not (stated and stated[1]) else name


def _lifted_units(names: list[str], rows: list[Row]) -> None:
    """Where every number of a column has the same unit after it, that goes to the column's name."""
    for index, name in enumerate(names):
        if not (first := _MEASURE.fullmatch(rows[0][1][index])) or not is_unit(first[2]):
            continue
        filled = [cells for _, cells in rows if cells[index]]
        values = [cells[index].removesuffix(first[2]).strip() for cells in filled]
        if all(cells[index].endswith(first[2]) for cells in filled) and all(
            map(numbers.is_number, values)
        ):
            names[index] = _with_unit(name, first[2])
            for cells, value in zip(filled, values, strict=True):
                cells[index] = value


def _header(rows: Sequence[Row]) -> tuple[list[str] | None, int]:
    """The names of the columns, and the position of the first row of data."""
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    counts = [sum(map(_is_value, cells)) for cells in filled]
    width = Counter(map(len, reversed(filled[len(filled) // 2 :]))).most_common(1)[0][0]
    wide = [len(cells) >= max(width - 1, min(width, 2)) for cells in filled]
    if not any(counts):
        first = wide.index(True)
        return rows[first][1], first + 1
    usual = Counter(count for count in reversed(counts) if count).most_common(1)[0][0]
    data = [i for i, count in enumerate(counts) if wide[i] and count >= usual]
    first = data[0] if data else len(rows)
    texts = [i for i in range(first) if not counts[i] and len(filled[i]) >= min(width, 2)]
    # A row of data may have text and a gap, and so no number.
    texts = [i for i in texts if not any(_GAP.fullmatch(cell) for cell in filled[i])] or texts
    if not texts:
        return None, next(
            i for i, count in enumerate(counts) if 2 * count > len(filled[i]) or i == first
        )
    last = texts[-1]
    if last + 1 < first and all(map(is_unit, filled[last + 1])):  # under only a few of the names
        last += 1
    in_units = sum(is_unit(cell) or cell[0] in "([-–" for cell in filled[last])
    if last - 1 in texts and 2 * in_units >= len(filled[last]) and wide[last - 1]:
        units = [cell.strip("()[]-–") for cell in rows[last][1]]
        units += [""] * len(rows[last - 1][1])
        pairs = zip(rows[last - 1][1], units, strict=False)
        return [_with_unit(name, unit) for name, unit in pairs], last + 1
    return rows[last][1], last + 1


def _lines(path: Path) -> tuple[list[int], list[str]]:
    """The lines that are not comments. A comment just above the numbers is their header."""
    numbered = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    kept = [(n, line) for n, line in numbered if not _COMMENT.match(line)]
    if not kept:  # some reports put a # before every row
        kept = [(n, line.strip("#/ \r")) for n, line in numbered if re.match(r"\s*#", line)]
        rows = sum(bool(re.match(r"\s*[-+.]?\d", line)) for _, line in kept)
        kept = kept if rows > 1 else []
    elif re.match(r"\s*[-+.]?\d", kept[0][1]) and (above := numbered.index(kept[0])):
        number, line = numbered[above - 1]
        if not line.startswith("`"):
            kept.insert(0, (number, line.lstrip("#/ ")))
    return [n for n, _ in kept], [line for _, line in kept]


def _unfolded(names: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Records that stand side by side, under a header that repeats, one after another."""
    for width in range(2, len(names) // 2 + 1):
        if names == names[:width] * (len(names) // width):
            starts = range(0, len(names), width)
            records = [(line, cells[i : i + width]) for line, cells in rows for i in starts]
            return names[:width], [record for record in records if any(record[1])]
    return names, rows


def read_sheet(path: Path) -> Sheet:
    line_numbers, lines = _lines(path)
    delimiter = _delimiter(lines[:_HEAD_ROWS])
    try:
        split = _cells(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"'{path}' is not a CSV table: {error}") from None
    rows = [row for row in zip(line_numbers, split, strict=True) if any(row[1])]
    header, first = _header(rows[:_HEAD_ROWS]) if rows else (None, 0)
    rows = [row for row in rows[first:] if row[1] != header]
    if not rows:
        raise InputError(f"'{path}' has no rows of data; check that it was saved whole")

    if header and delimiter == " " and len(header) > len(rows[0][1]) and header in split:
        # Names that hold blanks, in columns that are padded with more of them.
        padded = re.split(r"\s{2,}", lines[split.index(header)].strip())
        header = padded if len(padded) == len(rows[0][1]) else header
    names = header or [""] * max(len(cells) for _, cells in rows[:_HEAD_ROWS])
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise InputError(
                f"line {line} of '{path}' has more cells than the table's {len(names)} columns; "
                "remove the extra ones, or use semicolons between numbers with decimal commas"
            )
        cells.extend([""] * (len(names) - len(cells)))
    used = [i for i, name in enumerate(names) if name or any(cells[i] for _, cells in rows)]
    rows = [(line, [cells[i] for i in used]) for line, cells in rows]
    names = [names[index] or f"column_{place}" for place, index in enumerate(used, 1)]
    names, rows = _unfolded(names, rows)
    _lifted_units(names, rows)

    mark, doubtful = numbers.decimal_mark(cell for _, cells in rows[:5000] for cell in cells)
    if mark is None:
        mark = "," if doubtful and "," in doubtful and delimiter == ";" else "."
        if doubtful and ("," in doubtful or delimiter == ";"):
            warn(
                f"'{doubtful}' in '{path}' was read as {numbers.parse(doubtful, mark):g}; "
                "if that is wrong, save the file without thousands separators"
            )
    return Sheet(path, names, rows, mark, header is not None)
