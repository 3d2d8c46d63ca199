"""A result beside what it is to be compared with."""

from collections.abc import Mapping
from dataclasses import dataclass

from flowcore import Array, Axis, Gather, variable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TuningCurve(Gather):
    """The normal-incidence reflection of a bed against its thickness, with its top at time zero."""

    thickness: Axis
    time: Axis
    traces: Array = variable("thickness", "time")
    top: Array = variable("thickness")
    """The amplitude at time zero."""
    peak: Array = variable("thickness")
    """The strongest amplitude with the polarity of the top, which is what would be picked."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TraceComparison(Gather):
    """One gather before and after, drawn on one scale with their difference."""

    time: Axis
    offset: Array = variable("offset", unit="m")
    before: Array = variable("offset", "time")
    after: Array = variable("offset", "time")
    power: float = 0.0
    """Of the time by which the picture, and only the picture, is gained."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FluidComparison(Gather):
    """A well's gather as logged, and with another pore fluid."""

    angle: Axis
    vertical: Axis
    in_place: Array = variable("angle", "vertical")
    substituted: Array = variable("angle", "vertical")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScaleCube(Gather):
    """A gather of equal resolution, smoothed by Gaussians whose deviation in time is ``scale``.

    A single interface keeps its peak at every scale. A thin bed or a transition does not.
    """

    scale: Axis
    across: Axis
    vertical: Axis
    reflectivity: Array = variable("scale", "across", "vertical")
    illumination: Array = variable("across", "vertical")
    x: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitExplorer(Gather):
    """Sections, and at some of their columns the gather, its fit and the fit's deviation."""

    x: Axis
    kept: Axis
    """The columns whose gathers are held."""
    across: Axis
    vertical: Axis
    sections: Mapping[str, Array] = variable("x", "vertical")
    data: Array = variable("kept", "across", "vertical")
    fitted: Array = variable("kept", "across", "vertical")
    band: Array = variable("kept", "across", "vertical")
    """One deviation of the fitted curve. It is negative where a sample was not fitted."""
    levels: dict[str, float]
    """The colour scale of each section that can be shown."""

    def summary(self) -> str:
        return f"FitExplorer\n  {self.kept.size} gathers, with {self.across.size} traces of each"
