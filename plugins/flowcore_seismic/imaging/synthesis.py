"""The records that plane-wave sources would have given, summed from the shots.

U(x, ω, p) = Σ_shots P(x, x_s, ω) exp(-jωp x_s) Δx_s
"""

from dataclasses import dataclass, replace

import numpy as np

from flowcore import Array, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.imaging.levels import Level
from flowcore_seismic.physics.arrays import compiled, runs
from flowcore_seismic.physics.signals.fourier import phase_shift, phasors
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_taps
from flowcore_seismic.physics.vectors import (
    LANES,
    add,
    aligned_zeros,
    fill,
    load,
    multiply,
    multiply_add,
    repeat,
    store,
    subtract,
)
from flowcore_seismic.survey.acquisition import Acquisition
from flowcore_seismic.survey.spectra import Spectrum, source_filter

_BLOCK_COLUMNS = 64
_BLOCK_TRACES = 4096
_FFT_TRACES = 256
"""Few enough to stay in the cache from their reading to their transform."""


@compiled()
def _add_traces(
    spectra: Array,
    starts: Array,
    traces: Array,
    shots: Array,
    weights: Array,
    sources: Array,
    turns: Array,
    records: Array,
) -> None:
    """Add weight · spectrum · source to ``records`` [frequency, column, 16], for one bundle.

    Parameters
    ----------
    spectra
        [frequency, trace, 2], real and imaginary.
    starts
        Where each column's terms begin in ``traces``, ``shots`` and ``weights``.
    sources, turns
        [shot, 2, 16]: the factor of each shot at the first frequency, which is spent, and that
        which takes it on to the next.
    """
    total = np.empty(2 * LANES, np.float32)
    for index in range(len(records)):
        spectrum = spectra[index]
        for column in range(len(starts) - 1):
            if starts[column] == starts[column + 1]:
                continue
            rr = ii = ri = ir = fill(np.float32(0))
            for term in range(starts[column], starts[column + 1]):
                at = np.uint64(term)
                weight, source = repeat(weights, term), 2 * LANES * shots[at]
                re = multiply(weight, repeat(spectrum, 2 * traces[at]))
                im = multiply(weight, repeat(spectrum, 2 * traces[at] + 1))
                source_re, source_im = load(sources, source), load(sources, source + LANES)
                rr, ii = multiply_add(re, source_re, rr), multiply_add(im, source_im, ii)
                ri, ir = multiply_add(re, source_im, ri), multiply_add(im, source_re, ir)
            store(total, 0, subtract(rr, ii))
            store(total, LANES, add(ri, ir))
            for lane in range(LANES):
                records[index, column, lane] += np.complex64(
                    complex(total[lane], total[LANES + lane])
                )
        for source in range(0, sources.size, 2 * LANES):
            re, im = load(sources, source), load(sources, source + LANES)
            turn_re, turn_im = load(turns, source), load(turns, source + LANES)
            store(sources, source, subtract(multiply(re, turn_re), multiply(im, turn_im)))
            store(sources, source + LANES, multiply_add(re, turn_im, multiply(im, turn_re)))


def _delayed(frequency: float, delays: Array) -> Array:
    # Whole turns come off first, since single precision could not hold them.
    return phase_shift(2 * np.pi * ((frequency * delays + 0.5) % 1 - 0.5))


def _split(values: Array) -> Array:
    """Complex [shot, 16] as [shot, 2, 16]."""
    parts = aligned_zeros((len(values), 2, LANES))
    parts[:, 0], parts[:, 1] = values.real, values.imag
    return parts


