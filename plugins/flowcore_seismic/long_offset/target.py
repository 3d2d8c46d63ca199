"""One target's rocks along a line, gather by gather from the middle outward."""

from dataclasses import dataclass, replace

import numpy as np

from flowcore import Array, InputError, Table, check, progress, warn
from flowcore_seismic.gathers import (
    AmplitudeCurves,
    EarthModel,
    RockEstimate,
    TraceComparison,
    Traces,
    Wavelet,
)
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.gathers.wavelet import delay_of
from flowcore_seismic.long_offset import windows
from flowcore_seismic.long_offset.alignment import align
from flowcore_seismic.long_offset.column import Column
from flowcore_seismic.long_offset.curvature import trace_rays
from flowcore_seismic.long_offset.curves import band_of
from flowcore_seismic.long_offset.fitting import Space, fit_curves
from flowcore_seismic.long_offset.following import Picks, Place, gathers_along
from flowcore_seismic.long_offset.inversion_steps import fit_columns
from flowcore_seismic.long_offset.layered_response import Stations, highest_frequency
from flowcore_seismic.long_offset.medium import ROCK_VALUES, Medium
from flowcore_seismic.long_offset.target_params import InvertTargetParams
from flowcore_seismic.long_offset.waveforms import Gather, TargetFit, Waveforms
from flowcore_seismic.physics.signals.spectra import some_traces

MOST_TRACES = 2000
"""Of one gather."""

_WEAKEST = 3e-3  # of the peak power: where the band ends
_STEEPEST_DIP = 12.0  # degrees: past this, flat layers no longer stand for the overburden
_PLANE_WAVE_STARTS = 4


@dataclass(frozen=True)
class Found:
    x: float
    place: Place
    space: Space
    fit: TargetFit
    offsets: Array
    angles: Array
    period: float


class _Line:
    def __init__(
        self, traces: Traces, model: EarthModel, params: InvertTargetParams, delay: float | None
    ) -> None:
        if traces.mode != "pp" or traces.component == "s":
            raise InputError(f"the records hold {traces.mode} waves, but only pp are inverted")
        self.traces, self.model, self.params, self.delay = traces, model, params, delay
        self.signed, dt = traces.offsets, traces.time.step
        sample = some_traces(traces.data)
        if not sample.any() or traces.time.size < 16:
            raise InputError("the gather holds no signal; check that the right file was given")
        self.period = windows.dominant_period(sample[None], dt)
        top = (
            params.max_frequency or band_of(*windows.power_spectrum(sample[None], dt), _WEAKEST)[1]
        )
        self.top = min(top, 0.5 / dt / highest_frequency(1))
        self.period = max(self.period, 1.5 / self.top)

    def _gather(self, rows: Array, place: Place) -> Gather:
        if len(rows) > MOST_TRACES:
            raise InputError(
                f"a gather has over {MOST_TRACES} traces; bin the offsets, or lower width"
            )
        traces, data = self.traces, np.asarray(self.traces.data[np.sort(rows)], float)
        live = np.flatnonzero(data.any(axis=1))
        live = live[np.argsort(np.abs(self.signed[np.sort(rows)[live]]), kind="stable")]
        rows, data = np.sort(rows)[live], data[live]
        if not len(rows):
            raise InputError("the gather holds no signal; check that the right file was given")
        component, offsets = self.params.component or traces.component, np.abs(self.signed[rows])
        if component == "vx":
            data *= np.where(self.signed[rows] < 0, -1, 1)[:, None]
        if any(place.curvature):
            rays = trace_rays(offsets, place.distance, place.distance, place.curvature)
            data *= (rays.spreading / rays.length)[:, None]
        source_z, receiver_z = (
            float(header(traces, f"{end}_z")[rows].mean()) for end in ("source", "receiver")
        )
        stations = Stations(
            traces.source, component, (source_z, receiver_z), self.params.free_surface
        )
        return Gather(
            data, traces.time, offsets * np.cos(place.dip), stations, self.period, self.top
        )

    def _space(self, column: Column) -> Space:
        params = self.params
        if (lower := params.lower or column.target) is None:
            raise InputError(
                "the model has no interface at the target's depth to start from; give lower"
            )
        start = Medium(*column.upper, *lower)
        named = params.free or [name for name in ROCK_VALUES[3:] if getattr(start, name)]
        free = tuple(name for name in named if name != "vp1")
        if not free or not all(getattr(start, name) for name in free):
            raise InputError("free must name more than vp1, and no vs that is 0, as a fluid's is")
        return Space(start, free, params.bounds)

    def invert(
        self, x: float, rows: Array, place: Place, modelled: float, neighbour: Found | None
    ) -> Found:
        """``modelled`` is the depth at which the model may hold the target."""
        gather, wavelength = self._gather(rows, place), float(self.model.vp.min()) * self.period
        column = Column.of(self.model, x, modelled, wavelength, self.params.upper)
        column = column.between(sum(gather.stations.depths) / 2, place.distance)
        delay = self.delay if neighbour is None else neighbour.fit.place.delay
        settings = gather.offsets, column, place.distance, self.period, delay
        space, fits = self._space(column), []
        for start in align(gather.traces, gather.time, *settings):
            waveforms = Waveforms(gather, column, space, start, self.params.window)
            fits.append(waveforms.finish(waveforms.search()))
        fit = min(fits, key=lambda each: each.misfit)
        values = np.array([getattr(fit.medium, name) for name in space.free])
        error = self.params.model_error
        depth_sd = float(np.hypot(fit.depth_sd, error * fit.place.depth))
        fit = replace(fit, sd=np.hypot(fit.sd, error * values), depth_sd=depth_sd)
        angles = np.degrees(column.rays(gather.offsets, fit.place.depth).angle)
        return Found(x, place, space, fit, gather.offsets / np.cos(place.dip), angles, self.period)


