"""One-way extrapolation in v(x, z), sixteen wave fields at a time.

A bundle holds sixteen fields of one frequency as float32 of shape (MARGIN + n + MARGIN, 2, 16):
position, real or imaginary part, field. The margins stay zero.

The tap that joins two points is that of the medium midway between them. This makes each operator
a symmetric matrix, as the exact one is, so it carries flux-normalised fields through lateral
changes with their true amplitudes (Wapenaar, 1998). An operator chosen at the output point would
be several per cent off under a lens.
"""

import numpy as np

from flowcore_seismic.physics.arrays import Array, compiled
from flowcore_seismic.physics.vectors import (
    LANES,
    add,
    fill,
    load,
    multiply,
    multiply_add,
    repeat,
    store,
    subtract,
)
from flowcore_seismic.physics.waves.operators import LONGEST_REACH, TABLE_ROWS, OperatorTable

MARGIN = LONGEST_REACH
_POINT = 2 * LANES
_ROW = 2 * (LONGEST_REACH + 1)


def at_midpoints(slowness: Array) -> Array:
    """Slowness [z, x] at every point of a bundle and halfway between, as `convolve` takes it."""
    padded = np.pad(slowness, ((0, 0), (MARGIN, MARGIN)), mode="edge")
    both = np.repeat(padded, 2, axis=1)
    return np.ascontiguousarray((both[:, :-1] + both[:, 1:]) / 2, np.float32)


def absorbing_edges(size: int, width: int) -> Array:
    """The factor, for each position, by which one depth step damps waves that leave the grid."""
    inside = np.minimum(np.arange(size), np.arange(size)[::-1])
    return np.asarray(np.exp(-1.2 * np.clip(1 - inside / width, 0, 1) ** 2), np.float32)


def pack(fields: Array) -> Array:
    """A bundle of up to sixteen complex fields [x, field]."""
    bundle = np.zeros((len(fields) + 2 * MARGIN, 2, LANES), np.float32)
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
    zero, longest = fill(np.float32(0)), reach[lowest]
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
    bundle: Array, table: OperatorTable, slowness: Array, omega_dx: float, gain: Array
) -> Array:
    """Apply an operator to a bundle, then multiply each position by ``gain``.

    ``slowness`` is one row of `at_midpoints`, and ``omega_dx`` is ω times the grid step.
    """
    rows, out = np.empty(len(slowness), np.int32), np.zeros_like(bundle)
    _choose_rows(slowness, omega_dx, rows)
    _convolve(bundle, table.taps.view(np.float32), table.reach, rows, gain, out)
    return out


@compiled()
def _scale(bundle: Array, taps: Array, reach: Array, rows: Array, out: Array) -> None:
    """A real operator chosen at the output point. It is not repeated, so its errors stay small."""
    for x in range(MARGIN, len(bundle) - MARGIN):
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
def _correlate(down: Array, up: Array, weight: Array, image: Array) -> None:
    """Add U·conj(D) and weight·|D|² to ``image`` [x, 3, 16]. ``up`` holds conj(U)."""
    weights = load(weight, 0)
    for x in range(len(image)):
        here, there = (MARGIN + x) * _POINT, 3 * LANES * x
        d_re, d_im = load(down, here), load(down, here + LANES)
        u_re, u_im = load(up, here), load(up, here + LANES)
        re = subtract(multiply_add(d_re, u_re, load(image, there)), multiply(d_im, u_im))
        im = subtract(load(image, there + LANES), multiply_add(d_re, u_im, multiply(d_im, u_re)))
        power = multiply_add(d_re, d_re, multiply(d_im, d_im))
        store(image, there, re)
        store(image, there + LANES, im)
        store(
            image, there + 2 * LANES, multiply_add(power, weights, load(image, there + 2 * LANES))
        )


@compiled()
def _descend(
    fields: Array,
    step: tuple[Array, Array],
    to_pressure: tuple[Array, Array],
    slowness: tuple[Array, Array],
    lift: int,
    omega_dx: float,
    edges: Array,
    weight: Array,
    image: Array,
) -> None:
    following, pressure = np.zeros_like(fields), np.zeros_like(fields)
    rows = np.empty(slowness[0].shape[1], np.int32)
    for depth in range(len(image)):
        for leg in range(2):
            if depth:
                _choose_rows(slowness[leg][depth], omega_dx, rows)
                _convolve(fields[leg], step[0], step[1], rows, edges, following[leg])
            else:
                following[leg] = fields[leg]
            _choose_rows(slowness[leg][max(depth - lift, 0)], omega_dx, rows)
            _scale(following[leg], to_pressure[0], to_pressure[1], rows, pressure[leg])
        fields, following = following, fields
        _correlate(pressure[0], pressure[1], weight, image[depth])


def add_to_image(
    down: Array,
    up: Array,
    step: OperatorTable,
    to_pressure: OperatorTable,
    slowness: tuple[Array, Array],
    lift: int,
    omega_dx: float,
    edges: Array,
    weight: Array,
    image: Array,
) -> None:
    """Take a downgoing and an upgoing bundle down together, and correlate them at each depth.

    Parameters
    ----------
    down, up
        Flux-normalised bundles at the first depth. ``up`` holds the complex conjugate of the
        upgoing field, so that one operator serves both.
    slowness
        For each of the two waves, `at_midpoints` of the slab above each depth.
    lift
        Fields become pressure by the slowness this many depths higher.
    weight
        For each of the sixteen fields, the weight of this frequency in the source's energy.
    image
        (depths, positions, 3, 16) sums of the real and imaginary correlation and of that energy.
    """
    tables = [(table.taps.view(np.float32), table.reach) for table in (step, to_pressure)]
    fields = np.stack([down, up])
    _descend(
        fields,
        tables[0],
        tables[1],
        slowness,
        lift,
        omega_dx,
        edges,
        weight.astype(np.float32),
        image,
    )
