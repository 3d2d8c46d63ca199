"""Plane waves taken down through flat layers by phase shifts, one way or two.

Two-way continuation keeps pressure and velocity, or motion and traction, continuous at each
interface. It would blow up among evanescent waves, so it carries only the plane waves that
propagate in the fastest rock met so far.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals.fourier import angle_taper, phase_shift
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.decomposition import elastic_composition, elastic_decomposition
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness

ACOUSTIC_FIELDS = ("down", "up", "vz")
ELASTIC_FIELDS = ("down", "up", "s_down", "s_up", "vx", "vz", "pressure")
ODD_FIELDS = ("s_down", "s_up", "vx")

_WEAK_CONTRAST = 0.02


@dataclass(frozen=True)
class Slabs:
    """Uniform rock under each of ``tops``, which begin at 0. ``kept`` marks the VSP's levels."""

    tops: Array
    kept: Array
    vp: Array
    density: Array
    vs: Array | None = None

    def __iter__(self) -> Iterator[tuple[tuple[float, ...], bool, float]]:
        """The rock, whether its top is a level, and its thickness. The last has none."""
        rocks = (
            np.c_[self.vp, self.density]
            if self.vs is None
            else np.c_[self.vp, self.vs, self.density]
        )
        thickness = np.diff(self.tops, append=self.tops[-1]).round(6)
        return zip(map(tuple, rocks.tolist()), self.kept.tolist(), thickness.tolist(), strict=True)


def _propagating(velocity: float, p: Array) -> Array:
    """The vertical slowness, kept from zero where the wave is evanescent and so dropped."""
    return np.asarray(np.sqrt(np.maximum(1 - (p * velocity) ** 2, 1e-6)) / velocity, np.float32)


def vertical_wavenumber(velocity: float, p: Array, omega: Array, damping: float) -> Array:
    """kz in a medium that absorbs nothing straight down, and ``damping`` nepers a second across."""
    sines = np.asarray(np.abs(p) * velocity, np.float32)
    loss = np.asarray(2 * damping / omega, np.float32) * np.minimum(sines, 1)
    return np.asarray(-1j * np.sqrt(sines**2 - 1 + 1j * loss) * (omega / velocity), np.complex64)


def elastic_taper(p: Array, velocity: float, max_angle: float) -> Array:
    """Shorter than the acoustic one, since all of it must lie within what the spread records."""
    angle = np.degrees(np.arcsin(np.minimum(np.abs(p) * velocity, 1)))
    return ramp(angle, min(max_angle + 20, 87), max_angle).astype(np.float32)


def acoustic(
    down: Array,
    up: Array,
    k: Array,
    omega: Array,
    slabs: Slabs,
    two_way: bool,
    max_angle: float,
    damping: float,
) -> Iterator[list[Array]]:
    """`ACOUSTIC_FIELDS` at each level, as [..., frequency, wavenumber].

    Waves that grow too steep for that are not dropped, which would leave precursors, but go on
    uncoupled. They are slightly damped, or the grazing ones would come round the periodic grid.
    """
    p, omega = (k / omega[:, None]).astype(np.float32), omega[:, None].astype(np.float32)
    above: tuple[float, ...] = ()
    steep_down, steep_up = 0 * down, 0 * up
    weight, admittance = np.ones_like(p), np.zeros(0)
    fastest, step = 0.0, None
    for rock, kept, thickness in slabs:
        if rock != above:
            velocity, density = rock
            if velocity > fastest:
                fastest, before = velocity, weight
                weight = angle_taper(p, velocity, max_angle).astype(np.float32)
                steep_down = steep_down + (before - weight) * down
                steep_up = steep_up + (before - weight) * up
                down, up = down * (weight > 0), up * (weight > 0)
            if not above or velocity != above[0]:
                q, step = _propagating(velocity, p), None
                kz = vertical_wavenumber(velocity, p, omega, damping)
            if two_way and above:
                change = (down - up) * ((admittance * density / q - 1) / 2)
                down, up = down + change, up - change
                if max(abs(np.divide(rock, above) - 1)) > _WEAK_CONTRAST:
                    # It reflects steep waves so strongly that it is taken to be their origin.
                    steep_down, steep_up = steep_down + steep_up, 0 * steep_up
            above, admittance, steep_admittance = rock, q / density, kz / (omega * density)
        if kept:
            falling, rising = down * weight, up * weight
            vz = (falling - rising) * admittance + (steep_down - steep_up) * steep_admittance
            yield [falling + steep_down, rising + steep_up, vz]
        if thickness:
            if thickness != step:
                step = thickness
                shift, decay = phase_shift(omega * q * thickness), phase_shift(kz * thickness)
                back, steep_back = shift.conj(), decay.conj()
            down, up = down * shift, up * back
            steep_down, steep_up = steep_down * decay, steep_up * steep_back


def mix(matrix: Array, fields: Array) -> Array:
    """A matrix [to, from, frequency, wavenumber] applied to [from, ..., frequency, wavenumber]."""
    return np.asarray(np.einsum("oifk,i...fk->o...fk", matrix.astype(np.complex64), fields))


def elastic(
    waves: Array, k: Array, omega: Array, slabs: Slabs, two_way: bool, max_angle: float
) -> Iterator[list[Array]]:
    """`ELASTIC_FIELDS` at each level, from P down, S down, P up and S up at the surface."""
    above: tuple[float, ...] = ()
    p, composition, fastest, step = k / omega[:, None], np.zeros(0), 0.0, None
    for rock, kept, thickness in slabs:
        if rock != above:
            if rock[0] > fastest:
                fastest = rock[0]
                weight = elastic_taper(p, fastest, max_angle)
                waves = waves * (weight > 0)
            if two_way and above:
                waves = mix(elastic_decomposition(p, *rock), mix(composition, waves))
            above, step = rock, None
            composition = elastic_composition(p, *rock).astype(np.complex64)
            q = np.array([vertical_slowness(velocity, p).real for velocity in rock[:2]])
        if kept:
            p_down, s_down, p_up, s_up = tapered = waves * weight
            vx, vz, _, traction = mix(composition, tapered)
            yield [p_down, p_up, s_down, s_up, vx, vz, -traction]
        if thickness:
            if thickness != step:
                step = thickness
                shift = phase_shift(np.concatenate([q, -q]) * omega[:, None] * thickness)[:, None]
            waves = waves * shift


def growth(slabs: Slabs, omega: Array) -> Array:
    """For each top, how much two-way continuation has magnified an error in the records.

    That is the inverse of the layers' transmission, as its RMS over frequency and a few angles.
    """
    p = np.array([0.0, 0.4, 0.7])[:, None] / slabs.vp.max()
    q = np.sqrt(1 / slabs.vp[:, None, None] ** 2 - p**2)
    root = np.sqrt(q / slabs.density[:, None, None])
    down, up = np.zeros((3, len(omega)), complex), np.ones((3, len(omega)), complex)
    gains = np.ones(len(slabs.tops))
    for index, thickness in enumerate(np.diff(slabs.tops)):
        shift, ratio = np.exp(-1j * omega * q[index] * thickness), root[index + 1] / root[index]
        total, difference = (down * shift + up / shift) * ratio, (down * shift - up / shift) / ratio
        down, up = (total + difference) / 2, (total - difference) / 2
        gains[index + 1 :] = np.sqrt(np.mean(np.abs(up) ** 2))
        if gains[-1] > 1e30:
            break
    return gains
