"""Steps that read traces."""

from dataclasses import replace
from pathlib import Path
from typing import Self, cast

from pydantic import Field, model_validator

from flowcore import InputError, InputFile, Params, step
from flowcore_seismic.formats import images, records, wavelets
from flowcore_seismic.formats.kinds import kind_of, load_result
from flowcore_seismic.formats.params import (
    AngleOptions,
    Interval,
    RecordOptions,
    SampleTime,
    SectionOptions,
    StackAngles,
    StartTime,
    whole_name,
)
from flowcore_seismic.gathers import AngleGathers, CmpGathers, Image, ShotRecords, Wavelet


@step
def read_shots(params: RecordOptions) -> ShotRecords:
    """Read traces in any order as shot records. The samples stay on disk until they are needed.

    Dead traces are left out. A lone CMP gather is read as the shot that a layered earth makes
    equal to it.
    """
    return records.read_shot_records(params)


class ReadCmpsParams(RecordOptions):
    dx: Interval | None = Field(
        None,
        description="The width of a bin along a line. By default the file's CDP numbers are kept, "
        "or else it is half the receiver interval. A cube keeps its inlines and crosslines.",
    )


@step
def read_cmps(params: ReadCmpsParams) -> CmpGathers:
    """Read traces in any order as CMP gathers. The samples stay on disk until they are needed."""
    return records.read_cmp_gathers(params, params.dx)


class ReadAngleGathersParams(AngleOptions):
    path: InputFile | tuple[InputFile, ...] = Field(
        description="SEG-Y or SU with the angle in the offset field, an array of x by angle by "
        "sample, or an earlier result. With angles, a list of partial stacks."
    )
    angles: tuple[StackAngles, ...] | None = Field(
        None,
        min_length=1,
        max_length=90,
        description="Of each partial stack: its angle, as in [8, 20, 32], or its range, as in "
        "[[3, 13], [15, 25]] or 3-13,15-25.",
    )
    or_stack: bool = Field(False, description="Read a file without angles as a stack at 0°.")

    _whole_name = model_validator(mode="before")(whole_name)

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.path if isinstance(self.path, tuple) else (self.path,)

    @model_validator(mode="after")
    def _an_angle_for_each(self) -> Self:
        if len(self.paths) != len(self.angles or [0]):
            raise InputError(
                f"there are {len(self.paths)} files and {len(self.angles or ())} angles; set "
                "angles to one angle or range for each partial stack"
            )
        if len(set(self.paths)) < len(self.paths):
            raise InputError("one file is given twice; give each partial stack once")
        return self


@step
def read_angle_gathers(params: ReadAngleGathersParams) -> AngleGathers:
    """Read angle gathers or partial stacks, of a line or a cube, in time or depth.

    Missing traces and muted samples count as unlit.
    """
    if params.angles:
        return images.read_partial_stacks(params.paths, params.angles, params)
    if kind_of(path := params.paths[0]) != "result":
        if params.or_stack and images.is_stack(path, params):
            return images.read_partial_stacks([path], [(0.0,)], params)
        return images.read_angles(path, params)
    stated = params.model_dump(include={"mode", "frequency", "calibrated"}, exclude_none=True)
    stored = cast(AngleGathers, load_result(path, AngleGathers))
    return replace(stored, **stated).with_state(like=stored)


class ReadImageParams(SectionOptions):
    path: InputFile = Field(description="SEG-Y, SU, an array or an earlier result.")


@step
def read_image(params: ReadImageParams) -> Image:
    """Read a stacked or migrated section or cube, or one line of a cube."""
    if kind_of(params.path) == "result":
        return cast(Image, load_result(params.path, Image))
    return images.read_stack(params.path, params)


class ReadWaveletParams(Params):
    path: InputFile = Field(
        description="CSV with the columns time_s and amplitude, one trace, or an earlier result."
    )
    dt: SampleTime | None = Field(None, description="The sample interval, overruling the file.")
    start_time: StartTime | None = Field(
        None, description="The time of the first sample, overruling the file."
    )


@step
def read_wavelet(params: ReadWaveletParams) -> Wavelet:
    """Read the source's signature."""
    return wavelets.read_signature(params.path, params.dt, params.start_time)
