"""The reflectivity matrix at one depth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers import Mode

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReflectivityMatrix(Gather):
    """What leaves the depth ``z`` at ``receiver_x`` for a wave that arrives at ``source_x``.

    It holds the wavelet's spectrum, scaled to sum to one, so its sum over frequency is the image.
    """

    frequency: Axis
    receiver_x: Axis
    source_x: Axis
    matrix: Array = variable("frequency", "receiver_x", "source_x", unit="1/m")
    z: float
    mode: Mode = "pp"
    calibrated: bool = True

    def draw(self, figure: "Figure") -> None:
        strongest = int(np.abs(self.matrix).sum(axis=(1, 2)).argmax())
        views = {
            f"at {self.frequency.values[strongest]:.1f} Hz, real part": self.matrix[strongest].real,
            "at time zero": self.matrix.real.sum(axis=0),
        }
        for panel, (title, values) in zip(figure.subplots(1, 2), views.items(), strict=True):
            plotting.draw_section(
                panel, values.T, self.source_x, self.receiver_x, title=title, bar="1/m"
            )
