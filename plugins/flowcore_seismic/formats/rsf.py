"""Madagascar's RSF, and the SEPlib files that it descends from."""

import math
import re
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, depends_on, warn
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.samples import FORMATS, FileSamples
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.formats.text import first_bytes
from flowcore_seismic.formats.tracefile import TraceFile

MOST_HEADER_BYTES = 2**20
_END_OF_HEADER = b"\x0c\x0c\x04"
_TYPES = {"float": "ieee", "double": "float64", "int": "int32", "short": "int16", "char": "int8"}

# The first that matches an axis's label names the header field that it fills.
_LABELS = (
    (r"offset|angle|^h$", "offset"),
    (r"shot|source|^s_?x$", "source_x"),
    (r"receiver|geophone|^[gr]_?x$", "receiver_x"),
    (r"depth|^z$", "receiver_depth"),
    (r"cmp|cdp|midpoint|distance|lateral|position|^x$", "cdp_x"),
)


class _Keys(dict[str, str]):
    """The history's keys. The last value of each holds."""

    def __init__(self, path: Path, text: str) -> None:
        pairs = re.findall(r'(?<!\S)(\w+)=("[^"\n]*"|\S*)', text)
        super().__init__((key, value.strip('"')) for key, value in pairs)
        self.path = path

    def number(self, key: str, default: float = 0.0) -> float:
        try:
            value = float(self.get(key, default))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15 or (key[0] == "n" and (value < 1 or value % 1)):
            raise InputError(f"'{self.path}' has the impossible {key}={self[key][:20]}; correct it")
        return value


def _data_file(keys: _Keys, header_end: int) -> tuple[Path, int]:
    if header_end >= 0:
        return keys.path, header_end + len(_END_OF_HEADER)
    named, folder = Path(keys.get("in", "").replace("\0", "")[:1000]), keys.path.parent
    # A pair of files copied from another machine lies side by side.
    for path in (folder / named, folder / named.name, folder / f"{keys.path.name}@"):
        if len(path.name) < 250 and path.is_file():
            return path, 0
    raise InputError(f"the data of '{keys.path}', at '{named}', are missing; put them beside it")


def _samples(keys: _Keys, sizes: list[int], header_end: int, options: FileOptions) -> FileSamples:
    form, _, kind = keys.get("data_format", "native_float").partition("_")
    if form not in ("native", "xdr") or kind not in _TYPES:
        raise InputError(
            f"'{keys.path}' holds {form}_{kind}; convert it with sfdd to native floats"
        )
    order = ">" if (options.byte_order or form) in ("big", "xdr") else "<"
    sample_format = options.sample_format or _TYPES[kind]
    path, start = _data_file(keys, header_end)
    depends_on(path)
    needed = math.prod(sizes) * np.dtype(FORMATS[sample_format]).itemsize
    if (found := path.stat().st_size - start) != needed:
        raise InputError(
            f"'{path}' {'is truncated' if found < needed else 'is too long'}: it has {found} bytes "
            f"of data, and its axes need {needed}; copy it again, or correct n1, n2 and n3"
        )
    return FileSamples(path, (math.prod(sizes[1:]), sizes[0]), sample_format, order, start)


def read_rsf(path: Path, options: FileOptions) -> TraceFile:
    head = first_bytes(path, MOST_HEADER_BYTES)
    header_end = head.find(_END_OF_HEADER)
    keys = _Keys(path, head[: header_end if header_end >= 0 else None].decode("latin-1"))
    if "n1" not in keys:
        raise InputError(f"'{path}' is truncated or is not an RSF header: it has no n1")
    sizes = [int(keys.number(f"n{axis}", 1)) for axis in range(1, 10)]
    samples = _samples(keys, sizes, header_end, options).as_array()
    axes = list(range(1, 10))
    if options.transpose:
        rank = max([2, *(axis for axis in axes if sizes[axis - 1] > 1)])
        whole = np.asarray(samples).reshape(sizes[rank - 1 :: -1]).T
        samples, axes[:rank] = whole.reshape(-1, sizes[rank - 1]), axes[rank - 1 :: -1]

    first, *others = axes
    label, unit = keys.get(f"label{first}", "").lower(), keys.get(f"unit{first}", "")
    in_time = bool(factor(unit, "time")) or (not factor(unit, "length") and "time" in label)
    in_depth = not in_time and bool(factor(unit, "length") or re.search("depth|^z$", label))
    lengths = {axis: factor(keys.get(f"unit{axis}", ""), "length") for axis in axes}
    length_unit = next(filter(None, lengths.values()), None)

    count, inner = len(samples), sizes[others[0] - 1]
    trace = np.arange(count)
    fields: dict[str, Array] = {"channel": trace % inner + 1, "record": trace // inner + 1}
    fields["delay"] = np.full(count, keys.number(f"o{first}"))
    fields["inline"], fields["crossline"] = fields["record"], fields["channel"]
    stride = 1
    for axis in others:
        label = keys.get(f"label{axis}", "").lower()
        name = next((name for pattern, name in _LABELS if re.search(pattern, label)), None)
        name = name or ("unlabelled" if axis == others[0] and f"d{axis}" in keys else None)
        if name and name not in fields:
            index = trace // stride % sizes[axis - 1]
            values = keys.number(f"o{axis}") + keys.number(f"d{axis}", 1) * index
            fields[name] = values * (lengths[axis] or length_unit or 1) / (length_unit or 1)
            if name == "offset" and re.search("half|^h$", label):
                warn(f"axis {axis} of '{path}' is labelled as half offset, so it was doubled")
                fields[name] *= 2
        stride *= sizes[axis - 1]
    step = keys.number(f"d{first}")
    return TraceFile(
        path=path,
        format="RSF",
        samples=samples,
        headers=fields,
        step=step if step > 0 else None,
        time_unit=factor(unit, "time") or 1.0,
        length_unit=length_unit,
        vertical="time" if in_time else "depth" if in_depth else None,
        whole_numbers=False,
    )
