"""The matrix [output, input, ...] that each step applies to a plane wave."""

import numpy as np

from flowcore import Array
from flowcore_seismic.physics.signals.fourier import angle_taper
from flowcore_seismic.physics.waves import decomposition
from flowcore_seismic.physics.waves.plane_waves import vertical_slowness

Rock = tuple[float, float, float]


def _tapers(p: Array, rock: Rock, max_angle: float) -> Array:
    """For P and for S, each by its own angle: S waves travel on past the P wave's limit."""
    return np.array([angle_taper(p, velocity, max_angle) for velocity in rock[:2]])


def up_and_down(velocity: float, density: float, max_angle: float, p: Array, omega: Array) -> Array:
    matrix = decomposition.acoustic_decomposition(p, velocity, density)
    return np.asarray(matrix[::-1] * angle_taper(p, velocity, max_angle))


def pressure_and_vz(velocity: float, density: float, p: Array, omega: Array) -> Array:
    matrix = decomposition.acoustic_composition(p, velocity, density)[:, ::-1]
    return np.asarray(matrix * (np.abs(p) * velocity < 1))


def upgoing_at_surface(rock: Rock, max_angle: float, p: Array, omega: Array) -> Array:
    matrix = decomposition.elastic_decomposition(p, *rock)[2:, :2]
    return np.asarray(matrix * _tapers(p, rock, max_angle)[:, None])


def motion_of_surface(rock: Rock, p: Array, omega: Array) -> Array:
    """The inverse of `upgoing_at_surface`, short of the Rayleigh wave's pole."""
    travels = np.abs(p) * rock[1] < 1
    matrix = decomposition.elastic_decomposition(p * travels, *rock)[2:, :2]
    return np.asarray(decomposition.invert_pairs(matrix) * travels)


def upgoing_below_sea_floor(rock: Rock, max_angle: float, p: Array, omega: Array) -> Array:
    """From (vx, vz, pressure). The water bears no shear, and its pressure is minus the traction."""
    matrix = decomposition.elastic_decomposition(p, *rock)[2:, [0, 1, 3]]
    matrix[:, 2] *= -1
    return np.asarray(matrix * _tapers(p, rock, max_angle)[:, None])


def _forces(rock: Rock, p: Array) -> Array:
    """[wave, (fx, fz)]: the surface forces that send down one pure P or S wave."""
    return np.asarray(-decomposition.elastic_composition(p, *rock)[2:, :2].swapaxes(0, 1))


def pure_sources(rock: Rock, max_angle: float, p: Array, omega: Array) -> Array:
    travels = np.abs(p) * rock[1] < 1
    return np.asarray(_forces(rock, p * travels) * _tapers(p, rock, max_angle)[:, None])


def force_sources(rock: Rock, p: Array, omega: Array) -> Array:
    travels = np.abs(p) * rock[1] < 1
    return np.asarray(decomposition.invert_pairs(_forces(rock, p * travels)) * travels)


def _applied(response: Array, remove: bool, stabilisation: float) -> Array:
    """A response or its damped inverse, as a one-by-one matrix."""
    if remove:
        response = response.conj() / (np.abs(response) ** 2 + stabilisation**2)
    return response[None, None]


def ghost(
    depth: float,
    velocity: float,
    reflection: float,
    remove: bool,
    stabilisation: float,
    p: Array,
    omega: Array,
) -> Array:
    echo = 1 + reflection * np.exp(-2j * omega * vertical_slowness(velocity, p) * depth)
    return _applied(echo, remove, stabilisation)


def array_pattern(
    weights: tuple[float, ...],
    spacing: float,
    remove: bool,
    stabilisation: float,
    p: Array,
    omega: Array,
) -> Array:
    positions = spacing * (np.arange(len(weights)) - (len(weights) - 1) / 2)
    pattern = sum(w * np.exp(-1j * omega * p * x) for w, x in zip(weights, positions, strict=True))
    return _applied(np.asarray(pattern) / sum(weights), remove, stabilisation)
