"""Samples that stay in their file until they are asked for."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from flowcore import Array, InputError, LazyArray, warn
from flowcore_seismic.physics.signals.interpolation import sinc_matrix

BLOCK_BYTES = 4 * 2**20
_PROBED_SAMPLES = 100_000

MOST_PADDING = 20
"""The factor by which differing delays may lengthen the traces."""

FORMATS = {
    "ibm": "u4",
    "ieee": "f4",
    "float16": "f2",
    "float64": "f8",
    "int24": "V3",
    "uint24": "V3",
    **{f"int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"uint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}

# For each top byte of an IBM float, its sign times 16 ** (exponent - 64) / 2 ** 24.
_IBM_SCALES = np.outer([1.0, -1.0], np.ldexp(1.0, 4 * np.arange(128) - 280)).ravel()


def _from_ibm(raw: Array) -> Array:
    """By segyio, but for the words that it gets wrong: unnormalised, or too large for IEEE."""
    import segyio
    import segyio._segyio  # which segyio loads only on opening a file

    words = raw.astype(np.uint32)
    values = segyio.tools.native(raw.astype(">u4").view(np.float32), copy=False)
    odd = np.flatnonzero((((words & 0xF00000) == 0) & (words != 0)) | np.isnan(values))
    words = words.ravel()[odd]
    np.put(values, odd, _IBM_SCALES.take(words >> 24) * (words & 0xFFFFFF))
    return np.asarray(values)


def to_float(raw: Array, sample_format: str) -> Array:
    """What single precision cannot hold becomes infinite."""
    with np.errstate(over="ignore", invalid="ignore"):
        return _from_ibm(raw) if sample_format == "ibm" else raw.astype(np.float32)


def _from_three_bytes(raw: Array, order: str, signed: bool) -> Array:
    """Each goes in the top of a 4-byte word, so that shifting it down keeps its sign."""
    words = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
    words[..., slice(0, 3) if order == ">" else slice(1, 4)] = raw.reshape(*words.shape[:2], 3)
    return np.asarray(words.view(order + ("i4" if signed else "u4"))[..., 0] >> 8)


def blocks(count: int, row_bytes: int) -> Iterator[slice]:
    rows = max(1, BLOCK_BYTES // max(row_bytes, 1))
    return (slice(first, min(first + rows, count)) for first in range(0, count, rows))


def require_finite(block: Array, rows: Array, name: object) -> Array:
    if not np.isfinite(block).all():
        row, sample = np.argwhere(~np.isfinite(block))[0]
        raise InputError(
            f"trace {rows[row] + 1} of '{name}' has NaN or infinite samples, first at sample "
            f"{sample + 1}; repair the trace or flag it as dead, or check sample_format"
        )
    return block


def natural_share(values: Array) -> float:
    """The share of floats that have a size met in practice. Swapped bytes make few such."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[values != 0].astype(float))
    return float(np.mean((sizes > 1e-18) & (sizes < 1e12))) if sizes.size else 1.0


