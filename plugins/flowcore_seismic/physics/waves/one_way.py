"""One-way wave fields taken from one depth to the next, on plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array, runs
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

_EDGE_CELLS = 24
"""Added on each side, to absorb the waves that leave."""


def extrapolate(
    field: ArrayLike,
    frequency: float,
    velocity: ArrayLike,
    dx: float,
    dz: float,
    backward: bool = False,
    epsilon: ArrayLike = 0.0,
    delta: ArrayLike = 0.0,
) -> Array:
    """Take a flux-normalised one-way field of one frequency through the slabs of v(x, z).

    In each slab, for waves that go as ``exp(jωt)``,

        field(kx, z + dz) = field(kx, z) exp(∓j kz dz),   kz² = (ω / velocity)² - kx²

    This is a short convolution along x, right to 3e-4 a step up to 64° from the vertical, which
    damps steeper waves. Pressure is the field times ``sqrt(density / q)``, for the vertical
    slowness q.

    Parameters
    ----------
    field
        Complex, at the first level, as [..., x].
    frequency
        In Hz.
    velocity
        In m/s, as [x, slab], or as [slab] for flat layers.
    dx, dz
        The distance between positions and the thickness of a slab, in m. A wavelength needs at
        least 2.2 positions.
    backward
        False delays the field, as a source's waves are on their way down. True advances it, as
        recorded waves are when taken back to where they came from.
    epsilon, delta
        Thomsen's, for a P wave in VTI rock, in the shape of ``velocity`` or as one number. The
        velocity is then the vertical one, and vp/vs is taken as 2.

    Returns
    -------
    The field at the first level and after each slab, as [..., x, slab + 1].
    """
    from flowcore_seismic.physics.vectors import LANES
    from flowcore_seismic.physics.waves import extrapolation, operators

    field = np.asarray(field, complex)
    speeds = np.atleast_2d(np.asarray(velocity, float))
    if len(speeds) not in (1, size := field.shape[-1]) or speeds.ndim != 2:
        raise ValueError(f"velocity has shape {speeds.shape}, but the field has {size} positions")
    if not (np.all(speeds > 0) and min(frequency, dx, dz) > 0):
        raise ValueError("velocity, frequency, dx and dz must be above 0")
    omega_dx = 2 * math.pi * frequency * dx
    rock = Anisotropy.of("p", 0.5, np.add(epsilon, 0 * speeds), delta)
    slowest = (speeds * np.minimum(rock.stretch, 1)).min()
    if omega_dx / slowest > operators.LARGEST_WAVENUMBER:
        finest = dx * operators.LARGEST_WAVENUMBER * slowest / omega_dx
        raise ValueError(
            f"waves of {frequency:g} Hz are aliased; dx must be at most {finest:.3g} m"
        )

    parts = math.ceil(dz * rock.stretch.max() / dx / operators.LONGEST_STEP)
    count, sides = speeds.shape[1], ((0, 0), (_EDGE_CELLS, _EDGE_CELLS))

    def padded(values: Array) -> Array:
        return np.pad(np.broadcast_to(values.T, (count, size)), sides, mode="edge")

    anisotropy = rock.each(padded) if np.any(epsilon) or np.any(delta) else None
    slabs = extrapolation.Slabs.of(dz / dx / parts, padded(1 / speeds), anisotropy)
    edges = extrapolation.absorbing_edges(size + 2 * _EDGE_CELLS, _EDGE_CELLS)
    # The conjugate operator on a field is the conjugate of the operator on its conjugate.
    fields = np.pad((field.conj() if backward else field).reshape(-1, size), sides)
    levels = np.empty((len(fields), size, count + 1), np.complex64)
    levels[..., 0] = fields[:, _EDGE_CELLS:-_EDGE_CELLS]
    for lanes in runs(len(fields), LANES):
        bundle = extrapolation.pack(fields[lanes].T)
        for level in range(1, count + 1):
            for _ in range(parts):
                bundle = slabs.cross(bundle, level - 1, omega_dx, edges)
            inside = extrapolation.unpack(bundle)[_EDGE_CELLS:-_EDGE_CELLS]
            levels[lanes, :, level] = inside.T[: lanes.stop - lanes.start]
    return (levels.conj() if backward else levels).reshape(*field.shape, -1)
