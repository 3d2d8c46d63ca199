"""The parameters that the pseudo-VSP steps share."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowcore import Params
from flowcore.units import Angle, Density, Frequency, Length, Slowness, Speed, Time
from flowcore_seismic.survey.parameters import Position, Share
from flowcore_seismic.survey.sorting import Earth

Scheme = Literal["one-way", "two-way"]
Depth = Annotated[Length, Field(gt=0, le=1e5)]

MOST_TRIALS = 1000
USUAL_ANGLE = 50.0
"""Degrees: `max_angle`, where no well's offset decides it."""


def _require_path(
    depths: tuple[float, ...] | None, places: list[tuple[float, ...] | None], names: str
) -> None:
    if any(lower <= upper for upper, lower in pairwise(depths or ())):
        raise ValueError("well_z must rise, since a VSP has one trace at each depth")
    if any(len(given) not in (1, len(depths or (0,))) for given in places if given):
        raise ValueError(f"give {names} one value, or one for each depth of well_z")


class OperatorParams(Params):
    max_angle: Angle | None = Field(
        None,
        ge=10,
        le=80,
        description="Beyond it, in the fastest rock so far, the two-way coupling fades out. "
        "Elastic waves, and those of short operators, fade out altogether. By default 50°, or "
        "for a pseudo VSP from 40° to 75° as its well lies farther off.",
    )
    max_frequency: Frequency | None = Field(
        None, ge=1, description="By default, the top of the wavelet's band, or of the data's."
    )
    operators: Literal["auto", "short"] = Field(
        "auto", description="'auto' uses phase shifts in flat layers, and else short operators."
    )


class RecordParams(Params):
    earth: Earth = Field(
        "auto",
        description="'layered' lets one side of a shot stand for every azimuth. 'auto' does so "
        "for shots too few or too close to form a line.",
    )
    fill: bool = Field(True, description="Fill missing near offsets, holes and a missing side.")
    ghosts: bool | None = Field(
        None,
        description="Whether pressure still holds the receivers' ghost. By default it does, if "
        "they lie under a free surface.",
    )


class ContinuationParams(OperatorParams, RecordParams):
    scheme: Scheme = Field(
        "two-way", description="'two-way' adds the model's transmission and internal multiples."
    )
    free_surface: bool = Field(False, description="The records still hold surface multiples.")


class ElasticParams(Params):
    force: bool = Field(
        False, description="With vx: the source pushes on the ground, and so sends S waves too."
    )
    direct: bool = Field(False, description="With vx: the records hold the source's direct wave.")


class ShotParams(Params):
    shot_x: Position | None = Field(
        None, description="Of several shots, the nearest to it is used. By default, to the well."
    )


class LevelParams(Params):
    depth: Depth | None = Field(
        None, description="The deepest level; by default a path's end, or as far as records reach."
    )
    dz: Length | None = Field(
        None, ge=0.01, description="Between levels. By default 10 m, or less to avoid aliasing."
    )


class WellParams(Params):
    well_x: tuple[Position, ...] | None = Field(
        None, min_length=1, description="Of a vertical well, or one for each of well_z."
    )
    well_y: tuple[Position, ...] | None = Field(
        None, min_length=1, description="Likewise across the line. By default, the source's."
    )
    well_z: tuple[Position, ...] | None = Field(
        None, min_length=2, description="The depths at which a deviated well's path is given."
    )

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        _require_path(self.well_z, [self.well_x, self.well_y], "well_x and well_y")
        return self


class SourceParams(ContinuationParams, ElasticParams, ShotParams):
    areal: Slowness | None = Field(
        None, description="Sum all shots to one plane wave with this ray parameter along x."
    )
    part: Literal["both", "source", "data"] = Field(
        "both", description="Continue only the source, or only the records. The two add up."
    )


class PseudoVspParams(SourceParams, LevelParams, WellParams):
    mute: Time | None = Field(
        None, ge=0, description="Zero what lies more than this ahead of the first break."
    )


