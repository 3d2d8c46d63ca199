from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, hookimpl, step, warn
from flowcore.units import Angle
from flowcore_seismic.gathers import (
    AMPLITUDES,
    Domain,
    Image,
    Migration,
    Moveout,
    RmsVelocity,
    Traces,
)
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.migrated import EquivalentOffsetGathers, MigratedGathers
from flowcore_seismic.gathers.states import AsRecorded, RelativeAmplitudes
from flowcore_seismic.physics.rays.velocities import interval_from_rms
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.time_migration.converted_steps import flip_polarity, sort_conversion_points
from flowcore_seismic.time_migration.params import EquivalentOffsetParams, PrestackParams

MOST_SECTION_SAMPLES = 1e8

_LATERAL_CHANGE = 0.05


@step(streams=True, keeps_state=True)
def kirchhoff_migration(
    traces: AsRecorded[Traces], velocity: RmsVelocity, params: PrestackParams
) -> Annotated[MigratedGathers, Migration.DONE, Moveout.CORRECTED]:
    """Migrate PP or PS traces in time to flat offset gathers, which `stack` makes an image.

    The velocity is that of P waves against PP time, and PS gathers are in PS time.
    Relative amplitudes are preserved, short of the last fifth of the mute.
    """
    from flowcore_seismic.time_migration.prestack import migrate

    return migrate(traces, velocity, None, params)[0]


def _weighted(params: Params, given: Collection[str]) -> RelativeAmplitudes | None:
    return RelativeAmplitudes.SPOILED if "curves" in given else None


class Gathered(NamedTuple):
    gathers: Annotated[EquivalentOffsetGathers, Migration.DONE, Moveout.PRESENT, _weighted]
    velocity: RmsVelocity


@step(streams=True, keeps_state=True)
def equivalent_offset_gathers(
    traces: AsRecorded[Traces],
    velocity: RmsVelocity,
    curves: AvoCurves | None,
    params: EquivalentOffsetParams,
) -> Gathered:
    """Move PP or PS samples sideways into gathers, where `nmo` and `stack` complete a migration.

    The velocity is that of P waves against PP time, and need only be rough. The one that is
    returned is for `nmo`. Relative amplitudes are preserved, except at the nearest offsets.
    With stations at two levels, times run from the sources down and up to the receivers.

    With ``curves``, each sample is weighted by one curve at its own angle. The stack then measures
    likeness to that curve, at any dip, and no longer relative amplitudes.
    """
    from flowcore_seismic.time_migration.prestack import equivalent_velocity, migrate

    if curves and RelativeAmplitudes.of(traces):
        warn("a matched filter needs relative amplitudes, which these traces have lost")
    gathers, legs = migrate(traces, velocity, curves, params)
    moveout = equivalent_velocity(velocity, legs, traces.time.end)
    return Gathered(cast(EquivalentOffsetGathers, gathers), moveout)


@step(
    streams=True,
    needs=AMPLITUDES,
    spoils=AMPLITUDES,
    keeps_state=True,
    superseded_by="equivalent_offset_gathers with the input curves",
)
def matched_gathers(
    traces: AsRecorded[Traces],
    velocity: RmsVelocity,
    curves: AvoCurves,
    params: EquivalentOffsetParams,
) -> Gathered:
    """Form equivalent-offset gathers with each sample weighted by a curve at its own angle.

    After `nmo` and `stack` they measure likeness to that curve, at any dip.
    Relative amplitudes are not preserved.
    """
    return equivalent_offset_gathers(traces, velocity, curves, **dict(params))


class PhaseShiftParams(Params):
    max_dip: Angle = Field(
        90, ge=5, le=90, description="The steepest reflector; the last fifth fades."
    )
    residual: bool = Field(
        False, description="The section has been migrated too slowly, and this is the remainder."
    )


def _unless_residual(params: PhaseShiftParams, given: Collection[str]) -> Migration | None:
    return None if params.residual else Migration.NONE


@step(keeps_state=True, guard=require_line)
def phase_shift_migration(
    image: Annotated[Image, Domain.TIME, _unless_residual],
    velocity: RmsVelocity,
    params: PhaseShiftParams,
) -> Annotated[Image, Migration.DONE]:
    """Migrate a stacked section in time, exactly for a velocity that changes only with depth.

    Relative amplitudes are preserved.
    """
    from flowcore_seismic.time_migration.phase_shift import migrate

    x, time = image.x, image.vertical
    lead = round(time.start / time.step)
    if x.size == 1 or time.size + lead < 2:
        return image
    if x.size * (time.size + lead) > MOST_SECTION_SAMPLES:
        raise InputError(
            f"the section has over {MOST_SECTION_SAMPLES:g} samples from time zero; "
            "migrate it in parts, or resample it"
        )
    times = time.step * np.arange(1, time.size + lead + 1)
    speeds = velocity.sample(np.linspace(x.start, x.end, 50), times)
    rms = speeds.mean(axis=0)
    if (change := np.abs(speeds / rms - 1).max()) > _LATERAL_CHANGE:
        warn(f"the velocity differs by up to {change:.0%} from its mean along x, which is used")
    interval = interval_from_rms(times, rms)
    if np.isnan(interval).any():
        raise InputError(
            f"the RMS velocity falls so fast at {times[np.isnan(interval)][0]:g} s that no "
            "interval velocity fits; raise or remove that pick"
        )
    if not np.isfinite(image.amplitude).all():
        raise InputError("the section holds NaN or infinite samples; set them to zero first")
    before, after = max(-lead, 0), max(lead, 0)
    section = np.pad(image.amplitude[:, before:], ((0, 0), (after, 0)))
    migrated = migrate(section, x.step, time.step, interval, params.max_dip)[:, after:]
    return replace(image, amplitude=np.pad(migrated, ((0, 0), (before, 0))))


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        kirchhoff_migration,
        equivalent_offset_gathers,
        matched_gathers,
        phase_shift_migration,
        flip_polarity,
        sort_conversion_points,
    ]
