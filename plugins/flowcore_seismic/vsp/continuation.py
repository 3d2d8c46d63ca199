"""Surface spectra continued downward, and read at some points of every level.

The work is shared out by frequency. A patch of receivers is a sum of lines, one for each
wavenumber across it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flowcore import Array, InputError, parallel_map
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import angle_taper, phase_shift
from flowcore_seismic.physics.signals.interpolation import sinc_matrix
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.vsp import lateral, layers, media, surface
from flowcore_seismic.vsp.surface import Boundary, PlaneWaves, Surface

MOST_VALUES = 2e8
"""In the spectra of one result, or in one transform: 1.6 GB."""

MOST_WORK = 1e11
"""Plane waves times slabs: about half an hour of one core."""

_BLOCK = 2**15
_DEPTHS_IN_PERIOD = 8
"""The lateral period, in depths. A repeat of the survey is then over 80° from the vertical."""
_NEPERS_IN_PERIOD = 3.5
"""The damping of a wave that crosses one lateral period, which leaves 3% of it."""
_APERTURE = 2.5  # in depths: short operators carry nothing farther sideways
_NEAR_FIELD = 0.1, 0.3
"""Beyond the evanescent limit, in wavenumbers of the top frequency: where waves start to fade, and
where they are gone. The plane waves reach that far."""
_CLEARANCE = 20
"""Wavelengths to leave beside the points, which decides where they are shallow."""


@dataclass(frozen=True)
class Method:
    two_way: bool
    max_angle: float
    short: bool
    radial: bool
    padding: float = 1.0
    """A factor on the lateral period, for sources that are strong at grazing angles."""


@dataclass(frozen=True)
class Points:
    """x and y as [shot, level, point], on the depths ``z``."""

    x: Array
    y: Array
    z: Array


@dataclass(frozen=True)
class _Descent:
    surfaces: list[Surface]
    boundary: Boundary
    method: Method
    medium: layers.Slabs | lateral.Grid
    waves: PlaneWaves
    points: Points
    omega: Array
    names: tuple[str, ...]
    damping: float
    at_times: Array | None

    @cached_property
    def analysis(self) -> list[list[Array]]:
        return [
            [
                self.waves.analysis(each.x, each.interval, odd=i > 0)
                for i in range(len(each.records))
            ]
            for each in self.surfaces
        ]

    @cached_property
    def to_grid(self) -> Array:
        assert isinstance(self.medium, lateral.Grid)
        return self.waves.synthesis(self.medium.x.values, np.zeros(1))

    def near_field(self, omega: Array, k: Array) -> Array:
        """How much is kept of each wave, up to the evanescent ones that die within a few levels."""
        beyond = (k * self.boundary.rock[0] - omega[:, None]) / self.omega[-1]
        return ramp(beyond, _NEAR_FIELD[1], _NEAR_FIELD[0]).astype(np.float32)

    def _levels(self, bins: slice, used: slice, sides: list[float]) -> Iterator[list[Array]]:
        omega, method, boundary = self.omega[bins], self.method, self.boundary
        waves = replace(self.waves, k=self.waves.k[used])
        k = np.hypot(waves.k, sides[0])
        lines = [
            (each, *surface.transform(each, waves, [m[:, used] for m in matrices], bins, across))
            for each, matrices in zip(self.surfaces, self.analysis, strict=True)
            for across in sides
        ]
        if len(boundary.rock) == 3:
            assert isinstance(self.medium, layers.Slabs)
            start = surface.elastic_start(*lines[0][1:], waves.k, omega, boundary, self.damping)
            return layers.elastic(
                start[:, None], waves.k, omega, self.medium, method.two_way, method.max_angle
            )
        starts = [
            surface.acoustic_start(records, emitted, k, omega, each, boundary, self.damping)
            for each, records, emitted in lines
        ]
        fields = np.array(starts, np.complex64).swapaxes(0, 1)
        if isinstance(self.medium, layers.Slabs):
            down, up = fields * self.near_field(omega, k)
            return layers.acoustic(
                down, up, k, omega, self.medium, method.two_way, method.max_angle, self.damping
            )
        steepest = min(method.max_angle, lateral.STEEPEST)
        fields *= np.float32(angle_taper(k / omega[:, None], boundary.rock[0], steepest))
        down, up = fields @ self.to_grid[used]
        with_vz = "vz" in self.names
        return lateral.acoustic(down, up, omega, sides[0], self.medium, method.two_way, with_vz)

    def _reader(self, x: Array, y: Array, used: slice, odd: bool) -> Array:
        if isinstance(self.medium, layers.Slabs):
            return replace(self.waves, k=self.waves.k[used]).synthesis(x, y, odd)
        axis = self.medium.x
        return sinc_matrix((x - axis.start) / axis.step, axis.size).T.astype(np.complex64)

    def __call__(self, task: tuple[slice, float]) -> Array:
        """[field, shot, level, point, frequency or time]."""
        bins, across = task
        reached = np.flatnonzero(
            self.near_field(self.omega[bins][-1:], np.hypot(self.waves.k, across))[0]
        )
        used, sides = slice(reached[0], reached[-1] + 1), sorted({across, -across}, reverse=True)
        x, y = self.points.x, self.points.y
        count = len(self.omega[bins] if self.at_times is None else self.at_times)
        out = np.zeros((len(self.names), *x.shape, count), np.complex64)
        order = layers.ELASTIC_FIELDS if len(self.boundary.rock) == 3 else layers.ACOUSTIC_FIELDS
        readers: dict[tuple[int, bool], Array] = {}
        for level, fields in enumerate(self._levels(bins, used, sides)):
            if level and any((each[:, level] != each[:, level - 1]).any() for each in (x, y)):
                readers.clear()
            for name, field in zip(self.names, out, strict=True):
                odd = self.method.radial and name in layers.ODD_FIELDS
                for lane, spectra in enumerate(fields[order.index(name)]):
                    shot, side = divmod(lane, len(sides))
                    if (shot, odd) not in readers:
                        readers[shot, odd] = self._reader(x[shot, level], y[shot, level], used, odd)
                    if self.at_times is not None:
                        spectra = self.at_times[:, bins] @ spectra
                    values = (spectra @ readers[shot, odd]).T
                    if self.surfaces[0].y is not None:
                        turn = phase_shift(sides[side] * (y[shot, level] - self.waves.origin[1]))
                        values *= turn[:, None] * np.float32(self.waves.step / (2 * np.pi))
                    field[shot, level] += values
        return out


def _period(surfaces: list[Surface], points: Points, wavelength: float) -> float:
    """Long enough that the nearest copy of any station lies at a grazing angle to the points."""
    sides = [(points.x, [each.x for each in surfaces] + [each.sources[:, 0] for each in surfaces])]
    if surfaces[0].y is not None:
        sides.append((points.y, [each.y for each in surfaces if each.y is not None]))
    farthest = max(
        max(at.max() - min(map(np.min, ends)), max(map(np.max, ends)) - at.min())
        for at, ends in sides
    )
    clear = _DEPTHS_IN_PERIOD * points.z[-1] / len(sides)
    return float(farthest + max(farthest, clear, _CLEARANCE * wavelength / len(sides)))


def _medium(
    model: EarthModel,
    surfaces: list[Surface],
    points: Points,
    method: Method,
    omega: Array,
    elastic: bool,
) -> layers.Slabs | lateral.Grid:
    wavelength = 2 * np.pi * float(model.vp.min()) / omega[-1]
    if not method.short:
        return media.column(model, float(points.x.mean()), points.z, wavelength, elastic)
    sources = np.concatenate([each.sources[:, 0] for each in surfaces])
    ends = np.concatenate([sources, *(each.x for each in surfaces), points.x.ravel()])
    reach = _APERTURE * points.z[-1] + _CLEARANCE * wavelength
    first = max(min(ends.min(), points.x.min() - reach / 2), points.x.min() - reach)
    last = min(max(ends.max(), points.x.max() + reach / 2), points.x.max() + reach)
    return media.grid(model, first, last, points.z, wavelength, method.two_way)


def continue_down(
    surfaces: list[Surface],
    boundary: Boundary,
    model: EarthModel,
    method: Method,
    points: Points,
    omega: Array,
    names: tuple[str, ...],
    at_times: Array | None = None,
) -> Array:
    """Spectra [field, shot, level, point, frequency] of the named fields.

    With the matrix ``at_times`` [time, frequency], their sums over frequency instead.
    """
    speed, patch = boundary.rock[0], surfaces[0].y is not None
    period = method.padding * _period(surfaces, points, 4 * np.pi * speed / omega[-1])
    count = int((1 + _NEAR_FIELD[1]) * omega[-1] / speed * period / (2 * np.pi)) + 2
    shape = len(names), *points.x.shape, len(omega if at_times is None else at_times)
    if (
        max(np.prod(shape, dtype=float), 2.0 * count * sum(len(each.x) for each in surfaces))
        > MOST_VALUES
    ):
        raise InputError(
            "the continued fields would not fit in memory; raise dz, lower depth or max_frequency, "
            "and check that the well lies near the shot"
        )
    step, origin = 2 * np.pi / period, surfaces[0].sources[0]
    k = step * np.arange(0 if method.radial else -count, count + 1)
    descent = _Descent(
        surfaces,
        boundary,
        method,
        _medium(model, surfaces, points, method, omega, len(boundary.rock) == 3),
        PlaneWaves(k, step, (origin[0], origin[1]), method.radial),
        points,
        omega,
        names,
        _NEPERS_IN_PERIOD * speed / period,
        at_times,
    )
    size = 32 if method.short else max(8, _BLOCK // count)
    reach = 1.0 if method.short else 1.25
    tasks = [
        (bins, float(across))
        for bins in runs(len(omega), size)
        for across in (k[count:] if patch else [0])
        if across * speed <= omega[bins][-1] + (reach - 1) * omega[-1]
    ]
    medium = descent.medium
    width = len(k) if isinstance(medium, layers.Slabs) else 10 * medium.x.size
    if float(len(tasks)) * size * width * len(medium.kept) > MOST_WORK:
        raise InputError(
            "the continuation would take too long; raise dz, lower depth or max_frequency, or "
            "block the model into fewer layers"
        )
    result = np.zeros(shape, np.complex64)
    for (bins, _), part in zip(tasks, parallel_map(descent, tasks, "continuation"), strict=True):
        result[..., bins if at_times is None else slice(None)] += part
    return result