@dataclass(frozen=True)
class _Synthesis:
    data: Array
    source: str
    spectrum: Spectrum
    grid: Grid
    p: Array
    receiver_depth: float
    floor: Level | None
    """That the receivers follow. Its relief is then taken off each plane wave, column by column."""

    def _sources(self, x: Array, z: Array, rise: Array) -> tuple[Array, Array]:
        """[shot, p]: the delay and the strength with which each shot joins each wave."""

        def at_shots(values: Array) -> Array:
            return np.asarray(
                np.interp(x, self.grid.x.values, values + 0 * self.grid.down[0])[:, None]
            )

        down, up = (
            self.grid.rock(leg, 0)
            .each(at_shots)
            .vertical_slowness(at_shots(self.grid.slowness(leg)[0]), self.p)
            for leg in range(2)
        )
        delays = (x - self.grid.x.start)[:, None] * self.p + z[:, None] * down + rise[:, None] * up
        return delays, np.ones_like(down) if self.source == "dipole" else down

    def _gridding(self, entries: Acquisition, columns: slice) -> tuple[Array, Array, Array]:
        """The column, the entry and the weight of each term, in the order of the columns."""
        x, width = self.grid.x, columns.stop - columns.start
        places, station = np.unique(
            (entries.receiver_x - x.start) / x.step - columns.start, return_inverse=True
        )
        nearby, taps = sinc_taps(places)
        counts = (np.abs(taps) > 1e-6) & (nearby >= 0) & (nearby < width)
        entry, tap = np.nonzero(counts[station])
        column = nearby[station[entry], tap].astype(np.uint8)
        weight = taps[station[entry], tap] * entries.weight[entry] / x.step
        order = np.argsort(column, kind="stable")
        return column[order], entry[order], weight[order].astype(np.float32)

    def _spectra(self, traces: Array, shifts: Array) -> Array:
        """[frequency, trace], each delayed by its shift."""
        frequencies = self.spectrum.frequencies
        spectra = np.empty((len(frequencies), len(traces)), np.complex64)
        for rows in runs(len(traces), _FFT_TRACES):
            spectra[:, rows] = self.spectrum.transform(self.data[traces[rows]]).T
        if np.abs(shifts).max() > 1e-6:
            spectra *= phasors(frequencies, shifts)
        spectra *= source_filter(self.source, frequencies)[:, None]
        return spectra

    def _add(self, entries: Acquisition, columns: slice, records: Array) -> None:
        column, entry, weight = self._gridding(entries, columns)
        if not entry.size:
            return
        used, entry = np.unique(entry, return_inverse=True)
        entries, frequencies = entries.select(used), self.spectrum.frequencies
        x, first, shot = np.unique(entries.source_x, return_index=True, return_inverse=True)

        # Each shot's mean depths delay its plane waves; what is left is a vertical shift.
        source_z = entries.source_z[first]
        mean_z = np.bincount(shot, entries.receiver_z) / np.bincount(shot)
        left_over = (entries.receiver_z - mean_z[shot]) * self.grid.up[0].mean()
        left_over += (entries.source_z - source_z[shot]) * self.grid.down[0].mean()
        spectra = self._spectra(entries.trace, left_over).view(np.float32)

        delays, strengths = self._sources(x, source_z, mean_z - self.receiver_depth)
        spacing = (frequencies[-1] - frequencies[0]) / max(len(frequencies) - 1, 1)
        sources = strengths * _delayed(frequencies[0], delays)
        turns = _delayed(spacing, delays)
        terms = np.searchsorted(column, np.arange(records.shape[2] + 1)), entry, shot[entry], weight
        for bundle, lanes in zip(records, runs(len(self.p), LANES), strict=True):
            _add_traces(spectra, *terms, _split(sources[:, lanes]), _split(turns[:, lanes]), bundle)

    def __call__(self, task: tuple[slice, Acquisition]) -> Array:
        """[bundle · frequency, x, 16] on some columns, from the traces recorded near them."""
        columns, entries = task
        shape = len(self.spectrum.frequencies), columns.stop - columns.start, LANES
        records = np.zeros((len(self.p) // LANES, *shape), np.complex64)
        for rows in runs(len(entries.trace), _BLOCK_TRACES):
            self._add(entries.select(rows), columns, records)
        if self.floor is not None:
            x, where = self.grid.x.values[columns], np.s_[0, columns, None]
            delays = (self.floor.at(x) - self.receiver_depth)[:, None] * self.grid.vertical(
                1, where, self.p
            )
            for bundle, lanes in zip(records, runs(len(self.p), LANES), strict=True):
                bundle *= phasors(self.spectrum.frequencies, delays[:, lanes])
        return records.reshape(-1, *shape[1:])


def plane_wave_records(
    shots: Traces,
    acquisition: Acquisition,
    spectrum: Spectrum,
    grid: Grid,
    p: Array,
    floor: Level | None = None,
) -> tuple[Array, float]:
    """The upgoing field [bundle · frequency, x, 16] for each ``p``, and the depth where it holds.

    Its source is the dipole sheet ``exp(-jωp(x - grid.x.start))`` at z = 0.
    """
    depth = float(acquisition.receiver_z.mean())
    synthesis = _Synthesis(shots.data, shots.source, spectrum, grid, p, depth, floor)
    if floor is not None:
        levelled = acquisition.receiver_z - floor.at(acquisition.receiver_x) + depth
        acquisition = replace(acquisition, receiver_z=levelled)
    order = np.argsort(acquisition.receiver_x, kind="stable")
    cells = (acquisition.receiver_x[order] - grid.x.start) / grid.x.step
    tasks = []
    for columns in runs(grid.x.size, _BLOCK_COLUMNS):
        first, stop = np.searchsorted(
            cells, [columns.start - SINC_REACH, columns.stop + SINC_REACH]
        )
        tasks.append((columns, acquisition.select(np.sort(order[first:stop]))))
    shape = len(p) // LANES * len(spectrum.frequencies), grid.x.size, LANES
    records = scratch_array(shape, np.complex64)
    for (columns, _), block in zip(
        tasks, parallel_map(synthesis, tasks, "plane waves"), strict=True
    ):
        records[:, columns] = block
    return records, depth
