"""What wells say of the velocity: the vertical time between two depths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import EarthModel, Horizon, RcGathers
from flowcore_seismic.gathers.wells import Well
from flowcore_seismic.survey.water import Water
from flowcore_seismic.survey.wells import locate
from flowcore_seismic.velocity.ray_paths import Nodes
from flowcore_seismic.velocity.tomography import Equations

_CHECKSHOT_ERROR, _TOP_ERROR = 0.002, 0.004  # s: a first break, and a loop picked as a top
_TIED_SONIC_ERROR, _SONIC_ERROR = 0.01, 0.04  # of its time, with and without checkshots
_INTERVAL = 2  # in nodes
_PIECES = 8  # of a node's interval, in the sums along depth
_FARTHEST = 0.5  # of a well's depth: one farther from the line is in other rock than the rays


@dataclass(frozen=True)
class Interval:
    x: float
    top: float
    base: float
    time: float
    error: float


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _at_tops(
    well: Well, x: Array, horizons: Mapping[str, Horizon], gathers: RcGathers
) -> list[Interval]:
    """A top and the horizon of its name give a depth and its time."""
    names, found = np.asarray(well["formation"]), []
    rows = np.flatnonzero(names[1:] != names[:-1]) + 1
    tops = {_plain(str(names[row])): row for row in rows[::-1]}
    for name, horizon in horizons.items() if tops else ():
        if (row := tops.get(_plain(name))) is None:
            warn(f"well {well['well'][0]} has no top named like the horizon '{name}'")
            continue
        if horizon.vertical != "t":
            raise InputError(f"the horizon '{name}' is in depth; a top needs its two-way time")
        # Only the places of the gathers matter here, and not that they are in depth.
        time = replace(horizon, vertical="z").on(gathers)[gathers.x.index(x[row])]
        found += [Interval(x[row], 0, well["z"][row], time, _TOP_ERROR)] * bool(np.isfinite(time))
    return found


def _along_logs(well: Well, x: Array, step: float) -> list[Interval]:
    z, t, tied = well["z"], well["t"], bool(well["has_checkshots"][0])
    rows = np.unique(np.searchsorted(z, np.r_[np.arange(z[0], z[-1] - step / 2, step), z[-1]]))
    found = []
    for top, base in pairwise(rows):
        time, middle = t[base] - t[top], x[(top + base) // 2]
        if well["has_sonic"][top:base].mean() > 0.5:
            error = time * (_TIED_SONIC_ERROR if tied else _SONIC_ERROR)
            found.append(Interval(middle, z[top], z[base], time, error))
    # Checkshots are seldom closer than every few of these intervals.
    levels = rows[::3] if tied else rows[:0]
    return found + [Interval(x[row], 0, z[row], t[row], _CHECKSHOT_ERROR) for row in levels]


@dataclass(frozen=True)
class WellTimes:
    intervals: list[Interval]

    @classmethod
    def of(
        cls, wells: list[Well], horizons: Mapping[str, Horizon], gathers: RcGathers, nodes: Nodes
    ) -> Self:
        found: list[Interval] = []
        for well in wells:
            x, distances = locate(well, gathers)
            if (distance := distances.max()) > _FARTHEST * max(well["z"][-1], 0):
                name = well["well"][0]
                warn(f"well {name} lies {distance:.0f} m from the gathers, so it is not used")
            else:
                found += _along_logs(well, x, _INTERVAL * nodes.z.step)
                found += _at_tops(well, x, horizons, gathers)
        return cls([each for each in found if 0 <= each.top < each.base <= nodes.z.end])

    def equations(self, model: EarthModel, water: Water | None, nodes: Nodes) -> Equations:
        rows, values = [], []
        for each in self.intervals:
            count = int(_PIECES * (each.base - each.top) / nodes.z.step) + 2
            edges = np.linspace(each.top, each.base, count)
            z, x = (edges[1:] + edges[:-1]) / 2, np.full(count - 1, each.x)
            times = 2 * np.diff(edges) * model.slab_slowness("p", x[:1], edges)[:, 0]
            rock = times * (z > water.depth_at(x)) if water else times
            rows.append(sparse.csr_array(rock[None] / each.error) @ nodes.reading(x, z))
            values.append((each.time - times.sum()) / each.error)
        return Equations(sparse.vstack(rows, format="csr"), np.array(values))

    def mistie(self, model: EarthModel) -> float:
        """The largest error of a depth, as a share of it."""
        errors = [
            2 * each.base * model.slab_slowness("p", np.r_[each.x], np.r_[0, each.base]) / each.time
            for each in self.intervals
            if each.top == 0
        ]
        return float(np.abs(np.array(errors) - 1).max()) if errors else np.nan