class SnapshotParams(SourceParams, LevelParams):
    times: tuple[Time, ...] = Field(
        min_length=1, max_length=2000, description="The moments that are kept."
    )
    x_range: tuple[Position, Position] | None = Field(
        None, description="The first and last x. By default, one depth each way from the shot."
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.x_range and self.x_range[0] >= self.x_range[1]:
            raise ValueError("x_range needs the smaller x first")
        return self


class BoreholeShotParams(OperatorParams, LevelParams, WellParams):
    focus_x: Position | None = Field(
        None, description="Of several focus points, the nearest to it. By default, the middle one."
    )


class ImageParams(ContinuationParams, LevelParams):
    scheme: Scheme = Field(
        "one-way", description="'two-way' keeps internal multiples from making false images."
    )
    imaging: Literal["deconvolution", "correlation", "first-break"] = Field(
        "deconvolution",
        description="Divide the upgoing field by the downgoing one, correlate the two, or read it "
        "at the ray's traveltime.",
    )


class VerticalParams(ImageParams):
    vertical: Literal["depth", "one-way-time"] = Field(
        "depth", description="One-way time is that from a source at the wellhead."
    )


class ImageGatherParams(VerticalParams, WellParams):
    max_offset: Length | None = Field(
        None, gt=0, description="From shot to wellhead. By default, the deepest level's depth."
    )


class OffsetSectionParams(VerticalParams):
    offset: tuple[Position, ...] = Field(
        (0.0,), min_length=1, description="From each shot to its well, or one for each of well_z."
    )
    well_z: tuple[Position, ...] | None = Field(
        None, min_length=2, description="The depths at which a deviated well's offsets are given."
    )

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        _require_path(self.well_z, [self.offset], "offset")
        return self


class SectorScanParams(ImageParams, ShotParams, WellParams):
    opening: Angle = Field(
        40, gt=0, le=75, description="From the vertical to the fan's outermost well, either way."
    )


Quantity = Literal["vp", "vs", "density", "depth", "source"]


class ScanModelParams(OperatorParams, RecordParams, ElasticParams, ShotParams, WellParams):
    free_surface: bool = Field(False, description="The records still hold surface multiples.")
    depth: Depth | None = Field(
        None, description="Scores are taken just below it. By default, the deepest interface."
    )
    quantities: tuple[Quantity, ...] = Field(
        ("vp", "vs", "density", "depth", "source"),
        min_length=1,
        description="What is changed: a layer's rock, the depth of its top, the source's strength.",
    )
    layers: tuple[Annotated[int, Field(ge=1)], ...] | None = Field(
        None, min_length=1, description="Counted from 1 at the top. By default, all above depth."
    )
    changes: tuple[Annotated[Share, Field(gt=-0.9, le=9)], ...] = Field(
        (-0.1, -0.05, -0.02, 0.02, 0.05, 0.1),
        min_length=1,
        description="As fractions, or as in '5 %'. No change is always among them.",
    )
    iterations: int = Field(
        0,
        ge=0,
        le=50,
        description="Above 0, the best model is sought first, in at most so many passes over all "
        "values, and the scan is about that.",
    )


class SeaFloorParams(OperatorParams, RecordParams, ShotParams):
    well_x: Position | None = Field(None, description="By default, two wavelengths from the shot.")
    water_velocity: Speed = Field(1500, ge=100, le=2e4, description="The speed of sound in it.")
    water_density: Density = Field(1000, ge=100, le=2e4, description="Of the water.")
    depth: Depth | None = Field(
        None, description="Of the floor. By default, where down- and upgoing multiples cross."
    )
    density: Density = Field(1500, ge=100, le=2e4, description="Below the floor. It is held fixed.")
    velocities: tuple[Speed, Speed, Speed] = Field(
        (1400, 2600, 50), description="Below the floor: the lowest, the highest and the interval."
    )
    length: Time = Field(0.3, gt=0, le=10, description="The wavelet ends this long after time 0.")
    stabilisation: float = Field(
        0.02, gt=0, lt=1, description="The water level of the division, as a share of its peak."
    )

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        first, last, interval = self.velocities
        if not (first >= 100 and interval > 0 and 2 <= (last - first) / interval <= MOST_TRIALS):
            raise ValueError(
                f"velocities needs a lowest of 100 m/s or more, and 3 to {MOST_TRIALS} values"
            )
        return self
