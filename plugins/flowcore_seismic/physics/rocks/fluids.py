"""Pore fluids at depth (Batzle and Wang, 1992). Their fits take MPa and °C, and give g/cm³."""

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from flowcore_seismic.physics.arrays import Array

_WATER_SPEED = [  # by power of temperature, then of pressure
    [1402.85, 1.524, 3.437e-3, -1.197e-5],
    [4.871, -0.0111, 1.739e-4, -1.628e-6],
    [-0.04783, 2.747e-4, -2.135e-6, 1.237e-8],
    [1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10],
    [-2.197e-7, 7.987e-10, 5.23e-11, -4.614e-13],
]
_GAS_CONSTANT = 8.31441


def brine(pressure: Array, celsius: Array, salinity: float) -> tuple[Array, Array]:
    """The bulk modulus and density in SI, at a pressure in Pa and a share of salt by weight."""
    p, t, s = pressure / 1e6, celsius, salinity
    by_heat = -80 * t - 3.3 * t**2 + 0.00175 * t**3
    by_pressure = 489 * p - 2 * t * p + 0.016 * t**2 * p - 1.3e-5 * t**3 * p
    water = 1 + 1e-6 * (by_heat + by_pressure - 0.333 * p**2 - 0.002 * t * p**2)
    salted = 300 * p - 2400 * p * s + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s)
    density = 1000 * (water + s * (0.668 + 0.44 * s + 1e-6 * salted))
    speed = polyval2d(t, p, _WATER_SPEED) + s**1.5 * (780 - 10 * p + 0.16 * p**2) - 820 * s**2
    speed += s * (1170 - 9.6 * t + 0.055 * t**2 - 8.5e-5 * t**3 + 2.6 * p)
    speed -= s * (0.0029 * t * p + 0.0476 * p**2)
    return density * speed**2, density


def gas(pressure: Array, celsius: Array, gravity: float) -> tuple[Array, Array]:
    """The same of a gas that is ``gravity`` times as dense as air."""
    kelvin = celsius + 273.15
    p, t = pressure / 1e6 / (4.892 - 0.4048 * gravity), kelvin / (94.72 + 170.75 * gravity)
    decay = (0.45 + 8 * (0.56 - 1 / t) ** 2) / t
    excess, slope = (
        0.109 * (3.85 - t) ** 2 * np.exp(-decay * p**1.2),
        0.03 + 0.00527 * (3.5 - t) ** 3,
    )
    z = slope * p + 0.642 * t - 0.007 * t**4 - 0.52 + excess
    heat_ratio = 0.85 + 5.6 / (p + 2) + 27.1 / (p + 3.5) ** 2 - 8.7 * np.exp(-0.65 * (p + 1))
    modulus = pressure * heat_ratio / (1 - p / z * (slope - 1.2 * decay * p**0.2 * excess))
    return modulus, 0.0288 * gravity * pressure / (z * _GAS_CONSTANT * kelvin)


def oil(
    pressure: Array, celsius: Array, api: float, gas_ratio: float, gravity: float
) -> tuple[Array, Array]:
    """The same of an oil that holds ``gas_ratio`` volumes of gas, or as many as it can."""
    p, t, dead = pressure / 1e6, celsius, 141.5 / (api + 131.5)
    ratio = np.minimum(
        gas_ratio, 2.03 * gravity * (p * np.exp(0.02878 * api - 0.00377 * t)) ** 1.205
    )
    swelling = 0.972 + 0.00038 * (2.4 * ratio * np.sqrt(gravity / dead) + t + 17.8) ** 1.175
    pseudo = dead / swelling / (1 + 0.001 * ratio)
    speed = 2096 * np.sqrt(pseudo / (2.6 - pseudo)) - 3.7 * t + 4.64 * p
    speed += 0.0115 * (4.12 * np.sqrt(1.08 / pseudo - 1) - 1) * t * p
    density = (dead + 0.0012 * gravity * ratio) / swelling
    density += (0.00277 * p - 1.71e-7 * p**3) * (density - 1.15) ** 2 + 3.49e-4 * p
    return 1000 * density * speed**2, 1000 * density
