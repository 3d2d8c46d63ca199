from typing import Any

import numpy as np
from pydantic import Field

from flowcore import InputError, InputFile, Params, Step, hookimpl, step
from flowcore.units import Speed
from flowcore_seismic.files import wells
from flowcore_seismic.files.params import WellOptions
from flowcore_seismic.files.segy import SegyFile, SegySamples
from flowcore_seismic.gathers import EarthModel, ShotRecords, SourceType, Wavelet, WellLogs, axis


class ReadShotsParams(Params):
    path: InputFile = Field(description="Shot records as SEG-Y.")
    source: SourceType = Field("point", description="What kind of source made the records.")


@step
def read_shots(params: ReadShotsParams) -> ShotRecords:
    """Read shot records. The samples stay on disk until a step needs them."""
    file = SegyFile(params.path)
    source_x, receiver_x = file.coordinate("source_x"), file.coordinate("receiver_x")
    if not (source_x.any() or receiver_x.any()):
        raise InputError(f"'{params.path}' has no coordinates; write them to bytes 73 and 81")
    order = np.lexsort((receiver_x, source_x))
    return ShotRecords(
        time=axis("t", file.traces()["delay"][0] / 1e3, file.interval / 1e6, file.samples),
        data=SegySamples(file, order).as_array(),
        gather=np.unique(source_x[order], return_inverse=True)[1] + 1,
        source_x=source_x[order],
        receiver_x=receiver_x[order],
        source=params.source,
    )


class ReadModelParams(Params):
    source: Speed | InputFile = Field(description="A model file, or one P velocity.")


@step
def read_model(params: ReadModelParams) -> EarthModel:
    """Read an earth model in depth."""
    if isinstance(params.source, float):
        return EarthModel.constant(params.source)
    file = SegyFile(params.source)
    return EarthModel(
        x=file.coordinate("cdp_x"),
        z=np.arange(file.samples) * file.interval / 1e3,
        vp=np.asarray(SegySamples(file, np.arange(file.count))),
    )


class ReadWaveletParams(Params):
    path: InputFile = Field(description="CSV with the columns time_s and amplitude.")


@step
def read_wavelet(params: ReadWaveletParams) -> Wavelet:
    """Read the source's signature."""
    times, amplitude = np.loadtxt(params.path, delimiter=",", skiprows=1, unpack=True)
    return Wavelet(time=axis("t", times[0], np.diff(times).mean(), len(times)), amplitude=amplitude)


class ReadWellParams(WellOptions):
    path: InputFile = Field(description="A LAS file.")


@step
def read_well(params: ReadWellParams) -> WellLogs:
    """Read a well's logs in SI units."""
    return wells.require_sonic(wells.read_logs(params.path, params), params.path)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [read_shots, read_model, read_wavelet, read_well]
