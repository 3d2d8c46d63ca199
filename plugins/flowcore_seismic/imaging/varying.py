"""The image of each plane wave in v(x, z)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.imaging.grid import EDGE_CELLS, Grid
from flowcore_seismic.imaging.synthesis import plane_wave_records
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.physics.waves import extrapolation, operators
from flowcore_seismic.survey.acquisition import Acquisition
from flowcore_seismic.survey.spectra import Spectrum

_DIMMEST_SOURCE = 0.2
"""Below this energy a shadow is left dark, because dividing by it would only lift noise."""

_TASK_FREQUENCIES = 128


@dataclass(frozen=True)
class _Descent:
    records: Array
    receiver_depth: float
    frequencies: Array
    weights: Array
    """[frequency, p]: the share of each frequency in each plane wave's image."""
    filters: Array
    grid: Grid
    p: Array
    sheet: Array
    """The strength of the plane-wave source along x."""

    def _to_surface(self, record: Array, omega: float) -> Array:
        if abs(self.receiver_depth) < 1e-3:
            return record
        kx = 2 * np.pi * fft.fftfreq(fft.next_fast_len(len(record)), self.grid.x.step)
        kz = np.sqrt(np.maximum((omega * self.grid.up[0].mean()) ** 2 - kx**2, 0))
        shift = np.exp(-1j * kz * self.receiver_depth).astype(np.complex64)[:, None]
        return np.asarray(fft.ifft(fft.fft(record, len(kx), axis=0) * shift, axis=0)[: len(record)])

    def __call__(self, task: tuple[int, range]) -> Array:
        """The sums [level, x, 3, 16] of some frequencies for one bundle of plane waves."""
        bundle, indices = task
        grid, lanes = self.grid, slice(bundle * LANES, (bundle + 1) * LANES)
        step = operators.depth_step(grid.levels.step / grid.x.step)
        to_flux, to_pressure = operators.obliquity(0.5), operators.obliquity(-0.5)
        down = extrapolation.at_midpoints(grid.down)
        slowness = (down, down if grid.up is grid.down else extrapolation.at_midpoints(grid.up))
        edges = extrapolation.absorbing_edges(grid.x.size, EDGE_CELLS)
        # Flux needs sqrt(cos(angle) / velocity). Only its change along the surface matters here.
        gains = [np.sqrt(medium[0] / medium[0].mean()) for medium in (grid.down, grid.up)]
        delays = np.outer(grid.x.values - grid.x.start, self.p[lanes])
        sums = np.zeros((grid.levels.size, grid.x.size, 3, LANES), np.float32)
        spacing = (self.frequencies[-1] - self.frequencies[0]) / max(len(self.frequencies) - 1, 1)
        source = self.sheet[:, None] * np.exp(-2j * np.pi * self.frequencies[indices[0]] * delays)
        turn = np.exp(-2j * np.pi * spacing * indices.step * delays)
        for index in indices:
            omega = 2 * np.pi * self.frequencies[index]
            record = (
                self._to_surface(self.records[bundle, index], omega) * self.filters[index, lanes]
            )
            fields = [
                extrapolation.convolve(
                    extrapolation.pack(field), to_flux, medium[0], omega * grid.x.step, gain
                )
                for field, medium, gain in zip(
                    (source, record.conj()), slowness, gains, strict=True
                )
            ]
            extrapolation.add_to_image(
                fields[0],
                fields[1],
                step,
                to_pressure,
                slowness,
                grid.lift,
                omega * grid.x.step,
                edges,
                self.weights[index, lanes],
                sums,
            )
            source *= turn
        return sums


def plane_wave_images(
    shots: Traces,
    acquisition: Acquisition,
    spectrum: Spectrum,
    filters: Array,
    grid: Grid,
    p: Array,
    taper: float,
) -> Array:
    """The complex ratio of upgoing to downgoing wave as [image x, p, level].

    ``p`` is each wave's slowness at the surface, in whole bundles of sixteen, and ``filters``
    [frequency, p] limits the band of each.
    """
    records, depth = plane_wave_records(shots, acquisition, spectrum, grid, p)
    first, last = acquisition.source_x.min(), acquisition.source_x.max()
    first = max(first, grid.x.start) - grid.x.step / 2
    last = min(last, grid.x.end) + grid.x.step / 2
    fade = min(taper, (last - first) / 5)
    sheet = band(grid.x.values, (first, first + fade, last - fade, last))
    weights = spectrum.weight[:, None] * filters
    descent = _Descent(records, depth, spectrum.frequencies, weights, filters, grid, p, sheet)

    # Each task takes every n-th frequency, because low ones need longer operators.
    count = len(spectrum.frequencies)
    shares = -(-count // _TASK_FREQUENCIES)
    tasks = [
        (b, range(share, count, shares)) for b in range(len(records)) for share in range(shares)
    ]
    results = parallel_map(descent, tasks, "migration")
    images = scratch_array((grid.image_x.size, len(p), grid.levels.size), np.complex64)
    # The waves were correlated as pressure times the square root of each one's relative slowness.
    scale = grid.above(np.sqrt((grid.down / grid.down[0].mean()) / (grid.up / grid.up[0].mean())))
    for bundle in range(len(records)):
        sums = next(results)
        for _ in range(shares - 1):
            sums += next(results)
        for block in runs(grid.image_x.size, 256):
            columns = grid.columns[block]
            part = sums[:, columns]
            gain = scale[:, columns, None] / np.maximum(part[:, :, 2], _DIMMEST_SOURCE)
            ratio = (part[:, :, 0] + 1j * part[:, :, 1]) * gain
            images[block, bundle * LANES : (bundle + 1) * LANES] = ratio.transpose(1, 2, 0)
    next(results, None)  # lets the progress bar finish
    return images
