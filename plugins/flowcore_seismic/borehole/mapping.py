"""Upgoing waves moved to two-way time: the corridor stack and the VSP-CDP transform."""

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.borehole.levels import vertical_times
from flowcore_seismic.gathers import EarthModel, Image, Vsp, axis, axis_between
from flowcore_seismic.physics.rays import flat_rays
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.background import depths_at

MOST_BINS = 5000

_DEEPEST_LEVELS = 5
"""Those whose corridor has no end: enough to average."""
_RAYS = 200
"""From the vertical to 88°."""
_LEAST_FOLD = 0.3
"""A bin with less than this share of a trace fades out, so that the image has no hard edge."""


def _reflections(vsp: Vsp) -> Array:
    """The upgoing field as pressure, less its spreading beyond that of the direct wave."""
    direct = np.maximum(vsp.picks() - vsp.delay, vsp.time.step)[:, None]
    path = np.maximum((vsp.time.values - vsp.delay) / direct, 1)
    gain = path ** (1.0 if vsp.source == "point" else 0.5) * (-1 if vsp.component == "vz" else 1)
    return np.asarray(vsp["up"] * gain, np.float32)


def _two_way_axis(vsp: Vsp, deepest: float) -> Axis:
    return axis_between(
        "t", 0, max(vsp.time.end - vsp.delay + deepest, vsp.time.step), vsp.time.step
    )


def corridor_stack(vsp: Vsp, length: float) -> tuple[Image, Image]:
    """The stack, and the corridor against the depth of each level."""
    times = vertical_times(vsp)
    two_way = _two_way_axis(vsp, times.max())
    behind = two_way.values - 2 * times[:, None]
    # By straight rays, the source's offset adds the same square to the time of every event.
    across = np.sqrt(np.maximum((vsp.picks() - vsp.delay) ** 2 - times**2, 0))
    recorded = vsp.delay + np.hypot(two_way.values - times[:, None], across[:, None])
    traces = read_at(_reflections(vsp), vsp.time.values, recorded)
    opens = ramp(behind, 0, length / 4) * (recorded <= vsp.time.end) * (vsp.z > 0)[:, None]
    closes = ramp(behind, 1.125 * length, 0.875 * length)
    # Only the deepest levels see below the well, so their corridor has no end.
    closes[-_DEEPEST_LEVELS:] = np.maximum(
        closes[-_DEEPEST_LEVELS:], two_way.values > 2 * times[-1]
    )
    weight = opens * closes
    stack = (traces * weight).sum(axis=0) / np.maximum(weight.sum(axis=0), 1)
    level = Axis("level", 1, 1, len(vsp.z))
    return (
        Image(
            x=axis("x", vsp.well_x.mean(), 1, 1),
            vertical=two_way,
            amplitude=stack[None].astype(np.float32),
        ),
        Image(x=level, vertical=two_way, amplitude=(traces * weight).astype(np.float32)),
    )


def _at_offset(offsets: Array, wanted: float, *tables: Array) -> list[Array]:
    """Each table [ray, depth] between the two rays that enclose an offset, or NaN if none do."""
    ray = np.clip((offsets <= wanted).sum(axis=0) - 1, 0, len(offsets) - 2)
    depth = np.arange(offsets.shape[1])
    near, far = offsets[ray, depth], offsets[ray + 1, depth]
    share = (wanted - near) / np.maximum(far - near, 1e-12)
    share[share > 1 + 1e-6] = np.nan
    return [table[ray, depth] * (1 - share) + table[ray + 1, depth] * share for table in tables]


def vsp_cdp(vsp: Vsp, model: EarthModel, dx: float | None) -> Image:
    """By rays through the flat layers at the well."""
    head = np.array([vsp.well_x[0]])
    model.require_cover(head[0], head[0])
    two_way = _two_way_axis(vsp, vertical_times(vsp).max())
    depths = depths_at(model, head, two_way)[0]
    speeds = 2 * np.diff(depths) / two_way.step
    # Dense near the vertical, where the deep reflections of a VSP travel.
    sines = np.sin(np.linspace(0, np.radians(88), _RAYS)) ** 1.5
    distance, time = flat_rays(sines / speeds[0], np.diff(depths), speeds)

    sources = vsp.well_x - vsp.offset
    ends = np.r_[vsp.well_x, (vsp.well_x + sources) / 2]
    dx = dx or max(np.ptp(ends) / 40, 5.0)
    if np.ptp(ends) / dx > MOST_BINS:
        raise InputError(f"that is over {MOST_BINS} bins; raise dx")
    line = axis_between("x", ends.min(), ends.max() + 0.999 * dx, dx)
    sums, fold = np.zeros((2, line.size + 1, two_way.size))
    for trace, z, offset, source in zip(_reflections(vsp), vsp.z, vsp.offset, sources, strict=True):
        below = np.flatnonzero(depths > z)
        if z < 0 or not len(below):
            continue
        above = below[0] - 1
        share = (z - depths[above]) / (depths[above + 1] - depths[above])
        # Down to the reflector and back up to the level.
        offsets, times = (
            2 * table[:, below] - ((1 - share) * table[:, [above]] + share * table[:, [above + 1]])
            for table in (distance, time)
        )
        reach, arrival = _at_offset(offsets, abs(offset), distance[:, below], times)
        reached = arrival + vsp.delay <= vsp.time.end
        values = read_at(trace[None], vsp.time.values, arrival[reached] + vsp.delay)[0]
        place = np.clip(
            (source + np.sign(offset) * reach[reached] - line.start) / dx, 0, line.size - 1
        )
        for column, weight in (
            (place.astype(int), 1 - place % 1),
            (place.astype(int) + 1, place % 1),
        ):
            sums[column, below[reached]] += weight * values
            fold[column, below[reached]] += weight
    amplitude = (sums / np.maximum(fold, _LEAST_FOLD))[:-1]
    return Image(x=line, vertical=two_way, amplitude=amplitude.astype(np.float32))
