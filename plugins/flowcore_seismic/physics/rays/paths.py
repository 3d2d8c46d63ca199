"""Where rays go and when they arrive, in flat layers and in v(x, z)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array, running_sum
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

_FLATTEST = 0.01
"""The cosine at which a ray counts as having turned: it goes 100 m sideways for each one down."""


class FlatRays(NamedTuple):
    distance: Array
    time: Array


def flat_rays(
    p: ArrayLike,
    thickness: ArrayLike,
    velocity: ArrayLike,
    epsilon: ArrayLike = 0.0,
    delta: ArrayLike = 0.0,
) -> FlatRays:
    """The one-way distance and traveltime of rays through flat layers.

    With the vertical slowness ``q = sqrt(1 / velocity² - p²)`` of each layer,

        distance = Σ thickness · p / q,   time = Σ thickness / (velocity² · q)

    In VTI layers they are the rays of P waves: ``dx = -∂q/∂p dz`` and ``dt = q dz + p dx``.

    Parameters
    ----------
    p
        The ray parameter ``sin θ / velocity``, in s/m, of any shape [...].
    thickness, velocity
        Of each layer from the top down, in m and m/s, as [..., layer]. Their other dimensions
        broadcast against ``p``.
    epsilon, delta
        Thomsen's, as [..., layer]. ``velocity`` is then the vertical one. vp/vs hardly matters,
        and is taken as 2.

    Returns
    -------
    ``distance`` in m and ``time`` in s, each [..., layer + 1]: at the surface, and then at the base
    of each layer. They are NaN below where a ray turns.
    """
    p, slowness = np.asarray(p, float)[..., None], 1 / np.asarray(velocity, float)
    if np.any(epsilon) or np.any(delta):
        rock = Anisotropy.of("p", 0.5, epsilon, delta)
        q = rock.vertical_slowness(slowness, p)
        q = np.where(q > _FLATTEST * slowness, q, np.nan)
        across = np.multiply(thickness, rock.lean(slowness, p) * p / q)
        return FlatRays(running_sum(across), running_sum(np.multiply(thickness, q) + p * across))
    squares = slowness**2 - p**2
    q = np.sqrt(np.where(squares > (_FLATTEST * slowness) ** 2, squares, np.nan))
    spreading = np.divide(thickness, q)
    return FlatRays(running_sum(p * spreading), running_sum(slowness**2 * spreading))


class FirstArrivals(NamedTuple):
    time: Array
    angle: Array
    amplitude: Array


def first_arrivals(
    velocity: ArrayLike, dx: float, dz: float, source_x: float, x: ArrayLike, z: ArrayLike
) -> FirstArrivals:
    """The earliest downgoing ray from a source at the surface to each of some points in v(x, z).

    Rays obey ``dp = ∂s/∂x dℓ`` and ``dt = s dℓ``, for the slowness s and the length ℓ. They do not
    turn upward, so there are no diving or head waves. The far field of a line source is

        amplitude · exp(-jω time) / sqrt(8πjω)

    Parameters
    ----------
    velocity
        In m/s, as [column, slab], smooth along x. The first column is at x = 0, and slab k lies
        between the depths ``k dz`` and ``(k + 1) dz``. Beyond its sides the model stays the same.
    dx, dz
        The distance between columns and the thickness of a slab, in m.
    source_x
        In m.
    x, z
        Of the points, in m, below the surface and within the slabs. They broadcast together.

    Returns
    -------
    ``time`` in s, ``angle`` in degrees from the vertical and positive toward +x, and ``amplitude``
    in s^-½, which leaves out transmission losses. Where no ray arrives they are NaN, NaN and 0.
    """
    from flowcore_seismic.physics.rays.traveltimes import RayMedium

    slowness = 1 / np.atleast_2d(np.asarray(velocity, float))
    x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
    if not np.all((z > 0) & (z <= slowness.shape[1] * dz)):
        raise ValueError(f"z must be above 0 and at most {slowness.shape[1] * dz:g} m, the base")
    medium = RayMedium.from_slowness(slowness, 0.0, float(dx), float(dz))
    rays = medium.arrivals(source_x, x.flatten(), z.flatten())
    time, angle = (np.where(rays.time > 0, v, np.nan) for v in (rays.time, np.degrees(rays.angle)))
    return FirstArrivals(*(values.reshape(x.shape) for values in (time, angle, rays.amplitude)))
