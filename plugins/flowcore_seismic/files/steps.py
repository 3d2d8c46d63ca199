from typing import Any, cast

from pydantic import Field

from flowcore import InputFile, Params, Reader, Step, Table, Writer, hookimpl, step
from flowcore_seismic.files.earth_steps import (
    align_model,
    model_to_rms,
    read_model,
    read_rms_velocity,
    read_well,
    rms_to_model,
    smooth_model,
    well_to_model,
)
from flowcore_seismic.files.header_steps import set_headers, sort_traces
from flowcore_seismic.files.trace_steps import (
    read_angle_gathers,
    read_cmps,
    read_image,
    read_shots,
    read_wavelet,
)
from flowcore_seismic.formats import describe
from flowcore_seismic.formats.export import TraceLike
from flowcore_seismic.formats.kinds import kind_of, load_result
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.tables import write_table
from flowcore_seismic.formats.writing import write_little_endian_su, write_segy, write_su
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Wavelet, WellLogs
from flowcore_seismic.gathers.long_offset import AmplitudeCurves


class ReadTableParams(Params):
    path: InputFile = Field(description="CSV as any spreadsheet saves it, or an earlier result.")


@step
def read_table(params: ReadTableParams) -> Table:
    """Read a table of numbers and text. An empty cell among numbers is NaN.

    Names are put in lower case and joined by underscores. A unit in brackets is kept as the
    column's unit, and its values are not converted.
    """
    if kind_of(params.path) == "result":
        return cast(Table, load_result(params.path, Table))
    return read_sheet(params.path).table()


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        read_shots,
        read_cmps,
        read_angle_gathers,
        read_image,
        read_wavelet,
        read_model,
        read_rms_velocity,
        read_well,
        read_table,
        sort_traces,
        set_headers,
        well_to_model,
        model_to_rms,
        rms_to_model,
        smooth_model,
        align_model,
    ]


@hookimpl
def flowcore_writers() -> list[Writer]:
    return [
        Writer((".sgy", ".segy"), (TraceLike,), write_segy),
        Writer((".su",), (TraceLike,), write_su),
        Writer((".sule",), (TraceLike,), write_little_endian_su),
        Writer(
            (".csv",), (Wavelet, EarthModel, RmsVelocity, WellLogs, AmplitudeCurves), write_table
        ),
    ]


@hookimpl
def flowcore_readers() -> list[Reader]:
    return [
        Reader("seismic", describe.holds_traces, describe.view_traces, describe.describe_traces),
        Reader(
            "LAS", lambda path: kind_of(path) == "las", describe.view_well, describe.describe_well
        ),
        Reader("CSV", lambda path: kind_of(path) == "table", describe.view_table),
    ]
