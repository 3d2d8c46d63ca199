"""Rock properties from band-limited contrasts and a model of the frequencies below the band."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import Contrasts, EarthModel, Wavelet
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP
from flowcore_seismic.gathers.sections import background_vs_vp
from flowcore_seismic.physics.rocks.rock_physics import gardner
from flowcore_seismic.physics.signals.uneven import UnevenTransform, frequency_grid
from flowcore_seismic.survey.background import times_at
from flowcore_seismic.survey.blocks import in_blocks

_NAMES = ("vp", "vs", "density")
_USUAL_CONTRAST = 0.1
"""Where its deviation is larger than this, a contrast gives way to the model."""


@dataclass(frozen=True)
class _Merging:
    contrasts: Contrasts
    model: EarthModel
    frequencies: Array
    spectrum: Array
    """Of the zero-phase wavelet with a peak of one."""
    stabilisation: float

    def __call__(self, block: slice) -> dict[str, Array]:
        contrasts, model = self.contrasts.take("x", block).in_memory(), self.model
        x, z = contrasts.x.values, contrasts.vertical
        vp = model.sample("vp", x, z.values)
        ratio = background_vs_vp(contrasts)
        vs = vp * ratio if model.vs is None else model.sample("vs", x, z.values)
        density = gardner(vp) if model.density is None else model.sample("density", x, z.values)
        smooth = np.stack([vp, vs, density], axis=1)
        steps, deviations = np.stack([contrasts.derive(name) for name in _NAMES], axis=2)
        trust = 1 / (1 + (deviations / _USUAL_CONTRAST) ** 2)

        floor = self.stabilisation * self.spectrum.max()
        inverse = self.spectrum / (self.spectrum**2 + floor**2) / (2j * np.pi * self.frequencies)
        detail = np.zeros(smooth.shape)
        for column, times in enumerate(times_at(model, x, z)):
            transform = UnevenTransform(times, self.frequencies)
            # What the model holds already is taken out of the contrasts.
            slopes = np.gradient(np.log(np.maximum(smooth[column], vp[column] / 10)), axis=1)
            held = transform.inverse(transform.forward(slopes / np.gradient(times)) * self.spectrum)
            news = trust[column] * (steps[column] - held)
            detail[column] = transform.inverse(transform.forward(news) * inverse)
        rocks = (smooth * np.exp(np.clip(detail, -2, 2))).astype(np.float32)
        vp, vs, density = rocks.transpose(1, 0, 2)
        return {"vp": vp, "vs": np.minimum(vs, 0.99 * HIGHEST_VS_VP * vp), "density": density}


def merge(contrasts: Contrasts, model: EarthModel, wavelet: Wavelet, level: float) -> EarthModel:
    x, z = contrasts.x, contrasts.vertical
    if z.name != "z" or z.size < 4:
        raise InputError("absolute properties need whole traces in depth; use time_to_depth first")
    if "gradient" in contrasts.values and "curvature" not in contrasts.values:
        raise InputError("intercept and gradient do not give vp; invert with parameters=velocity")
    model.require_cover(x.start, x.end)
    if model.density is None:
        warn("the model has no density, so its low frequencies follow Gardner's relation")
    if model.vs is None:
        warn("the model has no vs, so its low frequencies follow the inversion's vp/vs")
    times = times_at(model, x.values[:: x.size // 50 + 1], z)
    dominant = wavelet.mean_frequency()
    duration = 1.5 * np.ptp(times, axis=1).max() + 20 / dominant
    every = frequency_grid(duration, 0.5 / wavelet.time.step)
    spectrum = np.abs(wavelet.spectrum(every))
    spectrum *= duration / (2 * spectrum.sum())
    highest = min(every[spectrum > 1e-3 * spectrum.max()][-1], 0.5 / np.diff(times).max())
    count = max(2, int(np.searchsorted(every, highest)))
    merging = _Merging(contrasts, model, every[:count], spectrum[:count], level)
    rocks = in_blocks(merging, (x.size, 16, z.size), "absolute properties")
    vp, vs, density = (rocks[n] if contrasts.is_cube else np.asarray(rocks[n]) for n in _NAMES)
    return EarthModel(
        grid=contrasts.grid if contrasts.is_cube else None,
        x=x.values,
        z=z.values,
        vp=vp,
        vs=vs,
        density=density,
        map_line=model.map_line,
    )
