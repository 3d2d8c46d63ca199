"""The dip of the events in an image."""

import numpy as np
from scipy import ndimage

from flowcore_seismic.physics.arrays import Array

_DERIVATIVE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840  # eighth order
_WIDER = 2, 6
"""Times the window, along x and z. It is taller, to reach the next reflector."""
_WIDER_SHARE = 0.01
"""So the wider window decides only where events are under a tenth as strong as those in it."""


def _smooth(values: Array, samples: tuple[float, float]) -> Array:
    """Nearly a Gaussian of these deviations, at a cost that does not depend on them."""
    widths = [
        2 * round(min(n, 2 * size)) + 1 for n, size in zip(samples, values.shape, strict=True)
    ]
    for _ in range(3):
        values = ndimage.uniform_filter(values, widths, mode="reflect")
    return values


def dominant_wavelength(image: Array, dz: float) -> float:
    """The vertical wavelength of an image [x, z], from its energy and its derivative's."""
    slope = np.mean(np.diff(image, axis=1).astype(float) ** 2) / dz**2 if image.shape[1] > 1 else 0
    return float(2 * np.pi * np.sqrt(np.mean(image.astype(float) ** 2) / slope)) if slope else dz


def structure_tensor_dip(image: Array, dx: float, dz: float, width: float, height: float) -> Array:
    """Dip in radians, positive where depth grows with x, over a window of these deviations in m.

    With ⟨⟩ for the mean over the window, the gradient of the image I is normal to its events where

        tan 2δ = -2 ⟨I_x I_z⟩ / ⟨I_z² - I_x²⟩

    Far from any event it passes smoothly into the dip of the wider neighbourhood, then to zero.
    """
    peak = np.abs(image).max()
    if len(image) < 2 or not peak:
        return np.zeros(image.shape, np.float32)
    image = (image / peak).astype(np.float32)
    along = ndimage.correlate1d(image, _DERIVATIVE / dx, axis=0, mode="nearest")
    down = ndimage.correlate1d(image, _DERIVATIVE / dz, axis=1, mode="nearest")
    cross, excess = -2 * along * down, down**2 - along**2
    floor = 1e-5 * np.mean(down**2)
    near, wide = (width / dx, height / dz), (_WIDER[0] * width / dx, _WIDER[1] * height / dz)
    cross, excess = (
        _smooth(part, near) + _WIDER_SHARE * _smooth(part, wide) for part in (cross, excess)
    )
    return np.asarray(np.arctan2(cross, excess + floor) / 2, np.float32)