def _check(found: Found) -> None:
    fit = found.fit
    check(
        "residue over the reflection, where no other event crosses it",
        fit.unexplained,
        at_most=1,
        remedy="the fit explains too little; check depth, the model, source, component and "
        "free_surface, and that lower starts within bounds of the truth",
    )
    check(
        "share of the reflection that is clear of other events",
        fit.clear,
        at_least=0.7,
        remedy="the rest had little weight, so the deviations are rough. If no other event crosses "
        "it, check the model and free_surface; if one does, add its interface to the model",
        otherwise="warn",
    )
    check(
        "RMS misfit of the traveltimes (periods)",
        np.std(fit.statics) / found.period,
        at_most=0.1,
        remedy="the model does not give the reflection's moveout, so its angles are in doubt too; "
        "mend the overburden, or remove the statics",
        otherwise="warn",
    )
    check(
        "values that ended on a bound",
        len(fit.on_bound),
        at_most=0,
        remedy=f"{', '.join(fit.on_bound)} did at x = {found.x:.0f} m; move the start, or widen "
        "bounds",
    )
    check(
        "largest deviation over its value",
        (fit.sd / found.space.scale).max(),
        at_most=0.1,
        remedy="the data barely constrain the rocks; use offsets past the critical one, or free "
        "fewer values",
        otherwise="warn",
    )
    if (dip := abs(np.degrees(found.place.dip))) > _STEEPEST_DIP:
        warn(
            f"the horizon dips by {round(dip, -1):.0f}° or so, but the overburden is taken as flat"
        )


