"""Where the traces of a survey lie, and how much of it each stands for."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers import ShotRecords, Traces
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.survey import areas
from flowcore_seismic.survey.sorting import Earth, is_layered

_LARGEST_SHARE = 3.0
"""Over the usual one. A lone trace that stood for more would alias, and smear its noise."""

_FULL_CLASS = 0.75
_MOST_CELLS = 250_000


@dataclass(frozen=True)
class Survey:
    """Positions are x + jy."""

    sources: Array
    receivers: Array
    vp_vs: float
    layered: bool

    @classmethod
    def of(cls, traces: Traces, vp_vs: float, earth: Earth) -> Self:
        sources, receivers = areas.ends(traces)
        survey = cls(sources, receivers, vp_vs, False)
        if earth == "auto" and not isinstance(traces, ShotRecords):
            earth = "varying" if len(traces.slices()) > 1 else "layered"
        if not is_layered(traces, earth) or (earth == "auto" and survey.covers_an_area()):
            return survey
        middle, reach = survey.centres.mean(), survey.distances / (1 + vp_vs)
        return cls(middle - vp_vs * reach, middle + reach, vp_vs, True)

    @property
    def centres(self) -> Array:
        """Midpoints, or the points where deep PS reflections convert."""
        return np.asarray((self.sources + self.vp_vs * self.receivers) / (1 + self.vp_vs))

    @property
    def distances(self) -> Array:
        return np.asarray(np.abs(self.receivers - self.sources))

    def receiver_interval(self) -> float:
        """Within the fullest shot. Where shots have one trace each, twice that of the midpoints."""
        if self.layered:
            return stations.interval(self.distances)
        return areas.receiver_interval(self.sources, self.receivers)

    def covers_an_area(self) -> bool:
        """Whether the stations near one x differ in y, as those of a crooked line do not."""
        if self.layered or not np.ptp(np.r_[self.sources, self.receivers].imag.round(2)):
            return False
        return areas.stations_cover_an_area(
            self.sources, self.receivers, self.receiver_interval() or 1.0
        )

    def course(self, x: Axis) -> Array:
        """The y of a line that may be crooked."""
        centres = self.centres
        if not np.ptp(centres.imag):
            return np.full(x.size, (centres.imag.min() + centres.imag.max()) / 2)
        from scipy.ndimage import gaussian_filter1d

        strips = rows_by(np.rint((centres.real - x.start) / x.step).astype(int))
        means = [centres.imag[rows].mean() for rows in strips.values()]
        course = np.interp(np.arange(x.size), list(strips), means)
        return np.asarray(gaussian_filter1d(course, 4, mode="nearest"))

    def classes(self, width: float, areal: bool) -> Array:
        """The bin of each trace's offset. One on an edge goes outward, whatever its rounding.

        An area has few short offsets, too far apart to image with alone. They share one class,
        about as full as the usual one.
        """
        classes = np.floor(self.distances / width + 0.501).astype(int)
        counts = np.bincount(classes)
        enough = _FULL_CLASS * np.median(counts[classes]) * areal
        return np.asarray(np.maximum(classes, np.searchsorted(np.cumsum(counts), enough)))

    def shares(self, classes: Array, places: Array, areal: bool, fold: bool) -> tuple[Array, Array]:
        """The length or area that each trace stands for, and [place, class] how full a class is.

        In a layered earth each trace stands for its whole class, and the length is left out.
        """
        counts = np.bincount(classes)
        lit = np.zeros((len(places), len(counts)), np.float32)
        if self.layered:
            needed = shares = 1 / counts[classes]
            lit[:] = counts > 0
        else:
            centres, cell = self.centres, self.receiver_interval() / 2 or 1.0
            (needed, usual), measure = np.empty((2, len(classes))), _areas if areal else _lengths
            for number, rows in rows_by(classes).items():
                needed[rows], lit[:, number] = measure(centres[rows], places, cell)
                # The number of offsets in an area grows with their length, so each class has
                # its own usual share.
                usual[rows] = np.median(needed[rows]) if areal else 0
            shares = np.minimum(needed, _LARGEST_SHARE * np.maximum(usual, np.median(needed)))
        if not fold:
            shares = np.full(len(shares), np.median(shares))
        lit *= np.bincount(classes, shares) / np.maximum(np.bincount(classes, needed), 1e-30)
        return shares, lit


def _lengths(centres: Array, places: Array, cell: float) -> tuple[Array, Array]:
    x = centres.real
    distinct, which, counts = np.unique(x.round(2), return_inverse=True, return_counts=True)
    usual = stations.interval(distinct) or cell
    gaps = np.diff(distinct)
    gaps = np.r_[usual, np.where(gaps > stations.WIDEST_GAP * usual, usual, gaps), usual]
    shares = ((gaps[:-1] + gaps[1:]) / (2 * counts))[which]
    return shares, (places.real > x.min() - usual) & (places.real < x.max() + usual)


def _areas(centres: Array, places: Array, cell: float) -> tuple[Array, Array]:
    """Each cell of a grid goes to the nearest one that holds a trace, unless that is too far."""
    from scipy.ndimage import distance_transform_edt

    points = np.array([centres.real, centres.imag])
    corner, extent = points.min(axis=1, keepdims=True), np.ptp(points, axis=1) + cell
    cell *= np.ceil(np.sqrt(extent.prod() / _MOST_CELLS) / cell)
    cells = np.rint((points - corner) / cell).astype(int)
    empty = np.ones(cells.max(axis=1) + 1, bool)
    empty[*cells] = False
    distance, nearest = distance_transform_edt(empty, return_indices=True)
    near = distance <= max(2.0, 2 * np.sqrt(empty.size / (~empty).sum()))
    own, owners = (np.ravel_multi_index(tuple(i), empty.shape) for i in (cells, nearest[:, near]))
    shares = cell**2 * np.bincount(owners)[own] / np.bincount(own)[own]

    wanted = np.rint((np.array([places.real, places.imag]) - corner) / cell).astype(int)
    inside = np.clip(wanted, 0, np.array(empty.shape)[:, None] - 1)
    return shares, near[*inside] & (np.abs(wanted - inside).max(axis=0) <= 1)
