"""What the image says of a velocity model, besides its moveout."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import ndimage

from flowcore import Array
from flowcore_seismic.gathers import DipField, EarthModel, RcGathers
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.water import Water
from flowcore_seismic.velocity.ray_paths import Nodes

_CONTRASTS = 0.5, 4.0  # the least and the most that the image scales the change with depth by
_USUAL = 0.75  # of the mean strength, in which the strong reflectors count most
_WIDE = 35.0, 55.0  # degrees: here R is near Δvp / vp, since density and shear nearly cancel
_FEWEST_WAVES = 2  # in that range
_LONGEST = 2.0  # wavelengths: the deviation of the mean that is left to the moveout
_MOST_DETAIL = 0.05


def _stacks(gathers: RcGathers, model: EarthModel, block: slice) -> dict[str, Array]:
    """The mean of all angles, and that of the wide ones times the cosine, which undoes stretch."""
    part = gathers.take("x", block)
    data, lit = np.asarray(part.reflectivity), np.asarray(part.illumination)
    velocity = part.incident_velocity(model).astype(np.float32)
    sines = np.abs(part.p.values, dtype=np.float32)[:, None] * velocity[:, None]
    low, high = np.sin(np.radians(_WIDE, dtype=np.float32))
    weights = lit * ((sines > low) & (sines < high))
    wide = (data * weights * np.sqrt(1 - np.minimum(sines, 1) ** 2)).sum(axis=1)
    wide /= np.maximum((weights * lit).sum(axis=1), _FEWEST_WAVES) * velocity
    return {"image": data.mean(axis=1), "wide": wide}


@dataclass(frozen=True)
class Guides:
    """At the nodes."""

    slopes: Array
    contrast: Array
    """The strength of the reflections over the usual: there the velocity may change faster."""
    detail: Array
    """The logarithm of vp, in wavelengths that are too short for moveout to tell.

    Wide angles stretch the lowest frequencies to just those wavelengths (Sirgue and Pratt, 2004).
    A wavelet whose peak is one and whose band is flat to twice its dominant frequency f has a
    spectrum of 1 / 4f, so ``Δ ln vp = 4f ∫ R cos γ dt``.
    """

    @classmethod
    def of(
        cls,
        gathers: RcGathers,
        model: EarthModel,
        dip: DipField | None,
        water: Water | None,
        nodes: Nodes,
        wavelength: float,
    ) -> Self:
        across, down = gathers.x, gathers.vertical
        at = np.ix_([*map(across.index, nodes.x.values)], [*map(down.index, nodes.z.values)])

        def smoothed(values: Array, width: float, height: float) -> Array:
            deviations = width * wavelength / across.step, height * wavelength / down.step
            return np.asarray(ndimage.gaussian_filter(values, deviations, mode="nearest"))

        stacks = in_blocks(partial(_stacks, gathers, model), gathers.reflectivity.shape, "stacks")
        # The sea floor is in the model already.
        below = (
            down.values - (water.depth_at(across.values)[:, None] if water else 0)
        ) / wavelength
        image = np.asarray(stacks["image"], float) * (below > 0.5)
        power = (image / (np.abs(image).max() + 1e-300)) ** 2
        strength = np.sqrt(smoothed(power, 1.4, 0.6)[at]) + 1e-9
        usual = _USUAL * np.exp(np.average(np.log(strength), weights=strength))
        slopes = np.zeros(nodes.shape)
        if dip is not None:
            sums = smoothed(np.tan(np.radians(dip.dip)) * power, 0.5, 0.8)
            slopes = (sums / (smoothed(power, 0.5, 0.8) + 1e-9))[at]

        steps = np.asarray(stacks["wide"]) * np.clip((below - 1) / 2, 0, 1) * gathers.calibrated
        log = 8 * gathers.frequency * down.step * (np.cumsum(steps, axis=1) - steps / 2)
        detail = smoothed(log - smoothed(log, 0, _LONGEST), 1.5, 0.4)[at]
        contrast = np.clip(strength / usual, *_CONTRASTS)
        return cls(slopes, contrast, np.clip(detail, -_MOST_DETAIL, _MOST_DETAIL))