def follow(
    traces: Traces,
    model: EarthModel,
    horizon: Table | None,
    wavelet: Wavelet | None,
    params: InvertTargetParams,
) -> list[Found]:
    """In order of x. Without a horizon, each gather starts at the depth of its neighbour."""
    picks = None if horizon is None else Picks(horizon, model)
    if picks is None and params.depth is None:
        raise InputError("give the target's depth, or a horizon")
    usual = params.depth or (0.0 if picks is None else float(np.median(picks.z)))
    line = _Line(traces, model, params, None if wavelet is None else delay_of(wavelet))
    offsets = np.abs(line.signed)
    offsets = np.where(offsets <= (params.max_offset or np.inf) + 1e-6, offsets, np.nan)
    gathers = gathers_along(traces, offsets, params.x, params.dx or usual / 4, params.width)
    if not (places := [x for x in gathers if picks is None or picks.covers(x)]):
        raise InputError("no gather with the whole spread lies over the horizon; check its x")
    model.require_cover(places[0], places[-1])

    middle, found = len(places) // 2, dict[int, Found]()
    for index in progress([*range(middle, len(places)), *range(middle - 1, -1, -1)], "gathers"):
        x, neighbour = places[index], found.get(index - 1 if index > middle else index + 1)
        place = picks.at(x) if picks else Place(neighbour.fit.place.depth if neighbour else usual)
        modelled = place.distance / np.cos(place.dip) if len(model.x) > 1 else usual
        found[index] = line.invert(x, gathers[x], place, modelled, neighbour)
        _check(found[index])
    return [found[index] for index in sorted(found)]


def middle_results(found: Found) -> tuple[RockEstimate, Table, TraceComparison]:
    """With the answer that plane waves give to the same amplitudes."""
    fit, free = found.fit, found.space.free
    held = fit.amplitudes.all(axis=0)
    observed, modelled = fit.amplitudes[:, held] / fit.amplitudes[:, held].mean(
        axis=1, keepdims=True
    )
    columns = {"offset": found.offsets[held], "azimuth": 0 * observed, "angle": found.angles[held]}
    curves = AmplitudeCurves(
        **columns,
        amplitude=observed,
        radius=np.full(len(observed), np.inf),
        frequency=np.array([1 / found.period]),
        power=np.ones(1),
    )
    start = found.space.start._replace(vp1=fit.medium.vp1)
    plane = fit_curves(curves, Space(start, free, found.space.bounds), _PLANE_WAVE_STARTS, True)
    values = np.array([getattr(fit.medium, name) for name in free])
    rows = np.array(free), values, fit.sd, *fit_columns(plane, free)
    estimate = RockEstimate(
        columns=dict(
            zip(("parameter", "value", "sd", "plane_wave", "plane_wave_sd"), rows, strict=True)
        ),
        medium=list(map(float, fit.medium)),
        misfits={"erc": float(np.linalg.norm(observed - modelled)), "plane_wave": plane.misfit},
    )
    columns |= {"amplitude": observed, "erc": modelled, "plane_wave": plane.modelled}
    table = Table(columns=columns, units={"offset": "m", "azimuth": "deg", "angle": "deg"})
    separated = TraceComparison(
        time=fit.lags, offset=found.offsets, before=fit.recorded, after=fit.modelled
    )
    return estimate, table, separated


def line_table(line: list[Found]) -> Table:
    """At the reflection points, which lie up the dip from the midpoints."""
    rows = []
    for found in line:
        fit, dip = found.fit, found.place.dip
        row = {"x": found.x - fit.place.depth * np.sin(dip), "midpoint": found.x}
        row |= {"depth": fit.place.depth * np.cos(dip), "depth_sd": fit.depth_sd}
        for name, sd in zip(found.space.free, fit.sd, strict=True):
            row |= {name: getattr(fit.medium, name), f"{name}_sd": sd}
        rows.append(
            row | {"vp1": fit.medium.vp1, "unexplained": fit.unexplained, "clear": fit.clear}
        )
    units = {"x": "m", "mi": "m", "dep": "m", "v": "m/s", "den": "kg/m3"}
    return Table(
        columns={name: np.array([row[name] for row in rows]) for name in rows[0]},
        units={
            name: unit
            for name in rows[0]
            for start, unit in units.items()
            if name.startswith(start)
        },
    )
