"""What the sea surface does to a wave between two of its trips through the earth."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals.fourier import angle_taper
from flowcore_seismic.physics.waves.plane_waves import real_vertical_slowness

FADED_SHARE = 0.25
"""Of the spread. An abrupt far end would be a source of false multiples."""

_NOTCH = 0.1  # a ghost's response below which it is not undone


@dataclass(frozen=True)
class Surface:
    velocity: float
    dipole: bool
    depths: tuple[float, float]
    """Of the source and the receivers."""
    ghosts: bool

    @property
    def is_plain(self) -> bool:
        return self.dipole and not any(self.depths)

    def link(self, p: Array, omega: Array) -> Array:
        """The factor that joins two recorded plane waves into a multiple, but for ``-1 / S(ω)``.

        It takes out the radiation pattern, ghosts and depths of one source and one receiver.
        """
        kz = omega * real_vertical_slowness(1 / self.velocity, p)
        factor = np.ones(kz.shape, complex) if self.dipole else 2j * kz
        for depth, vector in zip(self.depths, (self.dipole, False), strict=True):
            if self.ghosts and depth:
                ghost = 2 * np.cos(kz * depth) if vector else 2j * np.sin(kz * depth)
                factor *= ghost.conj() / (np.abs(ghost) ** 2 + _NOTCH**2)
            else:
                factor *= np.exp(-1j * kz * depth)
        return factor * angle_taper(p, self.velocity, 75) if self.ghosts else factor
