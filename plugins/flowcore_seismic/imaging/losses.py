"""Undoing what fine layers and absorption did to the waves on their way to each point and back.

A plane wave's image is a trace in intercept time, τ = ∫ (q_down + q_up) dz, so it has a spectrum.
Each level is rebuilt from that spectrum, divided by the transmission C(p, ω) of the rock above it:

    image(z) = Σ_ω spectrum(ω) exp(jωτ(z)) / C(z, ω)

The rock is taken as flat about each gather.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array, check
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.imaging.grid import Grid, slabs
from flowcore_seismic.imaging.levels import Levels
from flowcore_seismic.imaging.params import MigrationParams
from flowcore_seismic.imaging.transmission import LAG, losses_straight_down
from flowcore_seismic.physics.signals.fourier import phase_shift
from flowcore_seismic.physics.signals.interpolation import between_rows
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves import transmission
from flowcore_seismic.physics.waves.anisotropy import ISOTROPIC
from flowcore_seismic.physics.waves.plane_waves import WAVES
from flowcore_seismic.survey.layers import column_layers
from flowcore_seismic.survey.spectra import Spectrum

_STAGES = 16  # in a wavelength: the depths at which C is found, with straight lines between them
_NODE_WAVELENGTHS = 2  # between the columns at which it is found
_LAGS = -1.0, 1.0
"""Periods: the length of the filter. Later multiples are events of their own, not the wavelet's."""
_CLEAR = 1.0
"""Wavelengths below a reflector at which its own peak has died out, and only multiples go on."""
_MARGIN = 1.1  # of the band's top: as far as a spectrum is taken
_MOST_REFLECTED = 0.8  # of the energy at one frequency, in an estimate from the reflections
_SMOOTHING = 0.15  # of the dominant frequency: the deviation over which that energy is averaged
_QUIET = 1e-3  # of the greatest power: below it the imaging's own ripple would weigh most
_NUDGE = 2e-10  # in p², s²/m²: it moves a reflection from 1 km by half a millisecond
_LEAST_DELAY = 1e-5  # s, for the levels at the surface
_RESTORED = 0.9


@dataclass(frozen=True)
class Overburden:
    """What is known of the losses."""

    layers: EarthModel | None
    """Whose transmission is undone."""
    is_own: bool
    """Whether those are the migration's own model."""
    from_reflections: bool
    multiples: bool
    q: EarthModel | None
    q_frequency: float
    max_gain: float
    vp_vs: float | None

    @classmethod
    def of(
        cls,
        model: EarthModel,
        layers: EarthModel | None,
        levels: Levels | None,
        params: MigrationParams,
        frequency: float,
        multiples: bool,
    ) -> Self | None:
        """None if there is nothing to undo."""
        estimated = params.transmission == "reflections"
        q = model if model.q is not None else None
        if params.q:
            q = replace(EarthModel.constant(1), q=np.full((1, 1), params.q))
        own = layers is None and params.transmission is True
        layers = model if own else layers
        if layers and levels:  # what lies between the two is undone with them
            layers = levels.stations[levels.deeper].earth(layers)
        if not (layers or estimated or q):
            return None
        multiples &= params.multiples and levels is None
        gain = 10 ** (params.max_gain / 20)
        return cls(
            layers,
            own,
            estimated,
            multiples,
            q,
            params.q_frequency or frequency,
            gain,
            params.vp_vs,
        )

    @property
    def along_rays(self) -> EarthModel | None:
        """The model whose sharp steps the rays take care of."""
        return self.layers if self.layers and self.is_own and len(self.layers.x) > 1 else None


@dataclass(frozen=True)
class _Column:
    """Arrays for the plane waves p ≥ 0 below one place."""

    tau: Array
    """[p, level]"""
    loss_time: Array | None
    inverse: Array | None
    """[stage, p, frequency]: of the layers' transmission."""
    predicted: Array | None
    """[2, p, level]: the image of the multiples of the layers above each level, and the rest."""


