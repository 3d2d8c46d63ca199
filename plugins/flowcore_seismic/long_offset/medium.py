"""The two half-spaces, under the names that an inversion reports."""

from typing import NamedTuple

Triple = tuple[float, float, float]


class Medium(NamedTuple):
    """The lower rock may be HTI, with its vertical velocities and Rüger's ε, δ and γ."""

    vp1: float
    vs1: float
    density1: float
    vp2: float
    vs2: float
    density2: float
    epsilon: float = 0.0
    delta: float = 0.0
    gamma: float = 0.0
    axis: float = 0.0
    """The azimuth of the symmetry axis, in degrees."""

    @property
    def upper(self) -> Triple:
        return self.vp1, self.vs1, self.density1

    @property
    def lower(self) -> Triple:
        return self.vp2, self.vs2, self.density2

    @property
    def anisotropy(self) -> Triple:
        return self.epsilon, self.delta, self.gamma


ROCK_VALUES = Medium._fields[:6]
VELOCITIES = ("vp1", "vs1", "vp2", "vs2")
