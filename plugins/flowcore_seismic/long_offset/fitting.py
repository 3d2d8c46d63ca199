"""Bounded least squares from several starts, with standard deviations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.optimize import least_squares, nnls

from flowcore import Array, InputError, progress
from flowcore_seismic.gathers import AmplitudeCurves
from flowcore_seismic.long_offset.forward import PlaneWaveModel, SphericalModel
from flowcore_seismic.long_offset.medium import ROCK_VALUES, Medium

Residual = Callable[[Array], Array]

SEARCH_FREQUENCIES = 4
"""Band-limited curves are searched on this many frequencies, and then finished on all."""

_SCAN = 24  # trial points for each free parameter
_ANISOTROPY_REACH = 0.2
"""How far ε, δ and γ are searched: the usual bound of weak anisotropy."""
_SINGULAR = 1e-7
"""Of the largest singular value. The data leave a weaker direction free."""
_NUDGE = 1e-5
"""For central differences: near the cube root of the rounding error."""


@dataclass(frozen=True)
class Space:
    """Free parameters as steps from a start: relative for rocks, and in radians for the axis."""

    start: Medium
    free: tuple[str, ...]
    bounds: float

    @property
    def origin(self) -> Array:
        return np.array([getattr(self.start, name) for name in self.free])

    @property
    def scale(self) -> Array:
        others = [np.degrees(1.0) if name == "axis" else 1.0 for name in self.free]
        return np.where(np.isin(self.free, ROCK_VALUES), self.origin, others)

    @property
    def reach(self) -> Array:
        others = [np.pi / 2 if name == "axis" else _ANISOTROPY_REACH for name in self.free]
        return np.where(np.isin(self.free, ROCK_VALUES), self.bounds, others)

    @property
    def upper_vp(self) -> tuple[float, float]:
        reach = self.bounds * ("vp1" in self.free)
        return self.start.vp1 * (1 - reach), self.start.vp1 * (1 + reach)

    def medium(self, steps: Array) -> Medium:
        values = (self.origin + self.scale * steps).tolist()
        return self.start._replace(**dict(zip(self.free, values, strict=True)))


def _even_points(count: int, size: int) -> Array:
    """Roberts' (2018) additive sequence, which fills the cube from -1 to 1 evenly."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (size + 1))
    steps = np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, size + 1))
    return np.asarray(2 * ((0.5 + steps) % 1) - 1)


def descend(residual: Residual, first: Array, reach: Array, tolerance: float = 1e-10) -> Array:
    found = least_squares(
        residual, first, bounds=(-reach, reach), ftol=tolerance, xtol=1e-7, gtol=1e-13, max_nfev=60
    )
    return np.asarray(found.x)


def search(residual: Residual, reach: Array, starts: int) -> Array:
    """The best of descents from zero and from the best points of a scan within ``reach``."""

    def best_first(points: Sequence[Array]) -> list[Array]:
        return sorted(points, key=lambda point: float(np.linalg.norm(residual(point))))

    scan = _even_points((starts > 1) * max(_SCAN * len(reach), 4 * starts), len(reach)) * reach
    firsts = [np.zeros(len(reach)), *best_first(list(scan))[: starts - 1]]
    return best_first([descend(residual, x, reach, 1e-3) for x in progress(firsts, "starts")])[0]


def jacobian(function: Residual, at: Array) -> Array:
    moves = _NUDGE * np.eye(len(at))
    changes = [function(at + move) - function(at - move) for move in moves]
    return np.asarray(np.transpose(changes) / (2 * _NUDGE))


def _noise_variance(misses: Array, modelled: Array) -> Array:
    """A constant part and one that grows with amplitude, fitted to the squared residuals."""
    design, variance = np.transpose([np.ones(len(modelled)), modelled**2]), np.ones(len(modelled))
    level = np.mean(misses**2) + 1e-100
    for _ in range(4):
        parts, _ = nnls(design / variance[:, None], misses**2 / level / variance)
        variance = np.maximum(design @ parts, 1e-3)
    return np.asarray(variance * level)


@dataclass(frozen=True)
class Fit:
    space: Space
    steps: Array
    sd: Array
    """In each parameter's own unit. It is infinite where the data leave a direction free."""
    modelled: Array
    misfit: float
    weakest: Array
    """The combination of the steps that changes the curves least."""

    @property
    def medium(self) -> Medium:
        return self.space.medium(self.steps)

    @property
    def on_bound(self) -> list[str]:
        reached = np.abs(self.steps) > 0.999 * self.space.reach
        return list(compress(self.space.free, reached))


class Misfit:
    """Modelled minus observed amplitudes, with each line of both divided by its mean."""

    def __init__(self, curves: AmplitudeCurves, space: Space, plane_wave: bool = False) -> None:
        self.curves, self.space = curves, space
        self.model = (
            PlaneWaveModel(curves) if plane_wave else SphericalModel(curves, space.upper_vp)
        )
        self.observed = curves.normalise(curves.amplitude)

    def __call__(self, steps: Array) -> Array:
        return np.asarray(
            self.curves.normalise(self.model(self.space.medium(steps))) - self.observed
        )

    def finish(self, first: Array) -> Fit:
        steps = descend(self, first, self.space.reach)
        misses, lines = self(steps), self.curves.lines().values()
        left, sizes, right = np.linalg.svd(jacobian(self, steps), full_matrices=False)
        modelled, sd = self.observed + misses, np.full(len(steps), np.inf)
        if sizes[-1] > _SINGULAR * max(sizes[0], 1):
            gain = right.T / sizes @ left.T
            for rows in lines:  # noise moves a line's mean too
                gain[:, rows] -= (gain[:, rows] @ modelled[rows])[:, None] / len(rows)
            spare = len(misses) / (len(misses) - len(steps) - len(lines))
            sd = np.sqrt(gain**2 @ _noise_variance(misses, modelled) * spare) * self.space.scale
        return Fit(self.space, steps, sd, modelled, float(np.linalg.norm(misses)), right[-1])


def independent_amplitudes(curves: AmplitudeCurves) -> int:
    """Each line gives one of its distinct offsets to its unknown scale."""
    return sum(len(np.unique(curves.offset[rows])) - 1 for rows in curves.lines().values())


def fit_curves(curves: AmplitudeCurves, space: Space, starts: int, plane_wave: bool = False) -> Fit:
    if (count := independent_amplitudes(curves)) <= len(space.free):
        raise InputError(
            f"the offsets in use give {count} independent amplitudes, too few for "
            f"{len(space.free)} parameters and their deviations; use more offsets or free fewer"
        )
    whole = Misfit(curves, space, plane_wave)
    few = curves if plane_wave else curves.thinned(SEARCH_FREQUENCIES)
    quick = whole if few is curves else Misfit(few, space)
    return whole.finish(search(quick, space.reach, starts))


def require_determined(fit: Fit) -> None:
    if np.isinf(fit.sd).any():
        names = np.array(fit.space.free)[np.abs(fit.weakest) > 0.2]
        raise InputError(
            f"these amplitudes do not determine {', '.join(names)}: a change in "
            f"{'them together' if len(names) > 1 else 'it'} leaves the curve as it is; "
            "use longer offsets or more azimuths, or free fewer parameters"
        )
