"""The traces of any file with their headers, before either is interpreted."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.formats.headers import SCALARS, scaled
from flowcore_seismic.formats.samples import blocks
from flowcore_seismic.formats.spellings import factor
from flowcore_seismic.gathers.placed import FileHeader

_NOT_SEISMIC = (*range(2, 11), *range(18, 22))
"""Trace types: dead, dummy, time break, uphole, sweep, timing, water break, the guns' signatures
and the vibrator's."""

_OTHER_MEASUREMENTS = (*range(22, 25), *range(26, 42))
"""Velocities, depths, gravity, electromagnetic fields and rotations."""


def is_seismic(types: Array) -> Array:
    """Which traces hold data. Other measurements do only in a file that has nothing else."""
    live = np.isin(types, _NOT_SEISMIC, invert=True)
    seismic = live & np.isin(types, _OTHER_MEASUREMENTS, invert=True)
    return seismic if seismic.any() else live


@dataclass(frozen=True, kw_only=True)
class TraceFile:
    path: Path
    format: str
    samples: Array
    headers: dict[str, Array]
    """As stored, under the names in `headers`. A field that the file lacks reads as zeros."""
    step: float | None = None
    """The sample interval, in ``time_unit`` or ``length_unit``. So is the header's delay."""
    step_doubt: str = "has no sample interval"
    time_unit: float = 1e-3
    length_unit: float | None = None
    vertical: str | None = None
    """"time" or "depth", where the file leaves no doubt."""
    text: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    """What flowcore put in the text header of a file that it wrote."""
    whole_numbers: bool = True
    """Whether positions were rounded to fit their headers."""
    raw_headers: Array | None = None
    """[trace, byte], of SEG-Y and SU."""
    file_header: FileHeader | None = None
    crs: str | None = None
    polarity: str | None = None
    """The sign that a rise in pressure has, where the file says."""

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, name: str) -> Array:
        return self.headers.get(name, np.broadcast_to(0, len(self)))

    @property
    def live(self) -> Array:
        return is_seismic(self["trace_type"])

    def delays(self) -> Array:
        scalar = self["time_scalar"]
        valid = np.isin(np.abs(scalar), (0, *SCALARS))
        if (odd := ~valid & (self["delay"] != 0)).any():
            warn(
                f"the time scalar of '{self.path}' is {scalar[odd][0]}, which is no power of "
                "ten, so it was not applied to the delay; if wrong, set start_time"
            )
        return scaled(self["delay"], np.where(valid, scalar, 1))

    def interval(self, given: float | None) -> float:
        """In seconds."""
        if given is None and self.step is None:
            raise InputError(f"'{self.path}' {self.step_doubt}; set dt, as in dt: 4 ms")
        return given or float(f"{(self.step or 0) * self.time_unit:.12g}")

    def unit(self, given: str | None) -> float | None:
        """Metres in the file's unit of length, if the flow or the file names it."""
        return factor(given, "length") if given else self.length_unit

    def header_in(self, unit: float) -> FileHeader | None:
        """The file's header, given the metres that its unit of length was taken to be."""
        return None if self.raw_headers is None else FileHeader(self.file_header or {}, unit=unit)

    def peaks(self) -> Array:
        """The largest magnitude in each live trace, from one pass that keeps no samples."""
        rows, peaks = np.flatnonzero(self.live), np.zeros(len(self), np.float32)
        parts: Iterable[slice] = blocks(len(rows), 4 * self.samples.shape[1])
        for part in progress(parts, "checking samples") if self.samples.size > 1e8 else parts:
            block = self.samples[rows[part]]
            peaks[rows[part]] = np.maximum(block.max(axis=1), -block.min(axis=1))
        return peaks
