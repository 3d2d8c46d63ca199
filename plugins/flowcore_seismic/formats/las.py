"""The curves of a LAS file, or of a CSV table of logs, as they are written."""

import io
import logging
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.text import decode, first_bytes, read_text

_USUAL_NULLS = (-999.25, -999.0, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, 999.25, 9999.25)

# lasio reports its choice of parser to the terminal unless its log has somewhere else to go.
logging.getLogger("lasio").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Curve:
    mnemonic: str
    unit: str
    values: Array


def is_las(path: Path) -> bool:
    return path.suffix.lower() == ".las" or bool(
        re.search(r"^\s*~[VW]", decode(first_bytes(path)), re.MULTILINE | re.IGNORECASE)
    )


def _floats(data: Array) -> Array:
    if data.dtype.kind in "fiu":
        return data.astype(float)
    parsed = (numbers.parse(str(cell).replace(",", "."), ".") for cell in data)
    return np.array([np.nan if value is None else value for value in parsed], float)


def _without_nulls(curves: list[Curve], null: float | None, path: Path) -> list[Curve]:
    """The first curve is the depth, where a null of zero is a true value."""
    cleaned: list[Curve] = []
    undeclared: set[float] = set()
    for curve in curves:
        values = curve.values.copy()
        if null is not None and (null or cleaned):
            values[values == null] = np.nan
        stray = np.isin(values, _USUAL_NULLS) & (bool(cleaned) | (values < 0))
        # A positive one is a null only if it is repeated: a velocity may happen to equal it.
        stray &= (values < 0) | (np.count_nonzero(stray & (values > 0)) > 2)
        stray |= np.abs(values) >= 1e30
        undeclared |= set(values[stray].tolist())
        values[stray] = np.nan
        cleaned.append(Curve(curve.mnemonic, curve.unit, values))
    if undeclared:
        listed = ", ".join(f"{value:g}" for value in sorted(undeclared)[:4])
        warn(f"'{path}' holds {listed}, which it does not declare as null; they were read as gaps")
    return cleaned


def _require_whole_rows(text: str, curves: int, path: Path) -> None:
    """lasio would deal the numbers of a short row out to the wrong curves."""
    section = re.split(r"^\s*~A.*\n?", text, maxsplit=1, flags=re.MULTILINE | re.IGNORECASE)
    if len(section) < 2 or '"' in section[1]:
        return
    body = re.sub(r"(?m)^\s*#.*", "", section[1].split("~")[0])
    cells = len(body.split()) + len(re.findall(r"-(?<=\d-)", body))  # wide numbers run together
    if cells % curves and "," not in section[1]:
        raise InputError(
            f"'{path}' is truncated or has a short row: its {cells} values do not fill "
            f"{curves} curves; copy it again, or complete the row"
        )


def read_las(path: Path) -> tuple[str, list[Curve]]:
    """The well's name and its curves, with depth first."""
    import lasio

    if first_bytes(path, 4) == b"LASF":
        raise InputError(f"'{path}' is a lidar point cloud, not a well log")
    text = read_text(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            header = lasio.read(io.StringIO(text), ignore_data=True, ignore_header_errors=True)
            _require_whole_rows(text, max(len(header.curves), 1), path)
            las = lasio.read(io.StringIO(text), ignore_header_errors=True)
    except InputError:
        raise
    except Exception as error:  # lasio raises whatever its parsing happens to meet
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1][:120]
        raise InputError(f"'{path}' is truncated or is not LAS ({cause}); copy it again") from None
    if len(las.curves) < 2 or not np.size(las.curves[0].data):
        raise InputError(f"'{path}' is truncated or has no log data; copy it again")

    def item(name: str) -> tuple[str, str]:
        return (str(las.well[name].value), las.well[name].unit) if name in las.well else ("", "")

    curves = [Curve(c.original_mnemonic.upper(), c.unit, _floats(c.data)) for c in las.curves]
    depth = curves[0].values
    curves[0] = Curve(curves[0].mnemonic, curves[0].unit or item("STRT")[1], depth)
    stop = numbers.parse(item("STOP")[0], ".")
    if stop and stop > 0 and abs(stop - depth[-1]) > 1 + 2 * abs(depth[-1] - depth[-2:][0]):
        warn(f"'{path}' should stop at {stop:g} but ends at {depth[-1]:g}: it may be truncated")
    declared = re.search(r"^\s*NULL\s*\.", text, re.MULTILINE | re.IGNORECASE)
    null = numbers.parse(item("NULL")[0], ".") if declared else None
    return item("WELL")[0].strip(), _without_nulls(curves, null, path)


def read_log_table(path: Path, mnemonics: tuple[str, ...]) -> tuple[str, list[Curve]]:
    """The same from CSV, where a unit may follow any of ``mnemonics``."""
    sheet = read_sheet(path)
    depth = sheet.need("depth", "md", "z", "dept", "tvd")
    known = {c.index: (name, c.unit) for name in mnemonics if (c := sheet.find(name.lower()))}
    table = sheet.table()
    curves = [Curve("DEPTH", depth.unit, depth.values(gaps=True))]
    for index, (name, values) in enumerate(table.columns.items()):
        if index != depth.index and values.dtype.kind == "f":
            curves.append(Curve(*known.get(index, (name.upper(), table.unit(name) or "")), values))
    return path.stem, _without_nulls(curves, None, path)
