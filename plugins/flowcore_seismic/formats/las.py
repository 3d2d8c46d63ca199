"""The curves of a LAS file, or of a CSV table of logs, as they are written."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import numbers
from flowcore_seismic.formats.las_rows import columns_of
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.spellings import conversion, factor
from flowcore_seismic.formats.text import decode, first_bytes, read_text

_USUAL_NULLS = (-999.25, -999.0, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, 999.25, 9999.25)

# lasio reports its choice of parser to the terminal unless its log has somewhere else to go.
logging.getLogger("lasio").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Curve:
    mnemonic: str
    unit: str
    values: Array
    description: str = ""


def is_las(path: Path) -> bool:
    return path.suffix.lower() == ".las" or bool(
        re.search(r"^\s*~[VW]", decode(first_bytes(path)), re.MULTILINE | re.IGNORECASE)
    )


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
        cleaned.append(replace(curve, values=values))
    if undeclared:
        listed = ", ".join(f"{value:g}" for value in sorted(undeclared)[:4])
        warn(f"'{path}' holds {listed}, which it does not declare as null; they were read as gaps")
    return cleaned


def _log_sections(text: str) -> Iterator[dict[str, list[str]]]:
    """For each section of logs, its lines and those of the sections that describe it.

    They are under V, W, C and A, and each starts with its title. LAS 3 has others, such as tops.
    """
    held: dict[str, list[str]] = {}
    for part in re.split(r"(?m)^[ \t]*~", text.replace("\x1a", ""))[1:]:
        lines = [line for line in part.split("\n") if line.strip()] or [""]
        word = re.split(r"[\s|\[]", lines[0].strip().upper())[0]
        kind = {"LOG_DEFINITION": "C", "LOG_DATA": "A"}.get(word, word[:1])
        if not re.match(r"(?!LOG_|CURVE_|ASCII_)\w+_(DEFINITION|DATA|PARAMETER)", word):
            held[kind] = lines
            if kind == "A":
                yield dict(held)


def _read_section(sections: dict[str, list[str]], path: Path) -> tuple[str, list[Curve]]:
    """lasio reads the headers. It would deal the cells of uneven rows out to the wrong curves."""
    import lasio

    version = "\n".join(sections.get("V", ()))
    stated = dict(re.findall(r"(?m)^\s*(\w+)\s*\.\s*([\w.]+)", version.upper()))
    head = ["~V", f"VERS. {1.2 if stated.get('VERS', '').startswith('1') else 2.0} :"]
    head += [line for kind in "WC" for line in (f"~{kind}", *sections.get(kind, ())[1:])]
    try:
        with warnings.catch_warnings(action="ignore"):
            las = lasio.read(
                io.StringIO("\n".join(head) + "\n"), ignore_data=True, ignore_header_errors=True
            )
    except Exception as error:  # lasio raises whatever its parsing happens to meet
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1][:120]
        raise InputError(f"'{path}' is not LAS ({cause}); export it again") from None

    def item(name: str) -> tuple[str, str]:
        return (str(las.well[name].value), las.well[name].unit) if name in las.well else ("", "")

    mnemonics = [curve.original_mnemonic.upper() for curve in las.curves]
    title, *body = sections["A"]
    lines = [line for line in body if not line.lstrip().startswith("#")]
    titles = [
        title.split()[1:],
        *(line.strip("# \t").replace(",", " ").split() for line in body[:3]),
    ]
    if lines and mnemonics and re.split(r"[\s,]", lines[0].strip())[0].upper() == mnemonics[0]:
        lines = lines[1:]
    if len(mnemonics) < 2 or not lines:
        raise InputError(f"'{path}' is truncated or has no log data; copy it again")
    titles = [[word.upper() for word in words] for words in titles]
    wrapped, delimiter = stated.get("WRAP") == "YES", stated.get("DLM", "")
    columns = columns_of(lines, titles, mnemonics, wrapped, delimiter, path)
    elastic = (
        factor(c.unit, kind) for c in las.curves for kind in ("slowness", "speed", "density")
    )
    if len(columns) < len(mnemonics) and list(columns) == list(range(len(columns))):
        short = f"'{path}' has {len(columns)} columns for {len(mnemonics)} curves"
        if mnemonics[: len(columns)] not in titles and any(elastic):
            raise InputError(f"{short}; name them on its ~A line, or remove the absent curves")
        warn(f"{short}, which were taken as the first of them")
    curves = [
        Curve(mnemonics[place], las.curves[place].unit, values, str(las.curves[place].descr))
        for place, values in columns.items()
    ]
    curves[0] = replace(curves[0], unit=curves[0].unit or item("STRT")[1])
    depth, stop = curves[0].values, numbers.parse(item("STOP")[0], ".")
    if stop and stop > 0 and abs(stop - depth[-1]) > 1 + 2 * abs(depth[-1] - depth[-2:][0]):
        warn(f"'{path}' should stop at {stop:g} but ends at {depth[-1]:g}: it may be truncated")
    null = numbers.parse(item("NULL")[0].replace(",", "."), ".")
    return item("WELL")[0].strip(), _without_nulls(curves, null, path)


def _on_one_index(runs: list[list[Curve]], path: Path) -> list[Curve]:
    """The curves of several sections, on all the depths of any."""
    units = [factor(run[0].unit, "length") or 1.0 for run in runs]
    depths = [run[0].values * (unit / units[0]) for run, unit in zip(runs, units, strict=True)]
    index = np.unique(np.concatenate(depths))
    curves = [replace(runs[0][0], values=index)]
    for run, depth in zip(runs, depths, strict=True):
        for curve in run[1:]:
            values = np.full(len(index), np.nan)
            values[np.searchsorted(index, depth)] = curve.values
            curves.append(replace(curve, values=values))
    warn(f"'{path}' holds {len(runs)} sections of logs, which were joined")
    return curves


def _spliced(curves: list[Curve], path: Path) -> list[Curve]:
    """The first curve of each name, with its gaps filled from the later runs of that name."""
    curves, firsts = list(curves), dict[str, int]()
    for place, later in enumerate(curves[1:], 1):
        first = curves[at := firsts.setdefault(later.mnemonic, place)]
        gaps = np.isnan(first.values) & np.isfinite(later.values)
        if not gaps.any():
            continue
        if (ratio := conversion(later.unit, first.unit)) is None:
            warn(f"the runs of {first.mnemonic} in '{path}' differ in unit, and were not spliced")
        else:
            curves[at] = replace(first, values=np.where(gaps, later.values * ratio, first.values))
            warn(f"'{path}' has several runs of {first.mnemonic}, which were spliced")
    return curves


def read_las(path: Path) -> tuple[str, list[Curve]]:
    """The well's name and its curves, with depth first."""
    if first_bytes(path, 4) == b"LASF":
        raise InputError(f"'{path}' is a lidar point cloud, not a well log")
    found = [_read_section(sections, path) for sections in _log_sections(read_text(path))]
    if not found:
        raise InputError(f"'{path}' has no ~A section of log data: it is truncated, or is not LAS")
    if len(wells := sorted({name for name, _ in found if name})) > 1:
        raise InputError(f"'{path}' holds the wells {' and '.join(wells[:3])}; give each its file")
    runs = [curves for _, curves in found]
    curves = _spliced(runs[0] if len(runs) == 1 else _on_one_index(runs, path), path)
    # Directional drillers call a distance VS.
    return "".join(wells), [
        replace(curve, mnemonic="VERTICAL_SECTION")
        if curve.mnemonic == "VS" and factor(curve.unit, "length")
        else curve
        for curve in curves
    ]


def read_log_table(path: Path, mnemonics: tuple[str, ...]) -> tuple[str, list[Curve]]:
    """The same from CSV, where a unit may follow any of ``mnemonics``."""
    sheet = read_sheet(path)
    depth = sheet.need("depth", "md", "z", "dept", "tvd")
    known = {c.index: (name, c.unit) for name in mnemonics if (c := sheet.find(name.lower()))}
    table = sheet.table()
    curves = [Curve("DEPTH", depth.unit, depth.values(gaps=True))]
    for index, (name, values) in enumerate(table.columns.items()):
        if index != depth.index and values.dtype.kind == "f":
            label = known.get(index, (name.upper(), table.unit(name) or ""))
            curves.append(Curve(*label, values, name.replace("_", " ")))
    return path.stem, _without_nulls(curves, None, path)
