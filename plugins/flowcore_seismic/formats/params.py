"""What a flow can say about a file that the file does not say itself."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from flowcore import InputError, InputFile, Params
from flowcore.units import Angle, Density, Frequency, Length, Speed, Time, parse_quantity
from flowcore_seismic.formats.headers import parse_positions
from flowcore_seismic.gathers import Component, Mode, SourceType
from flowcore_seismic.survey.parameters import Position, Rising, Share

SampleFormat = Literal["ibm", "ieee", "float64", "int8", "int16", "int24", "int32"]
Vertical = Literal["time", "depth"]

Interval = Annotated[Length, Field(ge=1e-4, le=1e5)]
SampleTime = Annotated[Time, Field(ge=1e-9, le=10)]
StartTime = Annotated[Time, Field(ge=-1e5, le=1e5)]
Count = Annotated[int, Field(ge=1, le=2**31)]
Series = Position | tuple[Position, Position] | None
"""One value for all, or the first value and the step."""


def numbered_name(path: Path) -> str:
    """For sorting shot2 before shot10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path.name)


def _pairs(value: Any) -> Any:
    if isinstance(value, str):
        return {k.strip(): v for k, _, v in (pair.partition("=") for pair in value.split(","))}
    return value


def _angle_span(value: Any) -> Any:
    if isinstance(value, str):
        return re.split(r"(?<=[\w°.])\s*(?:(?<![eE])[-–:]|\bto\b)\s*", value)
    return value if isinstance(value, list | tuple) else [value]


StackAngles = Annotated[
    tuple[Annotated[Angle, Field(ge=0, lt=90)], ...],
    Field(min_length=1, max_length=2),
    BeforeValidator(_angle_span),
    Rising,
]
"""One angle, or the first and the last."""


class FileOptions(Params):
    """For SEG-Y, SU and arrays."""

    length_unit: Literal["m", "ft", "km"] | None = Field(
        None, description="Of the lengths in the file. By default its own, or else metres."
    )
    byte_order: Literal["big", "little"] | None = Field(
        None, description="By default it is found from the file."
    )
    sample_format: SampleFormat | None = Field(
        None, description="Overrules the file's label. Raw binary is ieee by default."
    )
    headers: Annotated[dict[str, int | str], BeforeValidator(_pairs)] = Field(
        default={},
        description="Trace header fields that are elsewhere than the standard says: each name "
        "with its first byte and, if need be, its type, as in {source_x: 181, offset: 233 int16}.",
    )
    keep_whole_traces: bool = Field(
        False, description="Read a truncated SEG-Y or SU file as far as its last whole trace."
    )
    crs: str | None = Field(
        None,
        max_length=60,
        description="The name of the coordinate system. By default what the text header says.",
    )
    shape: tuple[Count, ...] | None = Field(
        None, min_length=1, max_length=3, description="Of raw binary, with the fastest axis last."
    )
    variable: str | None = Field(None, description="The array to take from a .mat or .npz file.")
    transpose: bool = Field(
        False,
        description="Reverse an array's axes. Without it time or depth is the last axis in NumPy "
        "and raw binary, and the first in MATLAB and RSF.",
    )

    @field_validator("headers")
    @classmethod
    def _known_fields(cls, headers: dict[str, int | str]) -> dict[str, int | str]:
        parse_positions(headers)
        return headers


def whole_name(values: Any) -> Any:
    """Parameters in which a comma in the name of a file does not make a list of ``path``."""
    text = values.get("path") if isinstance(values, dict) else None
    if not (isinstance(text, str | Path) and "," in str(text)):
        return values
    path = getattr(text, "folder", Path()) / Path(text).expanduser()
    return values | {"path": path} if path.exists() else values


class RecordOptions(FileOptions):
    path: InputFile | tuple[InputFile, ...] = Field(
        description="SEG-Y, SU, RSF, MATLAB, NumPy, raw binary or an earlier result. A survey in "
        "many files is a list, a folder or a pattern such as shots/*.sgy."
    )
    source: SourceType | None = Field(
        None, description="What made the records. By default point, unless flowcore wrote them."
    )
    component: Component | None = Field(
        None, description="What was recorded. By default what the file says, or else pressure."
    )
    mode: Mode | None = Field(
        None, description="The wave going down, then up. By default pp, unless flowcore wrote them."
    )
    dt: SampleTime | None = Field(None, description="The sample interval, overruling the file.")
    start_time: StartTime | None = Field(
        None, description="The time of the first sample, overruling the file."
    )
    geometry: InputFile | None = Field(
        None,
        description="CSV with any of source_x, source_y, receiver_x, receiver_y, offset, midpoint, "
        "source_z and receiver_z: a row for each trace, or keyed by record, channel or both.",
    )
    source_x: Series = Field(None, description="Of the first record, and the step to the next.")
    midpoint: Series = Field(None, description="Of the first CMP, and the step to the next.")
    receiver_x: Series = Field(None, description="Of the first channel, and the step to the next.")
    offset: Series = Field(None, description="Of the first channel, and the step to the next.")
    source_z: Series = Field(None, description="The source's depth, and any step between records.")
    receiver_z: Series = Field(
        None, description="The receivers' depth, and for a VSP the step between channels."
    )
    channels: Count | None = Field(
        None, description="The traces in each gather, where no header numbers the gathers."
    )
    datum: Position | None = Field(
        None, description="The elevation of z = 0. By default sea level, or the highest station."
    )

    @model_validator(mode="before")
    @classmethod
    def _expand_pattern(cls, values: Any) -> Any:
        text = values.get("path") if isinstance(values, dict) else None
        if not isinstance(text, str | Path):
            return values
        path = getattr(text, "folder", Path()) / Path(text).expanduser()
        if "*" in path.name or "?" in path.name:
            if found := sorted(path.parent.glob(path.name), key=numbered_name):
                return values | {"path": found}
            raise InputError(f"no file matches '{path}'")
        return whole_name(values)


