"""A source's signature from a table or from a single trace."""

from pathlib import Path
from typing import cast

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.formats.kinds import kind_of, load_result, open_traces
from flowcore_seismic.formats.layers import TIME
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.formats.sheets import Column, Sheet, read_sheet
from flowcore_seismic.gathers import Wavelet, axis

_LONGEST_INTERVAL = 0.05  # s


def _time_axis(column: Column) -> tuple[Axis, Array]:
    """The axis, and the order of the rows on it."""
    count = len(column.sheet.rows)
    if count < 2:
        raise InputError(f"'{column.sheet.path}' has a single sample; give the whole wavelet")
    raw = column.values()
    # Times a whole 0.05 s apart are no wavelet's, so they must be milliseconds.
    in_ms = np.ptp(raw) / (count - 1) > _LONGEST_INTERVAL
    times = column.seconds(0.0 if in_ms else np.inf)
    order = np.argsort(times)
    step = np.ptp(times) / (count - 1)
    steps = np.diff(times[order])
    drift = np.abs(times[order] - times.min() - step * np.arange(count))
    if not step > 1e-12 or drift.max() > 0.25 * step:
        line = column.sheet.rows[order[np.argmax(np.abs(steps - np.median(steps))) + 1]][0]
        raise InputError(
            f"the times in '{column.sheet.path}' are not evenly spaced at line {line}; "
            "restore any missing row, or save the times with more digits"
        )
    return axis("t", times.min(), float(f"{step:.12g}"), count), order


def _from_sheet(sheet: Sheet, dt: float | None) -> tuple[Axis, Array]:
    if len(sheet.names) == 1:
        if dt is None:
            raise InputError(f"'{sheet.path}' has one column; add time_s, or set dt and start_time")
        return axis("t", 0, dt, len(sheet.rows)), Column(sheet, 0, "").values()
    sheet = sheet.named(("time", "amplitude"))
    time = sheet.find(*TIME) or sheet.need("time_s")
    names = ("amplitude", "amp", "value", "wavelet", "pressure", "signature")
    other = Column(sheet, 1 - time.index, "") if len(sheet.names) == 2 else None
    amplitude = sheet.find(*names) or other or sheet.need(*names)
    times, order = _time_axis(time)
    values = amplitude.values()[order]
    sheet.name_unused("amplitude")
    return times, values


def _is_symmetric(amplitude: Array) -> bool:
    """About its peak, as a zero-phase wavelet is."""
    peak = int(np.abs(amplitude).argmax())
    reach = min(peak, len(amplitude) - 1 - peak)
    part = amplitude[peak - reach : peak + reach + 1]
    return bool(reach and part @ part[::-1] > 0.95 * (amplitude @ amplitude))


def read_signature(path: Path, dt: float | None, start: float | None) -> Wavelet:
    kind = kind_of(path)
    if kind == "result":
        stored = cast(Wavelet, load_result(path, Wavelet))
        time, amplitude = stored.time, np.asarray(stored.amplitude)
    elif kind == "table":
        time, amplitude = _from_sheet(read_sheet(path), dt)
    else:
        file = open_traces(path, FileOptions())
        if len(file) > 1:
            raise InputError(f"'{path}' has {len(file)} traces; give the wavelet as one")
        amplitude = np.asarray(file.samples[0], float)
        time = axis("t", file.delays()[0] * file.time_unit, file.interval(dt), len(amplitude))
        if start is None and not (time.start or file.notes) and _is_symmetric(amplitude):
            middle = time.values[np.abs(amplitude).argmax()]
            warn(
                f"the wavelet in '{path}' is symmetric but starts at time zero, so it delays "
                f"events by {middle:g} s; if it is zero-phase, set start_time to {-middle:g}"
            )
    if not amplitude.any():
        raise InputError(f"the wavelet in '{path}' is all zeros; check its amplitude column")
    time = axis("t", time.start if start is None else start, dt or time.step, time.size)
    return Wavelet(time=time, amplitude=amplitude)
