"""Surfaces that are known at scattered points. A point is a complex number."""

import numpy as np
from scipy import spatial

from flowcore_seismic.physics.arrays import Array

_SAME_PLACE = 0.3
"""Of the wanted points' interval."""
_WIDEST_GAP = 3.0
"""Times the usual distance between the known points. Across more, the surface is absent."""


def _pairs(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def _interval(wanted: Array) -> float:
    steps = [np.abs(np.diff(wanted, axis=axis)) for axis in (0, 1) if wanted.shape[axis] > 1]
    return min((float(np.median(each)) for each in steps), default=np.inf)


def _in_triangles(points: Array, values: Array, wanted: Array) -> Array:
    """Linear in the Delaunay triangles that span no gap."""
    try:
        mesh = spatial.Delaunay(_pairs(points - points.mean()))
    except spatial.QhullError:  # too few points, or all on a line
        return np.full(len(wanted), np.nan)
    corners = points[mesh.simplices]
    sides = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    # Sought a little inward, since rounding leaves points on the outline to either side of it.
    away = wanted - points.mean()
    inside = mesh.find_simplex(_pairs(away - 0.002 * np.median(sides) * np.sign(away)))
    a, b, c = (corners[inside] - wanted[:, None]).T
    areas = np.array([(p.conjugate() * q).imag for p, q in ((b, c), (c, a), (a, b))])
    with np.errstate(invalid="ignore", divide="ignore"):
        found = (areas * values[mesh.simplices[inside]].T).sum(axis=0) / areas.sum(axis=0)
    return np.where(
        (inside >= 0) & (sides[inside] <= _WIDEST_GAP * np.median(sides)), found, np.nan
    )


def _along_line(places: Array, values: Array, count: int) -> Array:
    """Linear between values at fractional indices, but not across gaps."""
    places, first = np.unique(places, return_index=True)
    wanted, gaps = np.arange(count), np.diff(places)
    if not gaps.size:
        return np.full(count, np.nan)
    gap = gaps[np.clip(np.searchsorted(places, wanted) - 1, 0, len(gaps) - 1)]
    found = np.interp(wanted, places, values[first], np.nan, np.nan)
    return np.where(gap <= _WIDEST_GAP * np.median(gaps), found, np.nan)


def resample_surface(points: Array, values: Array, wanted: Array) -> Array:
    """Values at a grid [row, column] of points, or NaN. A NaN among the values makes a hole.

    Where the known points are those of the grid, it is not interpolated, so that its holes stay.
    """
    flat, interval = wanted.ravel(), _interval(wanted)
    # Unbalanced trees are built several times faster.
    distance, nearest = spatial.KDTree(_pairs(flat), balanced_tree=False).query(_pairs(points))
    same = np.flatnonzero(distance <= _SAME_PLACE * interval)
    same = same[np.argsort(-distance[same])]  # the nearest is written last
    found, known = np.full(flat.size, np.nan), np.zeros(flat.size, bool)
    found[nearest[same]], known[nearest[same]] = values[same], True
    lines = [np.flatnonzero(known.reshape(wanted.shape).any(axis=1 - axis)) for axis in (0, 1)]
    dense = all(len(line) < 2 or np.median(np.diff(line)) == 1 for line in lines)
    if known.all() or (dense and len(same) > 0.9 * np.sum(distance <= interval) > 0):
        return found.reshape(wanted.shape)
    if len(wanted) == 1 and np.mean(distance <= interval) > 0.5:
        near = distance <= interval
        index, heading = nearest[near], np.gradient(flat)[nearest[near]]
        between = _along_line(
            index + ((points[near] - flat[index]) / heading).real, values[near], flat.size
        )
    else:
        between = _in_triangles(points, values, flat)
    return np.where(known & np.isnan(between), found, between).reshape(wanted.shape)
