"""The least-squares contrasts of PP angle gathers alone, as fast as the gathers can be read.

With ``s = sin²θ`` and ``c = s tan²θ``, every linear PP reflection is ``A + B s + C c`` (Shuey,
1985), whatever the background. So the fit at a point is a sum of its traces, with factors that
depend only on which of them are lit. Nothing is stored: each piece is fitted when it is read.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flowcore import Array, InputError, LazyArray
from flowcore_seismic.gathers import AngleGathers, Contrasts, EarthModel
from flowcore_seismic.gathers.reflectivity import ImageGathers, Unmuted, lit_weights
from flowcore_seismic.inversion.params import LinearInversionParams
from flowcore_seismic.physics.arrays import compiled, runs
from flowcore_seismic.physics.interfaces.contrast_terms import (
    GARDNER_TIE,
    PARAMETERS,
    in_parameters,
    terms_of,
)
from flowcore_seismic.survey.background import Background, check_background

_BLOCK_SAMPLES = 2**18


@compiled(fastmath=True)
def _weighted_sum(data: Array, factors: Array, out: Array) -> None:
    for x in range(len(data)):
        total = out[x]
        total[:] = 0
        for trace, factor in enumerate(factors):
            samples = data[x, trace]
            for z in range(len(total)):
                total[z] += factor * samples[z]


@compiled()
def _unevenly_muted(data: Array, used: Array) -> tuple[Array, Array, Array]:
    """The x and sample of the points at which only some traces are muted, and which are not."""
    gathers, traces, size = data.shape
    first, stop = np.zeros((2, gathers, traces), np.int64)
    count = 0
    for x in range(gathers):
        for trace in range(traces):
            samples, top, base = data[x, trace], 0, size
            while top < size and samples[top] == 0:
                top += 1
            while base > top and samples[base - 1] == 0:
                base -= 1
            first[x, trace], stop[x, trace] = top, base
        count += size - max(stop[x][used].min() - first[x][used].max(), 0)
    places, lit = np.empty((2, count), np.int64), np.empty((count, traces), np.float32)
    count = 0
    for x in range(gathers):
        top, base = first[x][used].max(), stop[x][used].min()
        sample = first[x].min()
        while sample < stop[x].max():
            if top <= sample < base:
                sample = base
                continue
            places[0, count], places[1, count] = x, sample
            for trace in range(traces):
                lit[count, trace] = used[trace] and first[x, trace] <= sample < stop[x, trace]
            count, sample = count + 1, sample + 1
    return places[0, :count], places[1, :count], lit[:count]


@dataclass(frozen=True)
class _Fit:
    gathers: AngleGathers
    model: EarthModel
    params: LinearInversionParams
    basis: Array
    """[trace, term]"""
    used: Array
    """[trace]: inside the limits of angle."""

    def _factors(self, weights: Array) -> Array:
        """[case, term, trace] for weights [case, trace]. Too few lit angles give zeros."""
        weighted = self.basis.T * weights[:, None]
        normal = weighted @ self.basis
        sizes = np.linalg.eigvalsh(normal)
        sound = sizes[:, 0] > 1e-9 * sizes[:, -1]
        factors = np.zeros(weighted.shape, np.float32)
        factors[sound] = np.linalg.solve(normal[sound], weighted[sound])
        return factors

    def _unusual(self, rows: Array, data: Array) -> tuple[Array, Array, Array]:
        """The x and sample of the points that lack some of the traces, and their weights."""
        lit = self.gathers.illumination
        if isinstance(lit, Unmuted) and lit.traces is self.gathers.reflectivity:
            return _unevenly_muted(data, self.used)  # which spares reading the traces again
        weights = lit_weights(lit[rows]) * self.used[:, None]
        x, sample = np.nonzero((weights != self.used[:, None]).any(axis=1))
        return x, sample, weights[x, :, sample]

    def _terms(self, rows: Array, wanted: list[int]) -> Array:
        """[wanted, x, sample], of A, B and C."""
        data = np.array(self.gathers.reflectivity[rows], np.float32, copy=None, order="C")
        out = np.empty((len(wanted), len(rows), data.shape[2]), np.float32)
        for term, usual in zip(out, self._factors(self.used[None] * 1.0)[0, wanted], strict=True):
            _weighted_sum(data, usual, term)
        x, sample, weights = self._unusual(rows, data)
        if len(x):
            # Neighbouring points mostly share their weights, so each run of them is solved once.
            new = np.r_[True, (weights[1:] != weights[:-1]).any(axis=1)]
            factors = self._factors(weights[new].astype(float))[:, wanted][np.cumsum(new) - 1]
            out[:, x, sample] = np.einsum("pta,pa->tp", factors, data[x, :, sample])
        return out

    def quantity(self, name: str, rows: Array) -> Array:
        if self.params.parameters == "shuey":
            return np.asarray(self._terms(rows, [PARAMETERS["shuey"].index(name)])[0])
        ratio = Background.of(self.gathers, self.model, self.params.vp_vs, rows).vs_vp
        factors = in_parameters(terms_of(name, ratio), "shuey", ratio).values()
        a, b, *c = self._terms(rows, list(range(self.basis.shape[1])))
        terms = a, b, c[0] if c else GARDNER_TIE * a
        return np.asarray(sum(f * term for f, term in zip(factors, terms, strict=True)))

    def gather(self, residue: bool, rows: Array) -> Array:
        basis, used = self.basis.astype(np.float32), self.weights(rows) > 0
        fitted = np.einsum("at,txz->xaz", basis, self._terms(rows, list(range(basis.shape[1]))))
        return np.asarray((self.gathers.reflectivity[rows] - fitted if residue else fitted) * used)

    def weights(self, rows: Array) -> Array:
        return np.asarray(lit_weights(self.gathers.illumination[rows]) * self.used[:, None])


class _OnDemand(LazyArray):
    def __init__(self, make: Callable[[Array], Array], shape: tuple[int, ...]) -> None:
        super().__init__(shape, np.float32)
        self._make = make

    def read(self, rows: Array) -> Array:
        out = np.empty((len(rows), *self.shape[1:]), np.float32)
        for part in runs(len(rows), _BLOCK_SAMPLES // math.prod(self.shape[1:])):
            out[part] = self._make(rows[part])
        return out


def fit_directly(
    gathers: ImageGathers, model: EarthModel, guided: bool, params: LinearInversionParams
) -> tuple[Contrasts, ImageGathers, ImageGathers]:
    """``guided`` is whether other modes or priors were given."""
    extras = params.neighbours or params.mute or params.max_p or params.norm != "l2"
    if guided or extras or not isinstance(gathers, AngleGathers) or gathers.mode != "pp":
        raise InputError(
            "without deviations only PP angle gathers are fitted, by least squares, and with no "
            "priors, neighbours, mute or max_p; leave those out, or set deviations to true"
        )
    shuey, sizes = params.parameters == "shuey", np.abs(gathers.angles)
    used = (sizes >= params.min_angle - 1e-6) & (sizes <= params.max_angle + 1e-6)
    if (count := len(np.unique(sizes[used]))) < params.terms:
        raise InputError(
            f"{params.terms} terms need as many angles, but {count} lie within the limits; "
            "set terms to 2, or raise max_angle"
        )
    check_background(gathers, model, params.vp_vs, needs_vs=not shuey)
    s = np.sin(np.radians(sizes)) ** 2 * used
    c = s**2 / (1 - s)
    columns = [1 + 0 * s, s, c] if params.terms == 3 else [1 + GARDNER_TIE * c * (not shuey), s]
    fit = _Fit(gathers, model, params, np.column_stack(columns), used)
    shape = gathers.reflectivity.shape
    values: dict[str, Array] = {
        name: _OnDemand(partial(fit.quantity, name), shape[::2]).as_array()
        for name in PARAMETERS[params.parameters][: params.terms if shuey else 3]
    }
    weights = _OnDemand(fit.weights, shape).as_array()
    fitted, residue = (
        replace(
            gathers,
            reflectivity=_OnDemand(partial(fit.gather, left), shape).as_array(),
            illumination=weights,
        )
        for left in (False, True)
    )
    return (
        Contrasts(
            x=gathers.x, vertical=gathers.vertical, values=values, calibrated=gathers.calibrated
        ),
        fitted,
        residue,
    )
