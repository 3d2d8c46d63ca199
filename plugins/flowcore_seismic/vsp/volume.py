"""The fields of a patch of receivers taken down through v(x, y, z) (Alá'i, 1997, chapter 8).

Each step is a phase shift for a few reference slownesses, between whose results every point is
interpolated after its own vertical delay (Gazdag and Sguazzero, 1984; Kessinger, 1992). The two-way
scheme then keeps pressure and vz continuous, which multiplies down minus up by

    (Z₂ / Z₁) (cos θ₁ / cos θ₂) ≈ (Z₂ / Z₁) (1 + ln(v₂ / v₁) tan² θ).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from flowcore import Array, Axis, InputError, parallel_map
from flowcore_seismic.gathers import EarthModel, axis
from flowcore_seismic.gathers.maps import MapLine, to_map
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import angle_taper, phase_shift
from flowcore_seismic.physics.signals.interpolation import sinc_matrix
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.extrapolation import absorbing_edges
from flowcore_seismic.vsp import media
from flowcore_seismic.vsp.continuation import MOST_VALUES, Method, Points
from flowcore_seismic.vsp.layers import vertical_wavenumber
from flowcore_seismic.vsp.surface import Boundary, Surface, acoustic_start

MOST_WORK = 3e10
"""Cells times slabs times frequencies: about an hour of one core."""

_EDGE_CELLS = 20
_CELLS_IN_WAVELENGTH = 2.2  # of the shortest
_STEEPEST = 65.0  # degrees, from which records of vz are faded
_LEAST_DAMPING = 1e-3  # nepers a second, which keep kz from zero
_APERTURE = 2.0  # in depths, beside the points
_CLEARANCE = 20  # shortest wavelengths, likewise
_REFERENCE_RATIO = 1.08
"""Between neighbouring references. At 45° it costs a thousandth of the traveltime."""
_BLOCK = 2**17  # cells times frequencies that are worked on at once
_SECTION_COLUMNS = 400


@dataclass(frozen=True)
class Cube:
    """A velocity cube, read by the x and y of a survey."""

    model: EarthModel
    line: MapLine | None

    def places(self, x: Array, y: Array) -> Array:
        easting, northing = to_map(self.line, x, y)
        return np.asarray(easting + 1j * northing)

    def section(self, origin: complex, heading: float, first: float, last: float) -> EarthModel:
        """The vertical section through x + jy, along ``heading`` in radians from +x."""
        along = np.linspace(first, last, _SECTION_COLUMNS)
        points, model = origin + along * np.exp(1j * heading), self.model
        at = self.places(points.real, points.imag)
        rocks = {name: model.sample(name, at, model.z) for name in model.properties}
        return EarthModel(x=along, z=model.z, blocky=model.blocky, **rocks)  # type: ignore[arg-type]


def _side(points: Array, stations: Array, reach: float, cell: float, name: str) -> Axis:
    """As far from the points as waves come, but no farther than the stations lie."""
    first = max(min(stations.min(), points.min() - reach / 4), points.min() - reach)
    last = min(max(stations.max(), points.max() + reach / 4), points.max() + reach)
    size = fft.next_fast_len(int((last - first) / cell) + 2 * _EDGE_CELLS + 2)
    return axis(name, (first + last - (size - 1) * cell) / 2, cell, size)


@dataclass(frozen=True)
class _Descent:
    surface: Surface
    boundary: Boundary
    method: Method
    points: Points
    omega: Array
    names: tuple[str, ...]
    sides: tuple[Axis, Axis]
    thickness: float
    slowness: Array
    """[slab, x, y]"""
    density: Array
    kept: Array

    @cached_property
    def _wavenumbers(self) -> list[Array]:
        return [2 * np.pi * fft.fftfreq(side.size, side.step) for side in self.sides]

    @cached_property
    def _k(self) -> Array:
        return np.asarray(np.hypot.outer(*self._wavenumbers), np.float32)

    @cached_property
    def _coupled(self) -> tuple[Array, Array]:
        """Sines, and the share of each wave that is coupled."""
        sines = np.linspace(0, 1, 200)
        return sines, angle_taper(sines, 1, self.method.max_angle)

    def _waves(self, index: int, places: Array) -> Array:
        """[wavenumber, station], without the stations that lie beyond the grid."""
        side = self.sides[index]
        inside = np.minimum(places - side.start, side.end - places) / side.step
        fade = ramp(inside, 0, _EDGE_CELLS).astype(np.float32)
        return np.asarray(
            phase_shift(np.outer(self._wavenumbers[index], places - side.start)) * fade
        )

    def _point_source(self, wavenumbers: Array) -> Array:
        """``1 / (2j kz)`` without its pole, whose waves would come round the grid for ever.

        It is the transform of the source's field one cell down, faded out within the grid.
        """
        cell, k = self.sides[0].step, wavenumbers[:, None, None]
        x, y = (fft.fftfreq(side.size, 1 / (side.size * cell)) for side in self.sides)
        r = np.hypot(np.hypot.outer(x, y), cell)
        window = np.outer(*(ramp(np.abs(at), at.max(), 0.6 * at.max()) for at in (x, y)))
        field = phase_shift(k * r) * np.float32(window * cell**2 / (4 * np.pi * r))
        return np.asarray(
            fft.fft2(field) * phase_shift(-cell * np.sqrt(np.maximum(k**2 - self._k**2, 0)))
        )

    def _start(self, bins: slice) -> Array:
        """The downgoing field and the conjugate of the upgoing one, as [2, frequency, x, y]."""
        surface, omega, speed = self.surface, self.omega[bins], self.boundary.rock[0]
        assert surface.y is not None
        # Past the receivers' Nyquist the sum only repeats itself.
        along, across = (
            self._waves(index, places)
            * ramp(np.abs(self._wavenumbers[index]) * surface.interval / np.pi, 1.1, 0.9).astype(
                np.float32
            )[:, None]
            for index, places in enumerate((surface.x, surface.y))
        )
        records = (along @ surface.records[0, bins] @ across.T).reshape(1, len(omega), -1)
        along, across = (self._waves(index, surface.sources[:, index]) for index in (0, 1))
        emitted = ((along * surface.emitted[bins, None]) @ across.T).reshape(len(omega), -1)
        k = self._k.ravel()
        if self.boundary.source != "dipole":  # in place of the 1 / (2j kz) that it is given next
            kz = vertical_wavenumber(speed, k / omega[:, None], omega[:, None], _LEAST_DAMPING)
            emitted = emitted * 2j * kz * self._point_source(omega / speed).reshape(len(omega), -1)
        if self.boundary.component == "vz":  # which says nothing of grazing waves
            records *= angle_taper(k / omega[:, None], speed, _STEEPEST)
        waves = np.array(
            acoustic_start(records, emitted, k, omega, surface, self.boundary, _LEAST_DAMPING)
        )
        waves = waves.reshape(2, len(omega), *self._k.shape) / self.sides[0].step ** 2
        fields = fft.ifft2(waves.astype(np.complex64))
        return np.array([fields[0], fields[1].conj()])

    def _step(
        self, fields: Array, omega: Array, slowness: Array, shifts: dict[float, Array]
    ) -> Array:
        """``shifts`` keeps the last slab's phase shifts, less their vertical delay."""
        least, most = float(slowness.min()), float(slowness.max())
        count = math.ceil(math.log(most / least) / math.log(_REFERENCE_RATIO) - 1e-3) + 1
        references = np.geomspace(least, most, count).tolist()
        waves, total, before = fft.fft2(fields), np.zeros_like(fields), dict(shifts)
        shifts.clear()
        for reference, own in zip(references, np.eye(count), strict=True):
            if not (weight := np.interp(slowness, references, own).astype(np.float32)).any():
                continue
            if (shift := before.get(reference)) is None:
                k = omega * np.float32(reference)
                squares = k**2 - self._k**2
                root = np.sqrt(np.abs(squares)) * np.float32(self.thickness)
                shift = phase_shift(root * (squares > 0) - k * self.thickness) * np.exp(
                    -root * (squares < 0)
                )
            shifts[reference] = shift
            total += fft.ifft2(waves * shift, overwrite_x=True) * weight
        return np.asarray(
            total * phase_shift(omega * self.thickness * (slowness if count > 1 else least))
        )

    def _couple(self, fields: Array, omega: Array, slab: int) -> None:
        upper, lower = self.slowness[slab - 1 : slab + 1]
        ratio = self.density[slab] / self.density[slab - 1] * upper / lower
        if np.abs(ratio - 1).max() < 1e-5 and np.abs(upper / lower - 1).max() < 1e-5:
            return
        faster = np.log(upper / lower)
        usual = np.average(np.sqrt(upper * lower), weights=np.abs(faster) + np.abs(ratio - 1))
        sines = np.minimum(self._k / (omega * np.float32(usual)), np.float32(0.999))
        # The records lack the reflections of steeper waves, which therefore go on uncoupled.
        waves = fft.fft2(fields[0] - fields[1].conj()) * np.interp(sines, *self._coupled).astype(
            np.float32
        )
        change = fft.ifft2(waves) * ((ratio - 1) / 2)
        if np.abs(faster).max() > 1e-5:
            change += fft.ifft2(waves * (sines**2 / (1 - sines**2))) * (ratio * faster / 2)
        fields[0] += change
        fields[1] -= change.conj()

    def _levels(self, bins: slice) -> Iterator[tuple[int, Array]]:
        omega = self.omega[bins, None, None].astype(np.float32)
        fields, shifts = self._start(bins), dict[float, Array]()
        edges = np.outer(*(absorbing_edges(side.size, _EDGE_CELLS) for side in self.sides))
        edges **= min(self.thickness / self.sides[0].step, 1)
        for slab, kept in enumerate(self.kept):
            if slab:
                fields = self._step(fields, omega, self.slowness[slab - 1], shifts) * edges
                if self.method.two_way:
                    self._couple(fields, omega, slab)
            if kept:
                yield slab, fields

    def __call__(self, bins: slice) -> Array:
        """[field, level, point, frequency]"""
        found, omega = [], self.omega[bins, None, None].astype(np.float32)
        for level, (slab, (down, conjugate)) in enumerate(self._levels(bins)):
            fields, places = (
                {"down": down, "up": conjugate.conj()},
                (self.points.x[0, level], self.points.y[0, level]),
            )
            if "vz" in self.names:  # in the rock at the first point, as a well has only one
                cell = (
                    slab,
                    *(side.index(at[0]) for side, at in zip(self.sides, places, strict=True)),
                )
                q = np.sqrt(np.maximum(self.slowness[cell] ** 2 - (self._k / omega) ** 2, 0))
                fields["vz"] = fft.ifft2(fft.fft2(down - fields["up"]) * q) / self.density[cell]
            along, across = (
                sinc_matrix((at - side.start) / side.step, side.size).astype(np.complex64)
                for side, at in zip(self.sides, places, strict=True)
            )
            found.append([((along @ fields[name]) * across).sum(axis=2).T for name in self.names])
        return np.swapaxes(found, 0, 1)


