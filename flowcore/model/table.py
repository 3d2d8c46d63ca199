"""Named columns of one length."""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowcore.model.arrays import Array
from flowcore.model.context import progress
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather, variable

ROWS_AT_ONCE = 200_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Table(Gather):
    """Columns of numbers or text. By default they are plotted against the first."""

    columns: Mapping[str, Array] = variable("row")
    units: dict[str, str] = field(default_factory=dict)

    def unit(self, name: str) -> str | None:
        return self.units.get(name)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.{7 if isinstance(value, np.float32) else 12}g}"
    # A spreadsheet would run text that starts like a formula.
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else str(value)


def _columns(gather: Gather, dims: tuple[str, ...]) -> dict[str, Array]:
    sizes = gather.sizes
    columns: dict[str, tuple[tuple[str, ...], Array]] = {
        a.name: ((a.name,), a.values) for a in gather.axes().values() if a.name in dims
    }
    columns |= {v.name: (v.dims, np.asarray(v.data)) for v in gather.variables() if not v.is_raw}
    flat: dict[str, Array] = {}
    for name, (own, data) in columns.items():
        ordered = data.transpose([own.index(dim) for dim in dims if dim in own])
        spread = ordered.reshape([sizes[dim] if dim in own else 1 for dim in dims])
        values = np.broadcast_to(spread, [sizes[dim] for dim in dims]).ravel()
        if np.iscomplexobj(values):
            flat[f"{name}_real"], flat[f"{name}_imag"] = values.real, values.imag
        else:
            flat[name] = values
    return flat


def write_csv(gather: Gather, path: Path) -> None:
    """Write one row for each point of the gather's largest variable, with its coordinates."""
    variables = [item for item in gather.variables() if not item.is_raw]
    dims = max((item.dims for item in variables), key=len, default=())
    if any(not set(item.dims) <= set(dims) for item in variables):
        raise InputError(f"{type(gather).__name__} is not one table; write it as Zarr instead")
    pieces: Iterable[Gather] = [gather]
    if (rows := math.prod(gather.sizes[dim] for dim in dims)) > ROWS_AT_ONCE:
        size = gather.sizes[dims[0]]
        stride = max(1, size * ROWS_AT_ONCE // rows)
        starts = progress(range(0, size, stride), path.name)
        pieces = (gather.take(dims[0], slice(first, first + stride)) for first in starts)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for index, piece in enumerate(pieces):
            columns = _columns(piece, dims)
            if index == 0:
                writer.writerow(map(_cell, columns))
            writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