class SectionOptions(FileOptions):
    """For values on a grid of x and time or depth."""

    vertical: Vertical | None = Field(None, description="What the samples run along.")
    dt: SampleTime | None = Field(None, description="The sample interval, if it is in time.")
    dz: Interval | None = Field(
        None, description="The sample interval in depth, or the thickness of a well's layers."
    )
    start_time: StartTime | None = Field(None, description="The time of the first sample.")
    top: Position | None = Field(None, description="The depth of the first sample.")
    dx: Interval | None = Field(None, description="The step along x, overruling the coordinates.")
    first_x: Position | None = Field(None, description="The position of the first trace or CMP.")
    inline: int | None = Field(None, description="One inline to take from a cube.")
    crossline: int | None = Field(None, description="One crossline to take from a cube.")
    datum: Position | None = Field(
        None, description="The elevation of zero depth. By default the file's, or else sea level."
    )

    @model_validator(mode="after")
    def _one_of_each(self) -> "SectionOptions":
        if self.inline is not None and self.crossline is not None:
            raise InputError("give inline or crossline, not both")
        if self.dt and (self.dz or self.vertical == "depth"):
            raise InputError("dt is for samples in time, and dz for samples in depth; give one")
        return self


class AngleOptions(SectionOptions):
    angle_unit: Angle | None = Field(
        None, gt=0, le=90, description="The angle that 1 in the offset field stands for: 1 deg."
    )
    angle: tuple[Angle, Angle] | None = Field(
        None, description="The first angle and the step, for arrays and files without them."
    )
    mode: Mode | None = Field(None, description="The wave going down, then up. By default pp.")
    frequency: Frequency | None = Field(
        None, gt=0, le=1e7, description="The dominant frequency. By default it is measured."
    )
    calibrated: bool | None = Field(
        None, description="Whether amplitudes are reflection coefficients. By default they are not."
    )


def _number_within(low: float, high: float, unit: str, example: str) -> BeforeValidator:
    """Refuse a number that is out of range, which would otherwise be taken for a missing file."""

    def check(value: Any) -> Any:
        try:
            number = parse_quantity(str(value), unit)
        except InputError:
            return value
        if not low <= number <= high:
            raise ValueError(
                f"{number:g} is outside {low:g} to {high:g}; write it as in {example}"
                if unit == "1"
                else f"{number:g} {unit} is outside {low:g} to {high:g}; give its unit, as in "
                f"{example}"
            )
        return value

    return BeforeValidator(check)


class VelocityOptions(SectionOptions):
    source: Annotated[Speed | InputFile, _number_within(10, 20000, "m/s", "2.4km/s")] = Field(
        description="One P velocity, or a file: CSV of layers or of time-velocity picks, SEG-Y, "
        "SU, RSF, MATLAB, NumPy, raw binary, a LAS well or an earlier result."
    )
    velocity_type: Literal["rms", "interval"] | None = Field(
        None, description="Of velocities against time. By default RMS, unless a column says not."
    )


class ModelOptions(VelocityOptions):
    vs: Annotated[Speed | InputFile | None, _number_within(0, 20000, "m/s", "1.1km/s")] = Field(
        None, description="One S velocity, or a grid laid out as the source is."
    )
    density: Annotated[
        Density | InputFile | None, _number_within(20, 25000, "kg/m3", "2.3g/cc")
    ] = Field(None, description="One density, or a grid laid out as the source is.")
    epsilon: Annotated[Share | InputFile | None, _number_within(-0.2, 0.8, "1", "16%")] = Field(
        None, description="Thomsen's ε: one value for all but fluids, or such a grid."
    )
    delta: Annotated[Share | InputFile | None, _number_within(-0.3, 0.8, "1", "5%")] = Field(
        None, description="Thomsen's δ, in the same way. vp and vs are then the vertical ones."
    )
    q: Annotated[float | InputFile | None, _number_within(5, 1e12, "1", "80")] = Field(
        None, description="The quality factor, in the same way."
    )


class WellOptions(Params):
    vp: str | None = Field(None, description="The mnemonic of the sonic or P-velocity curve.")
    vs: str | None = Field(None, description="The mnemonic of the shear curve.")
    density: str | None = Field(None, description="The mnemonic of the density curve.")
    vp_unit: str | None = Field(None, description="Overrules the file, as in us/ft or km/s.")
    vs_unit: str | None = Field(None, description="Overrules the file, as in us/ft or km/s.")
    density_unit: str | None = Field(None, description="Overrules the file, as in g/cc.")
    depth_unit: str | None = Field(None, description="Overrules the file, as in ft.")
    kelly_bushing: Length | None = Field(
        None, description="The height above sea level of zero measured depth, overruling the file."
    )
