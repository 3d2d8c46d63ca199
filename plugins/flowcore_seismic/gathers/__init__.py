"""The typed objects that travel along a seismic flow."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    GridpointGathers,
    GridpointPanel,
    GridpointPanels,
    RadonPanels,
    ReflectivityMatrix,
)
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.horizon import Horizon
from flowcore_seismic.gathers.migrated import (
    ConversionPointGathers,
    EquivalentOffsetGathers,
    MigratedGathers,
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
from flowcore_seismic.gathers.tables import (
    CoefficientCurves,
    CrossPlot,
    Subject,
    VelocityScan,
    WellTie,
)
from flowcore_seismic.gathers.traces import CmpGathers, ShotRecords, Traces
from flowcore_seismic.gathers.velocities import RmsVelocity, Semblance
from flowcore_seismic.gathers.vsp import Vsp
from flowcore_seismic.gathers.wavelet import Wavelet
from flowcore_seismic.gathers.wells import WellLogs

if TYPE_CHECKING:
    from flowcore_seismic.gathers.borehole import (
        IntegratedDisplay,
        ModelScan,
        OneWayVsp,
        Snapshots,
        WellImageGather,
    )
    from flowcore_seismic.gathers.comparisons import (
        FitExplorer,
        FluidComparison,
        ScaleCube,
        TraceComparison,
        TuningCurve,
    )
    from flowcore_seismic.gathers.curves import AvoCurves, Detection
    from flowcore_seismic.gathers.long_offset import (
        AmplitudeCurves,
        AmplitudeMaxima,
        AzimuthalCoefficients,
        FrequencyAttributes,
        MisfitMaps,
        RockEstimate,
        SurveyStability,
        VelocityLaws,
    )
else:

    def __getattr__(name: str) -> Any:
        """Defining a type takes a millisecond, so those of single methods wait until wanted."""
        if name in __all__:
            for module in ("curves", "comparisons", "borehole", "long_offset"):
                if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "AMPLITUDES",
    "AmplitudeCurves",
    "AmplitudeMaxima",
    "AngleGathers",
    "AvoCurves",
    "AzimuthalCoefficients",
    "Calibration",
    "CfpGathers",
    "CmpGathers",
    "CoefficientCurves",
    "Component",
    "Contrasts",
    "ConversionPointGathers",
    "CrossPlot",
    "Detection",
    "DipField",
    "Domain",
    "EarthModel",
    "EquivalentOffsetGathers",
    "FitExplorer",
    "FluidComparison",
    "FocusingOperators",
    "FrequencyAttributes",
    "Gain",
    "Grid",
    "GridpointGather",
    "GridpointGathers",
    "GridpointPanel",
    "GridpointPanels",
    "Horizon",
    "Image",
    "Indicator",
    "IntegratedDisplay",
    "MigratedGathers",
    "Migration",
    "MisfitMaps",
    "Mode",
    "ModelScan",
    "Moveout",
    "OneWayVsp",
    "RadonPanels",
    "RcGathers",
    "ReceiverGhost",
    "ReflectivityMatrix",
    "Reflectors",
    "RmsVelocity",
    "Rock",
    "RockEstimate",
    "ScaleCube",
    "Sections",
    "Semblance",
    "ShotRecords",
    "Snapshots",
    "SourceGhost",
    "SourceType",
    "Subject",
    "SurveyStability",
    "TraceComparison",
    "Traces",
    "TuningCurve",
    "VelocityLaws",
    "VelocityScan",
    "Vsp",
    "Wavelet",
    "WellImageGather",
    "WellLogs",
    "WellTie",
    "angle_axis",
    "axis",
    "axis_between",
]