@dataclass(frozen=True)
class Restoration:
    overburden: Overburden
    grid: Grid
    p: Array
    mode: str
    point_source: bool
    spectrum: Spectrum
    frequency: float

    @cached_property
    def wavelength(self) -> float:
        return self.grid.wavelength(self.frequency)

    @cached_property
    def frequencies(self) -> Array:
        slowness = self.grid.down + self.grid.up
        period = slowness.sum(axis=0).max() * self.grid.levels.step + 10 / self.frequency
        return np.arange(0, _MARGIN * self.spectrum.frequencies[-1], 1 / period)

    @cached_property
    def weight(self) -> Array:
        """The spectrum of a reflector of one."""
        weight = np.interp(self.frequencies, self.spectrum.frequencies, self.spectrum.weight, 0, 0)
        return np.asarray(weight / weight.sum())

    @cached_property
    def stages(self) -> Array:
        step = self.wavelength / _STAGES
        return np.arange(0, self.grid.levels.end + step, step)

    @cached_property
    def _shortening(self) -> Array:
        """[frequency, frequency]: takes a response to the short filter that does most like it."""
        lags = np.arange(
            _LAGS[0] / self.frequency, _LAGS[1] / self.frequency, 0.8 / self.frequencies[-1]
        )
        basis = np.exp(-2j * np.pi * np.outer(self.frequencies, lags))
        weighted = basis.conj().T * (self.weight + 1e-3 * self.weight.max())
        return np.asarray(
            (basis @ np.linalg.solve(weighted @ basis + 1e-5 * np.eye(len(lags)), weighted)).T, "c8"
        )

    def _inverse(self, response: Array) -> Array:
        size = np.maximum(np.abs(response), 1e-30)
        return np.asarray(response.conj() / size * np.minimum(1 / size, self.overburden.max_gain))

    def _at_levels(self, values: Array, lag: float) -> Array:
        """Values [stage, ...] as they are some wavelengths above each level."""
        return between_rows(values, self.stages, self.grid.levels.values - lag * self.wavelength)

    def _waves(self, tau: Array) -> Array:
        """[τ, frequency]: exp(jωτ)."""
        return phase_shift(-2 * np.pi * np.outer(tau, self.frequencies))

    def _intercepts(self, q: Array) -> Array:
        """[p, level], from vertical slownesses [level, p]."""
        return np.asarray((np.cumsum(q, axis=0, dtype=float) - q[0]).T * self.grid.levels.step)

    def _layering(self, layers: EarthModel, x: float, p: Array) -> tuple[Array, Array | None]:
        grid, known, z = self.grid, self.overburden, self.grid.levels.values
        count = len(p)
        if known.multiples and self.point_source and layers.vs is not None:
            p = np.r_[p, np.sqrt(p**2 + _NUDGE)]
        q = np.zeros((len(z), len(p)))
        for wave in self.mode:
            slowness, rock = slabs(layers, wave, np.array([x]), grid.levels, known.vp_vs)
            q += (rock or ISOTROPIC).vertical_slowness(slowness, p)
        tau, omega = self._intercepts(q), 2 * np.pi * self.frequencies
        if layers.vs is None and "s" in self.mode:
            layers = replace(layers, vs=layers.vp / (known.vp_vs or np.inf))
        column = column_layers(layers, x, self.wavelength / 4)
        stack = transmission.stack_response(column, p, omega, self.stages)
        down, up = (stack.transmission[:, WAVES.index(wave)] for wave in self.mode)
        # The descent has undone the time of the direct wave already, and rays the sharp steps.
        passed = down * up * phase_shift(-between_rows(tau.T, z, self.stages)[..., None] * omega)
        if known.along_rays:
            losses = sum(
                losses_straight_down(layers, w, x, grid.levels, self.wavelength, p)
                for w in self.mode
            )
            passed *= np.exp(
                between_rows(np.asarray(losses), z - LAG * self.wavelength, self.stages)
            )[..., None]
        inverse = 1 + (self._inverse(passed) - 1) @ self._shortening
        if not known.multiples:
            return inverse, None

        def in_phase(index: int) -> Array:
            """[multiples or all, level, frequency]: the reflections, timed from each level."""
            reflection = stack.reflection[:, index]
            above = self._at_levels(reflection, _CLEAR)
            return np.asarray([above, reflection[-1] + 0 * above] * self._waves(tau[index]))

        predicted = np.empty((2, count, len(z)), np.complex64)
        for index in range(count):
            events = in_phase(index)
            if len(p) > count:
                # Each level has had the gain sqrt(σ) of its own ray, but an event that was partly
                # an S wave spread less. Its σ is -2 ∂τ/∂p², which this takes to first order.
                sooner = np.maximum(tau[index] - tau[count + index], _LEAST_DELAY)[:, None]
                events -= (in_phase(count + index) - events) / (2j * sooner * np.maximum(omega, 1))
            reading = self._at_levels(inverse[:, index], LAG) * self.weight
            multiples, whole = (events * reading).sum(axis=2)
            predicted[:, index] = multiples, whole - multiples
        return inverse[:, :count], predicted

    def column(self, index: int) -> _Column:
        grid, known, p = self.grid, self.overburden, self.p[len(self.p) // 2 :]
        where, x = np.s_[:, index : index + 1], grid.x.values[index : index + 1]
        loss_time = None
        if known.q is not None:
            edges, sample = np.r_[-1e-3, grid.levels.values], known.q.sample
            rate = known.q.slab_means(lambda z: 1 / sample("q", x, z), edges)
            parts = []
            for leg, top in enumerate(grid.tops):
                slowness = grid.slowness(leg)[where]
                cosine = np.maximum(grid.rock(leg, where).obliquity(slowness, p), 0.1)
                parts.append(rate * slowness / cosine * (np.arange(len(rate)) > top)[:, None])
            loss_time = self._intercepts(parts[0] + parts[1])
        tau = self._intercepts(grid.vertical(0, where, p) + grid.vertical(1, where, p))
        if known.layers is None:
            return _Column(tau, loss_time, None, None)
        return _Column(tau, loss_time, *self._layering(known.layers, x[0], p))

    @cached_property
    def _everywhere(self) -> _Column | None:
        """The one column of an earth that is the same along the line."""
        models, fields = (self.overburden.layers, self.overburden.q), [self.grid.down, self.grid.up]
        varies = any(model and len(model.x) > 1 for model in models)
        varies |= bool(np.ptp([*fields, self.grid.horizontal(0)], axis=2).any())
        return None if varies else self.column(self.grid.columns[0])

    def check(self) -> None:
        """Of the vertical wave at the base of the middle gather. Call it before work is shared."""
        grid = self.grid
        column = self._everywhere or self.column(grid.columns[grid.image_x.size // 2])
        if column.loss_time is not None:
            loss_time = np.interp(grid.image_z.end, grid.levels.values, column.loss_time[0])
            left = np.abs(transmission.absorption(self.frequencies, 1, loss_time))
            check(
                "share of the deepest peak that is restored from absorption",
                float(self.weight @ np.minimum(left * self.overburden.max_gain, 1)),
                at_least=_RESTORED,
                remedy="deep reflections are too weak; raise max_gain if the noise allows it, or "
                "lower max_frequency",
                otherwise="warn",
            )

    def _estimate(self, parts: Array, z: Array) -> Array:
        """[stage, frequency]: the inverse, from the spectra [trace, z, frequency] of thin slices.

        What the rock above a depth does not reflect it lets through, |T|² = 1 - |R|², and T has
        minimum phase.
        """
        above = np.cumsum(parts, axis=1).swapaxes(0, 1)[np.searchsorted(z[:-1], self.stages)]
        above = ndimage.gaussian_filter1d(above, _STAGES / 10, axis=0, mode="nearest")
        distance = (self.frequencies[:, None] - self.frequencies) / (_SMOOTHING * self.frequency)
        # Its floor carries the band's mean on to where the wavelet has nothing to tell.
        kernel = np.exp(-(distance**2) / 2) + 1e-2
        reflected = (np.abs(above) ** 2).mean(axis=1) @ kernel / (self.weight**2 @ kernel)
        return 1 / transmission.minimum_phase(1 - np.minimum(reflected, _MOST_REFLECTED))

    def _filter(self, images: Array, column: _Column) -> Array:
        """Images [x, p, level], all as if they lay at one column."""
        grid, known, middle = self.grid, self.overburden, len(self.p) // 2
        # Levels can be so far apart that a sum over them fails where the velocity jumps.
        parts = int(np.ceil(grid.levels.step * _STAGES / self.wavelength))
        z = np.arange((grid.levels.size - 1) * parts + 1) * grid.levels.step / parts
        refinement = grid.refinement(z).T if parts > 1 else None
        top = self.spectrum.frequencies[-1]
        fade = ramp(self.frequencies, _MARGIN * top, top)
        restored = images.copy()
        for index, tau in enumerate(column.tau):
            fine = np.interp(z, grid.levels.values, tau)
            share = np.gradient(fine).astype(np.float32)[:, None] * np.float32(self.frequencies[1])
            forward, back = self._waves(fine).conj() * share, self._waves(tau) * fade.astype("f4")
            both = sorted({middle - index, middle + index})
            traces = restored[:, both].reshape(-1, len(tau))

            def refined(traces: Array) -> Array:
                return traces if refinement is None else traces @ refinement

            def filtered(
                traces: Array, gain: Array, forward: Array = forward, back: Array = back
            ) -> Array:
                return np.asarray(
                    traces + refined(traces) @ forward @ (back * (gain - 1).astype("c8")).T
                )

            if column.loss_time is not None:
                left = transmission.absorption(
                    self.frequencies, known.q_frequency, column.loss_time[index]
                )
                traces = filtered(traces, self._inverse(left))
            if column.inverse is not None:
                traces = filtered(traces, self._at_levels(column.inverse[:, index], LAG))
            if known.from_reflections:
                some = refined(traces[:: 1 + len(traces) // 6])
                traces = filtered(
                    traces, self._at_levels(self._estimate(some[..., None] * forward, z), LAG)
                )
            restored[:, both] = traces.reshape(len(images), len(both), -1)
        return restored

    def _without_multiples(self, images: Array, illumination: Array, predicted: Array) -> Array:
        """As much of them is taken off as the gathers hold, which is none if the model is not the
        very earth, or if they were removed before."""
        waves = np.abs(np.arange(len(self.p)) - len(self.p) // 2)
        predicted = predicted[:, None, waves] * illumination
        power = np.abs(images) ** 2 + (np.abs(predicted) ** 2).sum(axis=0)
        power = ndimage.gaussian_filter1d(power, self.wavelength / 2 / self.grid.levels.step)
        # What the model lacks of the primaries is the noise of this fit, so quiet parts count most.
        weighted = predicted.conj() * illumination / (power + _QUIET * power.max() + 1e-30)
        normal = np.einsum("ixpz,jxpz->ij", weighted, predicted).real
        share = np.linalg.lstsq(normal, np.einsum("ixpz,xpz->i", weighted, images).real)[0][0]
        return np.asarray(images - np.clip(share, 0, 1) * predicted[0], np.complex64)

    def _nodes(self, columns: Array) -> Iterator[tuple[_Column, Array]]:
        """Each with its share in the gathers at some columns of the grid."""
        stride = max(1, round(_NODE_WAVELENGTHS * self.wavelength / self.grid.x.step))
        if self._everywhere and (len(columns) == 1 or not self.overburden.from_reflections):
            yield self._everywhere, np.ones(len(columns))
        elif self.grid.image_x.step >= stride * self.grid.x.step:
            for column in columns:
                yield self._everywhere or self.column(column), 1.0 * (columns == column)
        else:
            for node in range(columns[0] // stride * stride, columns[-1] + stride, stride):
                own = self._everywhere or self.column(min(node, self.grid.x.size - 1))
                yield own, np.maximum(1 - np.abs(columns - node) / stride, 0)

    def __call__(self, images: Array, illumination: Array, columns: Array) -> Array:
        """Complex images [x, local p, level] at some columns of the grid."""
        restored = np.zeros_like(images)
        for column, shares in self._nodes(columns):
            near = shares > 0
            own = self._filter(images[near], column)
            if column.predicted is not None:
                own = self._without_multiples(own, illumination[near], column.predicted)
            restored[near] += own * shares[near, None, None].astype(np.float32)
        return restored
