"""Steps that take logs to other logs, layers and trends."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import InputError, Params, Table, step, warn
from flowcore.units import Length, Time
from flowcore_seismic.formats.wells import to_layers
from flowcore_seismic.gathers import EarthModel, Rock, Subject, WellLogs, axis_between
from flowcore_seismic.physics.rocks.rock_physics import backus, interval_means
from flowcore_seismic.survey.parameters import Lengths
from flowcore_seismic.wells import blocking, logs, trends
from flowcore_seismic.wells.clay import GAMMA_RANGE, GammaRange
from flowcore_seismic.wells.substitution import SubstituteFluidParams, substitute

MOST_LAYERS = 100_000


class DepthRangeParams(Params):
    depth_range: Lengths | None = Field(
        None, description="The top and base of the part that is used. By default, all."
    )


class CompleteLogsParams(DepthRangeParams):
    gamma_range: GammaRange | None = Field(None, description=GAMMA_RANGE)


@step
def complete_logs(
    well: WellLogs, reference: WellLogs | None, params: CompleteLogsParams
) -> WellLogs:
    """Give a well vp, vs and density without gaps, wherever it has a sonic log.

    Short gaps are bridged. Missing vs and density come from vp, with a warning: by the trend of
    the reference well, else by the well's own, else by Castagna's and Gardner's.
    """
    return logs.complete(well, reference, params.depth_range, params.gamma_range)


class FittedTrends(NamedTuple):
    trends: Annotated[Table, Subject.TRENDS]
    cross_plots: Annotated[Table, Subject.CROSS_PLOTS]


@step
def fit_trends(well: WellLogs, params: DepthRangeParams) -> FittedTrends:
    """Fit vs, density and the root of the shear modulus against vp, and cross-plot them."""
    inside = np.flatnonzero(logs.within(well, params.depth_range))
    return FittedTrends(*trends.fit_all(well.take("z", inside)))


@step
def substitute_fluid(well: WellLogs, params: SubstituteFluidParams) -> WellLogs:
    """Replace the pore fluid of clean, porous rock by Gassmann's relation.

    The result records its porosity and fluid in the curves ``pore_fraction``, ``fluid_modulus``
    and ``fluid_density``, and a further substitution starts from those.
    """
    return substitute(well, params)


class BackusAverageParams(Params):
    length: Length = Field(
        ge=0, le=1e4, description="Of the running window: a tenth of a wavelength or less."
    )


@step
def backus_average(well: WellLogs, params: BackusAverageParams) -> WellLogs:
    """Replace thin layers by the one rock that a long vertical wave would feel."""
    rock, half = logs.elastic_logs(well), params.length / 2
    if half < 1e-3:
        return well
    vp, vs, density = backus(well.z, rock, well.z - half, well.z + half)
    return replace(well, vp=vp, vs=vs, density=density)


_USUAL_LAYER = 5.0
"""m. Under a tenth of a seismic wavelength."""


class BlockWellParams(Params):
    layers: int | None = Field(
        None, ge=1, le=5000, description="How many layers to cut where the logs change most."
    )
    thickness: Length | None = Field(
        None, ge=0.01, description="Of every layer, or with layers the least. By default, 5 m."
    )
    tops: tuple[Length, ...] | None = Field(
        None, max_length=MOST_LAYERS, description="Depths to cut at, in place of the other two."
    )
    average: Literal["backus", "time"] = Field(
        "backus", description="'time' keeps the log's traveltimes, as suits thick layers."
    )
    overburden: Rock | None = Field(
        None, description="vp, vs and density above the log. By default, its first layer."
    )

    @model_validator(mode="after")
    def _one_way_to_cut(self) -> Self:
        if self.tops is not None and (self.layers or self.thickness):
            raise ValueError("give tops alone, or layers and thickness")
        return self


@step
def block_well(well: WellLogs, like: EarthModel | None, params: BlockWellParams) -> EarthModel:
    """Cut a well into uniform layers: at its contrasts, evenly, at given tops or like a model.

    Even layers with ``average: time`` need only the sonic log, and bridge its gaps.
    """
    even = like is None and params.tops is None and not params.layers
    if even and params.average == "time" and params.overburden is None and not logs.is_whole(well):
        return to_layers(well, params.thickness or _USUAL_LAYER)
    rock, z, thickness = logs.elastic_logs(well), well.z, params.thickness or _USUAL_LAYER
    if like is not None or params.tops is not None:
        given = np.unique(like.z if like is not None else np.array(params.tops))
        tops = np.r_[z[0], given[(given > z[0]) & (given < z[-1])]]
        if like is None and len(tops) <= len(given[given != z[0]]):
            raise InputError(f"the tops must lie within the logs, {z[0]:.1f} to {z[-1]:.1f} m")
    elif params.layers:
        tops = blocking.natural_tops(z, np.array(rock), params.layers, thickness)
    elif np.ptp(z) / thickness > MOST_LAYERS:
        raise InputError(f"that would be over {MOST_LAYERS} layers; raise the thickness")
    else:
        tops = np.arange(z[0], max(z[-1] - thickness / 2, z[0] + 1e-9), thickness)
    bases = np.r_[tops[1:], z[-1]]
    rocks = backus(z, rock, tops, bases)
    if params.average == "time":
        rocks[:2] = [1 / interval_means(z, 1 / speed, tops, bases) for speed in rock[:2]]
    if params.overburden is not None and z[0] > 0:
        tops, rocks = np.r_[0, tops], np.column_stack([params.overburden, rocks])
    elif z[0] > 50:
        warn(f"the logs start at {z[0]:.0f} m, so their first layer goes up to the surface")
    return EarthModel.from_layers(np.r_[min(tops[0], 0), tops[1:]], *rocks)


class WellTimeParams(Params):
    start_time: Time | None = Field(
        None,
        ge=-1,
        le=60,
        description="The two-way time of the log's top. By default, from its first velocities.",
    )


class WellToTimeParams(WellTimeParams):
    dt: Time = Field(0.002, ge=1e-5, le=1, description="The sample interval.")


@step
def well_to_time(well: WellLogs, params: WellToTimeParams) -> Annotated[Table, Subject.TIME_DEPTH]:
    """Tabulate depth, vp, vs and density against two-way time, averaged over each sample."""
    (vp, vs, density), dt = logs.elastic_logs(well), params.dt
    times = logs.two_way_times(well.z, vp, params.start_time)
    if np.ptp(times) < dt:
        raise InputError(f"the log spans only {np.ptp(times):.2g} s; lower dt")
    t = axis_between("t", np.ceil(times[0] / dt - 1e-9) * dt, times[-1], dt).values
    z, tops, bases = (np.interp(t + lag, times, well.z) for lag in (0, -dt / 2, dt / 2))
    columns = {"t": t, "z": z}
    columns |= {
        n: 1 / interval_means(well.z, 1 / v, tops, bases) for n, v in (("vp", vp), ("vs", vs))
    }
    columns["density"] = interval_means(well.z, density, tops, bases)
    return Table(
        columns=columns, units={"t": "s", "z": "m", "vp": "m/s", "vs": "m/s", "density": "kg/m3"}
    )
