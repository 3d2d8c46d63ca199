"""The reflection of a target under flat layers, as a sum of plane waves.

With T the P wave's passage down and up through the layers, with its multiples among them, r their
reflectivity from below and R that of the target, each plane wave comes back as

    T R / (1 - r R).

The sum over wavenumber holds the curvature of the wavefront, the spreading and the head waves. It
is a Fourier-Bessel series for a point source, and a cosine series for a line source. Frequencies
are complex, which keeps the sum clear of its poles and late waves from wrapping round.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from flowcore import Array, InputError
from flowcore_seismic.gathers import SourceType
from flowcore_seismic.long_offset.column import Bed, Column
from flowcore_seismic.long_offset.medium import Medium
from flowcore_seismic.physics.interfaces.coefficients import (
    free_surface_reflection,
    reflection_at_slowness,
    scattering_matrix,
)
from flowcore_seismic.physics.waves.layered import Layers, plane_wave_fields
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness

MOST_WAVES = 3e6

_WRAP_ROUND = 1e-3
"""What is left of a wave that comes one period of the transform late."""
_ROLL_OFF = 0.08  # of the top frequency
_ROLL_OFF_REACH = 3.5  # widths, after which erfc is under 1e-6
_NEAR_FIELD = 0.3  # of the top wavenumber: over which the source's evanescent waves fade
_FAINTEST = 1e-5  # of the strongest wave that reaches the target


@dataclass(frozen=True)
class Stations:
    source: SourceType
    component: str
    """"vx", "vz", or anything else for the P wave itself."""
    depths: tuple[float, float]
    free_surface: bool


def roll_off(omega: Array, top: float) -> Array:
    """A high cut above ``top`` Hz that is short in time, and so holds at complex frequencies."""
    return np.asarray(special.erfc((omega / (2 * np.pi * top) - 1) / _ROLL_OFF) / 2)


def highest_frequency(top: float) -> float:
    """That `roll_off` lets through."""
    return top * (1 + _ROLL_OFF * _ROLL_OFF_REACH)


def _at_stations(rock: Array, stations: Stations, p: Array, omega: Array) -> Array:
    """What the source sends down, times what a receiver makes of an upgoing P wave."""
    vp, vs, _ = rock
    q = vertical_slowness(vp, p)
    qs = vertical_slowness(vs, p) if vs else q
    sent = np.ones(len(p)) if stations.source == "dipole" else 1 / (2j * omega * q)
    down_p = down_s = np.zeros(len(p))
    if stations.free_surface:
        (source, receiver), turned = stations.depths, free_surface_reflection(vp, vs, p)[:, 0]
        if source > 0:
            sign = -1 if stations.source == "dipole" else 1
            sent = sent * (1 + sign * turned[0] * np.exp(-2j * omega * q * source))
        down_p, down_s = turned * np.exp(-1j * omega * (q + np.array([q, qs])) * receiver)
    if stations.component == "vz":
        return np.asarray(sent * (q * (down_p - 1) - p * down_s * vs / vp))
    if stations.component == "vx":
        return np.asarray(sent * -1j * (p * (down_p + 1) + qs * down_s * vs / vp))
    return np.asarray(sent * (1 + down_p))


def _through(column: Column, p: Array, omega: Array) -> tuple[Array, Array, Array]:
    """The layers' own reflection, T and r, as far as the top of the last layer."""
    own, passage, beneath = (
        np.zeros(len(p), complex),
        np.ones(len(p), complex),
        np.zeros(len(p), complex),
    )
    for upper, lower, thickness in zip(
        column.rocks, column.rocks[1:], np.diff(column.tops), strict=False
    ):
        phase = np.exp(-2j * omega * thickness * vertical_slowness(upper[0], p))
        passage, beneath, matrix = (
            passage * phase,
            beneath * phase,
            scattering_matrix(upper, lower, p),
        )
        bounces, both_ways = 1 / (1 - beneath * matrix[0, 0]), matrix[2, 0] * matrix[0, 2]
        own += passage * matrix[0, 0] * bounces
        beneath = matrix[2, 2] + both_ways * beneath * bounces
        passage *= both_ways * bounces**2
    return own, passage, beneath


