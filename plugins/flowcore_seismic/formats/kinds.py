"""Telling one kind of file from another."""

import re
from collections.abc import Sequence
from pathlib import Path

from flowcore import Gather, InputError
from flowcore_seismic.formats import arrays
from flowcore_seismic.formats.las import is_las
from flowcore_seismic.formats.layout import label_bytes, segy_order
from flowcore_seismic.formats.params import FileOptions, numbered_name
from flowcore_seismic.formats.rsf import read_rsf
from flowcore_seismic.formats.seg2 import SEG2_ORDERS, read_seg2
from flowcore_seismic.formats.segy import read_segy
from flowcore_seismic.formats.text import first_bytes, is_text
from flowcore_seismic.formats.tracefile import TraceFile

MOST_FILES = 100_000

_SUFFIXES = (
    dict.fromkeys((".sgy", ".segy", ".seg", ".su", ".sule"), "segy")
    | dict.fromkeys((".bin", ".raw", ".f32", ".vp", ".vs", ".rho", ".rsf@"), "raw")
    | dict.fromkeys((".csv", ".tsv"), "table")
    | {".rsf": "rsf", ".npy": "npy", ".npz": "npz", ".mat": "matlab", ".las": "las"}
)
READERS = {
    "segy": read_segy,
    "seg2": read_seg2,
    "rsf": read_rsf,
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "matlab": arrays.read_matlab,
    "raw": arrays.read_raw,
}


def kind_of(path: Path) -> str:
    """A key of `READERS`, or "result", "folder", "las", "table" or "unknown"."""
    if path.is_dir():
        return "result" if (path / "zarr.json").is_file() else "folder"
    if not path.is_file():
        raise InputError(f"'{path}' is not an ordinary file; save its contents to one")
    head = first_bytes(path, 2**16)
    if head.startswith((b"\x93NUMPY", b"MATLAB ")):
        return "npy" if head[0] == 0x93 else "matlab"
    if head[:4] in SEG2_ORDERS:
        return "seg2"
    if kind := _SUFFIXES.get(path.suffix.lower()):
        return kind
    text = is_text(path)
    if (text or b"\x0c\x0c\x04" in head) and re.search(rb"\sn1=\d", head) and b"in=" in head:
        return "rsf"
    if text:
        return "las" if is_las(path) else "table"
    return "segy" if segy_order(head[label_bytes(head) :]) else "unknown"


def open_traces(path: Path, options: FileOptions) -> TraceFile:
    kind = kind_of(path)
    if kind not in ("result", "folder") and not path.stat().st_size:
        raise InputError(f"'{path}' is empty or truncated; copy it again")
    if options.shape and kind in ("segy", "table", "unknown") and path.suffix not in _SUFFIXES:
        kind = "raw"
    if kind == "unknown":
        try:
            return read_segy(path, options)
        except InputError:
            if options.sample_format:
                raise
        raise InputError(
            f"'{path}' is not SEG-Y, SU, RSF, MATLAB or NumPy; if it is raw binary, set shape"
        )
    if kind not in READERS:
        what = {"las": "a well log", "table": "text"}.get(kind, "a folder")
        raise InputError(f"'{path}' is {what}; give SEG-Y, SU, RSF, MATLAB, NumPy or raw binary")
    return READERS[kind](path, options)


def survey_files(paths: Path | Sequence[Path]) -> list[Path]:
    """A folder stands for its SEG-Y and SU files, in the order that people number them."""
    files = []
    for path in [paths] if isinstance(paths, Path) else paths:
        if kind_of(path) != "folder":
            files.append(path)
            continue
        inside = [p for p in path.iterdir() if _SUFFIXES.get(p.suffix.lower()) == "segy"]
        if not inside:
            raise InputError(f"the folder '{path}' has no .sgy, .segy or .su file; name the files")
        files += sorted((p for p in inside if not p.name.startswith(".")), key=numbered_name)
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"a survey needs from 1 to {MOST_FILES} files, not {len(files)}")
    return list(dict.fromkeys(files))


def load_result(path: Path, *kinds: type[Gather]) -> Gather:
    result = Gather.load(path)
    if not isinstance(result, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"'{path}' holds {type(result).__name__}, but {wanted} is needed")
    return result
