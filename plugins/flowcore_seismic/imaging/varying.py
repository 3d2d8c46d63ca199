"""The image of each plane wave in v(x, z)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.imaging import subbands
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.imaging.levels import Levels
from flowcore_seismic.imaging.merging import Merger
from flowcore_seismic.imaging.subbands import Subband
from flowcore_seismic.imaging.synthesis import plane_wave_records
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import phase_shift, phasors
from flowcore_seismic.physics.signals.tapers import band, ramp
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.physics.waves import extrapolation, operators
from flowcore_seismic.survey.acquisition import Acquisition, station_intervals
from flowcore_seismic.survey.spectra import Spectrum


@dataclass(frozen=True)
class _Descent:
    records: Array
    """[bundle · frequency, x, 16]."""
    receiver_depth: float
    frequencies: Array
    weights: Array
    """[frequency, p]: the share of each frequency in each plane wave's image."""
    filters: Array
    grid: Grid
    p: Array
    sheet: tuple[float, float, float, float]
    """The corners along x of the plane-wave source's strength."""
    receiver_interval: float
    """If above 0, the replicas that receivers so far apart make of each wave are removed. As slow
    S waves under the sea floor they would travel."""

    def _upgoing(self, bundle: int, subband: Subband) -> Array:
        """The records [frequency, x, 16] at z = 0 on the subband's grid."""
        grid, x, indices = self.grid, subband.x, subband.indices
        first = bundle * len(self.frequencies)
        records = self.records[first + indices.start : first + indices.stop]
        spectra = fft.fft(records, subband.period, axis=1)
        half = (min(x.size, subband.period) - 1) // 2
        kept = np.arange(-half, half + 1)
        kx, omega = 2 * np.pi * kept / (x.size * x.step), 2 * np.pi * self.frequencies[indices]
        rock = grid.rock(1, 0).each(np.mean)
        kz = rock.vertical_slowness(omega[:, None] * grid.up[0].mean(), kx)
        shift = phase_shift(kz * self.receiver_depth + kx * (grid.x.start - x.start))
        shift *= x.size / subband.period
        resampled = np.zeros((len(omega), x.size, LANES), np.complex64)
        resampled[:, kept] = spectra[:, kept] * shift[..., None]
        if self.receiver_interval:
            p = self.p[bundle * LANES : (bundle + 1) * LANES]
            cycles = (
                np.abs(kx[:, None] + omega[:, None, None] * p)
                * self.receiver_interval
                / (2 * np.pi)
            )
            resampled[:, kept] *= ramp(cycles, 0.7, 0.5)
        filters = self.filters[indices, None, bundle * LANES : (bundle + 1) * LANES]
        return np.asarray(fft.ifft(resampled, axis=1, overwrite_x=True) * filters)

    def _downgoing(self, bundle: int, subband: Subband) -> Array:
        """The sources [frequency, x, 16]."""
        x, p = subband.x.values, self.p[bundle * LANES : (bundle + 1) * LANES]
        sources = phasors(self.frequencies[subband.indices], np.outer(x - self.grid.x.start, p))
        sources *= band(x, self.sheet).astype(np.float32)[:, None]
        return sources

    def __call__(self, task: tuple[int, Subband]) -> Array:
        """The ratios of `extrapolation.descend` for one bundle of plane waves and one subband."""
        bundle, subband = task
        grid, x, surface = self.grid, subband.x, subbands.REACH
        omega = 2 * np.pi * self.frequencies[subband.indices]
        medium, step = (
            subband.medium,
            operators.depth_step(subbands.STEP_CELLS, True, subband.palette),
        )
        to_flux, to_pressure = operators.obliquity(0.5), operators.obliquity(-0.5)
        fields = self._downgoing(bundle, subband), self._upgoing(bundle, subband).conj()
        bundles = np.empty((len(omega), 2, x.size + 2 * extrapolation.MARGIN, 2, LANES), np.float32)
        for leg, slowness in enumerate((grid.down[0], grid.up[0])):
            # Flux needs sqrt(cos(angle) / velocity). Only its change along the surface matters.
            gain = np.sqrt(np.interp(x.values, grid.x.values, slowness) / slowness.mean())
            for index, field in enumerate(fields[leg]):
                bundles[index, leg] = extrapolation.convolve(
                    extrapolation.pack(field),
                    to_flux,
                    medium.at_levels[leg][surface],
                    omega[index] * x.step,
                    gain.astype(np.float32),
                )
        weights = self.weights[subband.indices, bundle * LANES : (bundle + 1) * LANES]
        return extrapolation.descend(
            bundles, surface, omega, weights, step, to_pressure, medium, subband.columns
        )


def plane_wave_images(
    shots: Traces,
    acquisition: Acquisition,
    spectrum: Spectrum,
    filters: Array,
    grid: Grid,
    p: Array,
    taper: float,
    levels: Levels | None,
) -> Array:
    """The complex ratio of upgoing to downgoing wave as [image x, p, level].

    ``p`` is each wave's slowness at the surface, and ``filters`` [frequency, p] limits the band of
    each.
    """
    # Waves of like steepness share a bundle, which can then end where they all turn back.
    order = np.argsort(np.abs(p), kind="stable")
    waves = np.pad(order, (0, -len(p) % LANES), mode="edge")
    records, depth = plane_wave_records(
        shots, acquisition, spectrum, grid, p[waves], levels.stations[1] if levels else None
    )
    first, last = acquisition.source_x.min(), acquisition.source_x.max()
    first = max(first, grid.x.start) - grid.x.step / 2
    last = min(last, grid.x.end) + grid.x.step / 2
    fade = min(taper, (last - first) / 5)
    sheet = first, first + fade, last - fade, last
    filters, frequencies = filters[:, waves], spectrum.frequencies
    weights = spectrum.weight[:, None] * filters
    interval = station_intervals(shots)[1] if levels else 0.0
    descent = _Descent(
        records, depth, frequencies, weights, filters, grid, p[waves], sheet, interval
    )

    parts, bundles = subbands.split_band(frequencies, grid), runs(len(p), LANES)
    tasks = [(bundle, subband) for bundle in range(len(bundles)) for subband in parts]
    results = parallel_map(descent, tasks, "migration")
    images = scratch_array((grid.image_x.size, len(p), grid.levels.size), np.complex64)
    merger = Merger(grid)
    for lanes in bundles:
        for subband in parts:
            merger.add(next(results), subband)
        for block in runs(grid.image_x.size, 64):
            images[block, order[lanes]] = merger.take(block)[:, : lanes.stop - lanes.start]
    next(results, None)  # lets the progress bar finish
    return images
