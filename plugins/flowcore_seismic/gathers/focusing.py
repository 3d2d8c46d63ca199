"""The stages of imaging a point: operators, CFP gathers, the gridpoint gather and its panel."""

from dataclasses import dataclass
from typing import Any, Literal

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic.gathers.conventions import Mode, axis
from flowcore_seismic.gathers.placed import Gridded

Side = Literal["emission", "detection"]
"""Focusing the sources, or focusing the receivers."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FocusingOperators(Gather):
    """The one-way response between the surface and each point of a straight row.

    The complex conjugate of a response focuses on its point.
    """

    x: Axis
    frequency: Axis
    response: Array = variable("point", "x", "frequency", unit="1/m")
    amplitude: Array = variable("frequency")
    """The wavelet's spectrum, for showing the operators in time."""
    focus_x: Array = variable("point", unit="m")
    focus_z: Array = variable("point", unit="m")
    side: Side
    wave: Literal["p", "s"]
    velocity: float
    """Of that wave as it meets the middle point."""
    mean_velocity: float
    """Its root mean square on the way there."""
    one_way_time: float
    max_frequency: float
    surface_z: float
    dip: float
    """Of the reflector, in degrees."""
    tilt: float
    """Of the row and of its dipoles: the dip, or 0 for a flat row."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CfpGathers(Gather):
    """Records with one side focused on each point, against the stations of the other side.

    They are zero-phase, scaled by the wavelet, and periodic over their time axis.
    """

    time: Axis
    data: Array = variable("point", "station", "time")
    station: Array = variable("station", unit="m")
    share: Array = variable("station", unit="m")
    """The length of line that each station stands for."""
    focus_x: Array = variable("point", unit="m")
    focus_z: Array = variable("point", unit="m")
    side: Side
    """The side that has been focused."""
    velocity: float
    one_way_time: float
    """Straight down to the middle point."""
    frequency: float
    """The dominant frequency, in Hz."""
    mode: Mode = "pp"
    calibrated: bool = True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Focus(Gather):
    """What is known of a point once both sides are focused on it."""

    focus_x: float
    focus_z: float
    dip: float
    tilt: float
    """The dip of the row of second focus points, in degrees."""
    side: Side
    """The side that was focused second, along that row."""
    velocity_down: float
    velocity_up: float
    frequency: float
    mode: Mode = "pp"
    calibrated: bool = True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridpointGather(Focus):
    """One row or column of the reflectivity matrix, against receiver minus source position."""

    offset: Axis
    time: Axis
    data: Array = variable("offset", "time", unit="1/m")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridpointPanel(Focus):
    """The Radon transform of a gridpoint gather. At time zero it is the reflection coefficient."""

    p: Axis
    time: Axis
    data: Array = variable("p", "time")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gridpoints(Gridded):
    """Points at every x and at depths about a wavelength apart, each with a flat row of sources."""

    time: Axis
    velocity_down: Array = variable("x", "vertical", unit="m/s")
    velocity_up: Array = variable("x", "vertical", unit="m/s")
    dz: float
    """The interval of the image between the points, of which theirs is a multiple."""
    frequency: float
    vp_vs: float | None = None
    """What stood in for the model's vs."""
    mode: Mode = "pp"
    calibrated: bool = True

    @property
    def depths(self) -> Axis:
        """Of the image."""
        z = self.vertical
        return axis("z", z.start, self.dz, round((z.end - z.start) / self.dz) + 1)

    def points_alone(self) -> dict[str, Any]:
        """The fields that another stage of the same points shares."""
        names = "x", "vertical", "velocity_down", "velocity_up"
        return {name: getattr(self, name) for name in names} | self.attributes()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridpointGathers(Gridpoints):
    """The gridpoint gather of each point."""

    offset: Axis
    data: Array = variable("x", "vertical", "offset", "time", unit="1/m")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridpointPanels(Gridpoints):
    """Their Radon transforms, at the intercept times that show the depths between the points."""

    p: Axis
    data: Array = variable("x", "vertical", "p", "time")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RadonPanels(Gather):
    """Gathers against ray parameter and intercept time."""

    p: Axis
    time: Axis
    data: Array = variable("gather", "p", "time")
    gather: Array = variable("gather")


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