def continue_through(
    surface: Surface,
    boundary: Boundary,
    cube: Cube,
    method: Method,
    points: Points,
    omega: Array,
    names: tuple[str, ...],
    at_times: Array | None = None,
) -> Array:
    """As `continue_down`, for one patch."""
    assert surface.y is not None
    wavelength = 2 * np.pi * float(cube.model.vp.min()) / omega[-1]
    reach, cell = (
        _APERTURE * points.z[-1] + _CLEARANCE * wavelength,
        wavelength / _CELLS_IN_WAVELENGTH,
    )
    x = _side(points.x, np.r_[surface.x, surface.sources[:, 0]], reach, cell, "x")
    y = _side(points.y, np.r_[surface.y, surface.sources[:, 1]], reach, cell, "y")
    edges, kept = media.even_slabs(points.z, wavelength / (4 if method.two_way else 2))
    cells, size = x.size * y.size * len(kept), len(names) * points.x.size * len(omega)
    if cells * len(omega) > MOST_WORK or max(4 * cells, size * (at_times is None)) > MOST_VALUES:
        raise InputError(
            f"{x.size} by {y.size} cells in {len(kept)} slabs are too many for {len(omega)} "
            "frequencies; lower depth or max_frequency, raise dz, or set scheme=one-way"
        )
    slowness, density = np.empty((2, len(kept), x.size, y.size), np.float32)
    for index, at in enumerate(x.values):
        places = cube.places(np.full(y.size, at), y.values)
        slowness[:, index] = cube.model.slab_slowness("p", places, edges)
        density[:, index] = media.slab_density(cube.model, places, edges)
    descent = _Descent(
        surface, boundary, method, points, omega, names, (x, y), edges[1], slowness, density, kept
    )
    tasks = runs(len(omega), _BLOCK // (x.size * y.size))
    parts = parallel_map(descent, tasks, "continuation")
    if at_times is None:
        return np.concatenate(list(parts), axis=-1)[:, None]
    return np.asarray(
        sum(part @ at_times[:, bins].T for bins, part in zip(tasks, parts, strict=True))
    )[:, None]
