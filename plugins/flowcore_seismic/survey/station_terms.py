"""The terms of a surface-consistent fit, each a sparse matrix [trace, unknown]."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flowcore import Array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.survey.areas import ends, receiver_interval

_SOURCE_SHARE, _RECEIVER_SHARE = 1 / 16, 1 / 2
"""Of the receiver interval: positions in one cell of this size are one station."""


class Stations(NamedTuple):
    places: Array
    """As x + jy, by rising x."""
    of_trace: Array

    @property
    def term(self) -> sparse.csr_array:
        rows = np.arange(len(self.of_trace))
        return sparse.csr_array((np.ones(len(rows)), (rows, self.of_trace)))

    def mean(self, values: Array) -> Array:
        """Over the traces of each station."""
        return np.asarray(np.bincount(self.of_trace, values) / np.bincount(self.of_trace))


def _stations(points: Array, cell: float) -> Stations:
    of_trace = np.unique(np.rint((points - points.min()) / cell), return_inverse=True)[1]
    x, y = (np.bincount(of_trace, part) for part in (points.real, points.imag))
    return Stations((x + 1j * y) / np.bincount(of_trace), of_trace)


def find_stations(traces: Traces) -> tuple[Stations, Stations, float]:
    """The sources, the receivers, and the interval between receivers."""
    sources, receivers = ends(traces)
    interval = receiver_interval(sources, receivers) or 1.0
    return (
        _stations(sources, _SOURCE_SHARE * interval),
        _stations(receivers, _RECEIVER_SHARE * interval),
        interval,
    )


def between_nodes(values: Array, nodes: Array) -> sparse.csr_array:
    """Straight lines between rising nodes, and constant beyond them."""
    node, share = np.divmod(np.interp(values, nodes, np.arange(len(nodes))), 1)
    rows = np.tile(np.arange(len(values)), 2)
    columns = np.r_[node, np.minimum(node + 1, len(nodes) - 1)].astype(int)
    return sparse.csr_array((np.r_[1 - share, share], (rows, columns)), (len(values), len(nodes)))


def nodes_over(values: Array, spacing: float) -> Array:
    return np.asarray(values.min() + spacing * np.arange(int(np.ptp(values) / spacing) + 2))


def smooth_term(values: Array, spacing: float) -> sparse.csr_array:
    return between_nodes(values, nodes_over(values, spacing))
