"""Reflection coefficients at every point, against ray parameter or against angle."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from flowcore import Array, Axis, LazyArray, State, variable
from flowcore_seismic.gathers.conventions import Mode
from flowcore_seismic.gathers.earth import EarthModel
from flowcore_seismic.gathers.placed import Gridded, trace_headers
from flowcore_seismic.gathers.states import calibration, domain_of
from flowcore_seismic.physics.arrays import unmuted
from flowcore_seismic.physics.waves.anisotropy import Anisotropy

WELL_LIT = 0.9
"""The illumination above which an imaged coefficient can be taken at its face value."""

_MOST_STACKS, _STACK_STEP = 7, 5.0  # degrees
BARELY_LIT, _FULLY_LIT = 0.85, 0.98
"""The illumination at which a sample starts to count, and that at which it counts in full."""


def lit_weights(illumination: Array) -> Array:
    """How far to trust each sample. A partly lit one is too small, and would invent a gradient."""
    weights = np.subtract(illumination, BARELY_LIT, dtype=np.float32)
    weights *= np.float32(1 / (_FULLY_LIT - BARELY_LIT))
    return np.asarray(np.clip(weights, 0, 1, out=weights))


class Unmuted(LazyArray):
    """One from each trace's first non-zero sample to its last, and zero elsewhere."""

    def __init__(self, traces: LazyArray) -> None:
        super().__init__(traces.shape, np.float32)
        self.traces = traces

    def read(self, rows: Array) -> Array:
        return unmuted(self.traces.read(rows)).astype(np.float32)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Reflectivity(Gridded):
    frequency: float
    """The dominant frequency, in Hz."""
    mode: Mode = "pp"
    calibrated: bool = True
    """Whether amplitudes are reflection coefficients, or only proportional to them."""

    def implied_state(self) -> list[State]:
        return [domain_of(self.vertical), calibration(self.calibrated)]

    def _lifted(self, model: EarthModel) -> Array:
        """An eighth of a wavelength above each depth, so that the whole peak of a reflector that
        the model holds as an interface belongs to the layer above."""
        z = self.vertical.values
        lift = model.sample("vp", model.x[len(model.x) // 2], z)[0] / (8 * self.frequency)
        return np.asarray(z - lift)

    def incident_velocity(self, model: EarthModel, vp_vs: float | None = None) -> Array:
        """The vertical speed of the downgoing wave just above each (x, z)."""
        return model.velocity(self.mode[0], self.x.values, self._lifted(model), vp_vs)

    def incident_anisotropy(
        self, model: EarthModel, vp_vs: float | None = None
    ) -> Anisotropy | None:
        """That wave's anisotropy, or None in an isotropic model."""
        if not model.is_anisotropic:
            return None
        return model.anisotropy(self.mode[0], self.x.values, self._lifted(model), vp_vs)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RcGathers(_Reflectivity):
    """Reflectivity against the incident wave's local horizontal slowness, positive toward +x."""

    p: Axis
    reflectivity: Array = variable("x", "p", "vertical")
    illumination: Array = variable("x", "p", "vertical")
    """The share, 0 to 1, of each coefficient that the survey recorded."""

    @property
    def across(self) -> Axis:
        """The axis along one gather."""
        return self.p

    def to_angles(
        self,
        angle: Axis,
        velocity: Array,
        dip: Array | float = 0.0,
        anisotropy: Anisotropy | None = None,
    ) -> "AngleGathers":
        """By the incident velocity, the dip in degrees and any anisotropy, at each (x, z)."""
        from flowcore_seismic.physics.rays.angles import resample_to_angle

        reflectivity, illumination = resample_to_angle(
            self.reflectivity,
            self.illumination,
            self.p.values,
            angle.values,
            velocity,
            np.broadcast_to(dip, velocity.shape),
            anisotropy,
        )
        return AngleGathers(
            x=self.x,
            angle=angle,
            vertical=self.vertical,
            reflectivity=reflectivity,
            illumination=illumination,
            **self.attributes(),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AngleGathers(_Reflectivity):
    """Reflectivity against the angle of incidence from the reflector's normal, both signs."""

    angle: Axis
    reflectivity: Array = variable("x", "angle", "vertical")
    illumination: Array = variable("x", "angle", "vertical")
    """The share, 0 to 1, of each coefficient that the survey recorded."""
    stack_angle: Array | None = variable("angle", unit="deg", optional=True)
    """Of partial stacks that are unevenly spaced, which the axis can only come near."""
    headers: Array | None = trace_headers("x", "angle")

    def _traces(self) -> tuple[int, ...]:
        return self.x.size, self.angle.size

    @property
    def are_stacks(self) -> bool:
        """Whether the traces are a few partial stacks, too far apart to share their noise."""
        return self.angle.size <= _MOST_STACKS and self.angle.step >= _STACK_STEP

    @property
    def angles(self) -> Array:
        """Of each trace of a gather, in degrees."""
        return self.angle.values if self.stack_angle is None else self.stack_angle

    @property
    def across(self) -> Axis:
        """The axis along one gather."""
        return self.angle


ImageGathers = AngleGathers | RcGathers
AnyImageGathers = TypeVar("AnyImageGathers", bound=ImageGathers)
"""For a step that gives the kind of gathers that it takes."""
