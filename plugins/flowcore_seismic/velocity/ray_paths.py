"""The nodes of a velocity update, and the time that the rays of a pick spend at each."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, sparse

from flowcore import Array, Axis
from flowcore_seismic.gathers import EarthModel, axis
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.survey.flatness import BAND
from flowcore_seismic.survey.water import Water
from flowcore_seismic.velocity.moveout_picks import Picks

_WIDEST_SINE = 0.94  # a ray that passes it on its way up is left out


@dataclass(frozen=True)
class Nodes:
    """The grid on which the update is found, column after column. It is linear between them."""

    x: Axis
    z: Axis

    @property
    def size(self) -> int:
        return self.x.size * self.z.size

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.size, self.z.size

    def places(self) -> tuple[Array, Array]:
        x, z = np.meshgrid(self.x.values, self.z.values, indexing="ij")
        return x, z

    def _corners(self, x: Array, z: Array) -> tuple[Array, Array]:
        """The four nodes round each point [4, ...], and their shares."""
        sides = []
        for along, values in ((self.x, x), (self.z, z)):
            place = np.clip((values - along.start) / along.step, 0, along.size - 1)
            low = place.astype(int)
            high = np.minimum(low + 1, along.size - 1)
            sides.append(((low, 1 - (place - low)), (high, place - low)))
        pairs = [(i * self.z.size + j, a * b) for i, a in sides[0] for j, b in sides[1]]
        return np.array([node for node, _ in pairs]), np.array([share for _, share in pairs])

    def sample(self, values: Array, x: Array, z: Array) -> Array:
        nodes, shares = self._corners(*np.broadcast_arrays(x, z))
        return np.asarray((values.ravel()[nodes] * shares).sum(axis=0))

    def reading(self, x: Array, z: Array) -> sparse.csr_array:
        """The matrix of `sample`."""
        nodes, shares = self._corners(x.ravel(), z.ravel())
        rows = np.broadcast_to(np.arange(x.size), nodes.shape)
        return sparse.csr_array(
            (shares.ravel(), (rows.ravel(), nodes.ravel())), (x.size, self.size)
        )


@compiled(fastmath=True)
def _add_rays(times: Array, cells: Array, steps: Array, rays: Array, lost: Array) -> None:
    """Add weight · ∫ s dℓ to ``times`` [pick, column, level], on the way up to the surface.

    ``rays`` [pick, ray, 4] are x and z in nodes, the angle from the vertical and the weight.
    ``cells`` [x, slab, 3] are twice as fine as the nodes: slowness, its slope along x, and the
    share of rock.
    """
    dx, dz = steps[0], steps[1]
    columns, levels = times.shape[1:]
    for pick in range(len(rays)):
        for ray in range(rays.shape[1]):
            x, z = rays[pick, ray, 0], rays[pick, ray, 1]
            angle, weight = rays[pick, ray, 2], rays[pick, ray, 3]
            p, first = 0.0, min(math.ceil(2 * z) - 1, cells.shape[1] - 1)
            for slab in range(first, -1, -1):
                place = min(max(2 * x, 0.0), len(cells) - 1.0)
                left, right = int(place), min(int(place) + 1, len(cells) - 1)
                u = place - left
                slowness = (1 - u) * cells[left, slab, 0] + u * cells[right, slab, 0]
                p = math.sin(angle) * slowness if slab == first else p
                sine = p / slowness
                if abs(sine) > _WIDEST_SINE:
                    lost[pick] = True
                    break
                height = z - slab / 2
                length = height * dz / math.sqrt(1 - sine**2)
                time = weight * length * slowness * cells[left, slab, 2]
                across = min(max(x + length * sine / (2 * dx), 0.0), columns - 1.0)
                down = min(z - height / 2, levels - 1.001)
                p += length * ((1 - u) * cells[left, slab, 1] + u * cells[right, slab, 1])
                x, z = x + length * sine / dx, z - height
                i, j = int(across), int(down)
                u, w, k = across - i, down - j, min(i + 1, columns - 1)
                times[pick, i, j] += time * (1 - u) * (1 - w)
                times[pick, i, j + 1] += time * (1 - u) * w
                times[pick, k, j] += time * u * (1 - w)
                times[pick, k, j + 1] += time * u * w


@dataclass(frozen=True)
class Medium:
    """The model as rays see it."""

    nodes: Nodes
    cells: Array
    reach: int
    """The columns to either side of a gather that its rays can cross."""

    @classmethod
    def of(cls, model: EarthModel, water: Water | None, nodes: Nodes, reach: int) -> Self:
        x = axis("x", nodes.x.start, nodes.x.step / 2, 2 * nodes.x.size - 1)
        z = axis("z", 0, nodes.z.step / 2, 2 * nodes.z.size)
        slowness = model.slab_slowness("p", x.values, np.r_[z.values, z.end + z.step]).T
        smooth = ndimage.gaussian_filter1d(slowness, 1, axis=0, mode="nearest")
        slope = np.gradient(smooth, x.step, axis=0) if x.size > 1 else 0 * smooth
        floor = water.depth_at(x.values)[:, None] if water else np.zeros((x.size, 1))
        rock = np.clip((z.values - floor) / z.step + 1, 0, 1)
        return cls(nodes, np.stack([slowness, slope, rock], axis=-1, dtype=float), reach)

    def sensitivity(self, picks: Picks) -> tuple[int, Array, Array]:
        """For the picks of one gather: a first node, the delays [pick, node], and which hold.

        A change δs in slowness along the two rays of a reflection at the angle γ, on a reflector
        of dip α, moves its image by the vertical time ``-∫ δs dℓ / (cos γ cos α)`` (Stork, 1992).
        The delays are those of a unit δs / s.
        """
        x, z = self.nodes.x, self.nodes.z
        middle = x.index(picks.x[0])
        first, stop = max(middle - self.reach, 0), min(middle + self.reach + 1, x.size)
        gamma = np.radians(picks.angle[:, None] + BAND / 2 * np.array([-1, -1, 1, 1]))
        alpha = np.radians(picks.dip)[:, None]
        rays = np.broadcast_arrays(
            (picks.x[:, None] - x.start) / x.step - first,
            picks.z[:, None] / z.step,
            alpha + gamma * [-1, 1, -1, 1],
            np.array([1, 1, -1, -1]) / (np.cos(gamma) * np.cos(alpha)),
        )
        times = np.zeros((len(picks), stop - first, z.size), np.float32)
        lost = np.abs(rays[2]).max(axis=1) > np.pi / 2
        cells, steps = self.cells[2 * first : 2 * stop - 1], np.array([x.step, z.step], float)
        _add_rays(times, cells, steps, np.stack(rays, axis=-1, dtype=float), lost)
        crossed = np.flatnonzero(times.any(axis=(0, 2)))
        low, high = (crossed[0], crossed[-1] + 1) if crossed.size else (0, 1)
        return (first + low) * z.size, times[:, low:high].reshape(len(picks), -1), ~lost
