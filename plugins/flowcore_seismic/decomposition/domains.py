"""Work on the gathers of shots or of receivers, whichever have the closer traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from flowcore import Array, InputError, check
from flowcore_seismic.decomposition.params import Domain
from flowcore_seismic.decomposition.records import (
    Response,
    collect,
    filter_records,
    require_one_geometry,
)
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations

if TYPE_CHECKING:
    from flowcore_seismic.decomposition.spreads import Spread

_FEWEST_IN_SPREAD = 16
_NEAREST = 2.5  # intervals from its source, within which a whole gather has a trace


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
    return collect(partial(_on_spread, work, replace(spreads, groups=[])), whole, records, label)


def _filter_spread(response: Response, dt: float, gather: Gather) -> Array:
    from flowcore_seismic.physics.signals.fourier import filter_plane_waves

    return filter_plane_waves(gather.block, gather.spread.grid, dt, response)


def is_odd(records: Traces) -> bool:
    """Whether over flat layers they change sign with offset."""
    return (records.component in ("vx", "s")) == (records.mode[0] == "p")


def filter_spreads(response: Response, domain: Domain, *records: Traces) -> list[Array]:
    """As `filter_records`, which serves the domain "shot"."""
    if domain == "shot":
        return filter_records(response, *records)
    work = partial(_filter_spread, response, records[0].time.step)
    return map_spreads(work, records, domain, "decomposition")
