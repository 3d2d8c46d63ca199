"""The compiled sums over the double-square-root traveltime of the points below one place.

Both methods weight a sample alike. The weights vary slowly, so they are computed at a few vertical
times, the nodes, and for a batch of traces at once. Times are in samples from the record's start.

A point at the depth z is r_s from the source and r_g from the receiver, along straight rays at θ_s
and θ_g from the vertical, with the opening angle α between them. With the slowness s of the wave
that goes down, and γ = vp / vs for PS or 1 for PP, its traveltime is

    T = s (r_s + γ r_g)

The weight is the one with which stationary phase returns a plane reflector's own amplitude:

    w = h sqrt(s / (2π K))
    h = cos θ_s (1 + γ cos α) / r_s + γ cos θ_g (γ + cos α) / r_g
    K = (1 + γ cos α)² / r_s + γ (γ + cos α)² / r_g

h measures how fast the dip that is imaged turns as the midpoint moves (Beylkin, 1985), and K is the
curvature of T along that reflector. An areal survey has a second factor for the sum across the
line, sqrt(s (1 / r_s + γ / r_g) / 2π). For PP at zero offset, w = cos θ sqrt(s / (π r)). The dip δ
that a sample images, by which steep ones fade, is that of the sum of the two slowness vectors:

    cos²δ = (cos θ_s + γ cos θ_g)² / (1 + 2 γ cos α + γ²)

The equivalent offset of Bancroft and others (1998) is 2 sqrt(r² - z²), for the mean length of the
rays r = (r_s + γ r_g) / (1 + γ).

Where the stations lie at two levels, or vp/vs changes with time, each ray has its own depth, and γ
is the ratio of their RMS velocities at each point. z is then the same mean of the two depths.
"""

from typing import Any, NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.vectors import LANES, fill, load, multiply, multiply_add, store

OVERSAMPLING = 2
"""Of the traces that `kirchhoff` reads."""

WIDEST_TRIANGLE = 64
"""Half the longest anti-alias filter, in those finer samples, and the margin of their traces."""

_BATCH = 64
_SOURCE, _RECEIVER, _PRODUCT, _HALF_OFFSET, _SHARE = range(5)
"""The rows of a batch. With the horizontal vectors from the place to the source and the receiver,
they are the square of each, their dot product, half the offset, and the trace's own weight."""

_FULL_APERTURE = np.float32(0.8)
"""The share of the aperture before its fade, as in the mute and the limit on dip."""
_SOFTENING = np.float32(1 / 8)
"""Of the offset interval. Added to offsets that are divided by, it keeps zero offset finite."""
_WIDEST_OPENING = np.float32(-0.99)
"""A cosine. Toward -1 the two slowness vectors of PP cancel, and the dip has no meaning."""
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)


class Operator(NamedTuple):
    """What is the same below every place. All its numbers are float32."""

    vp_vs: np.float32
    start: np.float32
    """The time of the first sample."""
    aperture: np.float32
    dip_zero: np.float32
    """The squared cosine of the dip that is faded out, and of that where the fading begins."""
    dip_one: np.float32
    offset_step: np.float32
    spacing: np.float32
    """Between midpoints, for the anti-alias filter. 0 filters nothing."""
    steep: int
    """What to gather: all (0), the share that anti-aliasing will blur (1), or the rest (-1)."""
    areal: bool
    prow: bool
    by_opening: Array
    """[2, entry]: two weights, against the sine of half the opening angle from 0 to 1."""
    widest: int
    """The last entry inside the mute."""
    nearest: int
    """The bin that also takes all shorter offsets."""


class Nodes(NamedTuple):
    sample: Array
    depth: Array
    slowness: Array
    """Of the wave that goes down, in samples per metre."""
    bend: Array
    """A true ray's sine over that of the straight one."""
    ratio: Array
    rise: Array
    """The depth for the wave that comes up."""
    rising_bend: Array
    terms: Array
    """[2, node]: the multiples of `Operator.by_opening`."""


@compiled(fastmath=True, forceinline=True)
def _fade(value: np.float32, zero: np.float32, one: np.float32) -> np.float32:
    share = min(max((value - zero) / (one - zero), _ZERO), _ONE)
    return share * share * (np.float32(3) - share - share)


