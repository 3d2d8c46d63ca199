"""The step that makes the few angle stacks that a tie and an elastic inversion work on."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, parallel_map, scratch_array, step
from flowcore.units import Angle
from flowcore_seismic.gathers import AngleGathers, Domain, axis
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.survey.blocks import in_blocks

_LIT = 0.8
"""The least illumination. What a band loses above it goes into its wavelet."""
_LIT_SHARE = 0.7
"""Of a band's angles. With fewer, its stack would stand for another angle."""
_STEEPEST = 0.25
"""Periods from one trace to the next. A steeper dip cannot be told from its alias."""


class StackAnglesParams(Params):
    max_angle: Angle = Field(40, gt=0, le=60, description="The widest angle that is used.")
    width: Angle = Field(10, ge=2, description="About that of each band. Stacks stay as they are.")
    continuity: int = Field(
        1, ge=0, le=10, description="The traces on each side that are mixed in along the dip."
    )


def _bands(gathers: AngleGathers, params: StackAnglesParams) -> list[Array]:
    """The unsigned angles of each band."""
    angles = np.unique(np.abs(gathers.angles).round(6))
    if not (angles := angles[angles <= params.max_angle]).size:
        raise InputError(f"the data have no angle up to {params.max_angle:g}°; raise max_angle")
    count = len(angles) if gathers.are_stacks else round(np.ptp(angles) / params.width)
    return np.array_split(angles, min(max(count, 1), len(angles)))


def _stacked(gathers: AngleGathers, bands: list[Array], block: slice) -> dict[str, Array]:
    data = np.asarray(gathers.reflectivity[block], np.float32)
    weights = (np.asarray(gathers.illumination[block]) > _LIT).astype(np.float32)
    unsigned = np.abs(gathers.angles).round(6)
    stacks, lit = np.zeros((2, len(data), len(bands), data.shape[2]), np.float32)
    for index, band in enumerate(bands):
        sides = [np.flatnonzero(unsigned == angle) for angle in band]
        share = sum(weights[:, side].max(axis=1) for side in sides) / len(band)
        used = np.concatenate(sides)
        total = np.maximum(weights[:, used].sum(axis=1), 1e-6)
        lit[:, index] = share >= _LIT_SHARE
        stacks[:, index] = lit[:, index] * (data[:, used] * weights[:, used]).sum(axis=1) / total
    return {"reflectivity": stacks, "illumination": lit}


def _mixed(data: Array, lit: Array, period: float) -> Array:
    """Weights of 1/4, 1/2 and 1/4 along the first axis of [trace, ..., band, time], on the dip.

    The delay from a trace a to the next, b, is -⟨(b - a) ∂t(a + b) / 2⟩ / ⟨(∂t(a + b) / 2)²⟩.
    """
    from scipy.ndimage import uniform_filter1d

    stack = data.sum(axis=-2, keepdims=True)
    slope = np.gradient(stack[1:] + stack[:-1], axis=-1) / 2
    above, below = (
        uniform_filter1d(uniform_filter1d(each, int(2 * period) | 1), 3, axis=0)
        for each in (-np.diff(stack, axis=0) * slope, slope**2)
    )
    delay = np.clip(above / (np.abs(below) + 1e-30), -_STEEPEST * period, _STEEPEST * period)

    def read(traces: Array, lag: Array) -> Array:
        """By Lagrange's cubic."""
        whole = np.floor(lag)
        u, first = lag - whole, np.arange(lag.shape[-1]) + whole.astype(int) - 1
        parts = (
            -u * (u - 1) * (u - 2),
            3 * (u * u - 1) * (u - 2),
            -3 * u * (u + 1) * (u - 2),
            u * (u * u - 1),
        )
        places = [(first + k).clip(0, lag.shape[-1] - 1) for k in range(4)]
        return np.asarray(
            sum(
                p / 6 * np.take_along_axis(traces, at, -1)
                for p, at in zip(parts, places, strict=True)
            )
        )

    sums, weights, both = 2 * data, np.full(data.shape, 2, np.float32), lit[1:] * lit[:-1]
    sums[:-1] += both * read(data[1:], delay)
    sums[1:] += both * read(data[:-1], -delay)
    weights[:-1] += both
    weights[1:] += both
    return np.asarray(sums / weights)


def _continuous(stacks: AngleGathers, passes: int, row: int, rows: slice) -> Array:
    """Some whole inlines of ``row`` traces each. On a line, ``row`` is one."""
    first = max(rows.start - passes, 0)
    wide = slice(first * row, (rows.stop + passes) * row)
    data, lit = (
        np.asarray(each[wide], np.float32).reshape(-1, row, *each.shape[1:])
        for each in (stacks.reflectivity, stacks.illumination)
    )
    period = 1 / (stacks.frequency * stacks.vertical.step)
    for _ in range(2 * passes):
        data = _mixed(data, lit, period) if len(data) > 1 else data
        data, lit = data.swapaxes(0, 1), lit.swapaxes(0, 1)
    return data[rows.start - first : rows.stop - first]


@step(streams=True, keeps_state=True)
def stack_angles(
    gathers: Annotated[AngleGathers, Domain.TIME], params: StackAnglesParams
) -> AngleGathers:
    """Stack angle gathers in a few bands, and mix each trace with its neighbours along the dip.

    Both signs of an angle count alike. A band is muted where too few of its angles are lit.
    """
    bands, shape = _bands(gathers, params), gathers.reflectivity.shape
    angles = np.degrees(np.arcsin([np.sqrt(np.mean(np.sin(np.radians(b)) ** 2)) for b in bands]))
    stacks = gathers
    if len(bands) < gathers.angle.size:
        interval = np.ptp(angles) / max(len(angles) - 1, 1) or 1
        arrays = in_blocks(partial(_stacked, gathers, bands), shape, "angle stacks")
        angle = axis("angle", angles[0], interval, len(angles))
        stacks = replace(gathers, angle=angle, stack_angle=angles.round(6), **arrays)  # type: ignore[arg-type]
    if not params.continuity or stacks.x.size == 1:
        return stacks
    grid = stacks.grid
    row = grid.shape[1] if grid and grid.is_cube and stacks.x.matches(grid.bins) else 1
    shape = stacks.reflectivity.shape
    mixed = scratch_array(shape)
    parts = runs(shape[0] // row, max(2**20 // (row * shape[1] * shape[2]), 4 * params.continuity))
    mixing = partial(_continuous, stacks, params.continuity, row)
    for part, traces in zip(parts, parallel_map(mixing, parts, "continuity"), strict=True):
        mixed[part.start * row : part.stop * row] = traces.reshape(-1, *shape[1:])
    return replace(stacks, reflectivity=mixed)
