"""Steps that measure RMS velocities."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, parallel_map, scratch_array, step, warn
from flowcore.units import Length, Speed, Time
from flowcore_seismic.gathers import Moveout, RmsVelocity, Semblance, axis
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.velocity.moveout_steps import EtaParams


class CoherenceParams(Params):
    method: Literal["plain", "avo"] = Field(
        "plain",
        description="'avo' lets amplitude follow A + B sin²θ, and so change sign with offset. "
        "Its peaks are broader.",
    )
    window: Time = Field(0.03, gt=0, le=2, description="The time over which energy is averaged.")


class SemblanceParams(CoherenceParams, EtaParams):
    min_velocity: Speed = Field(1300, ge=10, description="The slowest that is tried.")
    max_velocity: Speed = Field(5000, le=2e4, description="The fastest.")
    count: int = Field(186, ge=3, le=2000, description="How many are tried, in equal steps.")
    max_stretch: float = Field(
        0.25,
        gt=0,
        le=100,
        description="The largest t/t0 - 1 that is used. Longer offsets sharpen the peaks, but "
        "move them above the RMS velocity.",
    )
    dx: Length | None = Field(
        None, gt=0, description="Between analyses. By default, half the longest offset."
    )
    width: Length | None = Field(
        None,
        ge=0,
        description="Gathers within this span are taken as one. By default, enough of them to "
        "reach the fold.",
    )
    fold: int = Field(96, ge=1, description="The traces in one analysis. Noisy records need more.")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.min_velocity >= self.max_velocity:
            raise ValueError("min_velocity must be below max_velocity")
        return self


def _supergathers(gathers: OffsetGathers, params: SemblanceParams) -> list[Array]:
    """The traces of each analysis, in order of x."""
    parts, midpoints, dx, width = gathers.slices(), gathers.midpoints, params.dx, params.width
    centres = np.array([midpoints[part].mean() for part in parts])
    folds = np.array([part.stop - part.start for part in parts])
    # The ends of a line have too few offsets to tell a velocity.
    full = np.sort(centres[folds >= folds.max() / 2])
    count = max(1, round(min(np.ptp(full) / (dx or np.abs(gathers.offsets).max() / 2), 1e5)))
    places = full[0] + np.ptp(full) * (np.arange(count) + 0.5) / count
    if dx and dx <= np.ptp(centres) / max(len(centres) - 1, 1) * 1.001:
        places = centres
    groups = {}
    for index in {int(np.abs(centres - place).argmin()) for place in places}:
        distance = np.abs(centres - centres[index])
        order = np.argsort(distance, kind="stable")
        enough = min(int(np.searchsorted(np.cumsum(folds[order]), params.fold)), len(order) - 1)
        reach = distance[order[enough]] if width is None else width / 2
        near = np.flatnonzero(distance <= reach + 1e-3)
        rows = np.concatenate([np.arange(parts[each].start, parts[each].stop) for each in near])
        groups[round(float(midpoints[rows].mean()), 3)] = rows
    return [groups[place] for place in sorted(groups)]


def _panel(
    gathers: OffsetGathers,
    velocities: Array,
    params: SemblanceParams,
    task: tuple[Array, Array | None],
) -> tuple[Array, Array]:
    from flowcore_seismic.physics.rays import moveout
    from flowcore_seismic.velocity.picking import strength

    t, (rows, eta) = gathers.time.values, task
    settings = params.window, params.max_stretch, params.method == "avo", eta
    scan = moveout.scan_velocities(
        gathers.data[rows], gathers.offsets[rows], t, velocities, *settings
    )
    return moveout.semblance(*scan), strength(*scan, t)


@step(streams=True, guard=require_line)
def semblance(
    gathers: Annotated[OffsetGathers, Moveout.PRESENT],
    guide: RmsVelocity | None,
    params: SemblanceParams,
) -> Semblance:
    """Measure how well each hyperbola fits CMP gathers that still have their moveout.

    With ``eta``, or a ``guide`` velocity that has one, the curves bend as in VTI rock, and the
    picks carry that η on. It neither needs relative amplitudes nor changes them.
    """
    if np.ptp(np.abs(gathers.offsets)) < 1e-3:
        raise InputError("all traces have the same offset, so they cannot tell a velocity")
    interval = (params.max_velocity - params.min_velocity) / (params.count - 1)
    velocity = axis("velocity", params.min_velocity, interval, params.count)
    groups = _supergathers(gathers, params)
    values, strengths = (
        scratch_array((len(groups), velocity.size, gathers.time.size)) for _ in range(2)
    )
    work = partial(_panel, gathers, velocity.values, params)
    x = np.array([gathers.midpoints[rows].mean() for rows in groups])
    given = params.sample(guide, x, gathers.time.values) if guide else params.eta or 0.0
    eta = given + np.zeros((len(x), gathers.time.size)) if np.any(given) else None
    tasks = [(rows, None if eta is None else eta[index]) for index, rows in enumerate(groups)]
    for index, panel in enumerate(parallel_map(work, tasks, "semblance")):
        values[index], strengths[index] = panel
    return Semblance(
        x=x, velocity=velocity, time=gathers.time, semblance=values, strength=strengths, eta=eta
    )


class PickingParams(Params):
    separation: Time = Field(0.06, gt=0, le=60, description="The least time between two picks.")
    threshold: float = Field(
        0.05, ge=0, lt=1, description="The weakest peak that is picked, as a share of the best."
    )


class PickVelocitiesParams(PickingParams):
    min_gradient: float = Field(
        0,
        ge=0,
        le=1e4,
        description="The least rise of RMS velocity below the first strong event, in m/s per "
        "second. It keeps the picks off sea-floor multiples. 0 sets no limit.",
    )


class Picks(NamedTuple):
    velocity: RmsVelocity
    panels: Semblance


@step(streams=True)
def pick_velocities(panels: Semblance, params: PickVelocitiesParams) -> Picks:
    """Pick the strongest chain of semblance peaks that has sensible interval velocities.

    Write the picks as CSV to edit them. It neither needs relative amplitudes nor changes them.
    """
    from flowcore_seismic.velocity.picking import borrow_ends, pick

    t = panels.time.values
    trials = np.broadcast_to(panels.velocity.values[:, None], (panels.velocity.size, len(t)))
    picks = {}
    for index, x in enumerate(panels.x):
        score = panels.semblance[index] * np.sqrt(panels.strength[index])
        samples, speeds = pick(score, t, trials, params.separation, params.threshold)
        if params.min_gradient and samples.size:
            floor = speeds[0] + params.min_gradient * (t - t[samples[0]] - params.separation)
            samples, speeds = pick(score, t, trials, params.separation, params.threshold, floor)
        if samples.size:
            picks[float(x)] = t[samples], speeds
        else:
            warn(f"nothing is coherent at x = {x:.0f} m, so no velocity was picked there")
    if not picks:
        raise InputError(
            f"no hyperbola from {panels.velocity.start:g} to {panels.velocity.end:g} m/s fits the "
            "gathers; check the unit of their offsets and that they have had no NMO, or widen the "
            "range of velocities"
        )
    borrow_ends(picks, params.separation)
    x, times, speeds = np.hstack([[x + 0 * pair[0], *pair] for x, pair in picks.items()])
    velocity = RmsVelocity.from_picks(x.round(2), times.round(6), speeds.round(1))
    if panels.eta is not None:
        eta = RmsVelocity(x=panels.x, t=t, velocity=panels.eta).sample(velocity.x, velocity.t)
        velocity = replace(velocity, eta=eta)
    return Picks(velocity, replace(panels, picks=velocity.sample(panels.x, t)))
