"""Short convolution operators for one-way wave fields, designed by weighted least squares.

After Thorbecke, Wapenaar and Swinnen (2004). Wavenumbers are in radians per grid cell.
"""

import functools
from collections.abc import Callable
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.waves.palette import Palette

STEEPEST_SINE = 0.9
"""Operators are exact up to this sine of the angle from the vertical, 64°, and damp beyond."""

LARGEST_WAVENUMBER = 2.9
"""A little under Nyquist, which leaves an operator room to fall off."""

LONGEST_STEP = 1.4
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
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(128)
    return (nodes + 1) / 2, weights


def _fit(
    target: Callable[[Array], Array], wavenumber: float, exact_to: float, slack: float, reach: float
) -> Array:
    """Taps whose spectrum follows ``target(sine)``, with the weight ``slack`` past ``exact_to``.

    Neighbouring taps of one convolution come from different rows of the table, so the design
    must change smoothly with the wavenumber: nodes move with it, and the last taps fade out.
    """
    nodes, weights = _quadrature()
    edge = exact_to * wavenumber
    kx = np.r_[nodes * edge, edge + nodes * (np.pi - edge)]
    weights = np.r_[weights * edge, slack * weights * (np.pi - edge)]
    reach = min(reach, LONGEST_REACH + 1)
    lags = np.arange(np.ceil(reach))
    fade = (1 - (lags / reach) ** 2) ** 2
    basis = np.cos(np.outer(kx, lags)) * fade * np.where(lags, 2, 1)
    weighted = basis.T * weights
    normal = weighted @ basis + 1e-3 * slack * np.eye(len(lags))
    taps = np.linalg.solve(normal, weighted @ target(kx / wavenumber)) * fade
    return np.asarray(np.pad(taps, (0, LONGEST_REACH + 1 - len(lags))))


def _tabulate(design: Callable[[float], Array], vertical_step: float) -> OperatorTable:
    """Interpolate between designs, with the fast vertical phase taken out of them meanwhile."""
    designed = np.geomspace(0.02, np.pi, _DESIGNS)
    taps = np.array([design(wavenumber) for wavenumber in designed])
    taps = (taps * np.exp(1j * designed * vertical_step)[:, None]).astype(np.complex64)
    lengths = np.count_nonzero(taps, axis=1)
    wanted = np.linspace(0, np.pi, TABLE_ROWS)
    position = np.interp(wanted, designed, np.arange(_DESIGNS))
    below = np.minimum(position.astype(int), _DESIGNS - 2)
    share = (position - below).astype(np.float32)[:, None]
    phase = np.exp(-1j * wanted * vertical_step).astype(np.complex64)[:, None]
    lengths = np.maximum(lengths[:-1], lengths[1:])
    table = np.zeros((TABLE_ROWS, LONGEST_REACH + 1), np.complex64)
    for index, rows in enumerate(starmap(slice, pairwise(np.searchsorted(below, range(_DESIGNS))))):
        low, high = taps[index : index + 2, : lengths[index]]
        table[rows, : lengths[index]] = (low + (high - low) * share[rows]) * phase[rows]
    return OperatorTable(table, lengths[below] - 1)


def _depth_step(step: float, few: bool, stretch: float, anellipticity: float) -> OperatorTable:
    def design(vertical: float) -> Array:
        wavenumber = min(vertical / stretch, np.pi)

        def target(sines: Array) -> Array:
            # Damping rounds off the branch point at 90°, which no short operator could follow.
            damping = 0.2 * np.clip((sines - STEEPEST_SINE) / (1 - STEEPEST_SINE), 0, None)
            cosines = np.sqrt(1 - sines**2 - 1j * damping)
            cosines /= np.sqrt(1 - anellipticity * np.minimum(sines**2, 1))
            return np.asarray(np.exp(-1j * vertical * step * cosines))

        # A few wavelengths, and no fewer cells than keep the operator from amplifying. It needs
        # more of them near Nyquist, where it has little room to fall off.
        wavelengths, cells = 3.0, 15.0
        if few:
            wavelengths, cells = 2.3, 8.5 + 7 * (wavenumber / LARGEST_WAVENUMBER) ** 2
        reach = np.hypot(wavelengths * 2 * np.pi / wavenumber, cells)
        return _fit(target, wavenumber, STEEPEST_SINE, 1e-6, reach)

    return _tabulate(design, step)


@functools.lru_cache(maxsize=4)
def depth_step(step: float, few: bool = False, palette: Palette = ()) -> OperatorTable:
    """``exp(-j kz step)`` to 3e-4 up to 53°, for a step of at most `LONGEST_STEP` cells.

    With ``few`` the operators are a quarter shorter and twice as far off. That is for steps of
    about one cell, on a grid so coarse that a wave takes only a few in a wavelength.

    With a ``palette``, each vertical wavenumber has a row for each of its rocks in turn. They are
    never the shorter operators, since a stretch acts as a longer step.
    """
    if not palette:
        return _depth_step(step, few, 1.0, 0.0)
    taps = np.empty((TABLE_ROWS, len(palette), LONGEST_REACH + 1), np.complex64)
    reach = np.zeros(TABLE_ROWS, int)
    for index, rock in enumerate(palette):
        taps[:, index], own = _depth_step(step, False, *rock)
        reach = np.maximum(reach, own)
    return OperatorTable(taps.reshape(-1, LONGEST_REACH + 1), np.repeat(reach, len(palette)))


@functools.cache
def obliquity(power: float) -> OperatorTable:
    """``cos(angle) ** power``, which converts between pressure and flux-normalised fields."""

    def target(sines: Array) -> Array:
        # Falling to zero among the evanescent waves removes what the depth steps let through.
        cosines = np.sqrt(1 - np.minimum(sines, STEEPEST_SINE) ** 2)
        return np.asarray(cosines**power * np.clip(2 - sines, 0, 1))

    def design(wavenumber: float) -> Array:
        reach = np.hypot(1.5 * 2 * np.pi / wavenumber, 8)
        return _fit(target, wavenumber, STEEPEST_SINE - 0.05, 1e-4, reach)

    return _tabulate(design, 0)
