"""One inverse for all the traces that are muted alike, and the properties that it gives."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, LazyArray, progress
from flowcore_seismic.elastic.background import Trend
from flowcore_seismic.gathers import AngleGathers
from flowcore_seismic.physics.inversion.elastic import LinearProblem
from flowcore_seismic.survey.blocks import blocks

POWERS = {
    "impedance": (1, 0, 1),
    "vp_vs": (1, -1, 0),
    "vp": (1, 0, 0),
    "vs": (0, 1, 0),
    "density": (0, 0, 1),
}
"""Of vp, vs and density in each property."""
_WORK = 5e10
"""The patterns of mutes, times the cube of a trace's data, that may be solved for: some seconds."""
_FEWEST, _MOST_TRIED = 6, 200  # patterns
_COARSE = 16, 64  # samples, to which mutes are widened so that more traces share them
_WAVES = 24
"""Plane waves across the map that are summed in a realisation."""


def mute_patterns(stacks: AngleGathers, window: slice) -> tuple[Array, Array]:
    """Which data are live, as [pattern, band · time], and the pattern of each x.

    Each pattern costs an inverse, so those are chosen, one by one, that save the most data.
    """
    size, bands, spans = window.stop - window.start, stacks.angle.size, []
    for block in blocks(stacks.x.size, bands * stacks.vertical.size):
        lit = np.asarray(stacks.illumination[block])[..., window] > 0.5
        ends = np.stack([lit.argmax(axis=2), lit[..., ::-1].argmax(axis=2)], axis=2)
        spans.append(np.where(lit.any(axis=2, keepdims=True), ends, size).astype(np.int16))
    muted, which = _distinct(np.concatenate(spans))
    counts = np.bincount(which)
    chosen: list[Array] = []
    # A trace may take any pattern that is muted at least as far as itself.
    held, taken = np.full(len(muted), -1), np.zeros(len(muted), int)
    tried = muted[np.argsort(-counts)[:_MOST_TRIED]]
    coarse = [_distinct(-(-muted // step) * step)[0][:_MOST_TRIED] for step in _COARSE]
    tried = np.concatenate([tried, *coarse, np.full_like(muted[:1], size)])
    fits = np.array([(each >= muted).all(axis=(1, 2)) for each in tried])
    worth = np.where(fits, (size - tried.sum(axis=2)).clip(0).sum(axis=1, keepdims=True), -1)
    best = len(tried) - 1
    while len(chosen) <= max(_WORK / (bands * size) ** 3, _FEWEST) and (worth[best] > held).any():
        taken[worth[best] > held], held = len(chosen), np.maximum(held, worth[best])
        chosen.append(tried[best])
        best = int(((worth - held).clip(0) @ counts).argmax())
    ends, samples = np.array(chosen), np.arange(size)
    live = (samples >= ends[..., :1]) & (samples < size - ends[..., 1:])
    return live.reshape(len(live), -1), taken[which]


def _distinct(rows: Array) -> tuple[Array, Array]:
    keys = rows.reshape(len(rows), -1).view(f"V{rows[0].nbytes}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], which


class Scaled(LazyArray):
    """Each trace of ``values`` times the row of ``factors`` that ``which`` names for it."""

    def __init__(self, values: Array, factors: Array, which: Array) -> None:
        super().__init__(values.shape, np.float32)
        self._values, self._factors, self._which = values, factors.astype(np.float32), which

    def read(self, rows: Array) -> Array:
        return np.asarray(self._values[rows] * self._factors[self._which[rows]])


@dataclass(frozen=True)
class Inverse:
    """The model is longer than the ``window`` of data at both ends, and ``kept`` is their part."""

    stacks: AngleGathers
    trend: Trend
    window: slice
    kept: slice
    names: tuple[str, ...]
    forward: Array
    pattern: Array
    empty: Array
    """Whether each pattern is a hole in a cube."""
    gains: list[Array]
    spreads: Array
    """[pattern, property, time]: the deviations of the logarithms."""
    errors: Array
    """[realisation, wave, property, time]: draws from the posterior, over its deviations."""
    wavenumbers: Array

    @classmethod
    def of(
        cls,
        stacks: AngleGathers,
        trend: Trend,
        problem: LinearProblem,
        window: slice,
        names: tuple[str, ...],
        draws: tuple[int, float, np.random.Generator],
    ) -> Self:
        """``draws`` are the count of realisations, their range across the map, and their source."""
        size, (count, reach, random) = trend.time.size, draws
        lead = (size - (window.stop - window.start)) // 2
        kept, powers = slice(lead, size - lead), np.array([POWERS[name] for name in names])
        lives, pattern = mute_patterns(stacks, window)
        gains, spreads, errors = [], [], np.zeros((0, 2 * _WAVES, len(names), size - 2 * lead))
        for index, live in enumerate(progress(lives, "inverses")):
            gain, covariance = problem.solve(live)
            gains.append(
                gain.reshape(3, size, -1)[:, kept].reshape(-1, len(live)).T.astype(np.float32)
            )
            spreads.append(
                np.sqrt(np.einsum("pi,ijs,pj->ps", powers, covariance[..., kept], powers))
            )
            if count and index == lives.sum(axis=1).argmax():
                models, noise = problem.draw(count * 2 * _WAVES, random)
                missed = (models - gain @ (problem.forward @ models + noise)).T
                errors = powers @ missed.reshape(count, -1, 3, size)[..., kept] / spreads[-1]
        # Normal wavenumbers give the correlation exp(-(distance / reach)²).
        wavenumbers = np.sqrt(2) / reach * random.standard_normal((count, _WAVES, 2)) @ [1, 1j]
        empty = (lives.sum(axis=1) == 0) & stacks.is_cube
        forward = problem.forward.T.astype(np.float32)
        return cls(
            stacks,
            trend,
            window,
            kept,
            names,
            forward,
            pattern,
            empty,
            gains,
            np.array(spreads),
            errors,
            wavenumbers,
        )

    def _drawn(self, rows: Array, layers: Array) -> Array:
        """Errors as [realisation, row, property, time], which follow the layers."""
        points, time = self.trend.grid.points(self.stacks.x.values[rows]), self.trend.time
        phases = (points[:, None] * self.wavenumbers[:, None].conj()).real
        waves = np.concatenate([np.cos(phases), np.sin(phases)], axis=2) / np.sqrt(_WAVES)
        errors = np.einsum("nrw,nwpt->nrpt", waves, self.errors, optimize=True)
        samples = np.rint((layers - time.start) / time.step).astype(int) - self.kept.start
        errors = np.take_along_axis(errors, samples[None, :, None] % errors.shape[-1], axis=3)
        return np.asarray(errors * self.spreads[self.pattern[rows]])

    def __call__(self, block: slice) -> dict[str, Array]:
        rows, pattern = np.arange(*block.indices(self.stacks.x.size)), self.pattern[block]
        smooth, layers = self.trend(rows)
        data = np.asarray(self.stacks.reflectivity[block], np.float32)[..., self.window]
        # G ignores a constant, which in single precision would only cost digits.
        explained = (smooth - smooth[..., :1]).reshape(len(smooth), -1) @ self.forward
        data = data.reshape(len(rows), -1) - explained
        smooth, layers = smooth[..., self.kept], layers[:, self.kept]
        detail = np.empty((len(rows), smooth[0].size), np.float32)
        for each in np.unique(pattern):
            detail[pattern == each] = data[pattern == each] @ self.gains[each]
        powers = np.array([POWERS[name] for name in self.names], np.float32)
        held = ~self.empty[pattern, None, None]
        values = np.exp(powers @ (smooth + detail.reshape(len(rows), 3, -1))) * held
        groups = {"properties {}": values, "background {}": np.exp(powers @ smooth) * held}
        if len(self.errors):
            for number, errors in enumerate(self._drawn(rows, layers), 1):
                groups[f"realisations {{}}_{number}"] = (values * np.exp(errors)).astype(np.float32)
        arrays = {
            key.format(name): each[:, i]
            for key, each in groups.items()
            for i, name in enumerate(self.names)
        }
        return arrays | {"background layer_time": np.broadcast_to(layers, values[:, 0].shape)}
