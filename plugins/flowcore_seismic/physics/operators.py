"""Short convolution operators for one-way wave fields, designed by weighted least squares.

After Thorbecke, Wapenaar and Swinnen (2004). Wavenumbers are in radians per grid cell.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array

STEEPEST_SINE = 0.9
"""Operators are exact up to this sine of the angle from the vertical, 64°, and damp beyond."""

LARGEST_WAVENUMBER = 2.9
"""A little under Nyquist, which leaves an operator room to fall off."""

LONGEST_REACH = 64
TABLE_ROWS = 8192
_DESIGNS = 120


class OperatorTable(NamedTuple):
    """Even operators for wavenumbers in equal steps from 0 to π."""

    taps: Array
    """(TABLE_ROWS, LONGEST_REACH + 1) complex64, from the centre outward."""
    reach: Array
    """The last tap of each row that is not zero."""


@functools.cache
def _cosines() -> tuple[Array, Array]:
    wavenumbers = (np.arange(384) + 0.5) * np.pi / 384
    cosines = 2 * np.cos(np.outer(wavenumbers, np.arange(LONGEST_REACH + 1)))
    cosines[:, 0] = 1
    return wavenumbers, cosines


def _fit(target: Array, weights: Array, reach: int, ceiling: float) -> Array:
    """Taps whose spectrum follows ``target`` and stays under ``ceiling``."""
    cosines = _cosines()[1][:, : reach + 1]
    parts = np.stack([target.real, target.imag], axis=1)
    for _ in range(20):
        weighted = cosines.T * weights
        taps = np.linalg.solve(weighted @ cosines, weighted @ parts)
        too_large = np.hypot(*(cosines @ taps).T) > ceiling
        if not too_large.any():
            break
        weights = np.where(too_large, 4 * weights, weights)
    return np.asarray(np.pad(taps[:, 0] + 1j * taps[:, 1], (0, LONGEST_REACH - reach)))


def _tabulate(design: Callable[[float, Array], Array], vertical_step: float) -> OperatorTable:
    """Interpolate between designs, with the fast vertical phase taken out of them meanwhile."""
    designed = np.geomspace(0.02, np.pi, _DESIGNS)
    taps = np.array([design(k, _cosines()[0] / k) for k in designed])
    taps = (taps * np.exp(1j * designed * vertical_step)[:, None]).astype(np.complex64)
    wanted = np.linspace(0, np.pi, TABLE_ROWS)
    position = np.interp(wanted, designed, np.arange(_DESIGNS))
    below = np.minimum(position.astype(int), _DESIGNS - 2)
    table = (
        taps[below] + np.diff(taps, axis=0)[below] * (position - below).astype(np.float32)[:, None]
    )
    table *= np.exp(-1j * wanted * vertical_step).astype(np.complex64)[:, None]
    return OperatorTable(table, np.count_nonzero(taps, axis=1)[below] - 1)


def _reach(wavenumber: float, wavelengths: float, least: int) -> int:
    return int(np.clip(np.ceil(wavelengths * 2 * np.pi / wavenumber), least, LONGEST_REACH))


@functools.lru_cache(maxsize=4)
def depth_step(step: float) -> OperatorTable:
    """``exp(-j kz step)``, with the step in grid cells. No wave grows by more than 1e-4."""

    def design(wavenumber: float, sines: Array) -> Array:
        # Damping rounds off the branch point at 90°, which no short operator could follow.
        damping = 0.2 * np.clip((sines - STEEPEST_SINE) / (1 - STEEPEST_SINE), 0, None)
        cosines = np.sqrt(1 - sines**2 - 1j * damping)
        target = np.exp(-1j * wavenumber * step * cosines)
        weights = np.where(sines < STEEPEST_SINE, 1, 1e-6)
        return _fit(target, weights, _reach(wavenumber, 3, 14), 1 + 1e-4)

    return _tabulate(design, step)


@functools.cache
def obliquity(power: float) -> OperatorTable:
    """``cos(angle) ** power``, which converts between pressure and flux-normalised fields."""

    def design(wavenumber: float, sines: Array) -> Array:
        cosines = np.sqrt(1 - np.minimum(sines, STEEPEST_SINE) ** 2)
        # Falling to zero among the evanescent waves removes what the depth steps let through.
        target = cosines**power * np.clip(2 - sines, 0, 1)
        weights = np.where(sines < STEEPEST_SINE - 0.05, 1, 1e-4)
        return _fit(target, weights, _reach(wavenumber, 1.5, 7), np.inf)

    return _tabulate(design, 0)
