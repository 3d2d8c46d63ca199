"""What a table is about. That decides which ports take it, and how it is drawn."""

from dataclasses import dataclass, field
from typing import Annotated, ClassVar

from flowcore import State, Table
from flowcore_seismic.gathers.sections import Sections

_FROM_FILE = "read such a table with read_table"


def _from(step: str) -> str:
    return f"take the table from {step}"


class Subject(State):
    """That of a table from a file is unknown, so its columns are checked when it is used."""

    AMPLITUDES = "on amplitude against angle or offset", _FROM_FILE
    HORIZON = "on the picks of a horizon", _FROM_FILE
    WELL_PATH = "on the path of a well", _FROM_FILE
    FIRST_ARRIVALS = "on first arrivals", _from("pick_first_arrivals or read_table")
    STATICS = "on statics", _from("refraction_statics, residual_statics or read_table")
    WATER = "on the water", _from("measure_water or read_table")
    RELATIONS = "on relations between contrasts", _from("well_relations or read_table")
    CURVATURE = "on the curvature of a horizon", _from("horizon_curvature")

    AMPLITUDE_MAXIMA = "on the maxima of amplitudes", _from("amplitude_maxima")
    ANISOTROPIC_COEFFICIENTS = "on HTI coefficients", _from("anisotropic_coefficients")
    APPROXIMATIONS = "on approximate coefficients", _from("plane_wave_coefficients")
    AVO_CLASSES = "on AVO classes", "take the sections from avo_class"
    AVO_ATTRIBUTES = "on the AVO attributes of an interface", _from("plane_wave_coefficients")
    COEFFICIENTS = "on exact coefficients", _from("plane_wave_coefficients")
    COEFFICIENT_COMPARISON = "on imaged and exact coefficients", _from("compare_coefficients")
    CONTRAST_COMPARISON = "on estimated and true contrasts", _from("compare_contrasts")
    CROSS_PLOT = "on a cross-plot of contrasts", _from("cross_plot")
    CROSS_PLOTS = "on the cross-plots of a well", _from("fit_trends")
    CURVE_FIT = "on observed and fitted amplitudes", _from("long_offset_inversion")
    CURVES_BY_LAW = "on curves for each velocity law", _from("overburden_rays")
    LAW_ERRORS = "on the errors of each velocity law", _from("overburden_errors")
    OFFSET_RANGES = "on estimates against the longest offset", _from("sweep_offset_range")
    RC_FUNCTION = "on the coefficient of one point", _from("imaging_principle")
    REPEATS = "on repeated shots", _from("align_repeats or nrms")
    ROCK_ESTIMATE = "on the rocks at an interface", _from("long_offset_inversion")
    ROCKS_ALONG_LINE = "on the rocks along a horizon", _from("invert_target")
    SIGNATURES = "on estimates of a signature", _from("estimate_signature")
    SPHERICAL_COEFFICIENTS = "on spherical-wave coefficients", _from("spherical_coefficients")
    STATION_FACTORS = "on the strength of stations", _from("balance_stations")
    TIME_DEPTH = "on time against depth", _from("well_to_time or pick_first_breaks")
    TRENDS = "on the trends of a well", _from("fit_trends")
    VELOCITY_LAWS = "on velocity laws", _from("power_law_velocities")
    VELOCITY_SCAN = "on contrasts against background velocity", _from("scan_background")
    ROUNDS = "on the rounds of a tomography", _from("reflection_tomography")
    MOVEOUT = "on picks of residual moveout", _from("reflection_tomography")
    VELOCITY_UNCERTAINTY = "on a model's deviation", "take the sections from reflection_tomography"
    WELLS = "on the logs of wells", _from("read_wells")
    TIED_WELLS = "on the logs of tied wells", _from("tie_wells")
    TIE_TRACES = "on the traces of a tie", _from("tie_wells")
    BAND_TIES = "on the tie of each angle band", _from("tie_wells")
    BAND_WAVELETS = "on the wavelet of each angle band", _from("tie_wells")
    PROPERTIES = "on rock properties", "take the sections from elastic_inversion"
    WELL_ERRORS = "on the errors at wells", _from("elastic_inversion")
    TRIALS = "on the trials of an inversion", _from("elastic_inversion")
    FACIES = "on the probability of facies", "take the sections from classify_facies"
    CONFUSION = "on the facies logged and found", _from("classify_facies")
    TEMPLATE = "on a rock-physics template", _from("classify_facies")
    WELL_TIE = "on a well tie", _from("tie_well")


Amplitudes = Annotated[Table, Subject.AMPLITUDES, Subject.CURVE_FIT, Subject.CURVES_BY_LAW]
"""For a port that reads the columns ``offset`` and ``amplitude``."""

# Release 0.1.0 stored each of these as a type of its own.
for _name, _subject in {
    "Approximations": Subject.APPROXIMATIONS,
    "AvoAttributes": Subject.AVO_ATTRIBUTES,
    "CoefficientComparison": Subject.COEFFICIENT_COMPARISON,
    "ContrastComparison": Subject.CONTRAST_COMPARISON,
    "CrossPlots": Subject.CROSS_PLOTS,
    "CurveFit": Subject.CURVE_FIT,
    "CurvesByLaw": Subject.CURVES_BY_LAW,
    "LawErrors": Subject.LAW_ERRORS,
    "OffsetRanges": Subject.OFFSET_RANGES,
    "RcFunction": Subject.RC_FUNCTION,
    "Relations": Subject.RELATIONS,
    "SphericalCoefficients": Subject.SPHERICAL_COEFFICIENTS,
    "Trends": Subject.TRENDS,
}.items():
    Table.also_opens(f"flowcore_seismic.{_name}", _subject)
Sections.also_opens("flowcore_seismic.AvoClasses", Subject.AVO_CLASSES)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TableOfOneSubject(Table):
    """The base of the tables that hold more than their columns."""

    subject: ClassVar[Subject]

    def implied_state(self) -> list[State]:
        return [self.subject]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoefficientCurves(TableOfOneSubject):
    """Complex coefficients against the incident wave's angle. Transmissions begin with t."""

    subject = Subject.COEFFICIENTS

    critical: dict[str, list[float]] = field(default_factory=dict)
    """The critical angles of an incident "p" and "s" wave."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VelocityScan(TableOfOneSubject):
    """The three contrasts, and ``q_lith``, that of vp over that of the shear modulus."""

    subject = Subject.VELOCITY_SCAN

    x: float
    position: float
    """The point's depth or time."""
    model_velocity: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WellTie(TableOfOneSubject):
    """One row: x, shift, phase, scale and correlation. ``traces`` are those that it matched."""

    subject = Subject.WELL_TIE

    vertical: str = "z"
    traces: dict[str, list[float]] = field(default_factory=dict, repr=False)

    def summary(self) -> str:
        values = (f"  {n} = {v[0]:.4g} {self.units.get(n, '')}" for n, v in self.columns.items())
        return "\n".join([type(self).__name__, *values])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossPlot(TableOfOneSubject):
    """Two quantities at the peaks of clear events, and their ``departure`` from the trend."""

    subject = Subject.CROSS_PLOT

    across: str
    up: str
    trend: float
    """The slope of the line through the origin."""
