"""How loud traces are beside their neighbours, and whose doing that is."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import lsqr

from flowcore import Array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.spectra import some_traces
from flowcore_seismic.survey.interpolation import offset_interval

_STATION_DAMPING, _OFFSET_DAMPING, _MIDPOINT_DAMPING = 0.03, 0.003, 0.1
"""Their order decides who takes a change that the geometry cannot assign: the least damped."""
_OFFSET_NODES = 24
"""Along the spread: enough for AVO, and too few to follow single receivers."""
_LEAST_OUTLIER = 0.02
"""In the logarithm of a level. A misfit of 2% is never an outlier, however well the rest fit."""


def live_rms(traces: Array) -> Array:
    """Of each trace's unmuted samples."""
    energy = np.square(traces, dtype=float).sum(axis=1)
    return np.asarray(np.sqrt(energy / np.maximum(np.count_nonzero(traces, axis=1), 1)))


def evening_gain(traces: Traces) -> Array:
    """One gain that undoes the survey's usual decay, so that early times do not rule a measure."""
    power = local_power(some_traces(traces.data), traces.time.size / 10)
    usual = (power / (power.max(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    falling = np.maximum.accumulate(usual[::-1])[::-1]
    return np.asarray(1 / np.sqrt(falling + 1e-5))


def usual_level(levels: Array, neighbours: int) -> Array:
    """The median over each trace of a gather and so many on either side of it."""
    size = (2 * neighbours + 1,) + (1,) * (levels.ndim - 1)
    return np.asarray(ndimage.median_filter(levels, size, mode="mirror"))


def without_bursts(gather: Array, window: float, neighbours: int, threshold: float) -> Array:
    """Stretches that are ``threshold`` times as loud as their neighbours, brought down to them."""
    level = np.sqrt(local_power(gather, window))
    # An event reaches the neighbours a little earlier or later, and is no burst for that.
    usual = usual_level(ndimage.maximum_filter1d(level, 2 * int(window) + 1), neighbours)
    ratio = level / (usual + 1e-4 * np.median(level.max(axis=1)) + 1e-300)
    loud = ndimage.maximum_filter1d(ratio > threshold, 2 * int(window) + 1)
    return np.asarray(gather / np.where(loud, np.maximum(ratio, 1), 1), np.float32)


def _by_station(x: Array, interval: float) -> sparse.csr_array:
    places = np.rint((x - x.min()) / (interval / 2))
    station = np.unique(places, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(x)), (np.arange(len(x)), station)))


def _smooth(values: Array, spacing: float) -> sparse.csr_array:
    """Straight lines between nodes ``spacing`` apart."""
    node, share = np.divmod((values - values.min()) / spacing, 1)
    rows, columns = np.tile(np.arange(len(values)), 2), np.r_[node, node + 1].astype(int)
    return sparse.csr_array((np.r_[1 - share, share], (rows, columns)))


def station_factors(traces: Traces, levels: Array) -> tuple[Array, Array]:
    """Each trace's source and receiver factor (Taner and Koehler, 1981).

    The logarithm of a level is a sum of terms for source, receiver, offset and midpoint. Where
    the geometry cannot tell them apart, offset takes the change first, and then the stations.
    Outliers count for little.
    """
    distances, interval = np.abs(traces.offsets), offset_interval(traces) or 1.0
    span = max(float(np.ptp(distances)), interval)
    terms = [
        _by_station(np.asarray(traces.source_x), interval / 8) / _STATION_DAMPING,
        _by_station(np.asarray(traces.receiver_x), interval) / _STATION_DAMPING,
        _smooth(distances, max(span / _OFFSET_NODES, interval)) / _OFFSET_DAMPING,
        _smooth(traces.midpoints, max(span / 8, 4 * interval)) / _MIDPOINT_DAMPING,
    ]
    design, live = sparse.hstack(terms, format="csr"), levels > 0
    logarithms = np.log(np.where(live, levels, 1))
    logarithms -= logarithms[live].mean()
    weights = live.astype(float)
    for _ in range(4):
        weighted = sparse.diags_array(weights) @ design
        found = lsqr(weighted, weights * logarithms, damp=1, atol=1e-7, btol=1e-7, iter_lim=2000)[0]
        misfit = np.abs(logarithms - design @ found)
        weights = live / np.hypot(1, misfit / (3 * np.median(misfit[live]) + _LEAST_OUTLIER))
    first, second = terms[0].shape[1], terms[0].shape[1] + terms[1].shape[1]
    source, receiver = terms[0] @ found[:first], terms[1] @ found[first:second]
    return np.exp(source - source.mean()), np.exp(receiver - receiver.mean())
