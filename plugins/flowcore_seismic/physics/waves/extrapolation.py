"""One-way extrapolation in v(x, z), sixteen wave fields at a time.

A bundle holds sixteen fields of one frequency as float32 of shape (MARGIN + n + MARGIN, 2, 16):
position, real or imaginary part, field. The margins stay zero.

The tap that joins two points is that of the medium midway between them. This makes each operator
a symmetric matrix, as the exact one is, so it carries flux-normalised fields through lateral
changes with their true amplitudes (Wapenaar, 1998). An operator chosen at the output point would
be several per cent off under a lens.
"""

from typing import NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.vectors import (
    LANES,
    add,
    aligned_zeros,
    divide,
    fill,
    load,
    maximum,
    multiply,
    multiply_add,
    repeat,
    store,
    subtract,
)
from flowcore_seismic.physics.waves import palette
from flowcore_seismic.physics.waves.anisotropy import Anisotropy
from flowcore_seismic.physics.waves.operators import (
    LONGEST_REACH,
    TABLE_ROWS,
    OperatorTable,
    depth_step,
)

MARGIN = LONGEST_REACH
_POINT = 2 * LANES
_ROW = 2 * (LONGEST_REACH + 1)

_DIMMEST_SOURCE = 0.2
"""Below this share of its energy a shadow is left dark: dividing by it would only lift noise."""

_EXTINCT = 0.01
"""A descent ends where no source has this share of its energy left, as past its turning point."""


def at_midpoints(slowness: Array) -> Array:
    """Slowness [z, x] at every point of a bundle and halfway between, as `convolve` takes it."""
    padded = np.pad(slowness, ((0, 0), (MARGIN, MARGIN)), mode="edge")
    both = np.repeat(padded, 2, axis=1)
    return np.ascontiguousarray((both[:, :-1] + both[:, 1:]) / 2, np.float32)


class Slabs(NamedTuple):
    """Slabs of one thickness, ready for the steps through them."""

    table: OperatorTable
    slowness: Array
    rocks: Array

    @classmethod
    def of(cls, step: float, slowness: Array, anisotropy: Anisotropy | None) -> "Slabs":
        """``step`` is in cells, and the medium is [slab, x]."""
        if anisotropy is None:
            none = np.zeros((len(slowness), 0), np.uint8)
            return cls(depth_step(step), at_midpoints(slowness), none)
        rocks = palette.choose(anisotropy)
        numbers = palette.assign(anisotropy.each(at_midpoints), rocks)
        return cls(depth_step(step, palette=rocks), at_midpoints(slowness), numbers)

    def cross(self, bundle: Array, slab: int, omega_dx: float, gain: Array) -> Array:
        return convolve(bundle, self.table, self.slowness[slab], omega_dx, gain, self.rocks[slab])


def absorbing_edges(size: int, width: int) -> Array:
    """The factor, for each position, by which one depth step damps waves that leave the grid."""
    inside = np.minimum(np.arange(size), np.arange(size)[::-1])
    return np.asarray(np.exp(-1.2 * np.clip(1 - inside / width, 0, 1) ** 2), np.float32)


def pack(fields: Array) -> Array:
    """A bundle of up to sixteen complex fields [x, field]."""
    bundle = aligned_zeros((len(fields) + 2 * MARGIN, 2, LANES))
    bundle[MARGIN:-MARGIN, 0, : fields.shape[1]] = fields.real
    bundle[MARGIN:-MARGIN, 1, : fields.shape[1]] = fields.imag
    return bundle


def unpack(bundle: Array) -> Array:
    return np.asarray(bundle[MARGIN:-MARGIN, 0] + 1j * bundle[MARGIN:-MARGIN, 1])


@compiled()
def _choose_rows(slowness: Array, omega_dx: float, rows: Array) -> None:
    scale = np.float32(omega_dx * (TABLE_ROWS - 1) / np.pi)
    for index in range(len(slowness)):
        rows[index] = min(np.int32(slowness[index] * scale + np.float32(0.5)), TABLE_ROWS - 1)


