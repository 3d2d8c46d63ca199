"""The step that removes multiples by their moveout."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Annotated, Generic, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, parallel_map, scratch_array, step, warn
from flowcore.units import Length, Time
from flowcore_seismic.gathers import Moveout, RmsVelocity, Traces
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.signals.spectra import frequency_range
from flowcore_seismic.physics.signals.tapers import ramp

MOST_CURVES = 2000
FEWEST_TRACES = 6
_TRIALS = 3  # gathers
_NARROW = 750.0
"""m/s of offset over time: 30° in water. Further out, converted waves are curved events too."""
_LEAD = 0.15  # s: by which the first multiple may begin before twice the sea floor's pick


class RadonDemultipleParams(Params):
    method: Literal["sparse", "least-squares"] = Field(
        "sparse", description="A sparse panel is slower, and parts events with less moveout."
    )
    moveouts: tuple[Time, Time] = Field(
        (-0.2, 1.0), description="The least and most residual moveout at the reference offset."
    )
    cut: Time = Field(0.1, description="Events with more residual moveout than this are multiples.")
    offset: Length | None = Field(
        None, gt=0, description="The reference offset. By default, the longest of the survey."
    )
    start: Literal["first-multiple"] | Time = Field(
        0,
        description="The zero-offset time above which nothing is removed. 'first-multiple' is "
        "just short of twice the time of the velocity's first pick, taken as the sea floor.",
    )
    max_stretch: float = Field(
        1, gt=0, le=100, description="With a velocity: nothing is removed past this t/t0 - 1."
    )
    damping: float = Field(1e-2, ge=1e-8, le=1e3, description="As a share of the diagonal.")
    min_share: float = Field(
        0,
        ge=0,
        le=1,
        description="Do nothing unless, in a few gathers, the curved events hold this share of the "
        "energy. Where there are hardly any, the transform costs time and harms the primaries.",
    )

    @model_validator(mode="after")
    def _cut_inside(self) -> Self:
        if not -20 <= self.moveouts[0] < self.cut < self.moveouts[1] <= 20:
            raise ValueError(
                "cut must lie between the two moveouts, and they within 20 s; give a unit, as in "
                "100ms, if they are not seconds"
            )
        return self


def _curved(
    gathers: Traces,
    velocity: RmsVelocity | None,
    moveouts: Array,
    longest: float,
    start: float,
    params: RadonDemultipleParams,
    part: slice,
) -> Array:
    from flowcore_seismic.demultiple.parabolas import curved_events
    from flowcore_seismic.physics.rays import moveout

    data, t = np.asarray(gathers.data[part], np.float32), gathers.time.values
    offsets = np.asarray(gathers.receiver_x[part] - gathers.source_x[part])
    if len(np.unique(np.abs(offsets).round(3))) < FEWEST_TRACES:
        warn(f"gathers of fewer than {FEWEST_TRACES} offsets show no curvature, and are unchanged")
        return np.zeros_like(data)
    interval = moveouts[1] - moveouts[0]
    keep = np.outer(
        ramp(moveouts, params.cut - interval, params.cut + interval),
        ramp(t, start, start + 0.05),
    )
    sparse = params.method == "sparse"
    settings = offsets / longest, gathers.time.step, moveouts, keep, sparse, params.damping
    if velocity is None:
        return curved_events(data, *settings)
    speeds = velocity.sample(velocity.places(gathers, part), t)
    curved = curved_events(moveout.nmo(data, offsets, t, speeds, params.max_stretch), *settings)
    return np.asarray(moveout.inverse_nmo(curved, offsets, t, speeds) * (data != 0))


def _moveout(params: RadonDemultipleParams, given: Collection[str]) -> Moveout:
    return Moveout.PRESENT if "velocity" in given else Moveout.CORRECTED


def _share(gathers: Traces, curved: Callable[[slice], Array], start: float) -> float:
    """Of the fullest gathers' energy at narrow angles after ``start``, with spreading undone."""
    parts, t = gathers.slices(), gathers.time.values
    fold = max(part.stop - part.start for part in parts)
    full = [part for part in parts if part.stop - part.start >= 0.9 * fold]
    weights, energies = np.maximum(t, 0) ** (2 if gathers.source == "point" else 1), np.zeros(2)
    tried = full[len(full) // (2 * _TRIALS) :: -(-len(full) // _TRIALS)]
    for part, events in zip(tried, parallel_map(curved, tried, "Radon"), strict=True):
        used = (np.abs(gathers.offsets[part, None]) < _NARROW * t) & (t > start)
        energies += [np.sum(used * weights * v**2) for v in (events, gathers.data[part])]
    return float(energies[0] / (energies[1] + 1e-300))


class Separated(NamedTuple, Generic[AnyTraces]):
    primaries: AnyTraces
    multiples: AnyTraces


@step(streams=True, keeps_state=True)
def radon_demultiple(
    gathers: Annotated[AnyTraces, _moveout],
    velocity: RmsVelocity | None,
    params: RadonDemultipleParams,
) -> Separated:  # type: ignore[type-arg]
    """Subtract the events that NMO leaves curved, found by a parabolic Radon transform.

    Give CMP gathers after NMO, or before it with the primaries' velocity. Only the multiples pass
    through the transform, so relative amplitudes are preserved where moveout tells them apart.
    """

    highest = frequency_range(gathers.data, gathers.time.step)[1]
    count = int(np.ptp(params.moveouts) * highest * 1.2) + 8
    if count > MOST_CURVES:
        raise InputError(f"those moveouts need over {MOST_CURVES} parabolas; narrow their range")
    moveouts = np.linspace(*params.moveouts, count)
    longest = params.offset or float(np.abs(gathers.offsets).max())
    if np.abs(gathers.offsets).max() > 5 * longest:
        raise InputError(f"offset={longest:g} m is far shorter than the spread; raise it")
    if not isinstance(params.start, str):
        start = params.start
    elif velocity is None:
        raise InputError("start=first-multiple needs the velocity's picks; give them, or a time")
    else:
        start = 2 * float(velocity.t[np.argmax(velocity.t > 0)]) - _LEAD
    parts = gathers.slices()
    work = partial(_curved, gathers, velocity, moveouts, longest, start, params)
    if params.min_share and (share := _share(gathers, work, start)) < params.min_share:
        warn(f"curved events hold only {share:.0%} of the energy, so the gathers are unchanged")
        return Separated(gathers, replace(gathers, data=scratch_array(gathers.data.shape)))
    primaries, multiples = (scratch_array(gathers.data.shape) for _ in range(2))
    for part, curved in zip(parts, parallel_map(work, parts, "Radon"), strict=True):
        primaries[part], multiples[part] = gathers.data[part] - curved, curved
    return Separated(replace(gathers, data=primaries), replace(gathers, data=multiples))