@compiled(fastmath=True)
def _next_batch(
    geometry: Array, first: int, x: float, y: float, operator: Operator, batch: Array, rows: Array
) -> tuple[int, int]:
    """Collect traces inside the aperture. Gives their number, and where to go on from.

    ``geometry`` is [trace, 5]: x and y of the source, those of the receiver, and a weight.
    """
    count, ratio, aperture = 0, operator.vp_vs, operator.aperture
    while first < len(geometry) and count < _BATCH:
        sx, sy = np.float32(geometry[first, 0] - x), np.float32(geometry[first, 1] - y)
        rx, ry = np.float32(geometry[first, 2] - x), np.float32(geometry[first, 3] - y)
        distance = np.sqrt((sx + ratio * rx) ** 2 + (sy + ratio * ry) ** 2) / (_ONE + ratio)
        if distance < aperture:
            batch[_SOURCE, count], batch[_RECEIVER, count] = sx * sx + sy * sy, rx * rx + ry * ry
            batch[_PRODUCT, count] = sx * rx + sy * ry
            batch[_HALF_OFFSET, count] = _HALF * np.sqrt((sx - rx) ** 2 + (sy - ry) ** 2)
            fade = _fade(distance, aperture, _FULL_APERTURE * aperture)
            batch[_SHARE, count], rows[count] = geometry[first, 4] * fade, first
            count += 1
        first += 1
    return count, first


@compiled(fastmath=True)
def _weigh(batch: Array, nodes: Nodes, operator: Operator, gathering: bool) -> tuple[int, Array]:
    """The first node at which the batch is not all muted, and from there on [node, 3, trace].

    The three are T, w, and the equivalent offset in bins or else the change of T between midpoints.
    """
    out = np.empty((len(nodes.depth), 3, _BATCH), np.float32)
    found = np.empty((4, _BATCH), np.float32)  # a loop that wrote to `out` would not vectorise
    table, turn = operator.by_opening, np.float32(2 * np.pi)
    last, softening = np.float32(table.shape[1] - 1), _SOFTENING * operator.offset_step
    for node in range(len(nodes.depth) - 1, -1, -1):
        z, slowness, bend = nodes.depth[node], nodes.slowness[node], nodes.bend[node]
        ratio, rise, rising_bend = nodes.ratio[node], nodes.rise[node], nodes.rising_bend[node]
        both, local = _ONE + ratio, ratio * bend / rising_bend
        mean = (z + ratio * rise) / both
        bends = bend * bend, rising_bend * rising_bend, bend * rising_bend
        for trace in range(_BATCH):
            source, receiver, product = (
                batch[_SOURCE, trace],
                batch[_RECEIVER, trace],
                batch[_PRODUCT, trace],
            )
            down, up = np.sqrt(z * z + source), np.sqrt(rise * rise + receiver)
            over_down, over_up, path = _ONE / down, _ONE / up, down + ratio * up
            # From here on they are sin²θ_s, sin²θ_g and the horizontal part of cos α.
            source, receiver = source * over_down * over_down, receiver * over_up * over_up
            product *= over_down * over_up
            cos_down, cos_up = z * over_down, rise * over_up

            cos_opening = product + cos_down * cos_up
            incident, reflected = _ONE + ratio * cos_opening, ratio + cos_opening
            curvature = incident * incident * over_down + ratio * reflected * reflected * over_up
            spread = slowness / (turn * curvature + np.float32(1e-20))
            if operator.areal:
                spread *= slowness * (over_down + ratio * over_up) / turn
            weight = cos_down * incident * over_down + ratio * cos_up * reflected * over_up
            weight *= np.sqrt(spread) * batch[_SHARE, trace]

            # The true rays are steeper or flatter than the straight ones.
            true_down = np.sqrt(max(_ONE - bends[0] * source, _ZERO))
            true_up = np.sqrt(max(_ONE - bends[1] * receiver, _ZERO))
            cos_opening = min(max(bends[2] * product + true_down * true_up, _WIDEST_OPENING), _ONE)
            upward = (true_down + local * true_up) ** 2
            cos2_dip = upward / (_ONE + local * (local + cos_opening + cos_opening))
            weight *= _fade(cos2_dip, operator.dip_zero, operator.dip_one)

            # The square of ∂T/∂x over s.
            slope = max(source + ratio * (product + product + ratio * receiver), _ZERO)
            if gathering:
                # The mean of the two rays' lengths, less the depth, without cancellation.
                excess = (
                    batch[_SOURCE, trace] / (down + z)
                    + ratio * batch[_RECEIVER, trace] / (up + rise)
                ) / both
                across = np.sqrt(excess * (excess + mean + mean))
                # A sample that drifts outward with time crosses the hyperbola more slowly.
                weight *= mean * both * both / (path * (cos_down + ratio * cos_up))
                if operator.prow:
                    weight *= min(
                        (batch[_HALF_OFFSET, trace] + softening) / (across + softening), _ONE
                    )
                if operator.steep:
                    # The square of the rate at which the equivalent offset follows the midpoint.
                    rate = min(slope * (path / (both * both * (across + softening))) ** 2, _ONE)
                    weight *= rate if operator.steep > 0 else _ONE - rate
                across *= np.float32(2) / operator.offset_step
            else:
                across = np.sqrt(slope) * slowness * operator.spacing
            found[0, trace] = path * slowness - operator.start
            found[1, trace], found[2, trace] = weight, across
            found[3, trace] = np.sqrt(_HALF - _HALF * cos_opening) * last + _HALF
        first, second, alive = nodes.terms[0, node], nodes.terms[1, node], False
        for trace in range(_BATCH):
            entry = np.uint32(np.int32(found[3, trace]))
            alive |= (found[1, trace] != 0) & (entry <= operator.widest)
            found[1, trace] *= first * table[0, entry] + second * table[1, entry]
        for kind in range(3):
            for trace in range(_BATCH):
                out[np.uint64(node), kind, trace] = found[kind, trace]
        if not alive:
            break
    return node, out[node:]