@compiled()
def _choose_rocks(rocks: Array, reach: Array, rows: Array) -> None:
    """Move each row to that of its own rock, in a table for a palette."""
    count = np.int32(len(reach) // TABLE_ROWS)
    for index in range(len(rocks)):
        rows[index] = rows[index] * count + rocks[index]


@compiled()
def _convolve_uniform(
    bundle: Array, taps: Array, row: int, reach: int, gain: Array, out: Array
) -> None:
    """Where one operator serves the whole slab, each tap serves both of its sides."""
    for x in range(len(gain)):
        here = (MARGIN + x) * _POINT
        tap_re, tap_im = repeat(taps, row), repeat(taps, row + 1)
        re, im = load(bundle, here), load(bundle, here + LANES)
        rr, ii = multiply(tap_re, re), multiply(tap_im, im)
        ri, ir = multiply(tap_re, im), multiply(tap_im, re)
        for lag in range(1, reach + 1):
            tap_re, tap_im = repeat(taps, row + 2 * lag), repeat(taps, row + 2 * lag + 1)
            left, right = here - lag * _POINT, here + lag * _POINT
            re = add(load(bundle, left), load(bundle, right))
            im = add(load(bundle, left + LANES), load(bundle, right + LANES))
            rr, ii = multiply_add(tap_re, re, rr), multiply_add(tap_im, im, ii)
            ri, ir = multiply_add(tap_re, im, ri), multiply_add(tap_im, re, ir)
        store(out, here, multiply(subtract(rr, ii), repeat(gain, x)))
        store(out, here + LANES, multiply(add(ri, ir), repeat(gain, x)))


@compiled()
def _convolve(
    bundle: Array, taps: Array, reach: Array, rows: Array, gain: Array, out: Array
) -> None:
    lowest = highest = rows[0]
    for row in rows:
        lowest, highest = min(lowest, row), max(highest, row)
    zero, longest = fill(np.float32(0)), max(reach[lowest], reach[highest])
    if lowest == highest:
        _convolve_uniform(bundle, taps, lowest * _ROW, longest, gain, out)
        return
    for x in range(len(gain)):
        here, middle = (MARGIN + x) * _POINT, np.uint64(2 * (MARGIN + x))
        row = rows[middle] * _ROW
        tap_re, tap_im = repeat(taps, row), repeat(taps, row + 1)
        re, im = load(bundle, here), load(bundle, here + LANES)
        # Eight separate sums keep the processor's multipliers from waiting on each other.
        left_rr, left_ii = multiply(tap_re, re), multiply(tap_im, im)
        left_ri, left_ir = multiply(tap_re, im), multiply(tap_im, re)
        right_rr = right_ii = right_ri = right_ir = zero
        for lag in range(1, longest + 1):
            row = rows[middle - np.uint64(lag)] * _ROW + 2 * lag
            tap_re, tap_im = repeat(taps, row), repeat(taps, row + 1)
            re, im = load(bundle, here - lag * _POINT), load(bundle, here - lag * _POINT + LANES)
            left_rr, left_ii = multiply_add(tap_re, re, left_rr), multiply_add(tap_im, im, left_ii)
            left_ri, left_ir = multiply_add(tap_re, im, left_ri), multiply_add(tap_im, re, left_ir)

            row = rows[middle + np.uint64(lag)] * _ROW + 2 * lag
            tap_re, tap_im = repeat(taps, row), repeat(taps, row + 1)
            re, im = load(bundle, here + lag * _POINT), load(bundle, here + lag * _POINT + LANES)
            right_rr, right_ii = (
                multiply_add(tap_re, re, right_rr),
                multiply_add(tap_im, im, right_ii),
            )
            right_ri, right_ir = (
                multiply_add(tap_re, im, right_ri),
                multiply_add(tap_im, re, right_ir),
            )
        re = subtract(add(left_rr, right_rr), add(left_ii, right_ii))
        im = add(add(left_ri, right_ri), add(left_ir, right_ir))
        store(out, here, multiply(re, repeat(gain, x)))
        store(out, here + LANES, multiply(im, repeat(gain, x)))


def convolve(
    bundle: Array,
    table: OperatorTable,
    slowness: Array,
    omega_dx: float,
    gain: Array,
    rocks: Array | None = None,
) -> Array:
    """Apply an operator to a bundle, then multiply each position by ``gain``.

    ``slowness`` is one row of `at_midpoints`, and ``omega_dx`` is ω times the grid step. A table
    for a palette needs the number of the rock at the same places.
    """
    rows, out = np.empty(len(slowness), np.int32), aligned_zeros(bundle.shape)
    _choose_rows(slowness, omega_dx, rows)
    if rocks is not None:
        _choose_rocks(rocks, table.reach, rows)
    _convolve(bundle, table.taps.view(np.float32), table.reach, rows, gain, out)
    return out


class Medium(NamedTuple):
    """What the two waves of a descent travel through. Pairs are (downgoing, upgoing)."""

    cell: float
    slabs: tuple[Array, Array]
    """`at_midpoints` of the slowness in the slab above each level."""
    at_levels: tuple[Array, Array]
    """`at_midpoints` of the horizontal slowness that sets the angles at each level."""
    rocks: tuple[Array, Array]
    """The number in the palette of each slab's rock, as uint8. Without a palette, [level, 0]."""
    edges: Array
    """Of `absorbing_edges`."""


class Columns(NamedTuple):
    """Where an image is wanted: each column is a weighted sum of some neighbouring positions."""

    first: Array
    weights: Array
    """[column, neighbour] float32."""
    positions: Array
    """All that any column reads."""


@compiled()
def _to_pressure(
    bundle: Array, taps: Array, reach: Array, rows: Array, positions: Array, out: Array
) -> None:
    """A real operator chosen at the output point. It is not repeated, so its errors stay small."""
    for position in positions:
        x = MARGIN + position
        here, index = x * _POINT, np.uint64(rows[np.uint64(2 * x)])
        row = np.int64(index) * _ROW
        re = multiply(repeat(taps, row), load(bundle, here))
        im = multiply(repeat(taps, row), load(bundle, here + LANES))
        for lag in range(1, reach[index] + 1):
            tap = repeat(taps, row + 2 * lag)
            left, right = here - lag * _POINT, here + lag * _POINT
            re = multiply_add(tap, add(load(bundle, left), load(bundle, right)), re)
            im = multiply_add(tap, add(load(bundle, left + LANES), load(bundle, right + LANES)), im)
        store(out, here, re)
        store(out, here + LANES, im)


@compiled()
def _correlate(down: Array, up: Array, columns: Columns, weight: Array, sums: Array) -> None:
    """Add U·conj(D) and weight·|D|² to ``sums`` [column, 3, 16]. ``up`` holds conj(U)."""
    weights, neighbours = load(weight, 0), columns.weights.shape[1]
    for column in range(len(sums)):
        d_re = d_im = u_re = u_im = fill(np.float32(0))
        here = (MARGIN + columns.first[column]) * _POINT
        for neighbour in range(neighbours):
            share, at = repeat(columns.weights, column * neighbours + neighbour), neighbour * _POINT
            d_re = multiply_add(share, load(down, here + at), d_re)
            d_im = multiply_add(share, load(down, here + at + LANES), d_im)
            u_re = multiply_add(share, load(up, here + at), u_re)
            u_im = multiply_add(share, load(up, here + at + LANES), u_im)
        there = 3 * LANES * column
        re = subtract(multiply_add(d_re, u_re, load(sums, there)), multiply(d_im, u_im))
        im = subtract(load(sums, there + LANES), multiply_add(d_re, u_im, multiply(d_im, u_re)))
        power = multiply_add(d_re, d_re, multiply(d_im, d_im))
        store(sums, there, re)
        store(sums, there + LANES, im)
        store(sums, there + 2 * LANES, multiply_add(power, weights, load(sums, there + 2 * LANES)))


@compiled()
def _divide_by_source(sums: Array, emitted: Array) -> None:
    """Turn the correlations into ratios."""
    dimmest = multiply(load(emitted, 0), fill(np.float32(_DIMMEST_SOURCE)))
    for there in range(0, sums.size, 3 * LANES):
        energy = maximum(load(sums, there + 2 * LANES), dimmest)
        store(sums, there, divide(load(sums, there), energy))
        store(sums, there + LANES, divide(load(sums, there + LANES), energy))
        store(sums, there + 2 * LANES, energy)


@compiled()
def _is_extinct(source: Array) -> bool:
    """Along the whole grid, since a source may yet reach columns that it has not lit so far."""
    brightest, energies = fill(np.float32(0)), np.empty(LANES, np.float32)
    for here in range(0, source.size, _POINT):
        re, im = load(source, here), load(source, here + LANES)
        brightest = maximum(brightest, multiply_add(re, re, multiply(im, im)))
    store(energies, 0, brightest)
    return bool(energies.max() < _EXTINCT)


@compiled()
def _descend(
    bundles: Array,
    omega: Array,
    weights: Array,
    emitted: Array,
    step: tuple[Array, Array],
    to_pressure: tuple[Array, Array],
    medium: Medium,
    levels: Array,
    columns: Columns,
    pressure: Array,
    image: Array,
) -> int:
    # All frequencies take a step before any takes the next, so that the sums stay in the cache.
    # Each step goes into the one spare bundle, and leaves its input as the next spare one.
    places, spare = np.arange(len(bundles) - 1), len(bundles) - 1
    rows = np.empty(medium.slabs[0].shape[1], np.int32)
    for taken, level in enumerate(levels):
        for index in range(len(omega)):
            omega_dx = omega[index] * medium.cell
            for leg in range(2):
                place = places[2 * index + leg]
                if taken:
                    _choose_rows(medium.slabs[leg][level], omega_dx, rows)
                    _choose_rocks(medium.rocks[leg][level], step[1], rows)
                    _convolve(bundles[place], step[0], step[1], rows, medium.edges, bundles[spare])
                    place, spare = spare, place
                    places[2 * index + leg] = place
                _choose_rows(medium.at_levels[leg][level], omega_dx, rows)
                taps, reach = to_pressure
                _to_pressure(bundles[place], taps, reach, rows, columns.positions, pressure[leg])
            _correlate(pressure[0], pressure[1], columns, weights[index], image[level])
        _divide_by_source(image[level], emitted)
        if _is_extinct(bundles[places[0]]):  # the lowest frequency is the last to die
            return int(level)
    return int(levels[-1])


def descend(
    bundles: Array,
    start: int,
    omega: Array,
    weights: Array,
    step: OperatorTable,
    to_pressure: OperatorTable,
    medium: Medium,
    columns: Columns,
) -> Array:
    """Take downgoing and upgoing waves down together, and find their ratio at each level.

        ratio = Σ_ω U D* / E,   E = Σ_ω weight |D|²

    Parameters
    ----------
    bundles
        [frequency, 2, ...]: the flux-normalised D, of unit strength, and the complex conjugate of
        U. With the conjugate, one operator serves both.
    start
        The level at which the bundles hold. They are taken back up for the levels above it.
    omega
        The angular frequencies, rising.
    weights
        [frequency, 16].

    Returns
    -------
    [level, column, 3, 16]: the ratio's real and imaginary parts, and E. The levels end early if all
    sixteen sources die out.
    """
    shape = bundles.shape[2:]
    work, pressure = aligned_zeros((2 * len(omega) + 1, *shape)), aligned_zeros((2, *shape))
    weights = np.ascontiguousarray(weights, np.float32)
    emitted = np.maximum(weights.sum(axis=0), np.float32(1e-12))
    image = aligned_zeros((len(medium.slabs[0]), len(columns.first), 3, LANES))
    steps, scales = ((table.taps.view(np.float32), table.reach) for table in (step, to_pressure))

    def take(levels: Array) -> int:
        return _descend(
            work, omega, weights, emitted, steps, scales, medium, levels, columns, pressure, image
        )

    # A step takes the conjugate of a field back to where the field came from.
    work[:-1] = bundles.reshape(-1, *shape)
    work[..., 1, :] *= -1
    take(np.arange(start, -1, -1))
    image[:start, :, 1] *= -1
    work[:-1], image[start] = bundles.reshape(-1, *shape), 0
    return image[: take(np.arange(start, len(image))) + 1]
