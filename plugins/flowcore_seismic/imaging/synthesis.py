"""The records that plane-wave sources would have given, summed from the shots."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import phasors
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_taps
from flowcore_seismic.physics.vectors import LANES
from flowcore_seismic.physics.waves.plane_waves import real_vertical_slowness
from flowcore_seismic.survey.acquisition import Acquisition
from flowcore_seismic.survey.spectra import Spectrum, source_filter

_BLOCK_COLUMNS = 64
_BLOCK_SAMPLES = 2**20


@dataclass(frozen=True)
class _Synthesis:
    data: Array
    source: str
    spectrum: Spectrum
    grid: Grid
    p: Array
    receiver_depth: float

    def _sources(self, x: Array, z: Array, rise: Array) -> Array:
        """[frequency, shot, p]: the delay and strength with which each shot joins each wave."""
        down, up = (
            real_vertical_slowness(np.interp(x, self.grid.x.values, slowness[0])[:, None], self.p)
            for slowness in (self.grid.down, self.grid.up)
        )
        delays = (x - self.grid.x.start)[:, None] * self.p + z[:, None] * down + rise[:, None] * up
        table = phasors(self.spectrum.frequencies, delays)
        if self.source != "dipole":
            table *= down.astype(np.float32)
        return table

    def __call__(self, task: tuple[slice, Acquisition]) -> Array:
        """[frequency, x, p] on some columns of the grid, from the traces recorded near them."""
        columns, entries = task
        width, frequencies = columns.stop - columns.start, self.spectrum.frequencies
        records = np.zeros((len(frequencies), width, len(self.p)), np.complex64)
        places, first, shot = np.unique(entries.source_x, return_index=True, return_inverse=True)
        batch = max(1, _BLOCK_SAMPLES // (len(frequencies) * max(width, len(self.p))))
        for start in range(0, len(places), batch):
            chosen = (shot >= start) & (shot < start + batch)
            part, count = entries.select(chosen), min(batch, len(places) - start)
            spectra = self.spectrum.transform(self.data[part.trace])

            # Each shot's mean depths delay its plane waves; what is left is a vertical shift.
            member = shot[chosen] - start
            mean_z = np.bincount(member, part.receiver_z) / np.bincount(member)
            source_z = entries.source_z[first[start : start + count]]
            left_over = (part.receiver_z - mean_z[member]) * self.grid.up[0].mean()
            left_over += (part.source_z - source_z[member]) * self.grid.down[0].mean()
            if np.abs(left_over).max() > 1e-6:
                spectra *= phasors(frequencies, left_over).T

            gridded = (self._gridding(part, member, columns, count) @ spectra).reshape(
                width, count, -1
            )
            sources = self._sources(
                places[start : start + count], source_z, mean_z - self.receiver_depth
            )
            records += np.ascontiguousarray(gridded.transpose(2, 0, 1)) @ sources
        return records * source_filter(self.source, frequencies)[:, None, None]

    def _gridding(
        self, part: Acquisition, shot: Array, columns: slice, shots: int
    ) -> sparse.csr_array:
        """Spreads each weighted trace onto the grid, as [(column, shot), trace]."""
        x, width = self.grid.x, columns.stop - columns.start
        places, station = np.unique(
            (part.receiver_x - x.start) / x.step - columns.start, return_inverse=True
        )
        nearby, taps = sinc_taps(places)
        taps *= (nearby >= 0) & (nearby < width)
        trace, tap = np.nonzero((np.abs(taps) > 1e-6)[station])
        values = (taps[station[trace], tap] * part.weight[trace] / x.step).astype(np.complex64)
        rows = nearby[station[trace], tap] * shots + shot[trace]
        return sparse.csr_array((values, (rows, trace)), shape=(width * shots, len(shot)))


def plane_wave_records(
    shots: Traces, acquisition: Acquisition, spectrum: Spectrum, grid: Grid, p: Array
) -> tuple[Array, float]:
    """The upgoing field [bundle · frequency, x, 16] for each ``p``, and the depth where it holds.

    Its source is the dipole sheet ``exp(-jωp(x - grid.x.start))`` at z = 0.
    """
    depth = float(acquisition.receiver_z.mean())
    synthesis = _Synthesis(shots.data, shots.source, spectrum, grid, p, depth)
    order = np.argsort(acquisition.receiver_x, kind="stable")
    cells = (acquisition.receiver_x[order] - grid.x.start) / grid.x.step
    tasks = []
    for columns in runs(grid.x.size, _BLOCK_COLUMNS):
        first, stop = np.searchsorted(
            cells, [columns.start - SINC_REACH, columns.stop + SINC_REACH]
        )
        tasks.append((columns, acquisition.select(np.sort(order[first:stop]))))
    count = len(spectrum.frequencies)
    records = scratch_array((len(p) // LANES * count, grid.x.size, LANES), np.complex64)
    for (columns, _), block in zip(
        tasks, parallel_map(synthesis, tasks, "plane waves"), strict=True
    ):
        for rows, lanes in zip(runs(len(records), count), runs(len(p), LANES), strict=True):
            records[rows, columns] = block[..., lanes]
    return records, depth
