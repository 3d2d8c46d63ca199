"""NMO-corrected CMP gathers as angle gathers, by rays through flat layers."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import AngleGathers, EarthModel, axis
from flowcore_seismic.gathers.earth import THOMSEN, Property
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.placed import RepeatedHeaders
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.arrays import unmuted
from flowcore_seismic.physics.rays import flat_rays
from flowcore_seismic.physics.signals.spectra import mean_frequency, some_traces
from flowcore_seismic.physics.waves.anisotropy import Anisotropy
from flowcore_seismic.survey.background import depths_at, sample_at
from flowcore_seismic.survey.binning import column_headers
from flowcore_seismic.survey.blocks import in_blocks

_RAYS = 128


def ray_offsets(layers: Array, incident: Array, dt: float, angles: Array) -> Array:
    """[angle, time]: where the ray emerges that meets each two-way time at each angle.

    ``layers`` is vp, and any ε and δ, from time zero, each down to its own sample. ``incident`` is
    the same just above each reflection. A ray that cannot get there has inf.
    """
    wanted = np.sin(angles)[:, None] / incident[0]
    if len(incident) > 1:
        rock = Anisotropy.of("p", 1 / USUAL_VP_VS, incident[1], incident[2])
        wanted = wanted / rock.phase_speed(angles[:, None])
    p = np.linspace(0, wanted.max(), _RAYS)
    distance = flat_rays(p, layers[0] * dt / 2, *layers).distance[:, 1:]
    reach = 2 * (distance - distance[:, :1])
    place = wanted / p[1]
    below = np.minimum(place.astype(int), _RAYS - 2)
    near, far = (np.take_along_axis(reach, below + side, 0) for side in (0, 1))
    return np.asarray(np.nan_to_num(near + (far - near) * (place - below), nan=np.inf))


def _by_distance(traces: Array, offsets: Array) -> tuple[Array, Array, Array]:
    """The distinct distances, the mean trace at each, and where that is not muted."""
    distances, group = np.unique(np.abs(offsets).round(2), return_inverse=True)
    members = np.float32(group == np.arange(len(distances))[:, None])
    count = members @ unmuted(traces)
    kept = count.any(axis=1)
    return distances[kept], (members @ traces / np.maximum(count, 1))[kept], count[kept] > 0


@dataclass(frozen=True)
class _Sorting:
    cmps: OffsetGathers
    model: EarthModel
    x: Axis
    parts: dict[int, slice]
    offsets: Array
    angle: Axis
    frequency: float

    def _offsets(self, x: Array) -> Array:
        time = self.cmps.time
        extra = max(0, round(time.start / time.step))
        whole = axis("t", time.start - extra * time.step, time.step, time.size + extra)
        names: tuple[Property, ...] = ("vp", *THOMSEN) if self.model.is_anisotropic else ("vp",)
        lags = -time.step / 2, -1 / (4 * self.frequency)
        layers, incident = (
            np.array([sample_at(self.model, name, x, depths)[0] for name in names])
            for depths in (depths_at(self.model, x, whole, lag) for lag in lags)
        )
        buried = whole.values > -time.step / 2
        offsets = np.full((self.angle.size, whole.size), np.inf)
        angles = np.radians(self.angle.values)
        offsets[:, buried] = ray_offsets(layers[:, buried], incident[:, buried], time.step, angles)
        return offsets[:, extra:]

    def __call__(self, block: slice) -> dict[str, Array]:
        shape = block.stop - block.start, self.angle.size, self.cmps.time.size
        values, lit = np.zeros((2, *shape), np.float32)
        offsets, wanted = self.offsets, None
        for row, column in enumerate(range(block.start, block.stop)):
            if (part := self.parts.get(column)) is None:
                continue
            distances, traces, live = _by_distance(np.asarray(self.cmps.data[part]), offsets[part])
            if len(distances) < 2:
                continue
            if wanted is None or len(self.model.x) > 1:
                wanted = self._offsets(self.x.take(slice(column, column + 1)).values)
            place = np.interp(wanted, distances, np.arange(len(distances)))
            below = np.minimum(place.astype(int), len(distances) - 2)
            near, far = (np.take_along_axis(traces, below + side, 0) for side in (0, 1))
            lit[row] = (wanted >= distances[0]) & (wanted <= distances[-1])
            lit[row] *= np.take_along_axis(live, below, 0) & np.take_along_axis(live, below + 1, 0)
            values[row] = (near + (far - near) * (place - below)) * lit[row]
        return {"reflectivity": values, "illumination": lit}


def _line(midpoints: Array) -> tuple[Axis, Array]:
    """A regular axis, and each gather's place on it."""
    steps = np.diff(np.sort(midpoints))
    if not steps.size:
        return axis("x", midpoints[0], 1, 1), np.zeros(1, int)
    counts = np.rint(steps / max(np.median(steps), 1e-3))
    if counts.min() < 1 or counts.sum() > 100 * len(midpoints):
        raise InputError("the CMPs are not evenly spaced along the line; set dx in read_cmps")
    x = axis("x", midpoints.min(), steps.sum() / counts.sum(), counts.sum() + 1)
    return x, np.r_[0, np.cumsum(counts)].astype(int)[midpoints.argsort().argsort()]


def to_angles(
    cmps: OffsetGathers, model: EarthModel, angle: Axis, calibrated: bool
) -> AngleGathers:
    if cmps.mode != "pp":
        raise InputError(f"offsets are converted for PP only; give {cmps.mode.upper()} in angle")
    if cmps.time.end <= 0 or not np.ptp(np.abs(cmps.offsets)):
        raise InputError("the gathers need several offsets and positive times; check their headers")
    slices, midpoints = cmps.slices(), cmps.midpoints
    if cmps.grid and cmps.grid.is_cube:
        x, places = cmps.grid.bins, np.asarray(cmps.gather)[[part.start for part in slices]] - 1
    else:
        x, places = _line(np.array([midpoints[part].mean() for part in slices]))
    model.require_cover(x.start, x.end)
    if not (frequency := mean_frequency(some_traces(cmps.data), cmps.time.step)):
        raise InputError("the gathers hold no signal; check that the right file was given")
    parts = dict(zip(places.tolist(), slices, strict=True))
    sorting = _Sorting(cmps, model, x, parts, cmps.offsets, angle, frequency)
    arrays = in_blocks(sorting, (x.size, angle.size, cmps.time.size), "angles")
    headers = column_headers(cmps, x, {column: part.start for column, part in parts.items()})
    return AngleGathers(
        headers=None if headers is None else RepeatedHeaders(headers, angle.size).as_array(),
        x=x,
        angle=angle,
        vertical=cmps.time,
        reflectivity=arrays["reflectivity"],
        illumination=arrays["illumination"],
        frequency=frequency,
        calibrated=calibrated,
    )
