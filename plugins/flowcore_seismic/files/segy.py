"""Big-endian SEG-Y, with the samples left on disk."""

from pathlib import Path

import numpy as np

from flowcore import Array, InputError, LazyArray

_FORMATS = {1: ">u4", 2: ">i4", 3: ">i2", 5: ">f4", 8: "i1"}
_HEADER = {
    "record": (9, ">i4"),
    "receiver_elevation": (41, ">i4"),
    "source_elevation": (45, ">i4"),
    "scalar": (71, ">i2"),
    "source_x": (73, ">i4"),
    "receiver_x": (81, ">i4"),
    "delay": (109, ">i2"),
    "cdp_x": (181, ">i4"),
}


class SegyFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            head = file.read(3600)
        if len(head) < 3600:
            raise InputError(f"'{path}' is too short to be SEG-Y; check that it was copied whole")
        self.interval, _, self.samples, _, self.format = map(
            int, np.frombuffer(head, ">u2", 5, 3216)
        )
        if self.format not in _FORMATS:
            raise InputError(f"'{path}' has the unknown sample format {self.format}")
        data = (_FORMATS[self.format], self.samples)
        self.layout = np.dtype(
            {
                "names": [*_HEADER, "data"],
                "formats": [*(kind for _, kind in _HEADER.values()), data],
                "offsets": [*(byte - 1 for byte, _ in _HEADER.values()), 240],
            }
        )
        self.count, spare = divmod(path.stat().st_size - 3600, self.layout.itemsize)
        if spare or not self.count:
            raise InputError(f"'{path}' is truncated inside trace {self.count + 1}; copy it again")

    def traces(self) -> Array:
        return np.asarray(np.memmap(self.path, self.layout, "r", 3600, (self.count,)))

    def coordinate(self, name: str) -> Array:
        scalar, values = (self.traces()[key].astype(float) for key in ("scalar", name))
        return np.where(scalar < 0, values / np.maximum(-scalar, 1), values * np.maximum(scalar, 1))


class SegySamples(LazyArray):
    def __init__(self, file: SegyFile, order: Array) -> None:
        super().__init__((len(order), file.samples), np.float32)
        self._file, self._order = file, order

    def read(self, rows: Array) -> Array:
        raw = np.asarray(self._file.traces()["data"][self._order[rows]])
        if self._file.format != 1:
            return raw.astype(np.float32)
        fraction = (raw & 0xFFFFFF) * np.where(raw >> 31, -1.0, 1.0)
        return np.asarray(np.ldexp(fraction, 4 * ((raw >> 24) & 127).astype(int) - 280), np.float32)
