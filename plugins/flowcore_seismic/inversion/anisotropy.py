"""Rüger's (1997) terms: what the background's steps in ε and δ add to the reflections.

In PP they have the very shapes of the gradient and the curvature, so no fit can tell them from the
contrasts in velocity. They are taken from the model, and the rest is fitted as isotropic.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from flowcore import Array, scratch_array
from flowcore_seismic.gathers import AngleGathers, EarthModel, RcGathers, Wavelet, angle_axis
from flowcore_seismic.gathers.earth import THOMSEN
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.arrays import running_sum
from flowcore_seismic.physics.interfaces.vti import rueger_weights
from flowcore_seismic.survey.background import Background, time_depth_table, times_at
from flowcore_seismic.survey.blocks import blocks, in_blocks

_TICKS = 60  # in a period, so that straight lines between them lose 0.2% of a peak
_TAIL = 4  # periods in which a wavelet dies out
_RICKER_PEAK = np.sqrt(np.pi) / 2
"""The peak frequency of a Ricker wavelet over its mean frequency."""


@dataclass(frozen=True)
class _Isotropic:
    gathers: AngleGathers
    model: EarthModel
    wavelet: Wavelet | None
    vp_vs: float | None

    def _amplitude(self, frequencies: Array) -> Array:
        if self.wavelet is not None:
            return np.asarray(np.abs(self.wavelet.spectrum(frequencies)))
        square = (frequencies / (_RICKER_PEAK * self.gathers.frequency)) ** 2
        return np.asarray(square * np.exp(-square))

    def _steps(self, x: Array) -> Array:
        """[δ or ε, x, sample]: the model's steps, each as the imaged wavelet."""
        x = x[:1] if len(self.model.x) == 1 else x
        edges, tables = time_depth_table(self.model, x)
        wanted, period = times_at(self.model, x, self.gathers.vertical), 1 / self.gathers.frequency
        t = np.arange(wanted.min() - _TAIL * period, wanted.max() + _TAIL * period, period / _TICKS)
        length = fft.next_fast_len(len(t), real=True)
        spectrum = self._amplitude(fft.rfftfreq(length, t[1] - t[0]))
        spectrum /= fft.irfft(spectrum, length)[0]
        steps = np.empty((2, *wanted.shape))
        for row, name in zip(steps, THOMSEN[::-1], strict=True):
            values = self.model.sample(name, x, (edges[1:] + edges[:-1]) / 2)
            for column, (times, own) in enumerate(zip(tables, values, strict=True)):
                # The second difference of its integral puts each step between its two ticks.
                integral = np.interp(t, times, running_sum(own * np.diff(times)))
                spikes = np.pad(np.diff(integral, 2), 1) / (t[1] - t[0])
                trace = fft.irfft(fft.rfft(spikes, length) * spectrum, length)[: len(t)]
                row[column] = np.interp(wanted[column], t, trace)
        return steps

    def __call__(self, block: slice) -> dict[str, Array]:
        gathers = self.gathers
        earth = Background.of(gathers, self.model, self.vp_vs, block)
        sines, _, scale = earth.incidence(gathers)
        sines = np.clip(sines[:, None] * scale[:, None], -1, 1)
        weights = rueger_weights(gathers.mode, sines, earth.vs_vp[:, None])
        steps = self._steps(gathers.x.take(block).values)
        terms = sum(weight * step[:, None] for weight, step in zip(weights, steps, strict=True))
        return {"rest": (gathers.reflectivity[block] - terms).astype(np.float32)}


def by_phase_angle(gathers: ImageGathers, model: EarthModel, max_angle: float) -> AngleGathers:
    """In VTI rock the sine of the angle is not proportional to p, as the fit needs it to be."""
    if not isinstance(gathers, RcGathers):
        return gathers
    whole = gathers.in_memory()
    velocity, rock = whole.incident_velocity(model, USUAL_VP_VS), whole.incident_anisotropy(model)
    return whole.to_angles(angle_axis(max_angle), velocity, anisotropy=rock)


def without_rueger_terms(
    gathers: AngleGathers, model: EarthModel, wavelet: Wavelet | None, vp_vs: float | None
) -> AngleGathers:
    work = _Isotropic(gathers, model, wavelet, vp_vs)
    rest = in_blocks(work, gathers.reflectivity.shape, "Rüger's terms")["rest"]
    return replace(gathers, reflectivity=rest)


def with_rueger_terms(gathers: AngleGathers, residue: ImageGathers) -> AngleGathers:
    """The fit to the gathers as they were: all of them that was used, less the residue."""
    fitted = scratch_array(shape := gathers.reflectivity.shape)
    for block in blocks(shape[0], shape[1] * shape[2]):
        used = residue.illumination[block] > 0
        fitted[block] = gathers.reflectivity[block] * used - residue.reflectivity[block]
    return replace(gathers, reflectivity=fitted, illumination=residue.illumination)
