"""How loud traces are beside their neighbours, and whose doing that is."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import lsqr, splu

from flowcore import Array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.spectra import some_traces
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.station_terms import find_stations, smooth_term

_STATION_DAMPING, _OFFSET_DAMPING, _MIDPOINT_DAMPING = 0.03, 0.003, 0.1
"""Their order decides who takes a change that the geometry cannot assign: the least damped."""
_SPECTRAL_DAMPING = 30.0
"""Times those: unlike its level, a trace's spectrum scatters as much as the stations differ."""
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


def _surface_terms(traces: Traces) -> list[sparse.csr_array]:
    """Source, receiver, offset and midpoint, each scaled for a fit with a damping of one."""
    sources, receivers, interval = find_stations(traces)
    distances = np.abs(traces.offsets)
    span = max(float(np.ptp(distances)), interval)
    return [
        sources.term / _STATION_DAMPING,
        receivers.term / _STATION_DAMPING,
        smooth_term(distances, max(span / _OFFSET_NODES, interval)) / _OFFSET_DAMPING,
        smooth_term(traces.midpoints, max(span / 8, 4 * interval)) / _MIDPOINT_DAMPING,
    ]


def station_parts(traces: Traces, values: Array, live: Array) -> Callable[[slice], Array]:
    """Fit each column of ``values`` [trace, any] as `station_factors` does its logarithms.

    Returns what gives, for some traces, the sum of the terms of their sources and receivers.
    """
    terms = _surface_terms(traces)
    design = sparse.diags_array(live.astype(float)) @ sparse.hstack(terms, format="csr")
    pieces = blocks(*values.shape)
    mean = sum(live[rows] @ values[rows] for rows in pieces) / max(live.sum(), 1)
    sums = sum(design[rows].T @ (values[rows] - mean) for rows in pieces)
    normal = design.T @ design + _SPECTRAL_DAMPING**2 * sparse.eye_array(design.shape[1])
    stations = sparse.hstack(terms[:2], format="csr")
    found = splu(sparse.csc_array(normal)).solve(sums)[: stations.shape[1]]
    return lambda rows: stations[rows] @ found


def station_factors(traces: Traces, levels: Array) -> tuple[Array, Array]:
    """Each trace's source and receiver factor (Taner and Koehler, 1981).

    The logarithm of a level is a sum of terms for source, receiver, offset and midpoint. Where
    the geometry cannot tell them apart, offset takes the change first, and then the stations.
    Outliers count for little.
    """
    terms = _surface_terms(traces)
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
