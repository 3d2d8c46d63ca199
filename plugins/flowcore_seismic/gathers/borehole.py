"""What is made from a VSP, or along with a pseudo VSP."""

from collections.abc import Mapping
from dataclasses import dataclass

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic.gathers.conventions import Component


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OneWayVsp(Gather):
    """Levels in even steps of first-break time, so that P waves have the slopes 1 and -1."""

    one_way_time: Axis
    time: Axis
    fields: Mapping[str, Array] = variable("one_way_time", "time")
    z: Array = variable("one_way_time", unit="m")
    component: Component = "pressure"

    def __getitem__(self, name: str) -> Array:
        return self.fields[name]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Snapshots(Gather):
    """The wave field under the line at some moments, with the names that a VSP gives it."""

    t: Array = variable("t", unit="s")
    x: Axis
    z: Axis
    fields: Mapping[str, Array] = variable("t", "x", "z")

    def __getitem__(self, name: str) -> Array:
        return self.fields[name]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WellImageGather(Gather):
    """The image along one well from each shot, against the distance from shot to wellhead."""

    offset: Array = variable("offset", unit="m")
    vertical: Axis
    """Depth ``z``, or the ``one_way_time`` from a source at the wellhead."""
    amplitude: Array = variable("offset", "vertical")
    stack: Array = variable("vertical")
    """The mean over the shots that light each level: a prestack migration along the well."""
    well_x: Array = variable("vertical", unit="m")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelScan(Gather):
    """Non-causal scores of a model in which one quantity of one layer at a time is changed."""

    quantity: Array = variable("trial")
    layer: Array = variable("trial")
    """Counted from 1 at the top; 0 for the source."""
    change: Array = variable("trial")
    """As a fraction of the value in the model."""
    value: Array = variable("trial")
    """In SI units. For the source, the factor on its wavelet."""
    score: Array = variable("trial")
    """The upgoing over the downgoing field, as norms."""
    early_score: Array = variable("trial")
    """The same for only the upgoing field that arrives before the first break."""
    updates: list[list[str | int | float]] | None = None
    """If the scan is about the best model: each quantity, its layer and its factor."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IntegratedDisplay(Gather):
    """A shot over a VSP on one time axis, and a log and an image beside it on one depth axis."""

    time: Axis
    distance: Array = variable("distance", unit="m")
    """From the source, on the well's side of it."""
    shot: Array = variable("distance", "time")
    z: Array = variable("z", unit="m")
    vsp: Array = variable("z", "time")
    first_break: Array | None = variable("z", unit="s", optional=True)
    well_x: Array = variable("z", unit="m")
    log_z: Array | None = variable("log_z", unit="m", optional=True)
    vp: Array | None = variable("log_z", unit="m/s", optional=True)
    x: Array | None = variable("x", unit="m", optional=True)
    image_z: Array | None = variable("image_z", unit="m", optional=True)
    image: Array | None = variable("x", "image_z", optional=True)
    credit: str = ""
