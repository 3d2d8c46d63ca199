"""Where a migration computes, and the medium there."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers import EarthModel, Traces, axis, axis_between
from flowcore_seismic.gathers.traces import station_range
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_matrix
from flowcore_seismic.physics.waves.anisotropy import ISOTROPIC, Anisotropy
from flowcore_seismic.physics.waves.operators import LARGEST_WAVENUMBER
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.resampling import warn_if_coarse
from flowcore_seismic.survey.spectra import Band

EDGE_CELLS = 20
"""The absorbing zone at each end of the line."""

MOST_SAMPLES = 2e10
"""In one set of gathers: 80 GB."""
MOST_DEPTHS = 65_535
"""As many as a trace of SEG-Y holds."""
MOST_CELLS = 200
"""Between two receivers. Shear waves of 100 m/s and 60 Hz under receivers 50 m apart take 65."""
_LEAST_CROSSED, _MOST_IDLE_CELLS = 0.05, 20
"""Where no wave crosses this share of the spread within the record, so few cells are allowed."""
_BYTES_A_POINT = 512
"""Of an image: 64 plane waves, each with its illumination."""

Earths = tuple[EarthModel, EarthModel]
"""That which the wave goes down through, and that which it comes up through."""


@dataclass(frozen=True)
class Grid:
    """Records and medium lie on ``x`` and ``levels``; the result is ``image_x`` by ``image_z``.

    The complex image has only positive vertical wavenumbers, so levels half a wavelength apart
    hold all of it, and the fine depth samples are interpolated from them.
    """

    x: Axis
    levels: Axis
    image_x: Axis
    image_z: Axis
    down: Array
    """Slowness [level, x] of the downgoing wave, in the slab above each level."""
    up: Array
    highest_frequency: float
    lift: int
    """Angles at a level are those of the rock this many levels higher, a sixth of a wavelength.
    So the whole peak of a reflector that the model holds as an interface sees the rock above."""
    anisotropy: tuple[Anisotropy, Anisotropy] | None = None
    """Of the two waves, as [level, x]. ``down`` and ``up`` are then their vertical slownesses."""
    tops: tuple[int, int] = (0, 0)
    """The levels of the sources and of the receivers, where they are far from the surface."""
    thin: int = 0
    """Beds of up to this many levels stop no wave, since it tunnels through them."""

    def slowness(self, leg: int) -> Array:
        """Leg 0 is the downgoing wave, and leg 1 the upgoing one."""
        return self.up if leg else self.down

    def horizontal(self, leg: int) -> Array:
        """The slowness [level, x] of a wave that runs along x."""
        slowness = self.slowness(leg)
        if self.anisotropy:
            slowness = slowness / self.anisotropy[leg].stretch
        if self.thin:
            slowness = ndimage.median_filter(slowness, (2 * self.thin + 1, 1), mode="nearest")
        return slowness

    def rock(self, leg: int, where: Any) -> Anisotropy:
        """At an index into [level, x]."""
        return self.anisotropy[leg].each(lambda v: v[where]) if self.anisotropy else ISOTROPIC

    def vertical(self, leg: int, where: Any, p: Array) -> Array:
        """The vertical slowness of plane waves there, or zero where they cannot travel."""
        return self.rock(leg, where).vertical_slowness(self.slowness(leg)[where], p)

    def above(self, values: Array) -> Array:
        """Values [level, ...] as they are `lift` levels higher."""
        return values[np.maximum(np.arange(len(values)) - self.lift, 0)]

    def wavelength(self, frequency: float) -> float:
        return float(2 / np.median(self.down + self.up) / frequency)

    def refinement(self, z: Array) -> Array:
        """[z, level]: takes the complex image to other depths."""
        weights = sinc_matrix(z / self.levels.step, self.levels.size)
        # The image's band is one-sided, so it is interpolated about the centre of that band.
        centre = np.pi * self.highest_frequency * (self.down.max() + self.up.max())
        return np.asarray(weights * np.exp(1j * centre * (z[:, None] - self.levels.values)), "c8")

    @property
    def columns(self) -> Array:
        """The position on ``x`` of each value of ``image_x``."""
        return np.rint((self.image_x.values - self.x.start) / self.x.step).astype(int)


def _round_down(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(digit for digit in (1, 2, 2.5, 4, 5) if digit * decade <= value * 1.0001)


def mean_velocity(model: EarthModel, wave: str, z: Array, vp_vs: float | None) -> Array:
    """One profile for the whole line."""
    return np.asarray(model.velocity(wave, model.x, z, vp_vs).mean(axis=0))


def default_depth(shots: Traces, earths: Earths, vp_vs: float | None) -> float:
    """As deep as the records reach with some offset, or the model's base if that comes first."""
    z = np.geomspace(0.01, 1e5, 3000)
    legs = zip(earths, shots.mode, strict=True)
    slowness = sum(1 / np.maximum(mean_velocity(model, wave, z, vp_vs), 1) for model, wave in legs)
    times = np.cumsum(slowness * np.diff(z, prepend=0))
    return min(float(np.interp(0.85 * shots.time.end, times, z)), earths[0].bottom)


