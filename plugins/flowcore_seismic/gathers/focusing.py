"""The stages of imaging one point: operators, CFP gathers, the gridpoint gather and its panel."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers.conventions import Mode, axis
from flowcore_seismic.physics.signals.interpolation import nearest_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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

    def draw(self, figure: "Figure") -> None:
        length = 4 * round(self.frequency.end / self.frequency.step)
        first = round(self.frequency.start / self.frequency.step)
        points = plotting.spread(len(self.focus_x), 3)
        panels = figure.subplots(1, len(points), sharey=True, squeeze=False)[0]
        for panel, point in zip(panels, points, strict=True):
            spectra = np.pad(self.response[point] * self.amplitude, ((0, 0), (first, 0)))
            traces = np.fft.irfft(spectra, length)[:, : length // 2]
            time = axis("t", 0, 1 / (length * self.frequency.step), length // 2)
            title = f"{self.side} at ({self.focus_x[point]:.0f}, {self.focus_z[point]:.0f}) m"
            plotting.draw_section(panel, traces, self.x, time, title=title)
            panel.label_outer()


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

    def draw(self, figure: "Figure") -> None:
        points = plotting.spread(len(self.focus_x), 3)
        across = axis("x", self.station[0], np.median(np.diff(self.station)), 1)
        across = axis("x", across.start, across.step, round(np.ptp(self.station) / across.step) + 1)
        nearest = nearest_nodes(self.station, across.values)
        shown = slice(self.time.index(0), self.time.index(0.6 * self.time.end))
        panels = figure.subplots(1, len(points), sharey=True, squeeze=False)[0]
        for panel, point in zip(panels, points, strict=True):
            title = (
                f"{self.side} focused at ({self.focus_x[point]:.0f}, {self.focus_z[point]:.0f}) m"
            )
            traces = self.data[point][nearest, shown]
            plotting.draw_section(panel, traces, across, self.time.take(shown), title=title)
            panel.label_outer()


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

    def draw(self, figure: "Figure") -> None:
        title = f"gridpoint ({self.focus_x:.0f}, {self.focus_z:.0f}) m"
        level = plotting.clip_level(self.data, 99.5)
        plotting.draw_section(
            figure.subplots(),
            self.data,
            self.offset,
            self.time,
            title=title,
            limits=(-level, level),
            bar="1/m",
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridpointPanel(Focus):
    """The Radon transform of a gridpoint gather. At time zero it is the reflection coefficient."""

    p: Axis
    time: Axis
    data: Array = variable("p", "time")

    def draw(self, figure: "Figure") -> None:
        panel = figure.subplots()
        plotting.draw_section(panel, self.data, self.p, self.time, bar="amplitude")
        panel.set_ylabel("intercept time (s)")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RadonPanels(Gather):
    """Gathers against ray parameter and intercept time."""

    p: Axis
    time: Axis
    data: Array = variable("gather", "p", "time")
    gather: Array = variable("gather")

    def draw(self, figure: "Figure") -> None:
        chosen = plotting.spread(len(self.gather), 3)
        panels = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
        for panel, index in zip(panels, chosen, strict=True):
            title = f"gather {self.gather[index]}"
            plotting.draw_section(panel, self.data[index], self.p, self.time, title=title)
            panel.set_ylabel("intercept time (s)")
            panel.label_outer()
