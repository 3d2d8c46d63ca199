"""The typed objects that travel along a seismic flow."""

from flowcore_seismic.gathers.conventions import (
    AMPLITUDES,
    Component,
    Mode,
    SourceType,
    angle_axis,
    axis,
    axis_between,
)
from flowcore_seismic.gathers.earth import EarthModel
from flowcore_seismic.gathers.focusing import (
    CfpGathers,
    FocusingOperators,
    GridpointGather,
    GridpointPanel,
    RadonPanels,
)
from flowcore_seismic.gathers.reflectivity import AngleGathers, RcGathers
from flowcore_seismic.gathers.reflectors import Reflectors
from flowcore_seismic.gathers.rock import Rock
from flowcore_seismic.gathers.sections import Contrasts, DipField, Image
from flowcore_seismic.gathers.traces import CmpGathers, ShotRecords, Traces
from flowcore_seismic.gathers.velocities import RmsVelocity
from flowcore_seismic.gathers.vsp import Vsp
from flowcore_seismic.gathers.wavelet import Wavelet
from flowcore_seismic.gathers.wells import WellLogs

__all__ = [
    "AMPLITUDES",
    "AngleGathers",
    "CfpGathers",
    "CmpGathers",
    "Component",
    "Contrasts",
    "DipField",
    "EarthModel",
    "FocusingOperators",
    "GridpointGather",
    "GridpointPanel",
    "Image",
    "Mode",
    "RadonPanels",
    "RcGathers",
    "Reflectors",
    "RmsVelocity",
    "Rock",
    "ShotRecords",
    "SourceType",
    "Traces",
    "Vsp",
    "Wavelet",
    "WellLogs",
    "angle_axis",
    "axis",
    "axis_between",
]
