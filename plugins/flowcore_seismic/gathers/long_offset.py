"""Amplitudes at long offsets, and the rocks that they give."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from flowcore import Array, Axis, Gather, InputError, variable
from flowcore_seismic.gathers.tables import Subject, TableOfOneSubject

Recorded = Literal["ray", "pressure", "vx", "vz", "total"]
"""Displacement along the ray, pressure, one component, or the length of the vector."""

Normalisation = Literal["mean", "nearest", "none"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplitudeCurves(Gather):
    """Amplitudes without spreading, along one line or several azimuths, in order of offset."""

    offset: Array = variable("trace", unit="m")
    amplitude: Array = variable("trace")
    azimuth: Array = variable("trace", unit="deg")
    angle: Array = variable("trace", unit="deg")
    radius: Array = variable("trace", unit="m")
    """Of the wavefront: the ray's length, or the apparent radius under a curved interface."""
    frequency: Array = variable("frequency", unit="Hz")
    power: Array = variable("frequency")
    """Each frequency's share of the source's energy, or of the traces' where there are spectra."""
    spectra: Array | None = variable("trace", "frequency", optional=True)
    """The measured amplitudes, which stand in for an unknown wavelet."""
    component: Recorded = "ray"
    medium: list[float] | None = None
    """The values of the `Medium`, if the curves were modelled."""

    def lines(self) -> dict[float, Array]:
        """The traces of each azimuth."""
        return {float(a): np.flatnonzero(self.azimuth == a) for a in np.unique(self.azimuth)}

    def normalise(self, values: Array, by: Normalisation = "mean") -> Array:
        """Divide each line of ``values`` by its mean or by its value at the nearest offset."""
        scaled = np.array(values, float)
        for rows in self.lines().values() if by != "none" else ():
            scaled[rows] /= (values[rows].mean() if by == "mean" else values[rows[0]]) or 1.0
        return scaled

    def arranged(self, by: Normalisation) -> Self:
        curves = self.take("trace", np.lexsort((self.offset, self.azimuth)))
        if by == "nearest" and not all(curves.amplitude[r[0]] for r in curves.lines().values()):
            raise InputError("the nearest offset has no amplitude; normalise by the mean instead")
        return replace(curves, amplitude=curves.normalise(curves.amplitude, by))

    def within(self, max_offset: float | None) -> Self:
        return self.take("trace", np.flatnonzero(self.offset <= (max_offset or np.inf) + 1e-6))

    def thinned(self, count: int) -> Self:
        """On at most ``count`` frequencies that share the energy evenly, to be modelled quickly."""
        if len(self.frequency) <= count:
            return self
        shares = np.cumsum(self.power) / self.power.sum()
        chosen = np.searchsorted(shares, (np.arange(count) + 0.5) / count)
        kept, repeats = np.unique(chosen, return_counts=True)
        curves = replace(self.take("frequency", kept), power=repeats / count)
        if curves.spectra is None:
            return curves
        return replace(curves, amplitude=np.linalg.norm(curves.spectra, axis=1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrequencyAttributes(Gather):
    """A reflection's spectrum and its delay behind the ray, both relative to the nearest offset."""

    offset: Array = variable("offset", unit="m")
    frequency: Array = variable("frequency", unit="Hz")
    amplitude: Array = variable("offset", "frequency")
    delay: Array = variable("offset", "frequency", unit="s")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RockEstimate(TableOfOneSubject):
    """A row for each parameter that was free, with the plane-wave answer where there is one."""

    subject = Subject.ROCK_ESTIMATE

    medium: list[float]
    """All the values of the `Medium`, free or fixed."""
    misfits: dict[str, float] = field(default_factory=dict)

    def values(self) -> dict[str, float]:
        return dict(zip(self["parameter"].tolist(), self["value"].tolist(), strict=True))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MisfitMaps(Gather):
    """The misfit F about an estimate, by the ERC and by plane waves, with the rest held fixed."""

    first: Axis
    second: Axis
    """Changes from the estimate: relative for rock values, and in radians for the axis."""
    maps: Array = variable("theory", "pair", "first", "second")
    profiles: Array = variable("theory", "parameter", "first")
    pairs: list[list[str]]
    parameters: list[str]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AzimuthalCoefficients(Gather):
    """Coefficients over half a turn of azimuth, which the other half repeats."""

    azimuth: Axis
    offset: Array = variable("offset", unit="m")
    erc: Array = variable("azimuth", "offset")
    plane_wave: Array = variable("azimuth", "offset")
    critical_angle: Array = variable("azimuth", unit="deg")
    critical_offset: Array = variable("azimuth", unit="m")
    frequency: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplitudeMaxima(TableOfOneSubject):
    """The peak and the steep flank of each line."""

    subject = Subject.AMPLITUDE_MAXIMA

    axis: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyStability(Gather):
    """How well lines resolve an HTI rock: those given, and any three at equal separations."""

    azimuth: Axis
    """Of the middle line."""
    separation: Axis
    designs: Array = variable("azimuth", "separation")
    resolution: Array = variable("row", "column")
    """JᵀJ of the given lines, over its largest entry."""
    parameters: list[str]
    stability: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VelocityLaws(TableOfOneSubject):
    """Overburdens with one moveout. ``ratio`` is the velocity at the base over ``v0``."""

    subject = Subject.VELOCITY_LAWS

    def by_name(self) -> dict[str, list[float]]:
        """The exponent, v0, ratio and depth of each law."""
        columns = [self[name] for name in ("exponent", "v0", "ratio", "depth")]
        rows = np.nan_to_num(np.transpose(columns)).tolist()
        return dict(zip(map(str, self["law"]), rows, strict=True))