class LayeredResponse:
    """Spectra [offset, frequency] up to ``top`` Hz, of waves that arrive before ``latest``.

    No wave is faster than ``fastest``, and no target is shallower than ``shallowest``.
    """

    def __init__(
        self,
        column: Column,
        stations: Stations,
        offsets: Array,
        top: float,
        latest: float,
        fastest: float,
        shallowest: float,
    ) -> None:
        self.column, slowest = column, float(column.rocks[:, 0].min())
        frequencies = np.arange(0, highest_frequency(top), 1 / latest)
        self.omega = 2 * np.pi * frequencies + 1j * np.log(_WRAP_ROUND) / latest
        # The series is the field in a cylinder, from whose wall no echo may come in time.
        radius = max((offsets.max() + fastest * latest) / 2, 1.1 * offsets.max())
        fade = _NEAR_FIELD * 2 * np.pi * top / slowest
        count = int((self.omega[-1].real / slowest + fade) * radius / np.pi) + 2
        if count * max(len(frequencies) / 2, len(offsets) / 4) > MOST_WAVES:
            raise InputError(
                f"the reflection needs over {MOST_WAVES:g} plane waves; lower max_offset or the "
                "top of band, and check the depth and its unit"
            )
        odd = stations.component == "vx"
        if stations.source == "point":
            k = special.jn_zeros(0, count) / radius
            self.sum = (special.j1 if odd else special.j0)(np.outer(offsets, k))
            self.sum /= np.pi * (radius * special.j1(k * radius)) ** 2
        else:
            k = (np.arange(count) + 0.5) * np.pi / radius
            self.sum = (np.sin if odd else np.cos)(np.outer(offsets, k)) / radius

        beyond = (k[:, None] - self.omega.real / slowest) / fade
        wave, frequency = held = np.nonzero(beyond < 1)
        omega, p = self.omega[frequency], k[wave] / self.omega[frequency]
        seen = _at_stations(column.rocks[0], stations, p, omega) * roll_off(omega, top)
        seen *= special.erfc(8 * (beyond[held] - 0.5)) / 2
        own, passage, beneath = _through(column, p, omega)
        self.overburden = np.array([self._summed(held, seen * each) for each in (own, 1)])
        """The layers' own reflections and diving waves, and the direct wave."""

        kz = omega * vertical_slowness(column.upper[0], p)
        arriving = np.abs(passage * np.exp(-2j * kz * max(shallowest - column.tops[-1], 0)))
        reach = arriving > _FAINTEST * arriving.max()
        self._held, self._p, self._kz = (wave[reach], frequency[reach]), p[reach], kz[reach]
        self._passage, self._beneath = (seen * passage)[reach], beneath[reach]
        self._last: tuple[object, Array] = None, p

    def _summed(self, held: tuple[Array, ...], values: Array) -> Array:
        waves = np.zeros((self.sum.shape[1], len(self.omega)), complex)
        waves[held] = values
        return np.asarray((self.sum @ waves.view(float)).view(complex))

    def _reflectivity(self, medium: Medium, bed: Bed | None) -> Array:
        if bed is None:
            return reflection_at_slowness(medium.upper, medium.lower, self._p)
        layers = Layers(
            np.array([0, 1e-6, bed.thickness]), *np.array([medium.upper, medium.lower, bed.below]).T
        )
        return np.asarray(
            plane_wave_fields(layers, self._p, self.omega[self._held[1]], 0.0)[1][0, 0]
        )

    def target(self, medium: Medium | None, depth: float, bed: Bed | None = None) -> Array:
        """With its head waves, and with the base of its bed. Without a medium it is a mirror."""
        if medium is not None and self._last[0] != (medium, bed):
            self._last = (medium, bed), self._reflectivity(medium, bed)
        returned = np.exp(-2j * self._kz * (depth - self.column.tops[-1]))
        if medium is None:
            return self._summed(self._held, self._passage * returned)
        returned *= self._last[1]
        return self._summed(self._held, self._passage * returned / (1 - self._beneath * returned))
