"""Plane-wave coefficients against the angle of incidence, in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.interfaces.linearised import linear_reflection_at_slowness
from flowcore_seismic.physics.waves.plane_waves import WAVES, Rocks, require_mode


def _slowness(upper: Rocks, lower: Rocks, angle: ArrayLike, mode: str) -> Array:
    require_mode(mode)
    if len(upper) != 3 or len(lower) != 3:
        raise ValueError("a rock is (vp, vs, density), along the first dimension of an array")
    if np.any(np.abs(angle) > 90):
        raise ValueError("an angle of incidence lies between -90 and 90 degrees")
    velocity = upper[WAVES.index(mode[0])]
    if np.any(np.less_equal(velocity, 0)):
        raise ValueError(
            f"the upper rock carries no {mode[0].upper()} wave: its speed is not above 0"
        )
    return np.asarray(np.sin(np.radians(angle)) / np.asarray(velocity))


def reflection(upper: Rocks, lower: Rocks, angle: ArrayLike, mode: str = "pp") -> Array:
    """The exact reflection coefficient of a plane wave from above.

    It solves the Zoeppritz equations for displacement, with the signs of Aki and Richards (1980).
    At normal incidence, for the impedances ``Z = density · vp``,

        R_pp = (Z_lower - Z_upper) / (Z_lower + Z_upper)

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³. A fluid has vs = 0.
    angle
        Of the incident wave in the upper rock, in degrees. All seven values broadcast together.
    mode
        "pp", "ps", "sp" or "ss": the wave that goes down, then the wave that comes up.

    Returns
    -------
    Complex coefficients, for waves that go as ``exp(jωt)``. Before a critical angle they are real.
    """
    from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness

    return reflection_at_slowness(upper, lower, _slowness(upper, lower, angle, mode), mode)


def transmission(upper: Rocks, lower: Rocks, angle: ArrayLike, mode: str = "pp") -> Array:
    """The exact transmission coefficient of a plane wave from above.

    It solves the Zoeppritz equations for displacement, with the signs of Aki and Richards (1980).
    At normal incidence, for the impedances ``Z = density · vp``,

        T_pp = 2 Z_upper / (Z_lower + Z_upper)

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³. A fluid has vs = 0.
    angle
        Of the incident wave in the upper rock, in degrees. All seven values broadcast together.
    mode
        "pp", "ps", "sp" or "ss": the wave above the interface, then the wave below.

    Returns
    -------
    Complex coefficients, for waves that go as ``exp(jωt)``. Before a critical angle they are real.
    """
    from flowcore_seismic.physics.interfaces.coefficients import transmission_at_slowness

    return transmission_at_slowness(upper, lower, _slowness(upper, lower, angle, mode), mode)


def aki_richards(upper: Rocks, lower: Rocks, angle: ArrayLike, mode: str = "pp") -> Array:
    """The reflection coefficient to first order in the `contrasts` (Aki and Richards, 1980).

    With the ray parameter p, the means of the two rocks, and ``sin θ = p vp``,

        R_pp = ΔZ/Z / 2 + tan²θ Δvp/vp / 2 - 2 (p vs)² Δμ/μ

    Parameters
    ----------
    upper, lower
        The rocks, each (vp, vs, density) in m/s and kg/m³.
    angle
        Of the incident wave in the upper rock, in degrees. All seven values broadcast together.
    mode
        "pp", "ps", "sp" or "ss": the wave that goes down, then the wave that comes up.

    Returns
    -------
    Real coefficients, and zero where a wave cannot travel in the mean rock.
    """
    return linear_reflection_at_slowness(upper, lower, _slowness(upper, lower, angle, mode), mode)


def critical_angle(upper_velocity: ArrayLike, lower_velocity: ArrayLike) -> Array:
    """The angle of incidence past which the transmitted wave is evanescent.

    By Snell's law, ``sin θc = upper_velocity / lower_velocity``.

    Parameters
    ----------
    upper_velocity, lower_velocity
        Of the incident and the transmitted wave, in m/s. They broadcast together.

    Returns
    -------
    The angle in degrees, or NaN where the lower rock is not the faster.
    """
    upper, lower = np.broadcast_arrays(upper_velocity, lower_velocity)
    faster = (lower > upper) & (upper > 0)
    sine = np.divide(upper, lower, out=np.full(faster.shape, np.nan), where=faster)
    return np.asarray(np.degrees(np.arcsin(sine)))
