"""The steps that read wells with their surveys, and the seismic data to tie them to."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from flowcore import InputError, InputFile, Table, step
from flowcore.units import Length, Speed
from flowcore_seismic.formats import well_surveys
from flowcore_seismic.formats.params import WellOptions
from flowcore_seismic.formats.well_depths import WellHead, at_depths, read_well_head
from flowcore_seismic.formats.wells import read_along_hole, require_sonic
from flowcore_seismic.gathers import Subject
from flowcore_seismic.gathers.wells import Well, joined
from flowcore_seismic.survey.wells import ELASTIC
from flowcore_seismic.wells import logs, placing

_LONGEST_GAP = 10.0
"""m. Where the sonic was bridged over more, the tie is not fitted."""


def _listed(value: Any) -> Any:
    """``none`` keeps the place of a well that has no such file."""
    values = well_surveys.as_list(value)
    absent = [each is None or Path(each).name.lower() in ("none", "null") for each in values]
    return [None if gap else each for each, gap in zip(values, absent, strict=True)]


Files = Annotated[tuple[InputFile | None, ...], BeforeValidator(_listed)]


class ReadWellsParams(WellOptions):
    path: Files = Field(min_length=1, max_length=200, description="LAS or CSV logs of each well.")
    checkshots: Files = Field((), description="Depth and time, for each well or else none.")
    deviation: Files = Field((), description="Measured depth, inclination and azimuth, likewise.")
    tops: Files = Field((), description="Names and depths, likewise.")
    position: tuple[Length, ...] = Field(
        (), description="The easting and northing of each well's head, overruling the files."
    )
    checkshot_time: Literal["one-way", "two-way"] | None = Field(
        None, description="What the checkshots hold, overruling their header."
    )
    water_depth: Length | None = Field(
        None, ge=0, description="Without checkshots. By default the header's, or else none."
    )
    replacement_velocity: Speed | None = Field(
        None,
        ge=300,
        description="Above logs without checkshots. By default, midway from 1700 m/s to theirs.",
    )
    datum: Length = Field(0, description="Without checkshots, the elevation of time zero.")

    @model_validator(mode="after")
    def _one_for_each(self) -> Self:
        for name in ("checkshots", "deviation", "tops"):
            if len(getattr(self, name)) not in (0, len(self.path)):
                raise InputError(
                    f"there are {len(self.path)} wells and {len(getattr(self, name))} files of "
                    f"{name}; list one for each well, with none where a well has no such file"
                )
        if len(self.position) not in (0, 2 * len(self.path)):
            raise InputError("position needs an easting and a northing for each well")
        return self


def _read(path: Path, index: int, params: ReadWellsParams) -> tuple[Well, dict[str, str]]:
    checkshots, deviation, tops = (
        files[index] if files else None
        for files in (params.checkshots, params.deviation, params.tops)
    )
    well = require_sonic(read_along_hole(path, params), path)
    well = replace(well, name=well.name or path.stem)
    survey = well_surveys.read_deviation(deviation) if deviation else None
    shots = well_surveys.read_checkshots(checkshots, params.checkshot_time) if checkshots else None
    position = complex(*params.position[2 * index :][:2]) if params.position else None
    heads = [WellHead(params.kelly_bushing, position, params.water_depth), read_well_head(path)]
    heads += [survey.head] if survey else []
    head = WellHead(
        *(next((v for v in each if v is not None), None) for each in zip(*heads, strict=True))
    )

    md, sonic = well.z, well.z[np.isfinite(well.vp)]
    z, offsets, height = placing.vertical_depths(well, survey, shots, head.kelly_bushing)
    well = logs.complete(at_depths(well, z), None, None)
    curves = dict(well.curves or {})
    kept = curves.pop("measured_depth")
    if shots is None:
        water = head.water_depth or 0
        times = placing.replacement_times(well, water, params.datum, params.replacement_velocity)
    else:
        levels = shots.below_sea
        if levels is None and shots.below_bushing is not None:
            levels = shots.below_bushing - height
        elif levels is None and shots.md is not None:
            levels = shots.md + np.interp(shots.md, np.r_[0, md], np.r_[-height, z - md])
        times = placing.checkshot_times(well, np.asarray(levels), shots)

    formation = np.full(len(kept), "")
    if tops:
        names, depths, measured = well_surveys.read_tops(tops)
        order = np.argsort(depths)
        above = np.searchsorted(depths[order], kept if measured else well.z, "right")
        formation = np.array(["", *np.array(names)[order]])[above]
    start = complex(np.nan, np.nan) if head.position is None else head.position
    points = start + np.interp(kept, md, offsets)
    gaps = np.diff(sonic)[np.searchsorted(sonic, kept).clip(1, len(sonic) - 1) - 1]
    columns = {
        "well": np.full(len(kept), well.name),
        "md": kept,
        "z": well.z,
        "t": times,
        "easting": points.real,
        "northing": points.imag,
        "formation": formation,
        "has_checkshots": np.full(len(kept), float(shots is not None)),
        "has_sonic": 1.0 * (gaps <= _LONGEST_GAP),
        **{name: well[name] for name in ELASTIC},
    }
    taken = {*columns, "x", "facies"}
    return columns | {
        f"{n}_log" if n.lower() in taken else n: v for n, v in curves.items()
    }, well.units


@step
def read_wells(params: ReadWellsParams) -> Annotated[Table, Subject.WELLS]:
    """Read wells with their deviations, checkshots and tops, and put their logs in time.

    The table has a row for each sample of each well, with ``md``, ``z`` below sea level, ``t``,
    the place on the map, the ``formation`` and every curve. Gaps are filled as by complete_logs.
    """
    wells: list[Well] = []
    units = dict.fromkeys(("md", "z", "easting", "northing"), "m")
    units |= {"t": "s", "vp": "m/s", "vs": "m/s", "density": "kg/m3"}
    for index, path in enumerate(params.path):
        if path is None:
            raise InputError("a well's logs cannot be none; leave that well out of every list")
        well, its_units = _read(path, index, params)
        if any(other["well"][0] == well["well"][0] for other in wells):
            well["well"] = np.char.add(well["well"], f" ({index + 1})")
        wells.append(well)
        units = its_units | units
    return joined(wells, units)