@compiled(fastmath=True)
def _at_windows(values: Array, windows: int) -> Array:
    """[window, 2, trace]: the bin and the weight at the centre of each window."""
    out = np.zeros((windows, 2, _BATCH), np.float32)
    earliest, latest = np.empty((2, len(values)), np.float32)
    for node in range(len(values)):
        low, high = np.int32(2**30), np.int32(-(2**30))
        for trace in range(_BATCH):
            sample = np.int32(values[node, 0, trace])
            low, high = min(low, sample), max(high, sample)
        earliest[node], latest[node] = low - 1, high + 1
    # Downward, so that where traveltime curves cross, a sample goes to the deeper point.
    for node in range(len(values) - 1):
        first, last = int(earliest[node]) // LANES + 1, int(latest[node + 1]) // LANES
        for window in range(max(first, 0), min(last + 1, windows)):
            centre = np.float32(window * LANES)
            for trace in range(_BATCH):
                early, late = values[node, 0, trace], values[node + 1, 0, trace]
                upper, lower = values[node, 1, trace], values[node + 1, 1, trace]
                near, far = values[node, 2, trace], values[node + 1, 2, trace]
                share = (centre - early) / max(late - early, np.float32(0.01))
                place, weight = out[window, 0, trace], out[window, 1, trace]
                inside = (early <= centre) & (centre < late)
                out[window, 0, trace] = near + (far - near) * share if inside else place
                out[window, 1, trace] = upper + (lower - upper) * share if inside else weight
    return out


@compiled(fastmath=True, forceinline=True)
def _add(out: Array, at: int, scale: Any, samples: Any) -> None:
    store(out, at, multiply_add(scale, samples, load(out, at)))


