"""The survey as an integral over source and receiver positions."""

import functools
from dataclasses import dataclass, fields, replace

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers.reflectivity import BARELY_LIT
from flowcore_seismic.gathers.traces import Traces
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.waves.plane_waves import is_converted


@dataclass(frozen=True)
class Acquisition:
    """One entry for each use of a trace. Reciprocity uses a trace twice."""

    trace: Array
    source_x: Array
    receiver_x: Array
    source_z: Array
    receiver_z: Array
    weight: Array
    """The tapered area of the (source, receiver) plane that the entry stands for, with its sign."""

    def select(self, entries: Array | slice) -> "Acquisition":
        return Acquisition(*(getattr(self, spec.name)[entries] for spec in fields(self)))


def discount_filled(acquisition: Acquisition, shots: Traces) -> Acquisition:
    """For the illumination: an angle that only filled traces light gets no weight in a fit."""
    if shots.filled is None:
        return acquisition
    shares = np.where(np.asarray(shots.filled)[acquisition.trace], BARELY_LIT, 1)
    return replace(acquisition, weight=acquisition.weight * shares)


def station_intervals(shots: Traces) -> tuple[float, float]:
    """The usual distance between shots, and between the receivers of one shot."""
    source_x, receiver_x = np.asarray(shots.source_x), np.asarray(shots.receiver_x)
    parts = shots.slices()
    spreads = [stations.interval(receiver_x[part]) for part in parts[:: 1 + len(parts) // 50]]
    return stations.interval(source_x[[part.start for part in parts]]), float(np.median(spreads))


def _reciprocity(shots: Traces, wanted: bool | None) -> bool:
    offsets = shots.projected_offsets
    end_on = bool(offsets.min() > -1e-3 or offsets.max() < 1e-3)
    valid = shots.source != "dipole" and not is_converted(shots.mode)
    if wanted and not (valid and end_on):
        raise InputError(
            "reciprocity needs an end-on spread, PP or SS waves, and a monopole or point source"
        )
    if end_on and not valid:
        warn("the spread is end-on and reciprocity does not hold, so only one sign of p is lit")
    return end_on and valid if wanted is None else wanted


def _as_recorded(shots: Traces, weight: Array) -> Acquisition:
    count = len(weight)
    source_z, receiver_z = (
        np.zeros(count, np.float32) if z is None else np.asarray(z, np.float32)
        for z in (shots.source_z, shots.receiver_z)
    )
    positions = np.asarray(shots.source_x, float), np.asarray(shots.receiver_x, float)
    return Acquisition(np.arange(count), *positions, source_z, receiver_z, weight)


def _joined(first: Acquisition, second: Acquisition) -> Acquisition:
    names = [spec.name for spec in fields(Acquisition)]
    return Acquisition(*(np.concatenate([getattr(first, n), getattr(second, n)]) for n in names))


def _spread_weights(offsets: Array, taper: float, mirrored: bool, fixed: bool = False) -> Array:
    """With ``mirrored`` the spread continues on the source's other side, so that end is no edge."""
    spread = np.r_[offsets, -offsets] if mirrored else offsets
    share, fade = stations.shares_and_taper(spread, taper, offsets=not fixed)
    return np.asarray(share * fade)[: len(offsets)]


def line_acquisition(shots: Traces, taper: float, reciprocity: bool | None = None) -> Acquisition:
    """By default an end-on spread is completed by reciprocity, where that holds."""
    reciprocity = _reciprocity(shots, reciprocity)
    parts, offsets = shots.slices(), shots.projected_offsets
    if not all(station_intervals(shots)):
        raise InputError(
            "imaging a varying earth needs shots at several places, each with several receivers; "
            "for a single shot or CMP gather set earth=layered"
        )
    share, fade = stations.shares_and_taper(shots.source_x[[part.start for part in parts]], taper)
    # The ends of a fixed spread are those of the line, and are tapered as the shots are.
    receivers = np.asarray(shots.receiver_x)
    fixed = np.ptp(receivers[[part.start for part in parts]]) < taper and not reciprocity

    @functools.lru_cache(maxsize=8)  # most shots have the spread of the one before
    def spread_weights(spread: bytes) -> Array:
        return _spread_weights(np.frombuffer(spread), taper, reciprocity, fixed)

    spreads = np.asarray(receivers if fixed else offsets, float)
    weight = np.concatenate(
        [
            shot * spread_weights(spreads[part].tobytes())
            for shot, part in zip(share * fade, parts, strict=True)
        ]
    )
    own = _as_recorded(shots, weight)
    if not reciprocity:
        return own
    swapped = Acquisition(
        own.trace, own.receiver_x, own.source_x, own.receiver_z, own.source_z, weight
    )
    return _joined(own, swapped)


def layered_acquisition(shots: Traces, taper: float) -> Acquisition:
    """All traces as one split spread about a source at x = 0, which a layered earth allows."""
    offsets = shots.offsets
    if not stations.interval(np.abs(offsets)):
        raise InputError("all traces have the same offset, so there are no angles to image")
    own = _as_recorded(shots, _spread_weights(offsets, taper, mirrored=True))
    origin = np.zeros_like(offsets)
    sign = -1 if is_converted(shots.mode) else 1
    return _joined(
        Acquisition(own.trace, origin, offsets, own.source_z, own.receiver_z, own.weight),
        Acquisition(own.trace, origin, -offsets, own.source_z, own.receiver_z, sign * own.weight),
    )
