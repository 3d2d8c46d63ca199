"""Spreading and apparent radius at a curved interface (Skopintseva, 2011, chapter 3).

A curvature is (D11, D22, D12) in 1/m: along the line, across it, and the twist. It is negative on
an anticline.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowcore import Array, InputError
from flowcore_seismic.long_offset.medium import Triple

PLANE = (0.0, 0.0, 0.0)
MOST_DEPTH_TIMES_CURVATURE = 0.2
"""Up to here the apparent radius was found to hold."""


def _growth(k11: Array, k22: Array, k12: float, distance: ArrayLike) -> Array:
    """det(I + distance · K): the widening of a ray tube whose wavefront has the curvature K."""
    along, across = 1 + np.multiply(distance, k11), 1 + np.multiply(distance, k22)
    return np.asarray(along * across - np.multiply(distance, k12) ** 2)


def spreading(angle: Array, down: Array, up: Array, curvature: Triple) -> Array:
    """√J for legs of these lengths, or NaN at and past a focus. The angle is in radians."""
    (d11, d22, d12), cosine = curvature, np.cos(angle)
    k11, k22 = 1 / down - 2 * d11 / cosine, 1 / down - 2 * cosine * d22
    growth = _growth(k11, k22, -2 * d12, up)
    return np.asarray(down * np.sqrt(np.where((growth > 0) & (1 + up * k11 > 0), growth, np.nan)))


def apparent_radius(angle: Array, down: Array, up: Array, curvature: Triple) -> Array:
    """The radius of the spherical wave that a plane would reflect alike, or NaN if none would."""
    (d11, d22, d12), cosine = curvature, np.cos(angle)
    k11, k22 = 1 / down - 2 * d11 / cosine, 1 / down - cosine * d22
    with np.errstate(divide="ignore", invalid="ignore"):
        growth, product = _growth(k11, k22, -d12, up), up * (k11 * k22 - d12**2)
        along, across = (k11 + product) / growth, (k22 + product) / growth
        head_wave = -d11 / (cosine - up * d11)
        radius = (1 + cosine**2) / (cosine**2 * (along - head_wave) + across)
    return np.where((radius > 0) & np.isfinite(radius), radius, np.nan)


class Rays(NamedTuple):
    angle: Array
    """In radians."""
    length: Array
    spreading: Array
    radius: Array


def trace_rays(
    offsets: Array,
    below_source: ArrayLike,
    below_receiver: ArrayLike,
    curvature: Triple = PLANE,
    share: float = 1.0,
) -> Rays:
    """Straight rays that reflect where the interface is level, and go ``share`` of the way up."""
    angle = np.arctan2(np.abs(offsets), np.add(below_source, below_receiver))
    down, up = below_source / np.cos(angle), share * (below_receiver / np.cos(angle))
    legs = angle, down, up, curvature
    rays = Rays(angle, down + up, spreading(*legs), apparent_radius(*legs))
    if (focused := np.isnan(rays.spreading + rays.radius)).any():
        raise InputError(
            f"this syncline focuses the reflection from offset {np.abs(offsets)[focused].min():g} "
            "m, where it has no spreading or apparent radius; use shorter offsets, or check the "
            "curvature, which is in 1/m and negative on an anticline"
        )
    return rays


def fit_surface(x: Array, y: Array, z: Array) -> tuple[float, float, Triple]:
    """The depth, the dip in degrees and the curvature at x = y = 0 of picks with z down.

    Picks that all share one y are taken as a section of a surface that is straight across it.
    """
    areal = bool(np.ptp(y) > 0)
    scale = np.hypot(x, y * areal).max() or 1.0
    # Terms beyond the second keep a wide aperture from flattening the crest.
    for degree, spare in ((4, 3), (2, 1)):
        powers = [(i, j) for i in range(degree + 1) for j in range((degree - i) * areal + 1)]
        design = np.transpose([(x / scale) ** i * (y / scale) ** j for i, j in powers])
        solution, _, rank, _ = np.linalg.lstsq(design, z, rcond=1e-6)
        if rank == len(powers) and len(z) >= spare * len(powers):
            break
    else:
        raise InputError(
            f"the {len(z)} picks within the aperture do not fix a curvature; widen it, to hold "
            "three along a line or six spread over an area"
        )
    term = dict.fromkeys([(0, 1), (0, 2), (1, 1)], 0.0)
    term |= {power: a / scale ** sum(power) for power, a in zip(powers, solution, strict=True)}
    slope = np.array([term[1, 0], term[0, 1]])
    second = np.array([[2 * term[2, 0], term[1, 1]], [term[1, 1], 2 * term[0, 2]]])
    # Unit tangents along the line and across it, in the map's coordinates.
    tangents = np.linalg.inv(np.linalg.cholesky(np.eye(2) + np.outer(slope, slope)))
    form = -tangents @ second @ tangents.T / np.sqrt(1 + slope @ slope)
    dip = np.degrees(np.arctan(np.hypot(*slope)))
    return float(term[0, 0]), float(dip), (float(form[0, 0]), float(form[1, 1]), float(form[0, 1]))