@compiled(fastmath=True)
def gather(
    data: Array, geometry: Array, x: float, y: float, nodes: Nodes, operator: Operator, out: Array
) -> None:
    """Add traces to an equivalent-offset gather [bin, sample], moving no sample in time.

    Rows of both are a multiple of `LANES` long, with as many samples to spare at each end.
    A trace is cut into overlapping triangular windows, and each window is shared between the two
    bins on either side of its equivalent offset.
    """
    width, bins = data.shape[1], np.float32(len(out) - 1)
    steps = (np.arange(LANES) / LANES).astype(np.float32)
    rising, falling = load(steps, 0), load(_ONE - steps, 0)
    batch, rows, first = np.ones((5, _BATCH), np.float32), np.empty(_BATCH, np.int64), 0
    while first < len(geometry):
        count, first = _next_batch(geometry, first, x, y, operator, batch, rows)
        if not count:
            break
        windows = _at_windows(_weigh(batch, nodes, operator, True)[1], width // LANES - 1)
        for trace in range(np.uint64(count)):
            row = rows[trace] * width
            for window in range(np.uint64(len(windows))):
                place, weight = windows[window, 0, trace], windows[window, 1, trace]
                if weight != 0 and place < bins:
                    whole, start = np.floor(place), np.int64(window) * LANES
                    outer = weight * (place - whole)
                    inner, at = fill(weight - outer), int(whole) * width + start
                    before = multiply(load(data, row + start), rising)
                    after = multiply(load(data, row + start + LANES), falling)
                    _add(out, at, inner, before)
                    _add(out, at + LANES, inner, after)
                    _add(out, at + width, fill(outer), before)
                    _add(out, at + width + LANES, fill(outer), after)


@compiled(fastmath=True, forceinline=True)
def _between(trace: Array, position: np.float32) -> np.float32:
    whole = np.uint32(np.int32(position))
    near = trace[whole]
    return near + (trace[whole + np.uint32(1)] - near) * (position - np.float32(np.int32(whole)))  # type: ignore[no-any-return]


@compiled(fastmath=True)
def kirchhoff(
    data: Array,
    geometry: Array,
    x: float,
    y: float,
    nodes: Nodes,
    operator: Operator,
    out: Array,
    depth: Array,
    slowness: Array,
    ratio: Array,
    rise: Array,
) -> None:
    """Add traces to an offset gather [bin, sample], whose samples are given as `Nodes` are.

    With anti-aliasing the traces must have been integrated twice, so that three readings give the
    mean under a triangle of any width (Lumley, Claerbout and Bevc, 1994).
    """
    size, rate = out.shape[1], np.float32(OVERSAMPLING)
    margin, last = np.float32(WIDEST_TRIANGLE), np.float32(data.shape[1] - WIDEST_TRIANGLE - 2)
    positions, weights, widths = np.zeros((3, size + LANES), np.float32)
    steps = np.arange(size + LANES).astype(np.float32)
    batch, rows, first = np.ones((5, _BATCH), np.float32), np.empty(_BATCH, np.int64), 0
    while first < len(geometry):
        count, first = _next_batch(geometry, first, x, y, operator, batch, rows)
        if not count:
            break
        skipped, values = _weigh(batch, nodes, operator, False)
        for trace in range(count):
            top, base = size, 0
            for node in range(len(values) - 1):
                above, below = nodes.sample[skipped + node], nodes.sample[skipped + node + 1]
                upper, lower = values[node, 1, trace], values[node + 1, 1, trace]
                if values[node, 0, trace] < size and (upper != 0 or lower != 0):
                    top, base = min(top, max(above, 0)), min(below, size)
                elif top == size:
                    continue
                near, far = values[node, 2, trace], values[node + 1, 2, trace]
                span = _ONE / np.float32(below - above)
                for at in range(max(above, 0), min(below, size), LANES):
                    share = multiply(load(steps, at - above), fill(span))
                    store(weights, at, multiply_add(share, fill(lower - upper), fill(upper)))
                    store(widths, at, multiply_add(share, fill(far - near), fill(near)))
            # As `Survey.classes` does, an offset on the edge of a bin goes outward.
            which = int(
                np.float32(2) * batch[_HALF_OFFSET, trace] / operator.offset_step
                + np.float32(0.501)
            )
            which = max(which, operator.nearest)
            if base <= top or which >= len(out):
                continue
            source, receiver = batch[_SOURCE, trace], batch[_RECEIVER, trace]
            span_of = np.uint64(top), np.uint64(base)
            for i in range(*span_of):
                path = np.sqrt(depth[i] * depth[i] + source)
                path += ratio[i] * np.sqrt(rise[i] * rise[i] + receiver)
                position = (path * slowness[i] - operator.start) * rate + margin
                positions[i] = min(max(position, margin), last)
                widths[i] = min(max(widths[i] * rate, _ONE), margin)
                weights[i] *= np.float32(position < last) / (widths[i] * widths[i])
            samples, sums = data[rows[trace]], out[which]
            if operator.spacing:
                for i in range(*span_of):
                    middle, half = positions[i], widths[i]
                    sides = _between(samples, middle - half) + _between(samples, middle + half)
                    sums[i] += weights[i] * (sides - np.float32(2) * _between(samples, middle))
            else:
                for i in range(*span_of):
                    sums[i] += weights[i] * _between(samples, positions[i])
