"""The typed objects that travel along a seismic flow."""

from flowcore_seismic.gathers.conventions import (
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
from flowcore_seismic.gathers.sections import Contrasts, DipField, Image, Indicator, Sections
from flowcore_seismic.gathers.states import (
    AMPLITUDES,
    Calibration,
    Domain,
    Gain,
    Migration,
    Moveout,
    ReceiverGhost,
    SourceGhost,
)
from flowcore_seismic.gathers.traces import CmpGathers, ShotRecords, Traces
from flowcore_seismic.gathers.velocities import RmsVelocity
from flowcore_seismic.gathers.vsp import Vsp
from flowcore_seismic.gathers.wavelet import Wavelet
from flowcore_seismic.gathers.wells import WellLogs

__all__ = [
    "AMPLITUDES",
    "AngleGathers",
    "Calibration",
    "CfpGathers",
    "CmpGathers",
    "Component",
    "Contrasts",
    "DipField",
    "Domain",
    "EarthModel",
    "FocusingOperators",
    "Gain",
    "GridpointGather",
    "GridpointPanel",
    "Image",
    "Indicator",
    "Migration",
    "Mode",
    "Moveout",
    "RadonPanels",
    "RcGathers",
    "ReceiverGhost",
    "Reflectors",
    "RmsVelocity",
    "Rock",
    "Sections",
    "ShotRecords",
    "SourceGhost",
    "SourceType",
    "Traces",
    "Vsp",
    "Wavelet",
    "WellLogs",
    "angle_axis",
    "axis",
    "axis_between",
]
