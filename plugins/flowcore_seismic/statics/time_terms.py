"""First arrivals as delays at the stations and a time along the refractor.

By the time-term method (Scheidegger and Willmore, 1957), a head wave arrives at

    t = a(source) + a(receiver) + ∫ dx / v₂(x) + b(offset),

where a delay is ``a = h √(1/v₁² - 1/v₂²)`` under a thickness h of weathering, and the bend b is
zero unless the refractor gets faster with depth.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from flowcore import Array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.survey.station_terms import between_nodes, find_stations, nodes_over

# The standard deviations of the fit, in s, or as shares of the mean slowness.
_LEAST_MISFIT = 0.001
"""A misfit of this size is never an outlier, however well the rest fit."""
_DELAY_STEP = 0.02
"""Between a station's delay and its neighbours'. It decides only where the picks cannot."""
_BEND_STEP = 0.01
_SLOWNESS_STEP = 0.05
"""From one node to the next, a quarter of the longest offset away."""

SAFETY = 1.5
"""Times the usual crossover distance, which is longer where the weathering is thicker."""

_OFFSET_NODES = 8
_PATH_POINTS = 5
_ROUNDS = 6
_CLASSES = 24
_STEEPER = 1.3
"""A stretch of the traveltime curve so much steeper than its far half is not the refractor's."""


class Fit(NamedTuple):
    delays: Array
    """Of the sources and then of the receivers, in s."""
    slowness: Array
    """Of the refractor's top, under the same stations."""
    times: Array
    """The head wave's, at every trace."""
    misfit: float
    """The robust deviation of the picks from those times."""


def _steps(size: int, order: int = 1) -> sparse.csr_array:
    rows = sparse.eye_array(size, format="csr")
    for _ in range(order):
        rows = rows[1:] - rows[:-1]
    return rows


def fit_time_terms(traces: Traces, times: Array, weights: Array) -> Fit:
    """Robust least squares. A pick of zero weight is left out."""
    sources, receivers, interval = find_stations(traces)
    distances, used = np.abs(traces.offsets), weights > 0
    x = np.r_[sources.places, receivers.places].real
    longest = max(float(distances.max()), interval)
    nodes = nodes_over(x, longest / 4)
    path = sum(
        between_nodes(traces.source_x + share * traces.projected_offsets, nodes)
        for share in (np.arange(_PATH_POINTS) + 0.5) / _PATH_POINTS
    )
    ranges = np.linspace(min(distances[used].min(), longest / 2), longest, _OFFSET_NODES)
    # Slowness is held as the time over the longest offset. The bend starts at the second range,
    # so that the delays are the intercepts of the top of the refractor.
    terms = [
        sources.term,
        receivers.term,
        sparse.diags_array(distances / longest / _PATH_POINTS) @ path,
        between_nodes(distances, ranges)[:, 2:],
    ]
    design = sparse.hstack(terms, format="csr")

    # A source has the delay of the receivers beside it, less a term in its depth below them.
    beside = between_nodes(sources.places.real, receivers.places.real)
    surface = beside @ receivers.mean(header(traces, "receiver_z"))
    depths = (sources.mean(header(traces, "source_z")) - surface)[:, None] / 1e3
    span = max(
        float(np.median(times[used] / np.maximum(distances[used], interval))) * longest, 0.01
    )
    prior = sparse.block_array(
        [
            [sparse.eye_array(len(depths)) / _DELAY_STEP, -beside / _DELAY_STEP, None, None],
            [None, _steps(len(receivers.places)) / _DELAY_STEP, None, None],
            [None, None, _steps(len(nodes)) / (_SLOWNESS_STEP * span), None],
            [None, None, None, _steps(_OFFSET_NODES, 2)[:, 2:] / _BEND_STEP],
        ]
    )
    burial = np.zeros((prior.shape[0], 1))
    burial[: len(depths)] = depths / _DELAY_STEP
    prior = sparse.hstack([prior, sparse.csr_array(burial)])
    design = sparse.hstack([design, sparse.csr_array((len(times), 1))], format="csr")
    stiffness = prior.T @ prior + sparse.eye_array(design.shape[1])

    observed = np.where(used, times, 0)
    fitted = np.interp(distances, *traveltime_curve(distances[used], times[used]))
    for _ in range(_ROUNDS):
        errors = np.abs(observed - fitted)
        misfit = 1.48 * float(np.median(errors[used]))  # the deviation, were they Gaussian
        variances = (misfit + _LEAST_MISFIT) ** 2 + (errors / 2) ** 2
        weighted = design.T @ sparse.diags_array(weights / variances)
        found = splu(sparse.csc_array(weighted @ design + stiffness)).solve(weighted @ observed)
        fitted = design @ found
    slowness = np.interp(x, nodes, found[len(x) : len(x) + len(nodes)]) / longest
    return Fit(found[: len(x)], slowness, fitted, misfit)


def traveltime_curve(distances: Array, times: Array, share: float = 0.5) -> tuple[Array, Array]:
    """In classes of distance from near to far: the median distance, and this quantile of time."""
    classes = np.rint(distances / max(distances.max(), 1e-9) * _CLASSES)
    members = [classes == number for number in np.unique(classes)]
    curve = [(np.median(distances[rows]), np.quantile(times[rows], share)) for rows in members]
    return tuple(np.array(curve).T)


def slope(distances: Array, times: Array) -> float:
    """The median over all pairs of points (Theil, 1950), or NaN for a single point."""
    first, second = np.triu_indices(len(distances), 1)
    slopes = (times[second] - times[first]) / (distances[second] - distances[first])
    return float(np.median(slopes)) if len(slopes) else np.nan


def without_rough_delays(traces: Traces, times: Array, fit: Fit) -> Array:
    """Times less what each station's delay differs from the mean of those round it."""
    sources, receivers, interval = find_stations(traces)
    for each, delays in zip(
        (sources, receivers), np.split(fit.delays, [len(sources.places)]), strict=True
    ):
        spacing = max(np.abs(traces.offsets).max() / 2, interval)
        nodes = between_nodes(each.places.real, nodes_over(each.places.real, spacing))
        usual = nodes @ (nodes.T @ delays / (nodes.sum(axis=0) + 1e-9))
        times = times - (delays - usual)[each.of_trace]
    return times


def crossover(distances: Array, times: Array) -> float:
    """The distance at which the traveltime curve has flattened to the refractor's slope."""
    ranges, curve = traveltime_curve(distances, times)
    half = len(ranges) // 2
    steep = np.diff(curve[: half + 1]) > _STEEPER * slope(ranges[half:], curve[half:]) * np.diff(
        ranges[: half + 1]
    )
    return float(ranges[np.argmin(np.r_[steep, False])]) if steep[:1].any() else 0.0
