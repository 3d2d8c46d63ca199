"""A source and a streamer under the sea surface: their ghosts, and the waves in the water."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import fft, special

from flowcore import Array, Axis, InputError, parallel_map
from flowcore_seismic.gathers import ReceiverGhost, SourceGhost, SourceType, Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.signals.tapers import ramp

_NOTCH_FLOORS = 0.03, 0.15
"""The response below which a ghost is not undone, about 0 Hz and in the higher notches. A source
is strong at low frequencies, but a higher notch holds only noise."""

_STEEPEST = 0.85, 0.97
"""Sines in the water between which waves fade out. A ghost cancels a grazing wave altogether."""

_LOWEST_TOP = 45.0
"""Hz. A band that ended in a lower notch would lose more than bridging the notch costs."""


@dataclass(frozen=True)
class Tow:
    velocity: float
    """Of the water."""
    source: SourceType
    depths: tuple[float, float]
    """Of the source and the receivers. At zero a ghost counts as part of the signature."""
    ghosts: tuple[bool, bool] = True, True
    """Whether the records still hold the ghosts of those depths."""

    @classmethod
    def of(cls, shots: Traces, velocity: float, deghost: bool = True) -> Self:
        if shots.mode != "pp" or shots.component not in ("pressure", "p"):
            raise InputError("this needs the pressure in a streamer; decompose other records first")
        ghosts = (
            SourceGhost.of(shots) is not SourceGhost.REMOVED,
            ReceiverGhost.of(shots) is not ReceiverGhost.REMOVED,
        )
        source, receiver = (
            max(float(header(shots, name).mean()), 0) * (deghost or not ghost)
            for name, ghost in zip(("source_z", "receiver_z"), ghosts, strict=True)
        )
        return cls(velocity, shots.source, (source, receiver), ghosts)

    def vertical_wavenumber(self, k: Array, omega: complex) -> Array:
        """On the branch that decays with depth, for a damped ``omega`` too."""
        return np.asarray(-1j * np.sqrt(k**2 - (omega / self.velocity) ** 2 + 0j))

    def _fade(self, k: Array, omega: complex) -> Array:
        """Out go the steepest waves, and the wavenumbers onto which those can alias."""
        grazing = omega.real / self.velocity
        widest = max(min(grazing, 2 * np.abs(k).max() - grazing), 1e-9)
        return ramp(np.abs(k) / widest, _STEEPEST[1], _STEEPEST[0])

    @property
    def notched(self) -> list[float]:
        """The depths whose ghosts cancel a vertical wave at 0 Hz, and at multiples of v / 2z."""
        sides = range(self.source == "dipole", 2)
        return [self.depths[side] for side in sides if self.depths[side] and self.ghosts[side]]

    def left_by_ghosts(self, frequencies: Array) -> Array:
        """The share of a vertical wave's amplitude, with the notches that the band bridges."""
        phases = [2 * np.pi * frequencies * depth / self.velocity for depth in self.notched]
        return np.asarray(np.prod(np.abs(np.sin(phases)), axis=0) + 0 * frequencies)

    def high_cut(self, frequencies: Array) -> Array:
        """A flank that ends in the first notch, or for a deep tow in a later one."""
        firsts = self.velocity / (2 * np.array(self.notched))
        notch = (firsts * np.ceil(_LOWEST_TOP / firsts)).min(initial=1e9)
        return ramp(frequencies / notch, 1, 0.82)

    def to_surface(self, side: int, k: Array, omega: complex) -> Array:
        """What takes the source's side (0) or the receivers' (1) to z = 0, without its ghost.

        A wave and its ghost together are ``2j sin(kz z)`` times the wave at the surface, or for a
        dipole ``2 cos(kz z)``.
        """
        fade = self._fade(k, omega)
        phase = self.vertical_wavenumber(k, omega) * self.depths[side] * (fade > 0)
        if not (self.ghosts[side] and self.depths[side]):
            return np.asarray(fade * np.exp(-1j * phase))
        dipole = side == 0 and self.source == "dipole"
        ghost = 2 * np.cos(phase) if dipole else 2j * np.sin(phase)
        floor = np.interp(phase.real, [np.pi / 4, np.pi / 2], _NOTCH_FLOORS)
        return np.asarray(fade * ghost.conj() / (np.abs(ghost) ** 2 + floor**2))

    def link(self, k: Array, omega: complex) -> Array:
        """The source that sends down a unit plane wave: ``2j kz`` monopoles, or one dipole."""
        if self.source == "dipole":
            return np.ones(k.shape, complex)
        return 2j * self.vertical_wavenumber(k, omega) * (self._fade(k, omega) > 0)

    def _green(self, distances: Array, height: Array, k: Array) -> Array:
        r = np.hypot(distances, height)[:, None]
        if self.source == "point":
            return np.asarray(np.exp(-1j * k * r) / (4 * np.pi * r))
        field = -0.25j * (special.j0(k * r) - 1j * special.y0(k * r))
        return np.asarray(
            field * 2j * k * height[:, None] / r if self.source == "dipole" else field
        )

    def _impulse(self, distances: Array, images: list[tuple[int, Array]], time: Axis) -> Array:
        length = fft.next_fast_len(2 * time.size, real=True)
        frequencies = fft.rfftfreq(length, time.step)[1:]
        k = 2 * np.pi * frequencies / self.velocity
        fields = parallel_map(
            lambda image: image[0] * self._green(distances, image[1], k), images, "rays", local=True
        )
        spectra: Any = sum(fields)
        spectra *= ramp(frequencies * time.step, 0.5, 0.4)  # or an impulse would ring for ever
        spectra *= np.exp(2j * np.pi * frequencies * time.start)
        return np.asarray(fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), length)[:, : time.size])

    @property
    def has_direct_wave(self) -> bool:
        """Along the surface, only the small difference from its ghost is left of it."""
        return len(self.notched) == 2

    def direct_wave(self, distances: Array, time: Axis) -> Array:
        """[trace, time]: ``G(r₁) - G(r₂)``, to be convolved with the samples of a signature."""
        source, receiver = (np.full(len(distances), depth) for depth in self.depths)
        return self._impulse(distances, [(1, receiver - source), (-1, receiver + source)], time)

    def floor_reflection(self, distances: Array, water_depths: Array, time: Axis) -> Array:
        """The same for a perfect reflector, as a sum over the source's four mirror images."""
        signs = 1 if self.source == "dipole" else -1, -1
        sides = [
            [(1, -depth), (sign, depth)] if ghost and depth else [(1, -depth)]
            for sign, depth, ghost in zip(signs, self.depths, self.ghosts, strict=True)
        ]
        images = [(a * b, 2 * water_depths + u + v) for a, u in sides[0] for b, v in sides[1]]
        return self._impulse(distances, images, time)