class FileSamples(LazyArray):
    """Rows of one length, each after a header of ``gap`` bytes, from the byte ``start`` on."""

    def __init__(
        self,
        path: Path,
        shape: tuple[int, int],
        sample_format: str,
        order: str,
        start: int = 0,
        gap: int = 0,
    ) -> None:
        super().__init__(shape, np.float32)
        self.path, self.sample_format, self.order = path.absolute(), sample_format, order
        self.start, self.gap = start, gap
        self.stored = np.dtype(order + FORMATS[sample_format])
        self.row_bytes = gap + shape[1] * self.stored.itemsize
        self.weights: Array | None = None
        """What multiplies the samples of each row."""

    def header_bytes(self, rows: Array) -> Array:
        """[row, byte]. Only the pages that hold them are touched."""
        traces = np.memmap(self.path, np.uint8, "r", self.start, (len(self), self.row_bytes))
        return np.asarray(traces[rows, : self.gap])

    def raw(self, rows: Array) -> Array:
        stored = self._row_bytes(rows)[:, self.gap :]
        if self.stored.itemsize == 3:
            return _from_three_bytes(stored, self.order, self.sample_format == "int24")
        return stored.view(self.stored)

    def _row_bytes(self, rows: Array) -> Array:
        """Read, not mapped: mapped pages would count as the process's memory."""
        buffer = np.empty((len(rows), self.row_bytes), np.uint8)
        firsts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        try:
            with self.path.open("rb", buffering=0) as file:
                for first, stop in zip(firsts, [*firsts[1:], len(rows)], strict=False):
                    file.seek(self.start + int(rows[first]) * self.row_bytes)
                    if file.readinto(buffer[first:stop].data) < (stop - first) * self.row_bytes:
                        raise InputError(f"'{self.path}' shrank while in use; run the flow again")
        except OSError as error:
            raise InputError(f"cannot read '{self.path}': {error.strerror}") from None
        return buffer

    def read(self, rows: Array) -> Array:
        values = np.empty((len(rows), self.shape[1]), np.float32)
        for part in blocks(len(rows), self.row_bytes):
            # In the file's order, so that neighbours are read together.
            order = np.argsort(rows[part]) if (np.diff(rows[part]) < 0).any() else slice(None)
            raw = self.raw(rows[part][order])
            with np.errstate(over="ignore", invalid="ignore"):
                values[part][order] = _from_ibm(raw) if self.sample_format == "ibm" else raw
        if self.weights is not None:
            values *= self.weights[rows, None]
        return require_finite(values, rows, self.path)

    def probe(self) -> Array:
        """The numbers of some rows from all through the file."""
        count = min(len(self), max(1, _PROBED_SAMPLES // self.shape[1]))
        return np.unique(np.linspace(0, len(self) - 1, count).astype(int))


class UnevenSamples(FileSamples):
    """Rows of any lengths, padded with zeros. ``edges`` are the bytes between them."""

    def __init__(self, like: FileSamples, edges: Array) -> None:
        shape = len(edges) - 1, int(np.diff(edges).max() - like.gap) // like.stored.itemsize
        super().__init__(like.path, shape, like.sample_format, like.order, like.start, like.gap)
        self.edges = edges

    def _first_bytes(self, rows: Array, count: int) -> Array:
        buffer = np.zeros((len(rows), count), np.uint8)
        with self.path.open("rb", buffering=0) as file:
            for row, target in zip(rows, buffer, strict=True):
                file.seek(self.edges[row])
                wanted = target[: self.edges[row + 1] - self.edges[row]]
                if file.readinto(wanted.data) < len(wanted):
                    raise InputError(f"'{self.path}' shrank while in use; run the flow again")
        return buffer

    def header_bytes(self, rows: Array) -> Array:
        return self._first_bytes(rows, self.gap)

    def _row_bytes(self, rows: Array) -> Array:
        return self._first_bytes(rows, self.row_bytes)


class Selection(LazyArray):
    """Chosen rows of several arrays laid end to end, each delayed by its ``shifts`` in samples.

    Row -1 is all zeros.
    """

    def __init__(
        self,
        parts: Sequence[Array],
        rows: Array,
        length: int,
        shifts: Array | None = None,
        dtype: DTypeLike = np.float32,
    ) -> None:
        super().__init__((*rows.shape, length), dtype)
        self._parts, self._rows, self._shifts = list(parts), rows, shifts
        self._starts = np.cumsum([0, *map(len, parts)])

    def read(self, rows: Array) -> Array:
        wanted, length = self._rows[rows].ravel(), self.shape[-1]
        part_of = np.searchsorted(self._starts, wanted, side="right") - 1
        shifts = np.zeros(len(wanted)) if self._shifts is None else self._shifts[rows]
        padded = self._shifts is not None or any(each.shape[1] < length for each in self._parts)
        values = (np.zeros if padded else np.empty)((len(wanted), length), self.dtype)
        values[wanted < 0] = 0
        for part in np.flatnonzero(np.bincount(part_of[wanted >= 0])):
            for shift in np.unique(shifts[part_of == part]) if padded else (0,):
                here = np.flatnonzero((part_of == part) & (shifts == shift))
                block = self._parts[part][wanted[here] - self._starts[part]]
                if block.shape == values.shape and not padded:
                    values = np.asarray(block, self.dtype)
                elif shift == int(shift):
                    values[here, int(shift) : int(shift) + block.shape[1]] = block
                else:
                    values[here] = block @ sinc_matrix(np.arange(length) - shift, block.shape[1]).T
        return values.reshape(len(rows), *self.shape[1:])

    def subset(self, rows: Array) -> "Selection":
        shifts = None if self._shifts is None else self._shifts[rows]
        return Selection(self._parts, self._rows[rows], self.shape[-1], shifts, self.dtype)


def on_one_axis(
    parts: Sequence[Array], rows: Array, delays: Array, interval: float, name: str
) -> Array:
    """Rows that start at different ``delays``, in s, padded so that all start at the earliest."""
    shifts = np.round((delays - delays.min()) / interval, 4)
    longest = max(part.shape[1] for part in parts)
    length = longest + int(np.ceil(shifts.max()))
    if shifts.any():
        span = f"the traces of {name} start from {delays.min():g} to {delays.max():g} s"
        if length > MOST_PADDING * longest:
            raise InputError(f"{span}, too far apart for one time axis; set start_time")
        warn(f"{span}, so they were padded with zeros onto one time axis")
    return Selection(parts, rows, length, shifts if shifts.any() else None).as_array()


def select(data: Array | LazyArray, rows: Array) -> Array:
    """Rows of ``data``, without reading them."""
    if isinstance(data, Selection):
        return data.subset(rows).as_array()
    whole = data.as_array() if isinstance(data, LazyArray) else data
    return Selection([whole], rows, data.shape[1]).as_array()


def select_headers(parts: Sequence[Array | None], rows: Array) -> Array | None:
    """Rows of the trace headers of several files, if all have them. Row -1 is all zeros."""
    held = [part for part in parts if part is not None]
    if len(held) < len(parts):
        return None
    return Selection(held, rows, held[0].shape[1], dtype=np.uint8).as_array()
