"""Plane-wave filters applied to every gather of a survey, on either side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from flowcore import Array, InputError, check, parallel_map, scratch_array
from flowcore_seismic.decomposition.params import Domain
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import header, same_traces
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey.mutes import live_samples

if TYPE_CHECKING:
    from flowcore_seismic.decomposition.spreads import Spread

Response = Callable[[Array, Array], Array]

FEWEST_TRACES = 4
_FEWEST_IN_SPREAD = 16
_NEAREST = 2.5  # intervals from its source, within which a whole gather has a trace


def require_one_geometry(records: Sequence[Traces]) -> None:
    if not all(same_traces(records[0], other) for other in records[1:]):
        raise InputError(
            "the components differ in their traces or their time axes; "
            "select the same traces from each"
        )


def _common_receivers(records: Traces) -> list[Array]:
    receivers = np.round(records.receiver_x, 1)
    order = np.lexsort((records.source_x, receivers))
    groups = np.split(order, np.flatnonzero(np.diff(receivers[order])) + 1)
    if max(map(len, groups)) < FEWEST_TRACES:
        raise InputError(
            "the source side needs receivers that each recorded several shots; "
            "for a single shot, or a streamer that keeps no stations, set earth=layered"
        )
    return groups


@dataclass(frozen=True)
class _Filter:
    arrays: list[Array]
    positions: Array
    dt: float
    response: Response

    def __call__(self, rows: Array) -> Array:
        from flowcore_seismic.physics.signals.fourier import filter_plane_waves

        block = np.stack([array[rows] for array in self.arrays])
        x, first, place = np.unique(self.positions[rows], return_index=True, return_inverse=True)
        if len(x) >= FEWEST_TRACES:
            return filter_plane_waves(block[:, first], x, self.dt, self.response)[:, place]
        # Too few traces to show a slope, as at the ends of a rolling spread: taken as vertical.
        length = 2 * block.shape[-1]
        omega = 2 * np.pi * np.fft.rfftfreq(length, self.dt)[None, 1:]
        matrix = np.pad(self.response(0 * omega, omega)[:, :, 0], ((0, 0), (0, 0), (1, 0)))
        spectra = np.einsum("oif,ixf->oxf", matrix, np.fft.rfft(block, length))
        return np.fft.irfft(spectra, length)[..., : length // 2]


def filter_records(
    response: Response, *records: Traces, by_source: bool = False, domain: Domain = "shot"
) -> list[Array]:
    """The samples of each output. ``by_source`` filters on the slowness that leaves the source."""
    if domain != "shot":
        work = partial(_filter_spread, response, records[0].time.step)
        return map_spreads(work, records, domain, "decomposition")
    require_one_geometry(records)
    first = records[0]
    if by_source:
        groups, positions = _common_receivers(first), -np.asarray(first.source_x)
    else:
        groups = [np.arange(part.start, part.stop) for part in first.slices()]
        positions = first.projected_offsets
    plain = _Filter([each.data for each in records], positions, first.time.step, response)
    return _collect(plain, groups, records, "decomposition")


def _collect(
    work: Callable[[Array], Array], groups: Sequence[Array], records: Sequence[Traces], label: str
) -> list[Array]:
    outputs: list[Array] = []
    for rows, block in zip(groups, parallel_map(work, groups, label), strict=True):
        outputs = outputs or [scratch_array(records[0].data.shape) for _ in block]
        live = live_samples(np.sum([np.abs(each.data[rows]) for each in records], axis=0))
        for output, samples in zip(outputs, block, strict=True):
            output[rows] = samples * live
    return outputs


def receiver_places(records: Traces) -> Array:
    """As x + jy, alike for the traces of one station."""
    return np.round(records.receiver_x + 1j * header(records, "receiver_y"), 1)


def _groups(records: Traces, by_receiver: bool) -> list[Array]:
    if by_receiver:
        return list(rows_by(np.unique(receiver_places(records), return_inverse=True)[1]).values())
    return [np.arange(part.start, part.stop) for part in records.slices()]


def interval_in(records: Traces, domain: Domain) -> float:
    """Between the traces of a gather. It is infinite if they are too few to show a slope."""
    if domain == "auto":
        return min(interval_in(records, "shot"), interval_in(records, "receiver"))
    fullest, offsets = max(_groups(records, domain == "receiver"), key=len), records.offsets
    return stations.interval(offsets[fullest]) if len(fullest) >= _FEWEST_IN_SPREAD else np.inf


class Gather(NamedTuple):
    block: Array
    """[component, grid, time]"""
    spread: "Spread"
    rows: Array


@dataclass(frozen=True)
class Spreads:
    """The gathers of some components, each made regular and two-sided."""

    arrays: list[Array]
    signs: Array
    offsets: Array
    groups: list[Array]
    by_receiver: bool
    interval: float

    @classmethod
    def of(cls, records: Sequence[Traces], domain: Domain) -> Self:
        require_one_geometry(records)
        first = records[0]
        if np.isinf(interval := interval_in(first, domain)):
            raise InputError(
                f"plane waves need gathers of {_FEWEST_IN_SPREAD} traces or more; check the "
                "geometry, or set domain"
            )
        by_receiver = domain == "receiver" or 1.01 * interval < interval_in(first, "shot")
        signs = np.array([-1 if is_odd(each) else 1 for each in records], np.float32)
        groups = _groups(first, by_receiver)
        return cls(
            [each.data for each in records], signs, first.offsets, groups, by_receiver, interval
        )

    def is_whole(self, rows: Array) -> bool:
        near = np.abs(self.offsets[rows]).min() <= _NEAREST * self.interval
        return bool(near and len(np.unique(self.offsets[rows])) >= _FEWEST_IN_SPREAD)

    def gather(self, rows: Array) -> Gather | None:
        """None for one that has few traces, or none near its source."""
        from flowcore_seismic.decomposition.spreads import Spread

        if not self.is_whole(rows):
            return None
        offsets, first = np.unique(self.offsets[rows], return_index=True)
        spread, block = Spread.of(offsets), np.stack([each[rows] for each in self.arrays])
        return Gather(spread.regular(block[:, first], self.signs), spread, rows)


def _on_spread(work: Callable[[Gather], Array], spreads: Spreads, rows: Array) -> Array:
    gather = spreads.gather(rows)
    assert gather is not None
    place = np.searchsorted(gather.spread.offsets, spreads.offsets[rows])
    return np.asarray(gather.spread.recorded(work(gather))[:, place])


def map_spreads(
    work: Callable[[Gather], Array], records: Sequence[Traces], domain: Domain, label: str
) -> list[Array]:
    """The samples of each output of ``work``, which takes a gather to [output, grid, time]."""
    spreads = Spreads.of(records, domain)
    whole = [rows for rows in spreads.groups if spreads.is_whole(rows)]
    if not whole:
        raise InputError(
            f"the nearest offset is {np.abs(spreads.offsets).min():.0f} m, but the waves in the "
            "water are needed from zero offset on; use fill_near_offsets first"
        )
    check(
        "share of the traces in gathers without near offsets",
        1 - sum(map(len, whole)) / len(spreads.offsets),
        at_most=0,
        remedy="those were set to zero, so the ends of the line are too weak",
        otherwise="warn",
    )
    return _collect(partial(_on_spread, work, replace(spreads, groups=[])), whole, records, label)


def _filter_spread(response: Response, dt: float, gather: Gather) -> Array:
    from flowcore_seismic.physics.signals.fourier import filter_plane_waves

    return filter_plane_waves(gather.block, gather.spread.grid, dt, response)


def is_odd(records: Traces) -> bool:
    """Whether over flat layers they change sign with offset."""
    return (records.component in ("vx", "s")) == (records.mode[0] == "p")
