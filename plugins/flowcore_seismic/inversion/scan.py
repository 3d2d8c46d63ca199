"""How the contrasts at one point depend on the background velocity."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.physics.interfaces import linearised

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VelocityScan(Table):
    """The three contrasts, and ``q_lith``, that of vp over that of the shear modulus."""

    x: float
    position: float
    """The point's depth or time."""
    model_velocity: float

    def draw(self, figure: "Figure") -> None:
        figure.set_size_inches(10, 3)
        names = [*linearised.CONTRASTS, "q_lith"]
        for panel, name in zip(figure.subplots(1, 4), names, strict=True):
            panel.plot(self["velocity"], self[name])
            panel.axvline(self.model_velocity, color="gray", linestyle=":")
            label = "Q lith" if name == "q_lith" else f"{name.replace('_', ' ')} contrast"
            panel.set(xlabel="background vp (m/s)", ylabel=label)
            if name == "impedance":  # it hardly moves, and should look so
                panel.set_ylim(sorted([0, 1.5 * self[name].mean() + 1e-12]))


def scan(
    curve: Array, weights: Array, p: Array, velocities: Array, vs_vp: float
) -> dict[str, Array]:
    """Fit one PP curve at each velocity, with the ratio of vs to vp held."""
    used = (weights > 0) & (np.abs(p) * velocities[:, None] < 0.99)
    if min(len(np.unique(np.abs(p[row]).round(12))) for row in used) < 3:
        raise InputError(
            "fewer than three angles are lit at that point, or can travel at the highest "
            "velocity; choose another point or lower velocities"
        )
    roots = np.sqrt(weights * used)[..., None]
    basis = linearised.weights("pp", p, velocities[:, None], vs_vp * velocities[:, None])
    impedance, vp, shear = (np.linalg.pinv(basis * roots) @ (curve[:, None] * roots))[..., 0].T
    ratio = np.divide(vp, shear, out=np.full(len(vp), np.nan), where=shear != 0)
    return {
        "velocity": velocities,
        "impedance": impedance,
        "vp": vp,
        "shear_modulus": shear,
        "q_lith": ratio,
    }
