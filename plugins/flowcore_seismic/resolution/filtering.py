"""The filter that equalises resolution, in time whatever the gathers' vertical axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from flowcore import Array, warn
from flowcore_seismic import plotting
from flowcore_seismic.gathers import AngleGathers, DipField, EarthModel, Wavelet
from flowcore_seismic.gathers.reflectivity import ImageGathers, lit_weights
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.signals.uneven import UnevenTransform, frequency_grid
from flowcore_seismic.resolution.stretch import Spectrum, frequency_factor
from flowcore_seismic.survey.background import (
    Background,
    check_background,
    require_traces,
    times_at,
)
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.grids import require_dip_on

_FACTOR_STEP = 0.03
"""Where the stretch varies down a trace, filters this far apart are blended."""
_SAMPLED_GATHERS = 12
_STEEPEST_DIP = 60
"""Degrees. Steeper dips are more often noise than reflectors, and would halve the times."""
_BAND_EDGE = 0.005, 0.03
"""Of an estimated spectrum's peak: it fades out between these, where it is mostly noise."""


def line_frequencies(
    gathers: ImageGathers, model: EarthModel, highest: float, ringing: float
) -> Array:
    """Frequencies for the whole line, so that no result depends on how it is divided."""
    times = times_at(model, gathers.x.values[:: gathers.x.size // 50 + 1], gathers.vertical)
    duration = 1.02 * np.ptp(times, axis=1).max() + ringing
    return frequency_grid(duration, min(highest, 0.5 / np.diff(times).max()))


@dataclass(frozen=True)
class Stretch:
    """The frequency factor of every sample of some gathers."""

    gathers: ImageGathers
    model: EarthModel
    dip: DipField | None
    vp_vs: float | None
    max_angle: float
    limits: tuple[float, float]

    @classmethod
    def of(
        cls,
        gathers: ImageGathers,
        model: EarthModel,
        dip: DipField | None,
        vp_vs: float | None,
        max_angle: float,
        others: Sequence[str] = (),
    ) -> Self:
        modes = {gathers.mode, *others}
        require_traces(gathers, "a filter")
        require_dip_on(dip, gathers)
        check_background(gathers, model, vp_vs, needs_vs=modes != {"pp"})
        if isinstance(gathers, AngleGathers) and len(modes) == 1:
            max_angle = min(max_angle, np.abs(gathers.angles).max())
        ratios = Background.of(gathers, model, vp_vs).vs_vp_above
        usual = (
            np.percentile(ratios[ratios > 0], [10, 90])
            if ratios.any()
            else np.array([1 / USUAL_VP_VS])
        )
        ends = np.array(
            [frequency_factor(m, np.eye(2, 1), usual, max_angle) * usual**0 for m in modes]
        )
        return cls(gathers, model, dip, vp_vs, max_angle, (ends.min(), ends.max()))

    def factors(self, block: slice) -> Array:
        """[x, trace, sample], with a size of one along x or sample if it makes no difference."""
        mode = self.gathers.mode
        earth = Background.of(self.gathers, self.model, self.vp_vs, block)
        sines, _, scale = earth.incidence(self.gathers)
        fields = np.stack([scale, earth.vs_vp_above * (mode != "pp")])
        fields = fields[:, :1] if (fields == fields[:, :1]).all() else fields
        fields = fields[..., :1] if (fields == fields[..., :1]).all() else fields
        scale, ratio = fields[:, :, None]
        factors = frequency_factor(mode, sines[:, None] * scale, ratio, self.max_angle)
        return np.asarray(np.clip(factors, *self.limits))

    def times(self, block: slice) -> Array:
        """[x, sample], measured across the reflectors, since a dip lengthens the wavelet too."""
        times = times_at(self.model, self.gathers.x.take(block).values, self.gathers.vertical)
        if self.dip is None:
            return times
        cosines = np.cos(np.radians(np.clip(self.dip.dip[block], -_STEEPEST_DIP, _STEEPEST_DIP)))
        return np.cumsum(np.diff(times, prepend=times[:, :1]) * cosines, axis=1)

    def spectrum(self, wavelet: Wavelet | None) -> Spectrum:
        """The wavelet's, or else that of some of the gathers, as if reflectivity were white."""
        if wavelet is not None:
            return Spectrum.of(wavelet, self.gathers.frequency)
        warn(
            "no wavelet was given for equal resolution, so reflectivity was taken as white; "
            "thin layers will keep part of their false gradient"
        )
        gathers, dominant = self.gathers, self.gathers.frequency
        imaged = line_frequencies(gathers, self.model, 5 * dominant * self.limits[1], 20 / dominant)
        frequencies, power = np.linspace(0, 5 * dominant, 256), np.zeros(256)
        for column in plotting.spread(gathers.x.size, _SAMPLED_GATHERS):
            block = slice(column, column + 1)
            traces = gathers.reflectivity[column] * lit_weights(gathers.illumination[column])
            traces = traces / (np.abs(traces).max() or 1)
            spectra = np.abs(UnevenTransform(self.times(block)[0], imaged).forward(traces)) ** 2
            factors = np.median(self.factors(block)[0], axis=1)
            # Traces past the widest angle are stretched by more than their factor says.
            inside = factors > factors.min() if np.ptp(factors) else factors > 0
            for factor, each in zip(factors[inside], spectra[inside], strict=True):
                power += np.interp(frequencies * factor, imaged, each, right=0)
        # What lies over two periods or so from the wavelet's centre belongs to the layers.
        periods = np.arange(len(power)) * dominant / (2 * frequencies[-1])
        amplitude = fft.idct(fft.dct(np.sqrt(power), 1) * ramp(periods, 2.8, 1.2), 1).clip(0)
        if not amplitude.any():
            amplitude = np.exp(-(((frequencies - dominant) / dominant) ** 2))
        strong = ramp(amplitude / amplitude.max(), *_BAND_EDGE)
        return Spectrum.normalised(frequencies, amplitude * strong)


@dataclass(frozen=True)
class Shaping:
    """Gives every trace of a block the target spectrum."""

    stretch: Stretch
    source: Spectrum
    target: Spectrum
    frequencies: Array

    @classmethod
    def of(cls, stretch: Stretch, source: Spectrum, target: Spectrum) -> Self:
        grid = line_frequencies(
            stretch.gathers, stretch.model, target.highest, 4 / target.mean_frequency
        )
        return cls(stretch, source, target, grid)

    def _filters(self, factors: Array) -> list[tuple[Array, Array | None]]:
        """Each filter [trace, frequency], with its share of every sample."""
        least, span = factors.min(axis=1), np.ptp(factors, axis=1)
        steps = int(np.ceil(np.max(span / least) / _FACTOR_STEP))
        if not steps:
            return [(self.source.shaping(self.target, least, self.frequencies), None)]
        place = np.float32((factors - least[:, None]) / (span[:, None] + 1e-12) * steps)
        return [
            (
                self.source.shaping(self.target, least + span * node / steps, self.frequencies),
                np.maximum(1 - np.abs(place - node), 0),
            )
            for node in range(steps + 1)
        ]

    def __call__(self, block: slice) -> dict[str, Array]:
        data, times = self.stretch.gathers.reflectivity[block], self.stretch.times(block)
        factors, out = self.stretch.factors(block), np.zeros(data.shape, np.float32)
        for row, gather in enumerate(data):
            if row < len(factors):
                filters = self._filters(factors[row])
            if row == 0 or not np.array_equal(times[row], times[row - 1]):
                transform = UnevenTransform(times[row], self.frequencies)
            spectra = transform.forward(gather)
            for gain, share in filters:
                shaped = transform.inverse(spectra * gain)
                out[row] += shaped if share is None else shaped * share
        return {"reflectivity": out}


def equalise(stretch: Stretch, source: Spectrum, target: Spectrum) -> ImageGathers:
    gathers = stretch.gathers
    arrays = in_blocks(Shaping.of(stretch, source, target), gathers.reflectivity.shape, "filter")
    return replace(gathers, reflectivity=arrays["reflectivity"], frequency=target.mean_frequency)
