"""Steps that put a horizon on an event."""

from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, step, warn
from flowcore.units import Length, Time
from flowcore_seismic.gathers import Grid, Horizon, Image
from flowcore_seismic.horizons.params import SIGNS, Event, Vertical, reach_in_samples
from flowcore_seismic.physics.signals.spectra import mean_frequency, some_traces
from flowcore_seismic.survey.blocks import blocks, in_blocks
from flowcore_seismic.survey.parameters import Share


def _period(image: Image) -> float:
    """Of the mean frequency, in samples."""
    if not (frequency := mean_frequency(some_traces(image.amplitude), 1.0)):
        raise InputError("the image holds no signal; check that the right file was given")
    return 1 / frequency


class SnapHorizonParams(Params):
    event: Event = Field("either", description="What to put the picks on.")
    reach: Vertical | None = Field(
        None, description="How far up and down to look. By default a quarter of a period."
    )


def _snap(image: Image, near: Array, reach: float, sign: float, block: slice) -> dict[str, Array]:
    from flowcore_seismic.horizons.picking import snapped

    found = snapped(np.asarray(image.amplitude[block]), np.nan_to_num(near[block]), reach, sign)
    return {"position": np.where(np.isnan(near[block]), np.nan, found)}


@step(streams=True)
def snap_horizon(horizon: Horizon, image: Image, params: SnapHorizonParams) -> Horizon:
    """Move a horizon onto the traces of an image, and to the largest peak or trough near it.

    Where there is none within reach, it has no pick.
    """
    vertical = image.vertical
    near = (horizon.on(image) - vertical.start) / vertical.step
    reach = reach_in_samples(params.reach, vertical, _period(image) / 4)
    work = partial(_snap, image, near, reach, SIGNS[params.event])
    found = np.asarray(in_blocks(work, image.amplitude.shape, "snapping")["position"])
    if np.isnan(found).all():
        raise InputError(
            "no event lies within reach of the horizon; raise reach, or check its unit"
        )
    if lost := np.count_nonzero(np.isfinite(near) & np.isnan(found)):
        warn(
            f"{lost} of {np.isfinite(near).sum()} picks have no such event within reach, "
            "and were dropped"
        )
    return Horizon.of(image, vertical.start + vertical.step * found)


class Seed(Params):
    inline: int | None = Field(None, description="With crossline, its place.")
    crossline: int | None = Field(None, description="With inline, its place.")
    easting: Length | None = Field(None, description="With northing, its place.")
    northing: Length | None = Field(None, description="With easting, its place.")
    x: Length | None = Field(None, description="Its place along a line.")
    t: Time | None = Field(None, description="Its two-way time.")
    z: Length | None = Field(None, description="Its depth.")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        given = self.model_dump(exclude_none=True).keys()
        places = ({"inline", "crossline"}, {"easting", "northing"}, {"x"})
        if given - {"t", "z"} not in places or len(given & {"t", "z"}) != 1:
            raise ValueError(
                "a seed has t or z, and inline and crossline, easting and northing, or x"
            )
        return self

    def as_horizon(self) -> Horizon:
        given = self.model_dump(exclude_none=True, exclude={"t", "z"})
        places: dict[str, Any] = {name: np.array([value]) for name, value in given.items()}
        pick = np.array([self.z if self.t is None else self.t])
        return Horizon(pick=pick, vertical="z" if self.t is None else "t", **places)


class TrackHorizonParams(SnapHorizonParams):
    seeds: tuple[Seed, ...] = Field(
        (),
        max_length=10_000,
        description="Points on the event, as in {inline: 1300, crossline: 1155, t: 1.02}.",
    )
    reach: Vertical | None = Field(
        None,
        description="How far the event may lie from a seed, and move from one trace to the next. "
        "By default a quarter of a period.",
    )
    coherence: float = Field(
        0.7, ge=0, le=1, description="The least correlation with the event on the traces before."
    )
    min_amplitude: Share = Field(
        0.25, ge=0, le=1, description="The share of its seed's amplitude under which it has ended."
    )


def _planted(seeds: Horizon, image: Image) -> tuple[Array, Array]:
    """The trace of each seed that lies on the data, and its position."""
    from scipy.spatial import KDTree

    seeds.require_domain(image)
    own, traces = seeds.places(image)
    tree = KDTree(np.c_[traces.real, traces.imag], balanced_tree=False)
    distance, nearest = tree.query(np.c_[own.real, own.imag])
    interval = tree.query(tree.data[nearest], 2)[0][:, 1]
    kept = (distance <= interval) & np.isfinite(seeds.pick)
    if not kept.any():
        raise InputError(
            f"the seed at ({own[0].real:.0f}, {own[0].imag:.0f}) lies outside the data; "
            "move it onto a trace"
        )
    return nearest[kept], (seeds.pick[kept] - image.vertical.start) / image.vertical.step


@step(streams=True)
def track_horizon(image: Image, picks: Horizon | None, params: TrackHorizonParams) -> Horizon:
    """Follow a peak or a trough outward from seeds, until it fades, breaks or changes its shape.

    The seeds are those of the parameter and any ``picks``. The result's ``coherence`` is the
    correlation with which each pick was reached.
    """
    from flowcore_seismic.horizons.picking import Tracker, snapped

    given = [seed.as_horizon() for seed in params.seeds] + [picks] * (picks is not None)
    if not given:
        raise InputError("there is nothing to track from; set seeds, or give the input 'picks'")
    planted = [_planted(seeds, image) for seeds in given if seeds is not None]
    bins, near = (np.concatenate(part) for part in zip(*planted, strict=True))
    vertical, period = image.vertical, _period(image)
    reach = reach_in_samples(params.reach, vertical, period / 4)
    positions = np.concatenate(
        [
            snapped(np.asarray(image.amplitude[bins[part]]), near[part], reach, SIGNS[params.event])
            for part in blocks(len(bins), vertical.size)
        ]
    )
    if (lost := np.isnan(positions)).any():
        first = lost.argmax()
        level = vertical.start + vertical.step * near[first]
        place = f"{image.where(image.x.values[bins[first]])} near {level:g} {vertical.unit}"
        if lost.all():
            raise InputError(f"there is no such event at {place}; move the seed, or raise reach")
        warn(f"{lost.sum()} seeds lie on no such event, first at {place}, and were left out")
    grid = image.grid or Grid()
    shape = grid.shape if grid.is_cube and image.x.matches(grid.bins) else (1, image.x.size)
    tracker = Tracker(image.amplitude, shape, period, reach, params.coherence, params.min_amplitude)
    found = vertical.start + vertical.step * tracker.grow(bins[~lost], positions[~lost])
    return Horizon.of(image, found, {"coherence": tracker.score.astype(np.float32)})
