"""The typed objects that travel along a seismic flow."""

from flowcore_seismic.gathers.conventions import (
    AMPLITUDES,
    Mode,
    SourceType,
    angle_axis,
    axis,
    axis_between,
)
from flowcore_seismic.gathers.earth import EarthModel
from flowcore_seismic.gathers.reflectivity import AngleGathers, RcGathers
from flowcore_seismic.gathers.reflectors import Reflectors
from flowcore_seismic.gathers.sections import Contrasts, DipField, Image
from flowcore_seismic.gathers.traces import CmpGathers, ShotRecords, Traces
from flowcore_seismic.gathers.wavelet import Wavelet

__all__ = [
    "AMPLITUDES",
    "AngleGathers",
    "CmpGathers",
    "Contrasts",
    "DipField",
    "EarthModel",
    "Image",
    "Mode",
    "RcGathers",
    "Reflectors",
    "ShotRecords",
    "SourceType",
    "Traces",
    "Wavelet",
    "angle_axis",
    "axis",
    "axis_between",
]