def slabs(
    model: EarthModel, wave: str, x: Array, levels: Axis, vp_vs: float | None
) -> tuple[Array, Anisotropy | None]:
    """The slowness and the anisotropy [level, x] above each level."""
    # The first level has no slab above it, so a thin one stands for the surface.
    where = wave, x, np.r_[-1e-3, levels.values], vp_vs
    return model.slab_slowness(*where), model.slab_anisotropy(*where)


def make_grid(
    shots: Traces,
    earths: Earths,
    band: Band,
    *,
    receiver_interval: float | None,
    depths: tuple[float, float],
    x_range: tuple[float, float] | None,
    dx: float | None,
    dz: float | None,
    draft: bool = False,
    vp_vs: float | None,
) -> Grid:
    """Lay out the grid. Without a ``receiver_interval`` the earth is layered: a single column."""
    top, depth = depths
    probe = np.linspace(0, depth, 200)
    legs = zip(earths, shots.mode, strict=True)
    speeds = [model.velocity(wave, model.x, probe, vp_vs) for model, wave in legs]
    slowest = [max(float(speed.min()), 1.0) for speed in speeds]
    highest = band.corners[3]
    wavelength = 2 / sum(1 / np.median(s) for s in speeds) / band.dominant
    # A peak between two samples of this spacing is read under 3% low.
    dz = dz or _round_down(min(slowest) / (4 * highest) if draft else wavelength / 30)
    warn_if_coarse("dz", dz, wavelength / 2)
    step = 0.85 / (highest * sum(1 / speed for speed in slowest))
    image_z = axis_between("z", math.floor(top / dz + 1e-6) * dz, depth, dz)
    if image_z.size > MOST_DEPTHS:
        raise InputError(
            f"depth={depth:g} m in steps of dz={dz:g} m makes {image_z.size} samples, or about "
            f"{_BYTES_A_POINT * image_z.size / 1e6:.0f} MB a gather, and the limit is "
            f"{MOST_DEPTHS}; lower depth or raise dz"
        )

    midpoints = shots.midpoints
    if receiver_interval is None:
        x = image_x = axis("x", midpoints.mean(), 1, 1)
        step = min(step, dz)  # one column is cheap, and a thin bed bends the phase between levels
    else:
        widest = LARGEST_WAVENUMBER * min(slowest) / (2 * np.pi * highest)
        apart = 1.1 * min(slowest) / band.dominant if draft else widest
        dx = dx or receiver_interval * max(1, math.floor(apart / receiver_interval))
        # A receiver that lies between the nodes has to be spread over sixteen of them.
        in_step = abs(math.remainder(dx, receiver_interval)) < 1e-9 * dx
        unit = receiver_interval if in_step and widest < 3 * receiver_interval else dx
        cell = unit / max(math.ceil(unit / widest - 1e-6), 1)
        crossed = (
            max(speed.max() for speed in speeds) * shots.time.end / max(np.ptp(shots.offsets), 1)
        )
        limit = MOST_CELLS if crossed > _LEAST_CROSSED else _MOST_IDLE_CELLS
        if (cells := receiver_interval / cell) > limit:
            cause = f"raise dx={dx:g} m" if cell == dx else "check the velocity and its unit"
            size = _BYTES_A_POINT * image_z.size * np.ptp(station_range(shots)) / cell
            raise InputError(
                f"waves of {min(slowest):g} m/s would be imaged on {cells:.3g} cells from one "
                f"receiver to the next, in about {size / 1e9:.2g} GB, and the limit is "
                f"{limit}; {cause}"
            )
        first, last = x_range or (midpoints.min(), midpoints.max())
        if first > midpoints.max() or last < midpoints.min():
            line = f"{midpoints.min():g} to {midpoints.max():g} m"
            raise InputError(f"x_range lies outside the line, whose midpoints run from {line}")
        anchor = float(np.min(shots.receiver_x))
        start = anchor + dx * math.ceil((first - anchor) / dx - 1e-6)
        image_x = axis_between("x", start, max(last, start), dx)
        # Only stations within the aperture of the image can add to it.
        aperture = 2 * depth + SINC_REACH * cell
        ends = station_range(shots)
        left = min(max(ends[0], start - aperture), start)
        right = max(min(ends[1], image_x.end + aperture), image_x.end)
        before = math.ceil((start - left) / cell) + EDGE_CELLS
        x = axis(
            "x",
            start - before * cell,
            cell,
            before + math.ceil((right - start) / cell) + EDGE_CELLS + 1,
        )
    step = dz * math.floor(step / dz) if step > dz else step
    levels = axis("z", 0, step, math.ceil(depth / step) + SINC_REACH - 2)
    if (samples := 64.0 * max(x.size * levels.size, image_x.size * image_z.size)) > MOST_SAMPLES:
        raise InputError(
            f"the gathers would hold {samples:.1g} samples, and the limit is {MOST_SAMPLES:.1g}; "
            "check the units of the velocity and the coordinates, or set x_range or depth"
        )
    up, second = down, first_rock = slabs(earths[0], shots.mode[0], x.values, levels, vp_vs)
    if is_converted(shots.mode) or earths[0] is not earths[1]:
        up, second = slabs(earths[1], shots.mode[1], x.values, levels, vp_vs)
    lift = round(float(2 / np.median(down + up)) / (6 * band.dominant * step))
    return Grid(
        x,
        levels,
        image_x,
        image_z,
        down,
        up,
        highest,
        max(lift, 1),
        first_rock and second and (first_rock, second),
    )
